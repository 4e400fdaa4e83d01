from attrs import evolve

from domain.equations.equation import Condition, Operator
from domain.equations.parser import parse_expression
from domain.formulation.derivation import Flow, non_thermal_equations, thermal_equations
from domain.formulation.inputs import (
    Adjustment,
    NetworkModel,
    NonThermalLimit,
    RcmFacility,
    Shadow,
    ThermalLimit,
    mva_of,
)
from domain.formulation.naming import Cause
from domain.market import FacilityClass
from tests.builders import equation, mw

LINE = ThermalLimit("KW-ST 92 (KW)", "NIL", mw(200))


def model(**dispatch):
    """D is Non-Scheduled, and Peak Demand is 1,000 MW."""
    facilities = [
        RcmFacility(name, FacilityClass("NSF" if name == "D" else "SF"), mw(500), mw(output))
        for name, output in dispatch.items()
    ]
    return NetworkModel(2024, "ST", mw(1000), tuple(facilities))


def flow(flow_mw, *factors, demand=0):
    return Flow(mw(flow_mw), tuple(map(mw, factors)), mw(demand))


def advice(transfer, limit, **more):
    return NonThermalLimit(
        "Export",
        Cause.VOLTAGE,
        "L2",
        parse_expression(limit),
        transfer=parse_expression(transfer),
        **more,
    )


def is_written(found, text, when=None):
    return found == equation(text, found.id, when)


def test_equation_2_of_the_procedure():
    # 0.6 × 100 + 0.4 × 50 + 0.015 × 1,000 = 95, so there is no constant.
    limit = evolve(LINE, conversion_factor=mw(1))
    (found,) = thermal_equations(model(G1=100, G2=50), limit, flow(95, 0.6, 0.4, demand=0.015))
    assert is_written(found, "0.6*G1 + 0.4*G2 <= 200 - 0.015*PD")
    assert found.id == "RCM-RCC2024-CY2026-S3A->-{NIL}-[KW-ST 92 (KW)]"


def test_equation_9_moves_the_constant_demand_and_non_scheduled_terms_to_the_right():
    # The terms explain 50 + 30 - 20 + 4 + 20 = 84 of 91 MW. So the RHS starts 0.95 × 200 - 7.
    found = flow(91, 0.5, 0.3, -0.2, 0.4, demand=0.02)
    (result,) = thermal_equations(model(A=100, B=100, C=100, D=10), LINE, found)
    assert is_written(result, "0.5*A + 0.3*B - 0.2*C <= 183 - 0.02*PD - 0.4*D")


def test_a_factor_below_the_threshold_has_no_term_and_leaves_the_constant_alone():
    (found,) = thermal_equations(model(A=100, B=100, C=100), LINE, flow(50.1, 0.5, 0.01, -0.009))
    assert is_written(found, "0.5*A + 0.01*B <= 190")


def test_amps_become_mva_at_the_nominal_voltage():
    assert mva_of(mw(1000), 132) == mw("228.631")


def test_adjustments_change_the_margin_the_rhs_and_a_factor():
    decided = [
        Adjustment("E", "pf", conversion_factor=mw(0.9)),
        Adjustment("E", "offset", add_to_rhs=parse_expression("5 - 12*ON(B)")),
        Adjustment("E", "taps", facility="A", coefficient=mw(0.6)),
    ]
    (found,) = thermal_equations(model(A=100, B=0), LINE, flow(50, 0.5, 0), decided)
    # With 0.6, Equation 5 gives a constant of -10.
    assert is_written(found, "0.6*A <= 195 - 12*ON(B)")


def test_an_adjustment_for_one_status_makes_two_versions_of_which_one_applies():
    decided = [Adjustment("E", "vars", conversion_factor=mw(0.8), when=Condition("B", on=False))]
    on, off = thermal_equations(model(A=100, B=0), LINE, flow(50, 0.5, 0), decided)
    assert is_written(on, "0.5*A <= 190", "ON(B)")
    assert is_written(off, "0.5*A <= 160", "not ON(B)")
    assert (on.id[-4:], off.id[-5:]) == ("]-ON", "]-OFF")


def test_non_thermal_advice_is_rearranged_with_no_margin_by_default():
    limit = advice("A + D", "300 + 0.05*PD - 0.5*B + 20*ON(A)")
    (found,) = non_thermal_equations(model(A=0, B=0, D=0), limit, None)
    assert is_written(found, "A + 0.5*B <= 300 + 0.05*PD - D + 20*ON(A)")
    assert found.id == "RCM-RCC2024-CY2026-S3A-^-{L2}-[Export]"


def test_an_operating_margin_tightens_a_limit_in_either_sense():
    limit = advice("A", "300", operating_margin_mw=mw(15))
    (most,) = non_thermal_equations(model(A=0), limit, None)
    (least,) = non_thermal_equations(model(A=0), evolve(limit, operator=Operator.AT_LEAST), None)
    assert is_written(most, "A <= 285")
    assert is_written(least, "A >= 315")


def test_reorientation_gives_the_reference_node_a_coefficient_of_zero():
    # A + B + C = PD, so taking off 0.25 × (A + B + C - PD) changes nothing.
    limit = advice("A + 0.25*B", "400", reference_coefficient=mw(0.25))
    (found,) = non_thermal_equations(model(A=0, B=0, C=0), limit, None)
    assert is_written(found, "0.75*A - 0.25*C <= 400 - 0.25*PD")


def test_a_facility_shadows_one_generator_or_a_weighted_few_or_is_excluded():
    shadows = (
        Shadow("N1", "A", "same bus"),
        Shadow("N2", "A", "near", mw(3)),
        Shadow("N2", "B", "far", mw(1)),
        Shadow("C", None, "inverter-based"),
    )
    limit = advice("0.8*A + 0.4*B + C", "400", shadows=shadows)
    (found,) = non_thermal_equations(model(A=0, B=0, C=0, N1=0, N2=0), limit, None)
    assert is_written(found, "0.8*A + 0.4*B + 0.8*N1 + 0.7*N2 <= 400")
