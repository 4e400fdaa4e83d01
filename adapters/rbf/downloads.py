"""A direction's demand and constraints from AEMO's MMS reports and price-and-demand files.

docs/aemo-files.md says what each assumption here was checked against.
"""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, TypeVar

from attrs import frozen
from pydantic import Field

from adapters.aemo.layouts import Layout
from adapters.aemo.mms import read_report
from adapters.inputs.cells import Name, Number, Whole
from adapters.inputs.folder import Inputs
from adapters.inputs.survey import Found
from adapters.inputs.table import Row, Table
from adapters.rbf.cells import NemInterval, RegionCell
from adapters.rbf.flows import measured_flows
from domain.determinations import written, written_list
from domain.errors import Fault
from domain.rbf.checks import demand_needed
from domain.rbf.inputs import Demand, DirectionInputs, InterconnectorFlow
from domain.rbf.intervals import FIVE_MINUTES, HALF_HOUR, length_of
from domain.rbf.regions import Region

LAYOUTS = (Layout.MMS, Layout.PRICE_AND_DEMAND)
_FILES = "AEMO's files"
_ACTUAL = ("TRADE", "ACTUAL")
_NSW, _QLD, _SA, _TAS, _VIC = Region
# A positive flow runs from the first region to the second.
_ENDS = {
    "N-Q-MNSP1": (_NSW, _QLD),
    "NSW1-QLD1": (_NSW, _QLD),
    "NSW1-SA1": (_NSW, _SA),
    "T-V-MNSP1": (_TAS, _VIC),
    "V-S-MNSP1": (_VIC, _SA),
    "V-SA": (_VIC, _SA),
    "VIC1-NSW1": (_VIC, _NSW),
}


class ReportRow(Row):
    ignores_other_columns = True

    interval: NemInterval = Field(alias="SETTLEMENTDATE")
    intervention: Whole = 0
    """1 marks the physical run of an intervention, beside which 0 is the pricing run."""


class DemandReportRow(ReportRow):
    region: RegionCell = Field(alias="REGIONID")
    demand_mw: Number | None = Field(None, alias="TOTALDEMAND")


class OperationalDemandRow(DemandReportRow):
    interval: NemInterval = Field(alias="INTERVAL_DATETIME")
    demand_mw: Number | None = Field(None, alias="OPERATIONAL_DEMAND")


class PriceAndDemandRow(DemandReportRow):
    period_type: Name = "TRADE"


class InterconnectorRow(ReportRow):
    interconnector: Name = Field(alias="INTERCONNECTORID")
    flow_mw: Number | None = Field(None, alias="MWFLOW")
    export_limit_mw: Number | None = None
    import_limit_mw: Number | None = None


_TABLES: dict[str, type[ReportRow]] = {
    "OPERATIONAL_DEMAND ACTUAL": OperationalDemandRow,
    "DISPATCH REGIONSUM": DemandReportRow,
    "DREGION": DemandReportRow,
    "DISPATCH INTERCONNECTORRES": InterconnectorRow,
}
Reported = TypeVar("Reported", bound=ReportRow)


@frozen
class _Series:
    """Demand of one measure and one length. Two are never mixed, since their levels differ."""

    name: str
    minutes: int


_OPERATIONAL = _Series("operational demand", HALF_HOUR)
_TOTAL = _Series("five-minute total demand", FIVE_MINUTES)
_HALF_HOURLY_TOTAL = _Series("half-hourly total demand", HALF_HOUR)
_BEST_FIRST = (_OPERATIONAL, _TOTAL, _HALF_HOURLY_TOTAL)


