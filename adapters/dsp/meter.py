"""Finds the readings that a determination needs, in meter.csv or in NEM12 files."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import datetime
from functools import cache, partial
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator

from adapters.aemo.layouts import Layout
from adapters.dsp.nem12 import Nem12Data, NoReading
from adapters.inputs.cells import IntervalNumber, Name, Number, WemTime
from adapters.inputs.folder import Inputs
from adapters.inputs.table import INVALID, Column, Row, Table
from domain.determinations import written, written_list
from domain.dsp.inputs import Reading
from domain.dsp.intervals import TRADING_INTERVAL
from domain.errors import Fault, suggestion
from domain.market import AWST
from domain.provenance import fault_at

Needed = Collection[tuple[str, datetime]]
_MOST_DUPLICATES = 200
_EPOCH = datetime(2000, 1, 1, tzinfo=AWST)
_NUMBER = IntervalNumber(_EPOCH, TRADING_INTERVAL, "a Trading Interval, on the hour or half hour")


class MeterRow(Row):
    load: Name
    interval: Annotated[WemTime, AfterValidator(_NUMBER)]
    soms_mwh: Number | None = None


def read_readings(files: Inputs, needed: Needed, nmis: Mapping[str, str]) -> list[Reading]:
    """`nmis` gives each load's NMI. A reading that is needed and missing is a fault."""
    nem12_files = files.find(Layout.NEM12)
    as_table = files.has_table("meter")
    if not as_table and not nem12_files:
        problem = f"this file is missing from {files.path}, and there is no NEM12 file either"
        files.report(Fault("meter.csv", problem))
        return []
    table = _MeterTable(files, needed, nmis) if as_table else None
    if table and not table.usable:
        return []
    nem12 = Nem12Data(files, nem12_files, nmis) if nem12_files else None
    sources = [source for source in (table, nem12) if source]
    readings = []
    missing: dict[tuple[str, str], list[datetime]] = defaultdict(list)
    for load, interval in sorted(needed):
        found, causes = [], []
        for source in sources:
            try:
                found.append(source.reading(load, interval))
            except NoReading as lack:
                causes.append(str(lack))
        if len(found) > 1 and found[0].soms_mwh != found[1].soms_mwh:
            problem = (
                f"duplicate: the NEM12 data also holds {load} at {written(interval)}, "
                f"as {found[1].soms_mwh:f} MWh"
            )
            files.report(fault_at(found[0].source, "load", problem))
        elif not found:
            missing[load, "; ".join(causes)].append(interval)
        readings += found[:1]
    for (load, cause), intervals in missing.items():
        problem = f"{load} has no reading for {written_list(intervals)}: {cause}"
        files.report(Fault(table.name if table else "meter data", problem))
    if nem12 and not files.has_faults:
        nem12.warn_of_flaws()
    return readings


class _MeterTable:
    """Looks rows up in whole columns, since a year for 200 loads is 3.5 million of them."""

    def __init__(self, files: Inputs, needed: Needed, associated: Collection[str]) -> None:
        self._table: Table[MeterRow] = files.table("meter", MeterRow)
        self._files = files
        present = self._table.present
        self.name = self._table.origin.table
        if present and "soms_mwh" not in present:
            files.report(Fault(self.name, "this required column is missing", column="soms_mwh"))
        self.usable = present >= {"load", "interval", "soms_mwh"}
        self._loads, loads = _numbered(self._table.columns["load"])
        self._intervals, intervals = _numbered(self._table.columns["interval"])
        keys = loads * len(self._intervals) + intervals
        keys[(loads < 0) | (intervals < 0)] = -1
        self._rows = np.argsort(keys, kind="stable")
        self._keys = keys[self._rows]
        self._hint = cache(partial(suggestion, known=self._loads))
        self._found = self._look_up(needed)
        self._report_duplicates()
        for load in self._loads:
            if load not in associated:
                files.pass_over(load, "readings of no Associated Load")

    def reading(self, load: str, interval: datetime) -> Reading:
        if load not in self._loads:
            hint = self._hint(load)
            raise NoReading(f"the table has no row for this load{'.' if hint else ''}{hint}")
        row, soms = self._found.get((load, interval), (None, None))
        if row is None:
            raise NoReading("the table has no such row")
        if soms is None or soms is INVALID:
            raise NoReading(f"row {self._table.source(row).row} holds no number")
        return Reading(load, interval, soms, source=self._table.source(row))

    def _look_up(self, needed: Needed) -> dict[tuple[str, datetime], tuple[int, Any]]:
        """The row and the value of each reading that is there."""
        times = {at: self._intervals.get(_NUMBER(at)) for at in {at for _, at in needed}}
        wanted = {
            self._loads[load] * len(self._intervals) + when: (load, at)
            for load, at in needed
            if load in self._loads and (when := times[at]) is not None
        }
        keys = np.sort(np.fromiter(wanted, np.int64))
        places = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        there = self._keys[places] == keys
        rows = self._rows[places[there]]
        cells = zip(rows.tolist(), self._table.columns["soms_mwh"].take(rows), strict=True)
        return dict(zip(map(wanted.__getitem__, keys[there].tolist()), cells, strict=True))

    def _cell(self, name: str, row: int) -> Any:
        column = self._table.columns[name]
        return column.values[column.codes.item(row)]

    def _report_duplicates(self) -> None:
        repeats = np.flatnonzero((self._keys[1:] == self._keys[:-1]) & (self._keys[1:] >= 0))
        for place in repeats[:_MOST_DUPLICATES]:
            first, again = self._rows[place : place + 2].tolist()
            start = _EPOCH + self._cell("interval", again) * TRADING_INTERVAL
            what = f"{self._cell('load', again)} at {written(start)}"
            problem = f"duplicate: {what} is also in row {self._table.source(first).row}"
            self._files.fault(self._table.source(again), "interval", problem)
        if (more := len(repeats) - _MOST_DUPLICATES) > 0:
            self._files.report(Fault(self.name, f"{more:,} more rows are duplicates"))


def _numbered(column: Column) -> tuple[dict[Any, int], NDArray[np.int64]]:
    """A number for each distinct value, and each row's number: -1 for a faulty cell."""
    numbers: dict[Any, int] = {}
    rows = column.array(
        np.int64, lambda value: -1 if value is INVALID else numbers.setdefault(value, len(numbers))
    )
    return numbers, rows
