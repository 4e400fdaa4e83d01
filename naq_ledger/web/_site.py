"""What the routes share: the verified ledger, its readers, and the answers already given."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import lru_cache, partial
from threading import Lock
from typing import Any

from fastapi import Response

import naq_ledger as naq
from naq_ledger.web._studies import Studies
from naq_ledger.web._watch import Watch

_MOST_BYTES_KEPT = 32_000_000
_READERS_KEPT = 2


class Site:
    def __init__(self, ledger: Any) -> None:
        self.ledger = ledger
        self.studies = Studies()
        self.watch = Watch(ledger)
        self._state: Hashable = None
        self._reader = lru_cache(_READERS_KEPT)(partial(naq.explore.Reader, ledger))
        self._answers: OrderedDict[Hashable, Response] = OrderedDict()
        self._bytes_kept = 0
        self._working = Lock()  # one page at a time, which bounds the memory that they take

    def prepare(self) -> None:
        """Verify the ledger and read its last cycle, before the first visitor has to wait."""
        self._state = self.watch.state()
        reader = self.reader(None)
        for latest in reader.overview().cycles[-1:]:
            reader.cycle(latest.cycle)

    def answer(self, address: str, make: Callable[[], Response]) -> Response:
        """The answer that was given before, unless the ledger has changed since."""
        state = self.watch.state()
        if known := self._answers.get((state, address)):
            return known
        with self._working:
            if state != self._state:
                self._state, self._bytes_kept = state, 0
                self._answers.clear()
                self._reader.cache_clear()
            if not (response := self._answers.get((state, address))):
                response = self._answers[state, address] = make()
                self._bytes_kept += len(response.body)
                while self._bytes_kept > _MOST_BYTES_KEPT:
                    self._bytes_kept -= len(self._answers.popitem(last=False)[1].body)
            return response

    def reader(self, as_of: str | None) -> "naq.explore.Reader":
        """Once visitors are admitted, use it only within `answer`."""
        return self._reader(as_of)
