"""Edges of a step that ordinary cases seldom reach."""

import numpy as np
import pytest
from attrs import evolve
from scipy.stats import binom

from domain.provenance import BlobId
from domain.step.batch import FdsBatch
from domain.step.problem import StepProblem
from domain.step.readings import SECOND_READINGS
from domain.step.reduction import reduced
from domain.step.results import BatchPlan
from domain.step.scenarios import initial_dispatch, places
from domain.step.tally import Tally
from tests.builders import entity, step_model
from tests.domain.step.test_random_order import WATTS, by_the_manual

PAIR = [entity("A", 100), entity("B", 100)]


def problem_of(entities, equations, peak, seed=1):
    model = step_model(entities, equations, peak, seed)
    return StepProblem.of(evolve(model, readings=SECOND_READINGS))


def batch_of(problem, initial, final, cost=0.0):
    initial, final = np.array(initial, float), np.array(final, float)
    costs, flags = np.full((len(final), 1), cost), np.zeros(len(final), np.uint8)
    indices = np.arange(1, len(final) + 1)
    return FdsBatch.from_dense(problem, indices, initial, final, costs, costs, flags)


@pytest.mark.parametrize(
    "ranges",
    [
        [(7, 7), (6, 6), (5, 5), (4, 4), (3, 3)],  # two sets reach it, but few orders do
        [(5, 7), (5, 6), (4, 4), (6, 6), (0, 1)],  # there is often just enough room to make
    ],
)
def test_orders_are_drawn_again_and_room_is_made_as_the_manual_says(ranges):
    entities = [entity(n, b, min_stable=a) for n, (a, b) in zip("BCDEF", ranges, strict=True)]
    units = {e.name: (e.min_stable_mw * WATTS, e.ceiling_mw * WATTS) for e in entities}
    # A Non-Scheduled Facility takes its share first, wherever it falls in the order.
    problem = problem_of([entity("A", 2, kind="NSF"), *entities], [], 12, seed=7)
    for index in range(1, 41):
        found = initial_dispatch(problem, index) * WATTS
        assert found.tolist() == [2 * WATTS, *by_the_manual(units, 10 * WATTS, index)]
    assert places(problem, 3).tolist() == places(problem, 3, draw=0).tolist()


def test_a_part_loaded_entity_counts_at_its_final_value():
    problem = problem_of(PAIR, ["A <= 1"], 100)
    batch = batch_of(problem, [[1, 70], [0, 100]], [[1, 30], [0, 20]])
    assert batch.part_loaded.values.tolist() == [1, 70]
    assert batch.highest_final_mw(problem).tolist() == [1, 30]


def test_a_shortfall_has_one_scenario_whatever_the_plan():
    model = step_model(PAIR, [], 500)
    assert Tally(model, StepProblem.of(model), BatchPlan()).next_indices().tolist() == [1]


def barely_partitioned(values, place):
    """All that NumPy promises. Its own answer is often sorted near that place as well."""
    ranked = np.sort(values)
    return np.concatenate([ranked[:place][::-1], ranked[[place]], np.roll(ranked[place + 1 :], 1)])


@pytest.mark.parametrize("count", [1_000, 100_000])
def test_the_whole_interval_is_kept_when_every_outcome_differs(count, monkeypatch):
    monkeypatch.setattr(np, "partition", barely_partitioned)
    model = step_model([entity("A", 200)], ["A <= 1"], 100)
    problem, kilowatts = StepProblem.of(model), np.random.default_rng(1).permutation(count)
    tally = Tally(model, problem, BatchPlan.exactly(count))
    batch = batch_of(problem, np.full((count, 1), 200), kilowatts[:, None] / 1000, cost=-1)
    tally.add(batch, BlobId.of(b""))
    (result,), below = tally.results(), binom(count, 0.05)
    found = (result.interval_low_mw, result.percentile_mw, result.interval_high_mw)
    assert [mw * 1000 for mw in found] == [below.ppf(0.025) - 1, count // 20, below.ppf(0.975)]


@pytest.mark.parametrize(("peak", "weight"), [(120, 1), (100.000001, 1.5)])
@pytest.mark.parametrize(("limit", "kept"), [(200, 0), (199.999, 1)])
def test_a_unit_that_cannot_run_so_low_does_not_make_an_equation_breakable(
    peak, weight, limit, kept
):
    # With A at 100 MW, B cannot take the rest. Starting B takes more from A than B adds.
    entities = [entity("A", 100), entity("B", 100, min_stable=50), entity("C", 100)]
    problem = problem_of(entities, [f"2*A + {weight}*B <= {limit}"], peak)
    assert len(reduced(problem).kept) == kept


def test_such_an_equation_is_idle_in_the_scenarios_that_ease_it():
    entities = [entity("A", 100), entity("B", 100, min_stable=50), entity("C", 100)]
    reduction = reduced(problem_of(entities, ["2*A + B <= 180 + 20*ON(C)"], 120))
    assert [reduction.idle(np.array([limit]))[0] for limit in (180, 200)] == [False, True]


def test_many_equations_are_judged_as_a_few_are():
    equations = [f"A + B <= {50 + number}" for number in range(140)]
    assert len(reduced(problem_of(PAIR, equations, 120)).kept) == 70


def test_an_equality_without_dispatch_terms_is_kept_once():
    reduction = reduced(problem_of(PAIR, ["ON(B) = 1", "ON(B) = 1", "0*A = 0"], 120))
    assert (reduction.kept.tolist(), reduction.shares.values.tolist()) == ([0], [0.5, 0.5])


def test_peak_demand_on_the_left_is_taken_from_the_limit():
    assert problem_of(PAIR, ["A + 0.25*PD + A <= 0.75*PD"], 120).limits.tolist() == [60]
    assert problem_of(PAIR, ["A + 0.25*PD + A <= 1"], 120).coefficients.tolist() == [[2, 0]]
