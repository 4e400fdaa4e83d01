"""Runs one what-if study at a time, beside the pages. Nothing is recorded."""

import secrets
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event, Lock, Thread
from typing import Any

from attrs import frozen
from fastapi import HTTPException

import naq_ledger as naq

MOST_SIZES = 8
MOST_FACILITIES = 400
"""Beyond these a study belongs on the command line, where it can have every core."""
_STUDIES_KEPT = 10


@frozen
class SizeRow:
    size_mw: Decimal
    naq_mw: Decimal | None
    interval_low_mw: Decimal | None
    interval_high_mw: Decimal | None
    others_lose_mw: Decimal | None
    note: str


@frozen
class EffectRow:
    size_mw: Decimal
    facility: str
    participant: str
    base_naq_mw: Decimal | None
    naq_mw: Decimal
    change_mw: Decimal | None


@frozen
class StudyPage:
    id: str
    cycle: int
    title: str
    state: str
    """It is `running`, `done`, `cancelled` or `failed`."""
    progress: str
    warnings: tuple[str, ...]
    sizes: tuple[SizeRow, ...]
    effects: tuple[EffectRow, ...]


class _Cancelled(Exception):
    """The visitor asked for the study to stop."""


class Job(naq.Progress):
    def __init__(self, ledger: Any, year: int, position: int, form: Mapping[str, str]) -> None:
        """It refuses a faulty form at once."""
        self.id, self.year, self.chart = secrets.token_hex(8), year, b""
        self._ledger, self._position = ledger, position
        self._like, name = form.get("like", ""), form.get("name", "").strip() or "CANDIDATE"
        facility = naq.studies.NewFacility(
            name,
            naq.studies.Like(self._like),
            facility_class=form.get("facility_class", "SF"),
            status=form.get("status", "committed"),
            min_stable_mw=form.get("min_stable_mw", "0"),
        )
        self._adds = [
            naq.studies.Add(facility, mw) for mw in naq.studies.amounts(form.get("sizes", ""))
        ]
        if len(self._adds) > MOST_SIZES:
            raise naq.Refused(
                f"A study here tries up to {MOST_SIZES} sizes, not {len(self._adds)}."
            )
        self._title = f"{name} at {self._like}"
        self._state, self._progress = "running", "Starting"
        self._warnings: list[str] = []
        self._variants: list[naq.studies.Variant] = []
        self.cancelled = Event()
        self.thread = Thread(target=self._run, daemon=True)

    def note(self, message: str, **facts: object) -> None:
        self._progress = message

    def warn(self, message: str) -> None:
        self._warnings.append(message)

    def advanced(self, task: str, done: int, planned: int) -> None:
        if self.cancelled.is_set():
            raise _Cancelled
        self._progress = f"Solving {task}: {done:,} of {planned:,}"

    def page(self) -> StudyPage:
        state = "cancelled" if self._state == "running" and self.cancelled.is_set() else self._state
        sizes, effects = [], []
        for add, variant in zip(
            self._adds, self._variants if state == "done" else (), strict=False
        ):
            own = next(iter(variant.candidates), None)
            naq_mw, low, high = (
                (own.naq_mw, own.interval_low_mw, own.interval_high_mw)
                if own
                else (None, None, None)
            )
            note = variant.problem or (own.note if own else "")
            sizes.append(SizeRow(add.crc_mw, naq_mw, low, high, variant.others_lose_mw, note))
            effects += [
                EffectRow(
                    add.crc_mw, e.facility, e.participant, e.base_naq_mw, e.naq_mw, e.change_mw
                )
                for e in variant.others_changed
            ]
        return StudyPage(
            self.id,
            self.year,
            self._title,
            state,
            self._progress,
            tuple(dict.fromkeys(self._warnings)),
            tuple(sizes),
            tuple(effects),
        )

    def _run(self) -> None:
        state = "failed"
        try:
            self._study()
            state = "done"
        except _Cancelled:
            state = "cancelled"
        except naq.NaqError as error:
            self._warnings.insert(0, str(error))
        finally:
            self._state = "cancelled" if self.cancelled.is_set() else state

    def _study(self) -> None:
        with naq.Engine(workers=1, progress=self) as engine:  # the pages need a core too
            study = naq.studies.Study(self.year, engine, self._ledger, as_of=self._position)
            self._variants = study.run(naq.studies.grid(self._adds))
        self._warnings += [warning for variant in self._variants for warning in variant.warnings]
        with TemporaryDirectory(prefix="naq-") as scratch:
            file = Path(scratch, "chart.png")
            naq.studies.write_chart(self._variants, file, study.caption())
            self.chart = file.read_bytes()


class Studies:
    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._lock = Lock()

    @property
    def running(self) -> Job | None:
        return next((job for job in list(self._jobs.values()) if job.thread.is_alive()), None)

    def start(self, job: Job) -> None:
        with self._lock:
            if (running := self.running) and running.cancelled.is_set():
                running.thread.join(5)  # it stops at the end of its present batch
            if self.running:
                raise HTTPException(409, "Another study is running. Wait for it, or cancel it.")
            self._jobs = dict([*self._jobs.items(), (job.id, job)][-_STUDIES_KEPT:])
            job.thread.start()

    def find(self, study: str) -> Job:
        if study not in self._jobs:
            raise naq.NotFound(
                f"There is no such study. The last {_STUDIES_KEPT} are kept in memory."
            )
        return self._jobs[study]

    def stop(self) -> None:
        if job := self.running:
            job.cancelled.set()
            job.thread.join(5)
