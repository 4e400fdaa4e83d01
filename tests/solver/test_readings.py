"""The second rule book's readings within one step, on every solver."""

from decimal import Decimal
from itertools import product
from random import Random

import numpy as np
import pytest
from attrs import evolve
from numpy.testing import assert_allclose
from pytest import approx
from scipy.optimize import Bounds, LinearConstraint, milp

from domain.audit.scenario import lay_out
from domain.audit.screening import Screen
from domain.equations.equation import Condition, ConstraintEquation, Expression, Operator, Term
from domain.errors import CheckFailed, Unsolvable
from domain.provenance import BlobId
from domain.step.outcomes import outcomes_mw
from domain.step.problem import StepProblem
from domain.step.readings import FIRST_READINGS, SECOND_READINGS, RelaxedCosts
from domain.step.reduction import reduced
from domain.step.results import BatchPlan
from domain.step.tally import Tally
from solver.crosscheck import check_costs
from tests.builders import entity, step_model
from tests.solver.by_hand import problem_of, solve_one
from tests.solver.random_steps import first, random_model

STARTER = [entity("A", 100), entity("B", 100, min_stable=50)]
TRIO = [entity("A", 100), entity("B", 100), entity("C", 80)]


def judging(who):
    return evolve(SECOND_READINGS, relaxed_costs=who)


@pytest.mark.parametrize(("who", "outcome"), [("lowered", 50), ("stopped", 100), ("none", 100)])
def test_a_start_that_over_relieves_an_equation(each_solver, who, outcome):
    readings = judging(RelaxedCosts(who))
    solved = solve_one(each_solver, STARTER, ["A <= 60"], [100, 0], readings=readings)
    assert solved.final == approx([50, 50])
    assert solved.outcomes == approx([outcome, 100])


@pytest.mark.parametrize(("who", "outcome"), [("lowered", 0), ("stopped", 0), ("none", 100)])
def test_a_unit_that_can_never_run(each_solver, who, outcome):
    entities = [entity("A", 100, min_stable=70), entity("B", 200)]
    readings = judging(RelaxedCosts(who))
    solved = solve_one(each_solver, entities, ["A <= 60"], [100, 50], readings=readings)
    assert solved.outcomes == [outcome, 200]


def test_an_entity_behind_no_equation_is_cleared_by_both_sets_of_costs(each_solver):
    entities = [entity("A", 40, min_stable=40), entity("B", 99, min_stable=60), entity("C", 100)]
    solved = solve_one(each_solver, entities, ["A <= 10"], [40, 0, 100], readings=SECOND_READINGS)
    assert solved.final == approx([0, 60, 80])
    assert solved.outcomes == [0, 99, 100]


@pytest.mark.parametrize(
    "idle",
    [
        "A + B + C <= PD",
        "A + B + C = PD",
        "-2*A - 2*B - 2*C >= -300",
        "A + B + C <= PD - 50*ON(C)",  # C starts at zero
        ("A + B + C <= 150", {"when": Condition("A")}),
    ],
)
def test_an_equation_that_cannot_be_broken_takes_no_cost(each_solver, idle):
    # C must rise by 70, which A and B share as 100 to 50.
    solved = solve_one(each_solver, TRIO, ["C >= 70", idle], [100, 50, 0], readings=SECOND_READINGS)
    assert solved.final == approx([160 / 3, 80 / 3, 70])
    assert (solved.costs, solved.outcomes) == (approx([2, 0]), [100, 100, 80])


def test_under_the_first_book_it_does(each_solver):
    solved = solve_one(each_solver, TRIO, ["C >= 70", "A + B + C <= PD"], [100, 50, 0])
    assert solved.outcomes == approx([160 / 3, 80 / 3, 80])


@pytest.mark.parametrize(
    ("written", "kept"),
    [
        ("A <= 100", False),
        ("A <= 99.999", True),
        ("A >= 50", False),  # B gives at most 60 of the 100, and A cannot run below 50
        ("A >= 50.001", True),
        ("B <= 50", False),
        ("A = 100", True),
        ("A <= 100*ON(B)", True),
    ],
)
def test_what_can_be_broken_goes_by_peak_demand_and_the_dispatch_ranges(written, kept):
    entities = [entity("A", 120, min_stable=50), entity("B", 60)]
    assert len(reduced(problem_of(entities, [written], 100, SECOND_READINGS)).kept) == kept


def test_copies_share_what_one_equation_would_cost(each_solver):
    entities = [entity("A", 100), entity("B", 99, min_stable=40)]
    written = ["A <= 60", "-0.3*A >= -18", "3*A <= 180", ("A <= 60", {"when": Condition("A")})]
    solved = solve_one(each_solver, entities, written, [100, 0], readings=SECOND_READINGS)
    assert solved.costs == approx([-0.25, 0.25 / 0.3, -0.25 / 3, 0])  # -0.75 for one alone


def laid_out(solver, entities, written, initial):
    model = evolve(step_model(entities, written, sum(initial)), readings=SECOND_READINGS)
    problem = StepProblem.of(model)
    return lay_out(model, problem, solver.solve(problem, first(1), np.array([initial], float)))


def test_a_scenario_shows_both_sets_of_costs_and_why_an_idle_equation_has_none(each_solver):
    scenario = laid_out(each_solver, TRIO, ["C >= 70", "A + B + C <= PD"], [100, 50, 0])
    assert [(e.state, e.cost, e.relaxed_cost) for e in scenario.equations] == [
        ("binds", 2, 2),
        ("cannot be broken", 0, 0),
    ]


