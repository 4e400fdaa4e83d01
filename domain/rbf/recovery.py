"""Section 3: what each Cost Recovery Market Participant pays or receives.

Energy, NER 3.15.8(b):          CRP = E / ΣE × RB / ΣRB × CRA
Other services, NER 3.15.8(g):  CRP = (TSOE − TCE) / (RATSOE − RATCE) × RB / ΣRB × CRA × −1
"""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from attrs import evolve, frozen

from domain.apportionment import apportion
from domain.errors import BadInput, Fault
from domain.quantities import ZERO, total
from domain.rbf.checks import energy_faults, missing_demand
from domain.rbf.coverage import Exclusion, covered_amount, exclusion, suspended
from domain.rbf.factors import (
    CASE_STUDY_PLACES,
    FactorBasis,
    LeftOut,
    basis,
    benefiting_demand,
    factors,
)
from domain.rbf.inputs import Direction, DirectionInputs, Energy, Service
from domain.rbf.intervals import TradingIntervals, trading_intervals
from domain.rbf.regions import Region

CENT_PLACES = 2
EXACT_FACTOR_PLACES = 12  # as they are written down; the amounts use the fractions


@frozen
class RegionFactor:
    region: Region
    rbf: Decimal
    demand_mw: Decimal | None
    """The sum over the intervals in which it benefits, where Principle 5 applies to it."""
    energy_mwh: Decimal
    """The formula's denominator."""
    amount: Decimal


@frozen
class ParticipantAmount:
    participant: str
    region: Region
    energy_mwh: Decimal
    """The formula's numerator."""
    amount: Decimal
    """CRP, with its formula's sign."""


@frozen
class Recovery:
    exclusion: Exclusion | None
    basis: FactorBasis | None = None
    factors: tuple[RegionFactor, ...] = ()
    amounts: tuple[ParticipantAmount, ...] = ()

    def items(self) -> dict[str, object]:
        return {
            "direction": evolve(self, factors=(), amounts=()),
            **{f"region {factor.region}": factor for factor in self.factors},
            **{f"{part.participant} in {part.region}": part for part in self.amounts},
        }


def determine(inputs: DirectionInputs) -> Recovery:
    if excluded := exclusion(inputs):
        return Recovery(excluded)
    if faults := list(obstacles(inputs)):
        raise BadInput(faults)
    direction, rbf, energy = inputs.direction, factors(inputs), _energy(inputs)
    whole = signed(direction, covered_amount(direction))
    regional = apportion(rbf, whole, CENT_PLACES)
    shown = apportion(rbf, 1, EXACT_FACTOR_PLACES if direction.exact_factors else CASE_STUDY_PLACES)
    demand = benefiting_demand(inputs) if basis(direction) is FactorBasis.OPERATIONAL_DEMAND else {}
    regions, amounts = [], []
    for region, mwh in energy.items():
        parts = apportion(mwh, rbf[region] * Fraction(whole), CENT_PLACES, regional[region])
        amounts += [ParticipantAmount(name, region, mwh[name], parts[name]) for name in sorted(mwh)]
        regions.append(
            RegionFactor(
                region, shown[region], demand.get(region), total(mwh.values()), regional[region]
            )
        )
    return Recovery(None, basis(direction), tuple(regions), tuple(amounts))


def signed(direction: Direction, amount: Decimal) -> Decimal:
    """Turns an amount payable into a CRP, or back: 3.15.8(g) multiplies by −1."""
    return ZERO - amount if direction.service is Service.OTHER else amount


def out_of_time(direction: Direction, intervals: TradingIntervals, row: Energy) -> LeftOut | None:
    """Why a row is not for one of the "relevant intervention price trading intervals"."""
    if row.interval and row.interval not in intervals.ends:
        return LeftOut.OUTSIDE
    return LeftOut.SUSPENDED if suspended(direction, row.interval) else None


def counted_mwh(direction: Direction, intervals: TradingIntervals, row: Energy) -> Decimal | None:
    """What a row adds to its participant's numerator, or None if it is left out."""
    if out_of_time(direction, intervals, row):
        return None
    if direction.service is Service.OTHER:
        return row.sent_out_mwh - row.consumed_mwh
    return None if row.scheduled_and_bid else row.consumed_mwh


def obstacles(inputs: DirectionInputs) -> Iterator[Fault]:
    """Why a direction that the Procedures cover has no result."""
    direction = inputs.direction
    faults = list(energy_faults(inputs))
    if basis(direction) is FactorBasis.OPERATIONAL_DEMAND:
        faults += _demand_faults(inputs)
    if faults:
        yield from faults
        return
    energy = _energy(inputs)
    what = "energy" if direction.service is Service.OTHER else "consumed energy that counts"
    for region, rbf in factors(inputs).items():
        if rbf and not any(energy[region].values()):
            problem = f"{region} benefits but has no {what}, so no one can bear its share"
            yield Fault("energy.csv", problem)


def _demand_faults(inputs: DirectionInputs) -> Iterator[Fault]:
    if not inputs.demand:
        yield Fault("demand.csv", "a direction for several regions needs their operational demand")
        return
    if missing := list(missing_demand(inputs)):
        yield from missing
        return
    sums = benefiting_demand(inputs)
    for region, mw in sums.items():
        if mw < 0:
            problem = f"the demand of {region} sums to {mw} MW, but a factor cannot be negative"
            yield Fault("demand.csv", problem)
    if not any(sums.values()):
        yield Fault("demand.csv", "no region has demand in an interval in which it benefits")


def _energy(inputs: DirectionInputs) -> dict[Region, dict[str, Decimal]]:
    sums: dict[Region, dict[str, Decimal]] = {region: {} for region in Region}
    intervals = trading_intervals(inputs)
    for row in inputs.energy:
        mwh = counted_mwh(inputs.direction, intervals, row) or ZERO
        sums[row.region][row.participant] = sums[row.region].get(row.participant, ZERO) + mwh
    return sums
