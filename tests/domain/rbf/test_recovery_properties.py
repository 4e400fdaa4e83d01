from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st

from domain.rbf.inputs import Demand, Direction, DirectionInputs, Energy, Service
from domain.rbf.recovery import determine
from domain.rbf.regions import NEM_TIME, Region

AT = datetime(2025, 1, 20, 17, tzinfo=NEM_TIME)
# The few whole numbers make ties, where rounding is hardest.
QUANTITY = st.decimals("0.001", 20_000, places=3) | st.integers(1, 2).map(Decimal)


@st.composite
def directions(draw):
    regions = draw(st.lists(st.sampled_from(Region), min_size=1, unique=True))
    direction = Direction(
        "D",
        draw(st.sampled_from([Service.ENERGY, Service.OTHER])),
        draw(st.decimals(-(10**7), 10**7, places=2)),
        tuple(regions),
        exact_factors=draw(st.booleans()),
    )
    energy = [
        Energy(f"P{number}", region, -draw(QUANTITY), draw(QUANTITY))
        for region in Region
        for number in range(draw(st.integers(1, 5)))
    ]
    return DirectionInputs(direction, energy, [Demand(AT, r, draw(QUANTITY)) for r in regions])


@given(directions())
def test_factors_sum_to_one_and_amounts_to_the_recovery_amount(inputs):
    result, direction = determine(inputs), inputs.direction
    sign = -1 if direction.service is Service.OTHER else 1
    assert sum(factor.rbf for factor in result.factors) == 1
    assert all(0 <= factor.rbf <= 1 for factor in result.factors)
    assert sum(part.amount for part in result.amounts) == sign * direction.recovery_amount
    for factor in result.factors:
        own = [part.amount for part in result.amounts if part.region is factor.region]
        assert sum(own) == factor.amount


@given(directions())
def test_each_amount_is_within_a_cent_of_its_formula(inputs):
    direction = evolve(inputs.direction, exact_factors=True)
    other = direction.service is Service.OTHER
    demand = {row.region: Fraction(row.demand_mw) for row in inputs.demand}
    mwh = {
        (row.participant, row.region): Fraction(other * row.sent_out_mwh - row.consumed_mwh)
        for row in inputs.energy
    }
    for part in determine(evolve(inputs, direction=direction)).amounts:
        regional = sum(value for (_, region), value in mwh.items() if region is part.region)
        rbf = demand.get(part.region, 0) / sum(demand.values())
        exact = mwh[part.participant, part.region] / regional * rbf
        exact *= Fraction(direction.recovery_amount) * (-1 if other else 1)
        assert abs(Fraction(part.amount) - exact) < Fraction(1, 100)


@given(directions(), st.data())
def test_row_order_changes_nothing(inputs, data):
    regions, energy, demand = (
        data.draw(st.permutations(rows))
        for rows in (inputs.direction.regions, inputs.energy, inputs.demand)
    )
    shuffled = DirectionInputs(evolve(inputs.direction, regions=tuple(regions)), energy, demand)
    assert determine(shuffled) == determine(inputs)