@pytest.mark.parametrize(
    ("entities", "written", "initial"),
    [(STARTER, ["A <= 60"], [100, 0]), (TRIO, ["C >= 70", "A + B + C <= PD"], [100, 50, 0])],
)
def test_the_first_books_costs_do_not_pass_for_the_seconds(native, entities, written, initial):
    old, new = (
        problem_of(entities, written, sum(initial), readings)
        for readings in (FIRST_READINGS, SECOND_READINGS)
    )
    batch = native.solve(old, first(1), np.array([initial], float))
    check_costs(old, batch)
    with pytest.raises(CheckFailed, match="under the step's rule book"):
        check_costs(new, batch)


def solved_models(native, seeds, count, **size):
    for seed in seeds:
        model = evolve(
            random_model(seed, round_numbers=seed % 4 > 0, **size), readings=SECOND_READINGS
        )
        problem = StepProblem.of(model)
        try:
            yield model, problem, native.solve(problem, first(1 if problem.shortfall else count))
        except Unsolvable:
            continue


def extreme(problem, weights, *equations):
    """The most that `weights @ dispatch` can be, by SciPy's MILP and none of the product's code."""
    lowest = np.where(problem.min_w > 0, problem.min_mw, 0)
    demand = (0, np.inf) if problem.shortfall else (problem.peak_demand_mw,) * 2
    found = milp(
        -weights,
        integrality=2 * ((problem.min_w > 0) & ~problem.non_scheduled),  # semi-continuous
        bounds=Bounds(lowest, problem.ceiling_mw),
        constraints=[LinearConstraint(np.ones(len(weights)), *demand), *equations],
        options={"mip_rel_gap": 0},
    )
    return -found.fun if found.success else -np.inf


def unbreakable(random, model, problem):
    """An equation whose limit some dispatch reaches exactly, and none passes."""
    names = sorted({e.facility for e in model.entities})
    factors = {name: random.choice([1, 1, 1, 1, 0, -1]) for name in names}
    if random.random() < 0.3:
        factors = dict.fromkeys(names, 1)
    most = extreme(problem, np.array([factors[e.facility] for e in model.entities], float))
    lhs = Expression(tuple(Term(Decimal(factor), name) for name, factor in factors.items()))
    rhs = Expression(constant=Decimal(f"{most:.3f}"))
    return ConstraintEquation(random.choice("AZ"), lhs, Operator.AT_MOST, rhs)


def scaled(equation, factor):
    def times(side):
        dispatch, on = (
            tuple(Term(term.coefficient * factor, term.facility) for term in terms)
            for terms in (side.dispatch, side.on)
        )
        return Expression(dispatch, on, side.peak_demand * factor, side.constant * factor)

    turned = {"<=": ">=", "=": "=", ">=": "<="}[equation.operator]
    operator = Operator(turned) if factor < 0 else equation.operator
    return evolve(equation, lhs=times(equation.lhs), operator=operator, rhs=times(equation.rhs))


def test_adding_an_unbreakable_equation_repeating_one_or_scaling_one_changes_nothing(native):
    def outcomes(model, equations, indices):
        problem = StepProblem.of(evolve(model, equations=equations))
        return outcomes_mw(problem, native.solve(problem, indices))

    first_book_moves = 0
    for model, problem, batch in solved_models(native, range(600, 680), 60):
        random, written = Random(model.seed), model.equations
        factors = [Decimal(random.choice(["0.001", "-0.7", "1", "3", "-1000"])) for _ in written]
        rescaled = tuple(map(scaled, written, factors))
        copies = tuple(evolve(e, id=random.choice("AZ") + e.id) for e in rescaled[::2])
        added = (*written, unbreakable(random, model, problem))
        for equations in (added, rescaled, written + copies):
            found = outcomes(model, equations, batch.indices)
            assert_allclose(found, outcomes_mw(problem, batch), rtol=0, atol=1e-7)
        old = evolve(model, readings=FIRST_READINGS)
        first_book_moves += not np.allclose(
            *(outcomes(old, e, batch.indices) for e in (written, added))
        )
    assert first_book_moves >= 3  # the added equations do test something


def most_deliverable(problem, column):
    """Under the kindest of the limits that ON(...) can give."""
    most = -np.inf
    for on in product([False, True], repeat=problem.on_limits.shape[1]):
        limits = problem.limits + problem.on_limits @ np.array(on, float)
        applies = np.append(on, True)[problem.when_switch] == problem.when_on
        low = np.where(applies & (problem.sense <= 0), limits, -np.inf)
        high = np.where(applies & (problem.sense >= 0), limits, np.inf)
        alone = np.eye(len(problem.entities))[column]
        most = max(most, extreme(problem, alone, LinearConstraint(problem.coefficients, low, high)))
        if most >= problem.ceiling_mw[column]:
            break
    return most


def test_a_result_above_what_any_dispatch_delivers_never_passes_in_silence(native):
    exceptions = kept = 0
    for model, problem, batch in solved_models(native, range(700, 760), 400, most_entities=6):
        tally = Tally(model, problem, BatchPlan.exactly(len(batch)))
        tally.add(batch, BlobId.of(b""))
        for column, result in enumerate(tally.results()):
            most = max(problem.floor_mw[column], most_deliverable(problem, column))
            if result.naq_mw > most + 1e-5:
                exceptions += 1
                assert result.most_delivered_mw <= most + 1e-5
                assert result.naq_mw == model.entities[column].ceiling_mw  # 5.4.11(a), (c), (d)
            else:
                kept += result.most_delivered_mw is None
    assert 0 < exceptions < kept / 4


def test_every_recorded_set_of_costs_passes_the_screen(native):
    relaxed = 0
    for _, problem, batch in solved_models(native, range(800, 860), 100, most_entities=24):
        assert not Screen(problem, batch).costs_do_not_fit().any()
        relaxed += batch.relaxed_costs.filled(len(batch)).sum()
    assert relaxed >= 100
