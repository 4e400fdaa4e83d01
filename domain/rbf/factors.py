"""Section 5: each region's Regional Benefit Factor."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from attrs import frozen

from domain.apportionment import apportion, proportions
from domain.quantities import ZERO
from domain.rbf.coverage import suspended
from domain.rbf.inputs import Demand, Direction, DirectionInputs
from domain.rbf.interconnectors import Interconnectors
from domain.rbf.intervals import demand_minutes, five_minute_ends, trading_intervals
from domain.rbf.regions import Region

CASE_STUDY_PLACES = 2  # 6.2.3 allocates with 0.54 and 0.46
_MW_PLACES = 6


class FactorBasis(StrEnum):
    ONE_REGION = "one_region"
    ISLANDED_REGION = "islanded_region"
    OPERATIONAL_DEMAND = "operational_demand"


class LeftOut(StrEnum):
    """Why an interval's demand does not count."""

    OUTSIDE = "outside the direction"
    SUSPENDED = "the market was suspended"
    NO_BENEFIT = "given as not benefiting"
    CUT_OFF = "constrained interconnectors cut it off from the directed unit"


@frozen
class JudgedDemand:
    row: Demand
    left_out: dict[datetime, LeftOut | None]
    """For each five minutes of the row's interval, the reason if it does not count."""

    @property
    def counted_mw(self) -> Decimal:
        """A half-hour counts for as much of it as the region benefits in."""
        counted, parts = list(self.left_out.values()).count(None), len(self.left_out)
        if counted == parts:
            return self.row.demand_mw
        return round(self.row.demand_mw * counted / parts, _MW_PLACES) if counted else ZERO


def basis(direction: Direction) -> FactorBasis:
    """Principles 4 and 5. Neither the unit's place nor incidental energy enters (3 and 6)."""
    if direction.islanded_region:
        return FactorBasis.ISLANDED_REGION
    return FactorBasis.ONE_REGION if len(direction.regions) == 1 else FactorBasis.OPERATIONAL_DEMAND


def judged_demand(inputs: DirectionInputs) -> Iterator[JudgedDemand]:
    """Principle 5: the affected regions' demand "across the direction event", and no other."""
    direction, network = inputs.direction, Interconnectors(inputs)
    intervals, minutes = trading_intervals(inputs), demand_minutes(inputs)
    unit = direction.directed_region

    def why(row: Demand, moment: datetime) -> LeftOut | None:
        if (interval := intervals.containing(moment)) is None:
            return LeftOut.OUTSIDE
        if suspended(direction, interval):
            return LeftOut.SUSPENDED
        if row.benefits is not None:
            return None if row.benefits else LeftOut.NO_BENEFIT
        return LeftOut.CUT_OFF if unit and row.region not in network.reach(unit, moment) else None

    for row in inputs.demand:
        moments = five_minute_ends(row.interval, minutes)
        if row.region in direction.regions and any(map(intervals.containing, moments)):
            yield JudgedDemand(row, {moment: why(row, moment) for moment in moments})


def benefiting_demand(inputs: DirectionInputs) -> dict[Region, Decimal]:
    sums = dict.fromkeys(inputs.direction.regions, ZERO)
    for judged in judged_demand(inputs):
        sums[judged.row.region] += judged.counted_mw
    return sums


def factors(inputs: DirectionInputs) -> dict[Region, Fraction]:
    """One for every region, and they sum to 1 (Principle 1). No benefit is zero (Principle 2)."""
    direction = inputs.direction
    none = dict.fromkeys(Region, Fraction(0))
    if basis(direction) is not FactorBasis.OPERATIONAL_DEMAND:
        return none | {direction.islanded_region or direction.regions[0]: Fraction(1)}
    exact = proportions(benefiting_demand(inputs))
    if direction.exact_factors:
        return none | exact
    return none | proportions(apportion(exact, 1, CASE_STUDY_PLACES))
