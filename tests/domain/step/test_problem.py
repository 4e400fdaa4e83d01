import numpy as np
import pytest

from domain.step.model import StepModel
from domain.step.problem import StepProblem
from tests.builders import entity, equation, mw, step_model


def problem_of(entities, *equations, peak_demand=100, seed=1):
    return StepProblem.of(step_model(entities, equations, peak_demand, seed))


def test_facility_terms_go_to_the_left_and_all_else_to_the_right():
    problem = problem_of(
        [entity("A", 100), entity("B", 100)], "0.7*A + 5 + ON(A) >= 0.05*PD + 0.2*B + 90 - 3*ON(B)"
    )
    assert problem.coefficients.tolist() == [[0.7, -0.2]]
    assert (problem.sense.tolist(), problem.limits.tolist()) == ([-1], [90])
    assert problem.on_limits.tolist() == [[-1, -3]]


def test_coefficients_that_are_equal_on_paper_are_equal_floats():
    problem = problem_of([entity("A", 100), entity("B", 100)], "0.1*A + 0.3*B <= 50 - 0.2*A")
    assert problem.coefficients.tolist() == [[0.3, 0.3]]


def test_a_facilitys_term_covers_its_upgrade_and_an_absent_facility_counts_as_zero():
    entities = [entity("A", 100), entity("A_UP", 20, facility="A"), entity("B", 100)]
    problem = problem_of(entities, "2*A + 3*AWAY <= 50 + 9*ON(AWAY) + 4*ON(A)")
    assert problem.coefficients.tolist() == [[2, 2, 0]]
    assert problem.limits_in(np.array([0, 20, 80]))[0].tolist() == [54]
    assert problem.limits_in(np.array([0, 0, 100]))[0].tolist() == [50]


@pytest.mark.parametrize(("a_mw", "applies"), [(0, [1, 0, 1, 0]), (0.001, [1, 1, 0, 0])])
def test_conditions_are_read_from_the_initial_dispatch(a_mw, applies):
    conditions = [None, "ON(A)", "not ON(A)", "ON(AWAY)"]
    equations = [equation("B <= 50", f"E{n}", when) for n, when in enumerate(conditions)]
    model = StepModel([entity("A", 100), entity("B", 100)], equations, mw(100), "FDS", 1)
    assert StepProblem.of(model).limits_in(np.array([a_mw, 100]))[1].tolist() == applies


def test_the_lowest_running_level_follows_the_facility_class():
    kinds = {"A": "SF", "B": "SSF", "C": "NSF", "D": "DSP"}
    entities = [entity(name, 50, min_stable=20.5, kind=kind) for name, kind in kinds.items()]
    problem = problem_of([*entities, entity("E", 10, min_stable=20)])
    assert problem.min_mw.tolist() == [20.5, 20.5, 50, 0, 10]
    assert problem.non_scheduled.tolist() == [False, False, True, False, False]


@pytest.mark.parametrize(("peak_demand", "shortfall"), [(99.999, False), (100, True)])
def test_ceilings_that_do_not_exceed_peak_demand_are_a_shortfall(peak_demand, shortfall):
    assert problem_of([entity("A", 100)], peak_demand=peak_demand).shortfall == shortfall


def test_an_order_key_depends_on_the_seed_and_the_name_but_not_on_the_neighbours():
    alone = problem_of([entity("B", 100)]).order_keys[0]
    assert problem_of([entity("B", 5), entity("A", 100)]).order_keys[1] == alone
    assert problem_of([entity("B", 100)], seed=2).order_keys[0] != alone


@pytest.mark.parametrize(
    ("ceiling", "kind", "lowered"),
    [(0.5, "SF", True), (19, "SSF", True), (20, "SF", False), (0, "SF", False), (9, "DSP", False)],
)
def test_a_minimum_stable_level_counts_as_lowered_only_where_it_applies(ceiling, kind, lowered):
    assert entity("A", ceiling, min_stable=20, kind=kind).min_stable_lowered is lowered
