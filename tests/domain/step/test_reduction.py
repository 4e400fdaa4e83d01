"""Which equations a step needs, against trying every dispatch of a few small units."""

from itertools import product
from random import Random

import numpy as np
import pytest
from attrs import evolve
from numpy.testing import assert_allclose

from domain.step import reach
from domain.step.batch import FdsBatch
from domain.step.model import StepModel
from domain.step.problem import StepProblem
from domain.step.readings import FIRST_READINGS, SECOND_READINGS
from domain.step.reduction import reduced
from tests.builders import entity, equation, mw

PAIR = [entity("A", 100), entity("B", 100)]


def problem_of(entities, written, peak, readings=SECOND_READINGS):
    """An equation is its text, with ` if ` and its condition where it has one."""
    parts = (text.partition(" if ") for text in written)
    equations = [
        equation(text, f"E{n:03}", when or None) for n, (text, _, when) in enumerate(parts)
    ]
    return StepProblem.of(StepModel(entities, equations, mw(peak), "FDS", 1, readings=readings))


def small_step(seed):
    """Every figure is whole, so each extreme is at a whole dispatch."""
    random = Random(seed)
    units = [(random.randint(3, 5), random.choice([0, 2, 3, 3])) for _ in "ABCD"]
    entities = [entity(n, top, min_stable=low) for n, (top, low) in zip("ABCD", units, strict=True)]
    ranges = [{0, *range(low, top + 1)} for top, low in units]
    every = np.array(list(product(*ranges, [2])))
    peak = random.choice([*sorted(set(every.sum(axis=1).tolist()))[1:-1], 30])
    dispatches = every if peak == 30 else every[every.sum(axis=1) == peak]
    weights = np.array([[random.randint(-3, 3) for _ in range(5)] for _ in range(12)], float)
    return [*entities, entity("N", 2, kind="NSF")], peak, dispatches, weights


@pytest.mark.parametrize("seed", range(16))
def test_the_highest_sum_is_that_of_the_best_dispatch(seed, monkeypatch):
    entities, peak, dispatches, weights = small_step(seed)
    problem, best = problem_of(entities, [], peak), (dispatches @ weights.T).max(axis=0)
    assert_allclose(reach.highest(problem, weights, best - 99, best + 0.5), best, atol=1e-9)
    assert_allclose(reach.highest(problem, weights, best + 0.5, best + 99), best + 0.5)
    assert (reach.highest(problem, weights, best - 99, best - 0.5) >= best - 1e-9).all()
    for nodes in (1, 2):  # a search that is cut short errs on the high side
        monkeypatch.setattr(reach, "_MOST_NODES", nodes)
        assert (reach.highest(problem, weights, best - 99, best + 99) >= best - 1e-9).all()


@pytest.mark.parametrize("seed", range(8))
def test_an_equation_is_idle_just_when_no_dispatch_breaks_it(seed):
    entities, peak, dispatches, weights = small_step(seed)
    written, breakable = [], []
    for row, scale in zip(weights[:4], [1, 1000, 0.001, 1], strict=True):
        lhs = " ".join(f"{w * scale:+f}*{e.name}" for w, e in zip(row, entities, strict=True))
        sums = dispatches @ row
        for operator, limit, inwards in [("<=", sums.max(), -1), (">=", sums.min(), 1)]:
            for moved in (-1, 0, 0.001):
                written.append(f"{lhs} {operator} {(limit + inwards * moved) * scale:f}")
                breakable.append(moved > 0)
    problem = problem_of(entities, written, peak)
    assert (~reduced(problem).idle(problem.limits)).tolist() == breakable
    assert reduced(problem).kept.tolist() == np.flatnonzero(breakable).tolist()