class Downloads:
    """What the files hold for a direction's intervals. Their other rows are not recorded."""

    def __init__(self, files: Inputs, found: Sequence[Found], inputs: DirectionInputs) -> None:
        self._files, self._regions = files, inputs.direction.regions
        self._needed = {size: demand_needed(inputs, size) for size in (FIVE_MINUTES, HALF_HOUR)}
        self._demand: dict[_Series, list[DemandReportRow]] = defaultdict(list)
        self._results: list[InterconnectorRow] = []
        self._interconnectors: set[str] = set()
        days = {end.date() for ends in self._needed.values() for end in ends}
        for file in found:
            if file.layout is Layout.MMS:
                for table in read_report(files, file, _TABLES, days):
                    self._take(table)
            else:
                self._take(files.table_in(file, PriceAndDemandRow))

    @property
    def has_demand(self) -> bool:
        return any(self._demand.values())

    @property
    def has_flows(self) -> bool:
        return bool(self._interconnectors)

    def demand(self) -> list[Demand]:
        """The best series that is whole. If none is, what the fullest one lacks is a fault."""
        held = {series: self._demand_in(series) for series in _BEST_FIRST if self._demand[series]}
        lacks = {series: self._lacking(series, rows) for series, rows in held.items()}
        fullest = min(lacks, key=lambda s: len(lacks[s]) * s.minutes, default=_TOTAL)
        rows = held.get(fullest, [])
        for region in self._regions:
            if missing := [end for end, of in self._lacking(fullest, rows) if of is region]:
                problem = f"{region} has no demand for {written_list(missing)}"
                self._files.report(Fault(_FILES, problem))
        for series in (other for other in held if other is not fullest):
            if series is _OPERATIONAL:
                missing = list({end for end, _ in lacks[series]})
                self._files.doubt(
                    Fault(_FILES, f"{series.name} is not used: it lacks {written_list(missing)}")
                )
            else:
                self._files.pass_over(series.name, f"{fullest.name} is used")
        return rows

    def flows(self) -> list[InterconnectorFlow]:
        """Both ways on each interconnector, which needs a result for each five minutes."""
        columns = ("flow_mw", "export_limit_mw", "import_limit_mw")
        results = self._physical(self._results, "interconnector", columns)
        flows: list[InterconnectorFlow] = []
        for name in sorted(self._interconnectors):
            own = [row for row in results if row.interconnector == name]
            if name not in _ENDS:
                problem = f"unknown interconnector {name}. Give interconnectors.csv instead"
                self._files.report(Fault(_FILES, problem))
                continue
            if missing := self._needed[FIVE_MINUTES] - {row.interval for row in own}:
                problem = f"{name} has no flow and limits for {written_list(missing)}"
                self._files.report(Fault(_FILES, problem))
            for row in own:
                way = InterconnectorFlow(
                    row.interval, *_ENDS[name], True, name, row.source, FIVE_MINUTES
                )
                flows += measured_flows(way, *(getattr(row, column) for column in columns))
        self._warn_of_absent_twins()
        return flows

    def _warn_of_absent_twins(self) -> None:
        present = {_ENDS[name]: name for name in self._interconnectors & _ENDS.keys()}
        for name, ends in _ENDS.items():
            if name not in self._interconnectors and ends in present:
                problem = f"{name} has no results, so {present[ends]} alone decides its boundary"
                self._files.doubt(Fault(_FILES, problem))

    def _take(self, table: Table[Any]) -> None:
        ends = table.distinct("interval") or set()
        if table.model is InterconnectorRow:
            self._interconnectors |= table.distinct("interconnector") or set()
            self._results += table.rows_with("interval", self._needed[FIVE_MINUTES])
            return
        series = _OPERATIONAL if table.model is OperationalDemandRow else _TOTAL
        if table.model is PriceAndDemandRow and length_of(ends) == HALF_HOUR:
            series = _HALF_HOURLY_TOTAL  # as they were before five-minute settlement
        self._demand[series] += table.rows_with("interval", self._needed[series.minutes])

    def _demand_in(self, series: _Series) -> list[Demand]:
        rows = [
            row
            for row in self._demand[series]
            if row.region in self._regions and not self._is_forecast(row)
        ]
        total = series is not _OPERATIONAL
        return [
            Demand(row.interval, row.region, row.demand_mw, None, row.source, series.minutes, total)
            for row in self._physical(rows, "region", ("demand_mw",))
            if row.demand_mw is not None
        ]

    def _is_forecast(self, row: DemandReportRow) -> bool:
        if isinstance(row, PriceAndDemandRow) and row.period_type.upper() not in _ACTUAL:
            self._files.pass_over(f"rows of type {row.period_type}", "not actual demand")
            return True
        return False

    def _lacking(self, series: _Series, rows: Sequence[Demand]) -> set[tuple[datetime, Region]]:
        needed = {(end, region) for end in self._needed[series.minutes] for region in self._regions}
        return needed - {(row.interval, row.region) for row in rows}

    def _physical(
        self, rows: Sequence[Reported], key: str, columns: Sequence[str]
    ) -> list[Reported]:
        """One whole row for each interval and key, from the physical run if there were two."""
        intervened = {row.interval for row in rows if row.intervention}
        if intervened:
            self._files.pass_over("the pricing run", "the physical run is used")
        chosen: dict[tuple[datetime, str], Reported] = {}
        for row in rows:
            values = [getattr(row, column) for column in columns]
            if None in values or (row.interval in intervened and not row.intervention):
                continue
            first = chosen.setdefault((row.interval, getattr(row, key)), row)
            if values != (others := [getattr(first, column) for column in columns]):
                problem = (
                    f"{getattr(row, key)} at {written(row.interval)} has {_figures(values)}, "
                    f"but {_figures(others)} in {first.source}"
                )
                self._files.fault(row.source, None, problem)
        return list(chosen.values())


def _figures(values: Sequence[Decimal]) -> str:
    return f"{', '.join(f'{value:f}' for value in values)} MW"
