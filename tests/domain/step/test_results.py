import numpy as np
import pytest
from scipy.stats import binom

from domain.provenance import BlobId
from domain.quantities import round_down
from domain.step.batch import FdsBatch
from domain.step.problem import StepProblem
from domain.step.results import BatchPlan
from domain.step.tally import Tally
from domain.step.uncertainty import interval_ranks
from tests.builders import entity, mw, step_model


def tally_of(outcome_at, plan, floor=0):
    """A's outcome in each scenario is dictated, so that only the counting is under test."""
    model = step_model([entity("A", 100, floor=floor), entity("B", 100)], ["A <= 1"], 100)
    problem = StepProblem.of(model)
    tally = Tally(model, problem, plan)
    while (indices := tally.next_indices()) is not None:
        outcomes, size = outcome_at(indices).astype(float), len(indices)
        batch = FdsBatch.from_dense(
            problem,
            indices,
            initial=np.tile([100.0, 0.0], (size, 1)),
            final=np.column_stack([outcomes, 100 - outcomes]),
            costs=np.full((size, 1), -2.0),
            relaxed_costs=np.zeros((size, 1)),
            flags=np.zeros(size, np.uint8),
        )
        tally.add(batch, BlobId.of(b""))
    return tally


@pytest.mark.parametrize(("held_down", "percentile"), [(5, 100), (6, 40)])
def test_the_percentile_is_the_largest_outcome_that_95_percent_reach(held_down, percentile):
    tally = tally_of(lambda i: np.where(i <= held_down, 40, 100), BatchPlan.exactly(100))
    assert tally.results()[0].percentile_mw == percentile


def test_the_percentile_is_not_interpolated_and_names_its_scenario():
    result = tally_of(lambda i: 100 - i, BatchPlan.exactly(40)).results()[0]
    # The outcomes are 60 to 99. Index 40 // 20 holds 62, from scenario 38.
    assert (result.percentile_mw, result.set_by, result.constrained) == (62, 38, 40)


def test_the_naq_result_is_never_below_the_floor():
    result = tally_of(lambda i: 0 * i + 60, BatchPlan.exactly(20), floor=80).results()[0]
    assert (result.percentile_mw, result.naq_mw) == (60, 80)


def test_a_steady_step_stops_at_40000_scenarios():
    tally = tally_of(lambda i: 0 * i + 60, BatchPlan())
    assert [batch.count for batch in tally.batches] == [30_000, 10_000]
    assert tally.converged


@pytest.mark.parametrize(("after", "scenarios"), [(59.9, 50_000), (59.901, 40_000)])
def test_a_move_of_exactly_the_precision_is_not_convergence(after, scenarios):
    assert tally_of(lambda i: np.where(i <= 30_000, 60, after), BatchPlan()).solved == scenarios


def test_a_step_that_never_settles_stops_at_100000_scenarios():
    tally = tally_of(lambda i: 100 - i / 2000, BatchPlan())
    assert (tally.solved, tally.converged) == (100_000, False)


@pytest.mark.parametrize(
    ("value", "rounded"), [(186.66666, "186.666"), (74.9999995, "75.000"), (74.999998, "74.999")]
)
def test_results_round_down_after_a_tolerance(value, rounded):
    assert round_down(value) == mw(rounded)
    result = tally_of(lambda i: 0 * i + value % 100, BatchPlan.exactly(1)).results()[0]
    assert result.naq_mw == mw(rounded) % 100


@pytest.mark.parametrize("count", [1, 20, 100, 1000, 40_000, 100_000])
def test_the_interval_cuts_off_as_much_of_each_binomial_tail_as_it_may(count):
    low, high = interval_ranks(count)
    below = binom(count, 0.05)
    assert below.cdf(low) <= 0.025 < below.cdf(low + 1)
    assert below.sf(high) <= 0.025 < below.sf(high - 1)


@pytest.mark.parametrize(
    ("one_in", "floor", "cliff"), [(20, 0, True), (10, 0, False), (20, 100, False)]
)
def test_a_unit_stopped_in_about_5_percent_of_scenarios_is_on_a_cliff(one_in, floor, cliff):
    tally = tally_of(lambda i: np.where(i % one_in, 100, 0), BatchPlan.exactly(2000), floor)
    assert tally.results()[0].cliff is cliff


@pytest.mark.parametrize("count", [1, 19, 72, 400, 50_000])
def test_results_are_those_of_sorting_every_outcome(count):
    outcomes = np.random.default_rng(count).integers(0, 99, count)
    [result, _] = tally_of(lambda i: outcomes[i - 1], BatchPlan.exactly(count)).results()
    order, (low, high) = np.argsort(outcomes, kind="stable"), interval_ranks(count)
    bounded = [0, *outcomes[order].tolist(), 100]
    assert (result.percentile_mw, result.set_by) == (
        bounded[count // 20 + 1],
        order[count // 20] + 1,
    )
    assert (result.interval_low_mw, result.interval_high_mw) == (
        bounded[low + 1],
        bounded[high + 1],
    )
    assert result.constrained == count
