"""Section 5: each region's Regional Benefit Factor."""

from collections.abc import Iterator
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from domain.apportionment import apportion, proportions
from domain.quantities import ZERO
from domain.rbf.coverage import suspended
from domain.rbf.inputs import Demand, Direction, DirectionInputs
from domain.rbf.interconnectors import Interconnectors
from domain.rbf.regions import Region

CASE_STUDY_PLACES = 2  # 6.2.3 allocates with 0.54 and 0.46


class FactorBasis(StrEnum):
    ONE_REGION = "one_region"
    ISLANDED_REGION = "islanded_region"
    OPERATIONAL_DEMAND = "operational_demand"


class LeftOut(StrEnum):
    """Why an interval's demand does not count."""

    SUSPENDED = "the market was suspended"
    NO_BENEFIT = "given as not benefiting"
    CUT_OFF = "constrained interconnectors cut it off from the directed unit"


def basis(direction: Direction) -> FactorBasis:
    """Principles 4 and 5. Neither the unit's place nor incidental energy enters (3 and 6)."""
    if direction.islanded_region:
        return FactorBasis.ISLANDED_REGION
    return FactorBasis.ONE_REGION if len(direction.regions) == 1 else FactorBasis.OPERATIONAL_DEMAND


def judged_demand(inputs: DirectionInputs) -> Iterator[tuple[Demand, LeftOut | None]]:
    """The affected regions' demand, each row with the reason if Principle 5 leaves it out."""
    direction, network = inputs.direction, Interconnectors(inputs.flows)
    unit = direction.directed_region
    for row in inputs.demand:
        if row.region not in direction.regions:
            continue
        if suspended(direction, row.interval):
            yield row, LeftOut.SUSPENDED
        elif row.benefits is not None:
            yield row, None if row.benefits else LeftOut.NO_BENEFIT
        elif unit and row.region not in network.reach(unit, row.interval):
            yield row, LeftOut.CUT_OFF
        else:
            yield row, None


def benefiting_demand(inputs: DirectionInputs) -> dict[Region, Decimal]:
    sums = dict.fromkeys(inputs.direction.regions, ZERO)
    for row, left_out in judged_demand(inputs):
        if not left_out:
            sums[row.region] += row.demand_mw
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
