"""Outcomes and results of made-up scenarios, against the procedure's words in plain Python."""

from decimal import Decimal

import numpy as np
import pytest
from attrs import evolve
from scipy.stats import binom

from domain.provenance import BlobId
from domain.step import outcomes
from domain.step.batch import FALLBACK, OVERCONSTRAINED, FdsBatch
from domain.step.problem import StepProblem
from domain.step.readings import FIRST_READINGS, SECOND_READINGS, RelaxedCosts, StepReadings
from domain.step.results import BatchPlan, Solution
from domain.step.sampling import seeded_sample
from domain.step.tally import Tally
from tests.builders import entity, mw, step_model

ENTITIES = [
    entity("A", 64, min_stable=8),
    entity("B", 48, floor=20),
    entity("C", 32, min_stable=0.000001),
    entity("D", 16),
]
EQUATIONS = ["A + 0.5*B - C <= 1", "0.25*A - B + 2*C <= 1"]


def step(readings=SECOND_READINGS, peak=100):
    model = evolve(step_model(ENTITIES, EQUATIONS, peak), readings=readings)
    return model, StepProblem.of(model)


def made_up(problem, count):
    """Initial and final values, both sets of costs, and flags. Each MW is exact in binary."""
    random = np.random.default_rng(count)
    shape = (count, len(ENTITIES))
    initial = random.choice([0, 0.5, 1, 1], shape) * problem.ceiling_mw
    moved = random.integers(0, 120, shape) * (random.random(shape) < 0.9) / 8
    final = np.where(random.random(shape) < 0.6, moved, initial)
    costs, relaxed = random.choice([0, 0, -2, -0.5, 1], (2, count, len(EQUATIONS)))
    flags = random.choice([0, 0, 0, OVERCONSTRAINED, FALLBACK, FALLBACK], count).astype(np.uint8)
    return np.arange(1, count + 1), initial, final, costs, relaxed, flags


def on_paper(problem, initial, final, costs, relaxed):
    """Each entity's cost contribution and outcome in one scenario (5.4.9 and 5.4.11)."""
    for column, unit in enumerate(ENTITIES):
        lowered, own = final[column] < initial[column], problem.coefficients[:, column]
        twice = {
            RelaxedCosts.LOWERED: relaxed.any(),
            RelaxedCosts.STOPPED: final[column] == 0 and unit.min_stable_mw > 0,
            RelaxedCosts.NONE: False,
        }[problem.readings.relaxed_costs]
        cost = min(costs @ own, relaxed @ own) if lowered and twice else costs @ own
        yield cost, final[column] if lowered and cost < 0 else float(unit.ceiling_mw)


def all_on_paper(problem, parts):
    found = np.array([list(on_paper(problem, *row)) for row in zip(*parts[1:5], strict=True)])
    return found[..., 0], found[..., 1]


@pytest.mark.parametrize("who", RelaxedCosts)
def test_contributions_and_outcomes_under_each_reading(who, monkeypatch):
    monkeypatch.setattr(outcomes, "_PAIRS_AT_ONCE", 7)
    _, problem = step(StepReadings(who))
    parts = made_up(problem, 150)
    batch = FdsBatch.from_dense(problem, *parts)
    contributions, expected = all_on_paper(problem, parts)
    assert outcomes.cost_contributions(problem, batch).tolist() == contributions.tolist()
    assert outcomes.outcomes_mw(problem, batch).tolist() == expected.tolist()


@pytest.mark.parametrize("relaxed", [False, True])
@pytest.mark.parametrize(
    ("lowered_by", "cost", "held"), [(2e-6, -2e-6, True), (5e-7, -1, False), (9, -5e-7, False)]
)
def test_a_change_and_a_cost_count_from_a_millionth(lowered_by, cost, held, relaxed):
    _, problem = step()
    initial, final = np.array([[64.0, 0, 0, 0]]), np.array([[64 - lowered_by, 0, 0, 0]])
    costs = [np.array([[cost, 0]]), np.zeros((1, 2))][:: -1 if relaxed else 1]
    batch = FdsBatch.from_dense(problem, np.ones(1), initial, final, *costs, np.zeros(1, np.uint8))
    assert len(outcomes.constrained_outcomes(problem, batch).rows) == held


