"""What the routes share: the verified ledger, its readers, and the answers already given."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial
from typing import Any, TypeVar

from fastapi import Response

import naq_ledger as naq
from naq_ledger.web._studies import Studies
from naq_ledger.web._watch import Watch

T = TypeVar("T")
_MOST_BYTES_KEPT = 32_000_000


class Site:
    def __init__(self, ledger: Any) -> None:
        self.ledger = ledger
        self.studies = Studies()
        self.watch = Watch(ledger)
        self._state: Hashable = None
        self._reader = lru_cache(1)(partial(naq.explore.Reader, ledger))  # one can take 100 MB
        self._answers: OrderedDict[Hashable, Response] = OrderedDict()
        self._bytes_kept = 0
        # One thread makes every page. Each further one would hold on to a heap of its own.
        self._maker = ThreadPoolExecutor(1)

    def prepare(self) -> None:
        """Verify the ledger and read its last cycle, before the first visitor has to wait."""
        if cycles := self.read(lambda: self.reader(None).overview()).cycles:
            self.read(lambda: self.reader(None).cycle(cycles[-1].cycle))

    def answer(self, address: str, make: Callable[[], Response]) -> Response:
        """The answer that was given before, unless the ledger has changed since."""
        known = self._answers.get((self.watch.state(), address))
        return known or self.read(partial(self._kept, address, make))

    def read(self, work: Callable[[], T]) -> T:
        """Do some work that uses `reader`, on a ledger that verifies."""
        return self._maker.submit(self._in_state, self.watch.state(), work).result()

    def reader(self, as_of: str | None) -> "naq.explore.Reader":
        """Use it only within `answer` or `read`."""
        return self._reader(as_of)

    def _in_state(self, state: Hashable, work: Callable[[], T]) -> T:
        if state != self._state:
            self._state, self._bytes_kept = state, 0
            self._answers.clear()
            self._reader.cache_clear()
        return work()

    def _kept(self, address: str, make: Callable[[], Response]) -> Response:
        if not (response := self._answers.get((self._state, address))):
            response = self._answers[self._state, address] = make()
            self._bytes_kept += len(response.body)
            while self._bytes_kept > _MOST_BYTES_KEPT:
                self._bytes_kept -= len(self._answers.popitem(last=False)[1].body)
        return response