@pytest.mark.parametrize(
    ("written", "first", "second"),
    [
        ("A <= 100", True, False),
        ("A <= 100.00001", False, False),
        ("A <= 99.99999999", True, True),
        ("A <= 99.9999999999", True, False),
        ("1000*A <= 99999.9999999", True, False),
        ("1000*A <= 100000.0001", True, False),
        ("0.001*A <= 0.10000001", False, False),
        ("0.001*A <= 0.09999999999", True, True),
        ("A >= -1", False, False),
        ("A + B <= 120", True, False),
        ("A + B = 120", True, False),
        ("A + B = 121", True, True),
        ("A + B = 119", True, True),
        ("0*A <= 1", False, False),
        ("0*A <= 0", True, False),
        ("0*A <= -0.0000000015", True, True),
        ("A <= 101 + 0.5*ON(B)", False, False),
        ("A <= 99.5 + 5*ON(B)", True, True),
        ("A <= 101 - 5*ON(B)", True, True),
        ("A <= 104 - 3*ON(B) - 3*ON(A)", True, True),
        ("A >= 19.5 + 0.25*ON(B)", True, False),
        ("A >= 19 + 5*ON(B)", True, True),
        ("A >= 20.5 - 5*ON(B)", True, True),
    ],
)
def test_which_equations_each_rule_book_keeps(written, first, second):
    for readings, kept in [(FIRST_READINGS, first), (SECOND_READINGS, second)]:
        reduction = reduced(problem_of(PAIR, ["B <= 999", written], 120, readings))
        assert reduction.kept.tolist() == [1] * kept
        assert reduction.problem.equations == ("E001",) * kept


def test_an_equation_can_be_idle_in_some_scenarios_alone():
    reduction = reduced(problem_of(PAIR, ["A + B <= 110 + 10*ON(B)", "A >= 30 - 10*ON(B)"], 120))
    assert reduction.idle(np.array([110.0, 30])).tolist() == [False, False]
    assert reduction.idle(np.array([120.0, 20])).tolist() == [True, True]


@pytest.mark.parametrize(
    ("written", "shares"),
    [
        (["A <= 60", "B <= 60"], [[1, 0], [0, 1]]),
        (["A <= 60", "A <= 60.00001"], [[1, 0], [0, 1]]),
        (["A <= 60", "A + 0.000000001*B <= 60"], [[1, 0], [0, 1]]),
        (["A <= 60", "A = 60"], [[1, 0], [0, 1]]),
        (["A <= 60", "A >= 60"], [[1, 0], [0, 1]]),
        (["A <= 60", "A <= 60 + ON(B)"], [[1, 0], [0, 1]]),
        (["2*A <= 120 + 2*ON(B)", "A <= 60 + ON(B)"], [[0.5, 1]]),
        (["A <= 60", "-4*A >= -240"], [[0.5, -0.125]]),
        (["2*B = 120", "-B = -60"], [[0.5, -1]]),
        (["0.3*A + 0.1*B <= 20", "3*A + B <= 200"], [[0.5, 0.05]]),
        (["A <= 60", "B <= 70", "A <= 60"], [[0.5, 0, 0.5], [0, 1, 0]]),
        (["A <= 60 if ON(B)", "A <= 60"], [[0, 1]]),
        (["A <= 60", "A <= 60 if not ON(B)"], [[1, 0]]),
        (["A <= 60 if ON(B)", "A <= 60 if ON(B)"], [[0.5, 0.5]]),
        (["A <= 60 if ON(B)", "A <= 60 if not ON(B)"], [[1, 0], [0, 1]]),
        (["A <= 60 if ON(B)", "A <= 60 if ON(A)"], [[1, 0], [0, 1]]),
    ],
)
def test_copies_are_solved_once_and_share_the_cost(written, shares):
    problem = problem_of(PAIR, written, 120)
    reduction, dispatch = reduced(problem), np.full((2, 2), 60.0)
    costs = np.array([[-2.0, -3], [-5, -7]])[:, : len(shares)]
    flags = np.zeros(2, np.uint8)
    solved = FdsBatch.from_dense(problem, np.arange(2), dispatch, dispatch, costs, 3 * costs, flags)
    full = reduction.in_full(solved)
    assert len(reduction.kept) == len(shares)
    for found, times in [(full.costs, 1), (full.relaxed_costs, 3)]:
        assert_allclose(found.over(np.zeros((2, len(written)))), times * costs @ shares)
        cells = list(zip(found.rows, found.columns, strict=True))
        assert cells == sorted(cells)
    assert len(reduced(evolve(problem, readings=FIRST_READINGS)).kept) == len(written)


def test_the_kept_equations_keep_all_that_they_say():
    written = ["A <= 999", "2*B >= 50 + 3*ON(A) if not ON(B)", "A <= 70"]
    kept = reduced(problem_of(PAIR, written, 120)).problem
    assert (kept.coefficients.tolist(), kept.sense.tolist()) == ([[0, 2], [1, 0]], [-1, 1])
    limits, applies = kept.limits_in(np.array([60.0, 60]))
    assert (limits.tolist(), applies.tolist()) == ([53, 70], [False, True])
