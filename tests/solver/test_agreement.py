"""Properties that hold on random meshed steps, and on the reference step."""

from decimal import Decimal
from itertools import product

import numpy as np
import pytest
from attrs import evolve
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog

from adapters.inputs.step import read_step
from domain.errors import Unsolvable
from domain.step.batch import FALLBACK, OVERCONSTRAINED, FdsBatch
from domain.step.outcomes import cost_contributions, outcomes_mw
from domain.step.ports import Infeasible
from domain.step.problem import StepProblem
from domain.step.readings import FIRST_READINGS, SECOND_READINGS
from domain.step.scenarios import NoScenario, initial_dispatch
from solver.crosscheck import cross_check
from tests.solver.random_steps import first, random_step


def steps(seeds, **size):
    return (random_step(seed, round_numbers=seed % 2 == 0, **size) for seed in seeds)


def solved_steps(native, seeds, count, **size):
    for problem in steps(seeds, **size):
        try:
            yield problem, native.solve(problem, first(1 if problem.shortfall else count))
        except (Infeasible, NoScenario):
            continue


def assert_same_answers(problem, ours, theirs):
    assert_array_equal(ours.flags, theirs.flags)  # which also shows that nothing fell back
    assert_array_equal(ours.initial_mw(problem), theirs.initial_mw(problem))
    assert_array_equal(ours.changes.columns, theirs.changes.columns)
    assert_array_equal(ours.changes.values == 0, theirs.changes.values == 0)
    assert_allclose(
        ours.total_change_mw(problem), theirs.total_change_mw(problem), rtol=0, atol=1e-6
    )
    for figures in (
        FdsBatch.final_mw,
        lambda b, p: cost_contributions(p, b),
        lambda b, p: outcomes_mw(p, b),
    ):
        assert_allclose(figures(ours, problem), figures(theirs, problem), rtol=0, atol=1e-4)


def test_the_native_optimum_is_that_of_the_milp_and_meets_every_requirement(native):
    moved = overconstrained = stopped = 0
    for problem, solved in solved_steps(native, range(100), 40, most_entities=24):
        rows = np.union1d(0, np.flatnonzero(solved.flagged(OVERCONSTRAINED))[:2])
        batch = solved.take(np.union1d(rows, solved.relaxed_costs.rows[:1]))
        assert cross_check(problem, batch).largest_difference_mw <= Decimal("0.000001")
        assert not solved.flagged(FALLBACK).any()
        moved += len(set(batch.changes.rows))
        stopped += len(set(batch.relaxed_costs.rows))
        overconstrained += batch.flagged(OVERCONSTRAINED).sum()
    assert min(moved / 5, stopped, overconstrained) >= 10  # the steps do test something


@pytest.mark.parametrize("readings", [FIRST_READINGS, SECOND_READINGS])
def test_all_solvers_give_the_same_dispatch_costs_and_outcomes(native, reference, readings):
    for problem in (evolve(step, readings=readings) for step in steps(range(200, 260))):
        indices = first(1 if problem.shortfall else 2)
        try:
            ours = native.solve(problem, indices)
        except Unsolvable as fault:
            with pytest.raises(type(fault), match=str(fault)[:12]):
                reference.solve(problem, indices)
        else:
            assert_same_answers(problem, ours, reference.solve(problem, indices))


def nearly_parallel(seed, most_entities):
    problem = random_step(seed, round_numbers=True, most_entities=most_entities)
    exact = problem.coefficients
    noise = np.random.default_rng(seed).integers(-1, 2, exact.shape) * 1e-4 * (exact != 0)
    return evolve(problem, coefficients=(exact + noise).round(4))


@pytest.mark.parametrize("seed", [20335, 20395, 20595])
def test_the_native_solver_takes_no_rounding_error_for_a_pivot(native, seed):
    # Such a pivot makes the basis singular, and the scenario would go to HiGHS.
    assert not native.solve(nearly_parallel(seed, 60), first(150)).flagged(FALLBACK).any()


@pytest.mark.parametrize("seed", [10042, 10186])
def test_all_solvers_agree_where_equations_are_nearly_parallel(native, reference, seed):
    # Coefficients that differ in their last digit give costs that differ by about 1e-8.
    problem = nearly_parallel(seed, 20)
    assert_same_answers(
        problem, native.solve(problem, first(1)), reference.solve(problem, first(1))
    )


def test_all_solvers_agree_on_the_reference_step(native, reference, shared):
    model, _ = read_step(shared / "cases" / "rts-gmlc-step", Decimal(8550))
    problem = StepProblem.of(model)
    assert_same_answers(
        problem, native.solve(problem, first(3)), reference.solve(problem, first(3))
    )


def test_the_optimum_is_the_best_of_every_commitment_tried_in_turn(native):
    checked = 0
    for problem, batch in solved_steps(native, range(300, 400), 1, most_entities=5):
        if len(batch.changes.rows) and np.count_nonzero(problem.min_w) <= 5:
            initial, floors = batch.initial_mw(problem)[0], not batch.flagged(OVERCONSTRAINED)[0]
            best = min(changes_of_each_commitment(problem, initial, floors))
            assert batch.total_change_mw(problem)[0] == pytest.approx(best, abs=1e-6)
            checked += 1
    assert checked >= 15


def changes_of_each_commitment(problem, initial, floors):
    """Written from 5.4.4 alone, with none of the solvers' code."""
    limits, applies = problem.limits_in(initial)
    rows = np.hstack([problem.coefficients, -problem.coefficients])
    room = limits - problem.coefficients @ initial
    at_most, at_least = applies & (problem.sense >= 0), applies & (problem.sense <= 0)
    balance = np.repeat([[1.0, -1.0]], len(initial), axis=1) * (not problem.shortfall)
    floor = np.minimum(problem.floor_mw, initial) * floors
    ranges = [
        [(max(low, kept), high)] + [(0, 0)] * bool(low > 0 and kept == 0 and not fixed)
        for low, high, kept, fixed in zip(
            problem.min_mw, problem.ceiling_mw, floor, problem.non_scheduled, strict=True
        )
    ]
    for commitment in product(*ranges):
        low, high = np.transpose(commitment) - initial
        bounds = np.maximum([np.append(low, -high), np.append(high, -low)], 0).T
        inequalities = (
            np.vstack([rows[at_most], -rows[at_least]]),
            np.append(room[at_most], -room[at_least]),
        )
        answer = linprog(np.ones(len(bounds)), *inequalities, balance, [0], bounds)
        yield answer.fun if answer.success else np.inf


def test_native_scenarios_are_the_domains_bit_for_bit(native):
    for problem, batch in solved_steps(native, range(400, 460), 30, most_entities=30):
        expected = [initial_dispatch(problem, int(index)) for index in batch.indices]
        assert_array_equal(batch.initial_mw(problem), expected)


def test_an_answer_does_not_depend_on_the_scenarios_solved_with_it(native):
    for problem, batch in solved_steps(native, range(500, 540), 50, most_entities=30):
        rows = np.arange(len(batch))[::-3]
        alone, together = native.solve(problem, batch.indices[rows]), batch.take(rows)
        assert_array_equal(alone.final_mw(problem), together.final_mw(problem))
        assert_array_equal(
            cost_contributions(problem, alone), cost_contributions(problem, together)
        )
