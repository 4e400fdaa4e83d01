"""Keeps the ledger verified, so that no page shows a figure from one that is not."""

import time
from collections.abc import Hashable
from contextlib import suppress
from pathlib import Path
from threading import Lock, Thread
from typing import Any

import naq_ledger as naq

SECONDS_BETWEEN_CHECKS = 60
"""An edit to an old row of a database server moves no head, so only a whole check finds it."""


class Watch:
    def __init__(self, ledger: Any) -> None:
        self._ledger = ledger
        self._lock = Lock()
        self._seen: tuple[naq.Checkpoint, Hashable] | None = None
        self._found: naq.integrity.Verification | naq.CheckFailed | None = None
        self._checked_at = 0.0

    def state(self) -> Hashable:
        """A value that changes when the ledger does. It raises unless the ledger verifies."""
        with self._lock:
            now = self._ledger.head(), self._file_stamp()
            if now != self._seen:
                appended = self._seen is not None and now[0].position > self._seen[0].position
                self._check(whole=not appended)
                self._seen = now
            elif time.monotonic() - self._checked_at > SECONDS_BETWEEN_CHECKS:
                self._checked_at = time.monotonic()
                Thread(target=self._check_behind, daemon=True).start()
            if isinstance(self._found, naq.CheckFailed):
                raise naq.CheckFailed(f"The ledger does not verify. {self._found}", code="broken")
            return now

    def _check(self, *, whole: bool) -> None:
        try:
            if whole or not isinstance(self._found, naq.integrity.Verification):
                self._checked_at = time.monotonic()
                self._found = naq.integrity.verify(self._ledger)
            else:
                self._found = naq.integrity.reverify(self._ledger, self._found)
        except naq.CheckFailed as failure:
            self._found = failure

    def _check_behind(self) -> None:
        with suppress(naq.LedgerFailure):  # a request will meet the same failure, and report it
            self._check(whole=True)

    def _file_stamp(self) -> Hashable:
        try:
            stat = Path(self._ledger.name).stat()
        except OSError:  # it is on a server
            return None
        return stat.st_mtime_ns, stat.st_ctime_ns, stat.st_size