@pytest.mark.parametrize("count", [1, 19, 71, 72, 130, 400])
def test_each_result_is_read_off_the_sorted_outcomes(count):
    model, problem = step()
    parts = made_up(problem, count)
    tally = Tally(model, problem, BatchPlan(first=60, later=50, minimum=count, maximum=count))
    while (indices := tally.next_indices()) is not None:
        assert tally.planned == count
        batch = FdsBatch.from_dense(problem, *(part[indices - 1] for part in parts))
        tally.add(batch, BlobId.of(indices.tobytes()))
        last, flags = tally.batches[-1], parts[5][indices - 1].tolist()
        assert (last.first_index, last.count) == (indices[0], len(indices))
        assert (last.overconstrained, last.fallbacks) == (flags.count(1), flags.count(2))
        assert last.detail == BlobId.of(indices.tobytes())
    below = binom(count, 0.05).cdf(np.arange(count + 1))
    low, high = (below <= 0.025).sum() - 1, (below < 0.975).sum()
    _, every = all_on_paper(problem, parts)
    for unit, result, own in zip(ENTITIES, tally.results(), every.T, strict=True):
        ranked = sorted(zip(own.tolist(), range(1, count + 1), strict=True))
        bounded = [0, *(value for value, _ in ranked), unit.ceiling_mw]
        (percentile, index), interval = ranked[count // 20], bounded[low + 1 : high + 2]
        assert (result.entity, result.percentile_mw) == (unit.name, percentile)
        assert result.naq_mw == max(percentile, unit.floor_mw)
        assert result.constrained == (own < float(unit.ceiling_mw)).sum()
        assert result.set_by == (index if percentile < unit.ceiling_mw else None)
        assert (result.interval_low_mw, result.interval_high_mw) == (interval[0], interval[-1])
        floored = np.maximum(np.array(interval, float), float(unit.floor_mw))
        assert result.cliff is bool(low >= 0 and np.diff(floored).max() >= 1)
    solution = Solution("", "", tuple(tally.batches), True, tally.results(), None)
    assert (solution.scenarios, solution.overconstrained) == (count, (parts[5] == 1).sum())
    assert solution.naq_mw["B"] == tally.results()[1].naq_mw


def tallied(finals, initial, readings=SECOND_READINGS, peak=100, cost=0.0, given=None):
    model, problem = step(readings, peak)
    tally = Tally(model, problem, BatchPlan(first=1, later=1, minimum=1, maximum=2), given)
    for index, final in enumerate(np.array(finals, float), 1):
        assert tally.next_indices().tolist() == [index]
        rows = np.array([initial], float), final[None], np.array([[cost, 0]]), np.zeros((1, 2))
        batch = FdsBatch.from_dense(problem, np.array([index]), *rows, np.zeros(1, np.uint8))
        tally.add(batch, BlobId.of(b""))
    assert tally.next_indices() is None
    return tally


@pytest.mark.parametrize(
    ("readings", "expected"),
    [(SECOND_READINGS, [None, "30.000", "0.000", "9.500"]), (FIRST_READINGS, [None] * 4)],
)
def test_a_result_above_all_that_was_delivered_is_marked(readings, expected):
    tally = tallied([[64, 30, 0, 9.5], [10, 25, 0, 3]], [64, 48, 0, 9.5], readings)
    assert [r.most_delivered_mw for r in tally.results()] == [v and Decimal(v) for v in expected]


def test_a_shortfall_is_one_exact_scenario():
    tally = tallied([[30, 10, 32, 16]], [64, 48, 32, 16], peak=160, cost=-1.0)
    found = [(r.interval_low_mw, r.interval_high_mw, r.naq_mw, r.cliff) for r in tally.results()]
    assert found[:2] == [(30, 30, 30, False), (10, 10, 20, False)]
    assert tally.converged
    assert not any(result.most_delivered_mw for result in tally.results())


def test_given_scenarios_are_all_solved_and_are_a_sample():
    model, problem = step(peak=160)
    assert Tally(model, problem, BatchPlan(), given=3).next_indices().tolist() == [1, 2, 3]
    tally = tallied([[30, 48, 0, 0]], [64, 48, 0, 0], cost=-1.0, given=1)
    assert (tally.converged, tally.results()[0].interval_low_mw) == (False, 0)


@pytest.mark.parametrize(("gap", "cliff"), [(1, True), (0.875, False)])
def test_a_cliff_is_a_gap_of_a_megawatt(gap, cliff):
    model, problem = step()
    initial = np.tile(problem.ceiling_mw, (100, 1))
    final, costs = initial.copy(), np.tile([-1.0, 0], (100, 1))
    final[:5, 0] -= gap
    rows = np.arange(1, 101), initial, final, costs, costs, np.zeros(100, np.uint8)
    tally = Tally(model, problem, BatchPlan.exactly(100))
    tally.add(FdsBatch.from_dense(problem, *rows), BlobId.of(b""))
    assert (tally.results()[0].cliff, tally.results()[0].naq_mw) == (cliff, mw(64))


def test_a_sample_prefers_what_needed_a_solve_and_is_a_sample_of_its_parts():
    _, problem = step()
    indices, initial, final, *costs, flags = made_up(problem, 200)
    final[40:], flags[:] = initial[40:], 0
    flags[[150, 160]] = OVERCONSTRAINED
    batch = FdsBatch.from_dense(problem, indices, initial, final, *costs, flags)
    chosen = seeded_sample(problem, batch, 8).indices.tolist()
    assert len(chosen) == 8 and chosen == sorted(chosen)
    assert 7 < chosen[-2] <= 40 and chosen[-1] in (151, 161)
    halves = [seeded_sample(problem, batch.take(np.arange(n, 200, 2)), 8) for n in (0, 1)]
    assert sorted(seeded_sample(problem, FdsBatch.join(halves), 8).indices) == chosen
