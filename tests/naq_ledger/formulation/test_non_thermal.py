import pytest
from pytest import approx

from domain.errors import BadInput
from tests.networks import SET, formulate, terms, triangle

NO_THERMAL = "monitored,contingency,rating_mva\n"


def advised(tmp_path, advice, **tables):
    return formulate(triangle(tmp_path, limits=NO_THERMAL, non_thermal=advice, **tables))


def test_a_limit_on_a_group_of_elements_takes_its_factors_from_load_flow(tmp_path):
    advice = (
        "name,cause,monitored,limit,operating_margin_mw,reason\n"
        "Import,voltage,2-1 1 (2) + 3-1 1 (3),250 - 0.5*B,10,Few studies"
    )
    found, equations = advised(tmp_path, advice)
    row = equations["{NIL}-[Import]"]
    assert row["id"] == f"{SET}-^-{{NIL}}-[Import]"
    assert (terms(row["lhs"]), terms(row["rhs"])) == ({"A": 1, "B": 1.5}, approx({1: 240}))
    # The transfer stops 10 MW short of a limit that is between 150 and 250 MW.
    assert -10 / 1.5 <= found.equations[0].error_percent <= -10 / 2.5


def test_verification_shows_a_shadow_generator_that_does_not_fit(tmp_path):
    advice = "name,cause,monitored,transfer,limit\nExport,stability,2-1 1 (2),0.667*A,120"
    shadows = "limit,facility,shadow,reason\nExport,B,A,Nearby"
    found, equations = advised(tmp_path, advice, shadows=shadows)
    assert equations["{NIL}-[Export]"]["lhs"] == "0.667*A + 0.667*B"
    assert found.equations[0].verdict == "outside_tolerance"
    mended = "equation,facility,coefficient,reason\n{NIL}-[Export],B,0.333,By load flow"
    found, _ = advised(tmp_path, advice, shadows=shadows, adjustments=mended)
    assert found.equations[0].error_percent == approx(0, abs=0.3)


def test_reorientation_finds_the_coefficient_of_the_facility_at_the_reference_node(tmp_path):
    advice = "name,cause,contingency,transfer,limit,reorient\nX,other,Unit trip,A - 0.5*CITY,50,yes"
    found, equations = advised(tmp_path, advice)
    row = equations["{Unit trip}-[X]"]
    assert (row["lhs"], row["rhs"]) == ("1.5*A + 0.5*B", "50 + 0.5*PD")
    assert found.equations[0].verdict == "not_verified"


def test_advice_that_does_not_apply_or_cannot_bind_is_dropped_with_its_cause(tmp_path):
    advice = (
        "name,cause,transfer,limit,applicable,reason\n"
        "Night,voltage,A,10,no,Low demand only\nLoose,voltage,A,200,,\n"
        "Tight,voltage,A,210 - 20*ON(B),,"
    )
    found, equations = advised(tmp_path, advice)
    assert list(equations) == ["{NIL}-[Tight]"]
    assert [(d.monitored, d.cause) for d in found.dropped[-2:]] == [
        ("Night", "not_applicable"),
        ("Loose", "cannot_bind"),
    ]


def test_faults_in_advice_and_decisions_are_all_reported(tmp_path):
    with pytest.raises(BadInput) as bad:
        advised(
            tmp_path,
            "name,cause,monitored,transfer,limit,operating_margin_mw,reorient\n"
            "X,voltage,2-1,A,50,5,yes\nY,heat,,A,GHOST,,\nZ,other,,,50,,",
            shadows="limit,facility,shadow,reason\nX,A,B,Near\nW,B,,\n",
            adjustments="equation,conversion_factor,facility,reason\n{NIL}-[X],0.9,A,Why\nV,1,,Why",
        )
    assert {(fault.file, fault.row, fault.column) for fault in bad.value.faults} == {
        ("non_thermal.csv", 2, "monitored"),
        ("non_thermal.csv", 2, "reason"),
        ("non_thermal.csv", 2, "reference_coefficient"),
        ("non_thermal.csv", 3, "cause"),
        ("non_thermal.csv", 3, "limit"),
        ("non_thermal.csv", 4, "monitored"),
        ("shadows.csv", 2, "shadow"),
        ("shadows.csv", 2, "facility"),
        ("shadows.csv", 3, "limit"),
        ("shadows.csv", 3, "reason"),
        ("adjustments.csv", 2, "coefficient"),
        ("adjustments.csv", 2, "conversion_factor"),
        ("adjustments.csv", 3, "equation"),
    }
