"""The files of `naq rbf`: direction.toml, energy.csv, demand.csv and interconnectors.csv."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from pathlib import Path

from attrs import evolve
from pydantic import field_validator, model_validator

from adapters.inputs.cells import Flag, Name, Number, expected
from adapters.inputs.folder import Inputs
from adapters.inputs.settings import Settings
from adapters.inputs.survey import Found
from adapters.inputs.table import Row, Table
from adapters.rbf.cells import (
    Consumed,
    Dollars,
    Minutes,
    NemInterval,
    PlantKindCell,
    RegionCell,
    Regions,
    SentOut,
    ServiceCell,
)
from adapters.rbf.downloads import LAYOUTS, Downloads
from adapters.rbf.flows import FlowRow, stated_flows
from domain.determinations import written
from domain.errors import Fault
from domain.names import plain
from domain.provenance import Source, fault_at
from domain.quantities import ZERO
from domain.rbf.coverage import exclusion
from domain.rbf.factors import FactorBasis, basis
from domain.rbf.inputs import (
    Demand,
    Direction,
    DirectionInputs,
    Energy,
    InterconnectorFlow,
    Period,
    PlantKind,
    Service,
)
from domain.rbf.intervals import demand_minutes, end_of, trading_intervals
from domain.rbf.recovery import obstacles

_PERIODS = ("intervals", "suspension_periods")
_LONGEST_DIRECTION = timedelta(days=366)


class PeriodSettings(Settings):
    first: NemInterval
    last: NemInterval

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, period: object) -> object:
        """A workbook's cell can hold a period only as text."""
        if not isinstance(period, str):
            return period
        first, to, last = period.partition(" to ")
        if not to:
            raise expected("a period such as 2031-01-21 17:05 to 2031-01-21 17:10", period)
        return {"first": first.strip(), "last": last.strip()}


class DirectionSettings(Settings):
    id: Name
    service: ServiceCell
    recovery_amount: Dollars
    regions: Regions
    energy_component: Dollars | None = None
    directed_region: RegionCell | None = None
    islanded_region: RegionCell | None = None
    suspension_claimant: Flag = False
    suspension_periods: tuple[PeriodSettings, ...] = ()
    considerations: str | None = None
    intervals: tuple[PeriodSettings, ...] = ()
    interval_minutes: Minutes | None = None

    @field_validator(*_PERIODS, mode="before")
    @classmethod
    def _one_or_more(cls, periods: object) -> object:
        return [periods] if isinstance(periods, str | dict) else periods


class EnergyRow(Row):
    participant: Name
    region: RegionCell
    consumed_mwh: Consumed | None = None
    sent_out_mwh: SentOut | None = None
    connection_point: Name | None = None
    kind: PlantKindCell | None = None
    bid: Flag | None = None
    interval: NemInterval | None = None


class DemandRow(Row):
    interval: NemInterval
    region: RegionCell
    demand_mw: Number
    benefits: Flag | None = None


def read_direction(path: Path, *, exact_factors: bool) -> tuple[DirectionInputs, Inputs]:
    files = Inputs(path)
    downloads = files.find(*LAYOUTS)
    settings = files.settings("direction", DirectionSettings)
    direction = _direction(settings, exact_factors) if settings else None
    _report(files, _setting_faults(direction) if direction else ())
    # A direction that the Procedures do not cover needs no tables.
    covered = not (
        direction is None or files.has_faults or exclusion(DirectionInputs(direction, ()))
    )
    energy = files.table("energy", EnergyRow, required=covered)
    demand = files.table("demand", DemandRow, required=False)
    flows = files.table("interconnectors", FlowRow, required=False)
    rows = (
        [_energy(row) for row in energy],
        [Demand(**dict(row)) for row in demand],
        stated_flows(files, flows),
    )
    _report(files, _energy_faults(energy), *(_duplicates(table) for table in rows))
    if direction:
        inputs = DirectionInputs(direction, *rows)
        _report(files, _missing_columns(direction, energy), _flows_without_demand(inputs))
        # With a row unread, a region might only seem to lack demand or energy.
        if not files.has_faults:
            inputs = _with_downloads(files, downloads, inputs)
        if inputs.flows and direction.directed_region is None:
            problem = "setting directed_region: the interconnectors need the directed unit's region"
            files.report(Fault("direction.toml", problem))
        if not (files.has_faults or exclusion(inputs)):
            _report(files, obstacles(inputs))
    if files.has_faults:
        _pass_over(files, files.find(*LAYOUTS), "not reached")
    files.check()
    return inputs, files


def _report(files: Inputs, *faults: Iterable[Fault]) -> None:
    for some in faults:
        for fault in some:
            files.report(fault)


def _pass_over(files: Inputs, found: Iterable[Found], reason: str) -> None:
    for file in found:
        files.pass_over(file.name, reason)


