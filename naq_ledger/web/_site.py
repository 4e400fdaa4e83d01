"""What the routes share: the verified ledger, its readers, and the answers already given."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial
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
        # One thread makes every page. Each further one would hold on to a heap of its own.
        self._maker = ThreadPoolExecutor(1)

    def prepare(self) -> None:
        """Verify the ledger and read its last cycle, before the first visitor has to wait."""
        self.answer("", self._read_last_cycle)

    def answer(self, address: str, make: Callable[[], Response]) -> Response:
        """The answer that was given before, unless the ledger has changed since."""
        state = self.watch.state()
        known = self._answers.get((state, address))
        return known or self._maker.submit(self._make, state, address, make).result()

    def reader(self, as_of: str | None) -> "naq.explore.Reader":
        """Once visitors are admitted, use it only within `answer`."""
        return self._reader(as_of)

    def _make(self, state: Hashable, address: str, make: Callable[[], Response]) -> Response:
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

    def _read_last_cycle(self) -> Response:
        reader = self.reader(None)
        for latest in reader.overview().cycles[-1:]:
            reader.cycle(latest.cycle)
        return Response()
