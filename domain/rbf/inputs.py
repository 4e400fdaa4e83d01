"""What the recovery of a direction's cost is determined from."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from enum import StrEnum

from attrs import field, frozen

from domain.determinations import written
from domain.provenance import Source
from domain.rbf.regions import Boundary, Region, between


class Service(StrEnum):
    ENERGY = "energy"
    OTHER = "other"
    """Other compensable services."""
    ANCILLARY = "ancillary"
    """Market ancillary services."""


class PlantKind(StrEnum):
    SCHEDULED_LOAD = "scheduled_load"
    BIDIRECTIONAL_UNIT = "bidirectional_unit"
    """A scheduled one."""
    OTHER = "other"


@frozen(order=True)
class Period:
    """Trading intervals, with both ends included."""

    first: datetime
    last: datetime

    def __str__(self) -> str:
        return f"{written(self.first)} to {written(self.last)}"


@frozen
class Direction:
    id: str
    service: Service
    recovery_amount: Decimal
    regions: tuple[Region, ...]
    """Those that the problem affects."""
    energy_component: Decimal | None = None
    """The part of an ancillary service direction's recovery amount that is for energy."""
    directed_region: Region | None = None
    islanded_region: Region | None = None
    suspension_claimant: bool = False
    """Whether the directed participant is a Market Suspension Compensation Claimant."""
    suspension_periods: tuple[Period, ...] = ()
    considerations: str | None = None
    """What AEMO took into account in naming the regions (section 4)."""
    exact_factors: bool = False
    intervals: tuple[Period, ...] = ()
    """Its relevant intervention price trading intervals. Without any, the energy names them."""
    interval_minutes: int | None = None
    """Their length. None leaves it to the times that are given."""


@frozen
class Demand:
    """A region's operational demand in one trading interval."""

    interval: datetime
    region: Region
    demand_mw: Decimal
    benefits: bool | None = None
    """None leaves it to the interconnectors."""
    source: Source | None = field(default=None, eq=False)
    minutes: int | None = None
    """The interval's length, which is the same in every row. None leaves it to their times."""
    is_total_demand: bool = False
    """Whether dispatch's total demand stands in for operational demand."""

    @property
    def name(self) -> str:
        return f"demand of {self.region} at {written(self.interval)}"


@frozen
class InterconnectorFlow:
    """Whether flow one way across a boundary was constrained in one trading interval."""

    interval: datetime
    from_region: Region
    to_region: Region
    constrained: bool = True
    interconnector: str | None = None
    """None is all of those on the boundary."""
    source: Source | None = field(default=None, eq=False)
    minutes: int | None = None
    """The interval's length, which is the same in every row. None leaves it to their times."""
    flow_mw: Decimal | None = None
    limit_mw: Decimal | None = None
    """The flow and its limit this way, if they are what shows whether it was constrained."""

    @property
    def boundary(self) -> Boundary:
        return between(self.from_region, self.to_region)

    @property
    def name(self) -> str:
        on = f" on {self.interconnector}" if self.interconnector else ""
        return f"flow from {self.from_region} to {self.to_region}{on} at {written(self.interval)}"


@frozen
class Energy:
    """A participant's adjusted energy in a region. It is gross, and consumption is negative."""

    participant: str
    region: Region
    consumed_mwh: Decimal
    sent_out_mwh: Decimal
    connection_point: str | None = None
    kind: PlantKind = PlantKind.OTHER
    bid: bool = False
    interval: datetime | None = None
    """None is the whole direction."""
    source: Source | None = field(default=None, eq=False)

    @property
    def scheduled_and_bid(self) -> bool:
        return self.bid and self.kind is not PlantKind.OTHER

    @property
    def name(self) -> str:
        """No two rows share one. Totals may split a point's energy by whether it bid."""
        parts = [f"energy of {self.participant} in {self.region}"]
        if self.connection_point:
            parts.append(f"connection point {self.connection_point}")
        if self.kind is not PlantKind.OTHER and not (self.connection_point and self.interval):
            parts.append(f"{self.kind} {'with' if self.bid else 'without'} a bid")
        if self.interval:
            parts.append(f"at {written(self.interval)}")
        return ", ".join(parts)


def _demand(rows: Iterable[Demand]) -> tuple[Demand, ...]:
    return tuple(sorted(rows, key=lambda row: row.name))


def _flows(rows: Iterable[InterconnectorFlow]) -> tuple[InterconnectorFlow, ...]:
    return tuple(sorted(rows, key=lambda row: row.name))


def _energy(rows: Iterable[Energy]) -> tuple[Energy, ...]:
    return tuple(sorted(rows, key=lambda row: row.name))


@frozen
class DirectionInputs:
    """It sorts itself, so inputs that differ only in row order are equal."""

    direction: Direction
    energy: tuple[Energy, ...] = field(converter=_energy)
    demand: tuple[Demand, ...] = field(default=(), converter=_demand)
    flows: tuple[InterconnectorFlow, ...] = field(default=(), converter=_flows)

    def items(self) -> dict[str, object]:
        rows: tuple[Energy | Demand | InterconnectorFlow, ...] = (
            *self.energy,
            *self.demand,
            *self.flows,
        )
        return {"direction": self.direction, **{row.name: row for row in rows}}
