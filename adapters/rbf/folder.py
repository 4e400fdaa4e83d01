"""The files of `naq rbf`: direction.toml, energy.csv, demand.csv and interconnectors.csv."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from pydantic import model_validator

from adapters.inputs.cells import Flag, Name, Number, expected
from adapters.inputs.folder import Inputs
from adapters.inputs.settings import Settings
from adapters.inputs.table import Row, Table
from adapters.rbf.cells import (
    Consumed,
    Dollars,
    NemInterval,
    PlantKindCell,
    RegionCell,
    Regions,
    SentOut,
    ServiceCell,
)
from domain.determinations import written
from domain.errors import Fault
from domain.provenance import Source, fault_at
from domain.quantities import ZERO
from domain.rbf.coverage import exclusion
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
from domain.rbf.recovery import obstacles
from domain.rbf.regions import POSSIBLE_BOUNDARIES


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


class FlowRow(Row):
    interval: NemInterval
    from_region: RegionCell
    to_region: RegionCell
    constrained: Flag = True
    interconnector: Name | None = None


def read_direction(path: Path, *, exact_factors: bool) -> tuple[DirectionInputs, Inputs]:
    files = Inputs(path)
    settings = files.settings("direction", DirectionSettings)
    direction = _direction(settings, exact_factors) if settings else None
    # A direction that the Procedures do not cover needs no tables.
    covered = direction is not None and not exclusion(DirectionInputs(direction, ()))
    energy = files.table("energy", EnergyRow, required=covered)
    demand = files.table("demand", DemandRow, required=False)
    flows = files.table("interconnectors", FlowRow, required=False)
    rows = (
        [_energy(row) for row in energy],
        [Demand(**dict(row)) for row in demand],
        [InterconnectorFlow(**dict(row)) for row in flows],
    )
    faults = [*_energy_faults(energy), *_flow_faults(rows[2], demand)]
    faults += [fault for table in rows for fault in _duplicates(table)]
    if direction:
        faults += _setting_faults(direction, has_flows=len(flows) > 0)
        faults += _missing_columns(direction, energy)
        inputs = DirectionInputs(direction, *rows)
        # With a row unread, a region might only seem to lack demand or energy.
        whole = all(len(table.rows) == len(table) for table in (energy, demand, flows))
        if whole and energy.present and not faults and not exclusion(inputs):
            faults += obstacles(inputs)
    for fault in faults:
        files.report(fault)
    files.check()
    return inputs, files


def _direction(settings: DirectionSettings, exact_factors: bool) -> Direction:
    given = dict(settings)
    periods = sorted({Period(**dict(period)) for period in given.pop("suspension_periods")})
    return Direction(**given, suspension_periods=tuple(periods), exact_factors=exact_factors)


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


def _setting_faults(direction: Direction, *, has_flows: bool) -> Iterator[Fault]:
    problems = {}
    component, whole = direction.energy_component, direction.recovery_amount
    if component is not None and direction.service is not Service.ANCILLARY:
        problems["energy_component"] = "only a direction for an ancillary service has one"
    elif component is not None and not min(whole, ZERO) <= component <= max(whole, ZERO):
        problems["energy_component"] = f"expected a part of {whole}, found {component}"
    if direction.islanded_region not in (None, *direction.regions):
        problems["islanded_region"] = f"{direction.islanded_region} is not among the regions"
    if has_flows and direction.directed_region is None:
        problems["directed_region"] = "interconnectors.csv needs the directed unit's region"
    for period in direction.suspension_periods:
        if period.first > period.last:
            problems["suspension_periods"] = f"{period} ends before it starts"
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


def _flow_faults(flows: Iterable[InterconnectorFlow], demand: Table[DemandRow]) -> Iterator[Fault]:
    intervals = demand.distinct("interval")
    for flow in flows:
        if flow.boundary not in POSSIBLE_BOUNDARIES:
            problem = f"no interconnector joins {flow.from_region} to {flow.to_region}"
            yield fault_at(flow.source, "to_region", problem)
        if intervals and flow.interval not in intervals:
            problem = f"demand.csv has no interval {written(flow.interval)}"
            yield fault_at(flow.source, "interval", problem)


def _duplicates(rows: Iterable[Energy | Demand | InterconnectorFlow]) -> Iterator[Fault]:
    seen: dict[str, Source | None] = {}
    for row in rows:
        if (first := seen.setdefault(row.name, row.source)) and first != row.source:
            yield fault_at(
                row.source, None, f"duplicate: the {row.name} is also in row {first.row}"
            )