def _with_downloads(
    files: Inputs, found: Sequence[Found], inputs: DirectionInputs
) -> DirectionInputs:
    """AEMO's files stand in for demand.csv and for interconnectors.csv, where either is absent."""
    if not found or exclusion(inputs) or basis(inputs.direction) != FactorBasis.OPERATIONAL_DEMAND:
        _pass_over(files, found, "no factor depends on demand")
        return inputs
    if not trading_intervals(inputs).stated:
        problem = (
            "setting intervals: AEMO's files need the direction's intervals, such as "
            '"2031-01-21 17:05 to 2031-01-21 18:00". Or give energy.csv the column interval'
        )
        files.report(Fault("direction.toml", problem))
        return inputs
    downloads = Downloads(files, found, inputs)
    for table, given, downloaded in (
        ("demand.csv", inputs.demand, downloads.has_demand),
        ("interconnectors.csv", inputs.flows, downloads.has_flows),
    ):
        if given and downloaded:
            files.doubt(Fault(table, "it is used in place of the same figures in AEMO's files"))
    demand = inputs.demand or downloads.demand()
    if inputs.flows or all(row.benefits is not None for row in demand):
        return evolve(inputs, demand=demand)
    return evolve(inputs, demand=demand, flows=downloads.flows())


def _direction(settings: DirectionSettings, exact_factors: bool) -> Direction:
    given = dict(settings)
    for name in _PERIODS:
        given[name] = tuple(sorted({Period(**dict(period)) for period in given[name]}))
    return Direction(**given, exact_factors=exact_factors)


def _energy(row: EnergyRow) -> Energy:
    return Energy(
        row.participant,
        row.region,
        row.consumed_mwh or ZERO,
        row.sent_out_mwh or ZERO,
        row.connection_point,
        row.kind or PlantKind.OTHER,
        bool(row.bid),
        row.interval,
        row.source,
    )


def _setting_faults(direction: Direction) -> Iterator[Fault]:
    problems = {}
    component, whole = direction.energy_component, direction.recovery_amount
    if component is not None and direction.service is not Service.ANCILLARY:
        problems["energy_component"] = "only a direction for an ancillary service has one"
    elif component is not None and not min(whole, ZERO) <= component <= max(whole, ZERO):
        problems["energy_component"] = f"expected a part of {whole}, found {component}"
    if direction.islanded_region not in (None, *direction.regions):
        problems["islanded_region"] = f"{direction.islanded_region} is not among the regions"
    for name in _PERIODS:
        for period in getattr(direction, name):
            if period.first > period.last:
                problems[name] = f"{period} ends before it starts"
            elif name == "intervals" and period.last - period.first > _LONGEST_DIRECTION:
                problems[name] = f"{period} is longer than a year"
    for setting, problem in problems.items():
        yield Fault("direction.toml", f"setting {setting}: {problem}")


def _missing_columns(direction: Direction, energy: Table[EnergyRow]) -> Iterator[Fault]:
    """An empty cell can mean no energy, but a column that the formula needs must be there."""
    needed = ["consumed_mwh", *(["sent_out_mwh"] if direction.service is Service.OTHER else [])]
    for column in needed:
        if len(energy) and column not in energy.present:
            yield Fault(energy.source(0).table, "this required column is missing", column=column)


def _energy_faults(energy: Table[EnergyRow]) -> Iterator[Fault]:
    by_interval = bool(energy.distinct("interval"))
    for row in energy:
        if row.consumed_mwh is None and not row.sent_out_mwh:
            problem = "expected a value, since the row has no sent out energy"
            yield fault_at(row.source, "consumed_mwh", problem)
        if by_interval and row.interval is None:
            yield fault_at(row.source, "interval", "expected one in every row, or in none")
        if row.bid and row.kind is None:
            problem = f"whether a bid excludes energy depends on this: {', '.join(PlantKind)}"
            yield fault_at(row.source, "kind", problem)
        if row.bid is None and row.kind not in (None, PlantKind.OTHER):
            yield fault_at(row.source, "bid", f"expected yes or no for a {row.kind}")


def _flows_without_demand(inputs: DirectionInputs) -> Iterator[Fault]:
    ends, minutes = {row.interval for row in inputs.demand}, demand_minutes(inputs)
    for flow in inputs.flows:
        if ends and end_of(flow.interval, minutes) not in ends:
            problem = f"demand.csv has no interval {written(flow.interval)}"
            yield fault_at(flow.source, "interval", problem)


def _duplicates(rows: Iterable[Energy | Demand | InterconnectorFlow]) -> Iterator[Fault]:
    seen: dict[str, Source | None] = {}
    for row in rows:
        if (first := seen.setdefault(plain(row.name), row.source)) and first != row.source:
            yield fault_at(
                row.source, None, f"duplicate: the {row.name} is also in row {first.row}"
            )
