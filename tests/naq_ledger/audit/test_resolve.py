"""Forged scenarios, from which every recorded figure was then honestly worked out."""

from decimal import Decimal

import numpy as np
import pytest

import naq_ledger
from domain.cycle.events import Section6Decided
from domain.step.batch import OVERCONSTRAINED
from domain.step.ports import Diagnosis, SolverFailure
from domain.step.problem import StepProblem
from naq_ledger.audit import replay
from tests.builders import facility
from tests.forgery import advance_dishonestly, tampered

SHARING = {"A": facility(100, 100), "B": facility(100, 100)}, ["A + B <= 150"]
UNEQUAL_UNITS = (
    {"A": facility(100, 100, min_stable_mw=100), "B": facility(60, 60, min_stable_mw=60)},
    ["A + B <= 120"],
)
TWINS = {name: facility(100, 100, min_stable_mw=100) for name in "AB"}, ["A + B <= 150"]


def setting(**values):
    def tamper(dense):
        for name, value in values.items():
            getattr(dense, name)[:] = value

    return tamper


def record(market, case, tamper, **settings):
    naq_ledger.open_cycle(market.ledger, market.case(*case, **settings))
    advance_dishonestly(market.ledger, 2024, market.engine, tamper)


def said(found):
    return " ".join(difference.message for difference in found.differences)


class Altered:
    """An engine whose answers pass through a function."""

    def __init__(self, engine, alter):
        self._engine, self._alter, self.progress = engine, alter, engine.progress

    def solve(self, model, indices):
        return self._alter(StepProblem.of(model), self._engine.solve(model, indices))


@pytest.mark.parametrize(
    ("tamper", "fault"),
    [
        (setting(final=[100, 75]), "Equation E1 is broken by 25.000000 MW (5.4.4(a))"),
        (setting(final=[120, 30]), "N_A is at 120.000000 MW, outside its Possible Dispatch Range"),
        (setting(initial=[100, 50], final=[100, 50]), "Initial Dispatch Values are not a possible"),
        (setting(costs=0), "costs are not those of an optimal dispatch"),
        (setting(final=[70, 70]), "costs are not those of an optimal dispatch"),
        (setting(final=[np.inf, 0]), "its blob should hold scenarios 1 to 1"),
    ],
)
def test_arithmetic_alone_finds_a_dispatch_or_cost_that_cannot_be_right(market, tamper, fault):
    record(market, SHARING, tamper)
    assert fault in said(replay(market.ledger, 2024))


@pytest.mark.parametrize(
    ("case", "tamper", "fault"),
    [
        (SHARING, setting(final=[100, 50]), "is not shared in proportion"),
        (SHARING, setting(flags=OVERCONSTRAINED), "every NAQ Floor can be kept"),
        (UNEQUAL_UNITS, setting(final=[0, 60]), "is 100.000000 MW, where 60.000000 MW is enough"),
        (UNEQUAL_UNITS, setting(relaxed_costs=0), "give N_B an outcome of 60.000 MW, where"),
    ],
)
def test_solving_again_finds_a_feasible_answer_that_is_wrong(market, case, tamper, fault):
    # Under the default reading, arithmetic alone finds that relaxed costs are missing.
    record(market, case, tamper, toml='[rule_book]\nrelaxed_costs = "stopped"')
    assert replay(market.ledger, 2024).differences == ()
    assert fault in said(replay(market.ledger, 2024, engine=market.engine))


def test_stopping_the_other_twin_is_equally_optimal_and_no_fault(market):
    def swap(dense):
        dense.final[:] = dense.final[:, ::-1].copy()

    record(market, TWINS, swap)
    found = replay(market.ledger, 2024, engine=market.engine)
    assert (found.differences, found.equally_optimal) == ((), ("FDS_24_3A_a_1",))


def test_a_sample_finds_scenarios_that_the_seed_does_not_give(market):
    def favour_a_and_b(dense):
        dense.initial[:] = dense.final[:] = [50, 0, 200]
        dense.costs[:] = 0

    facilities, equations = SHARING
    record(market, (facilities | {"C": facility(200, 200)}, equations), favour_a_and_b, peak=250)
    assert market.naqs()["A"] == 100
    assert replay(market.ledger, 2024).differences == ()
    found = replay(market.ledger, 2024, engine=market.engine, sample=10)
    assert "not those that the seed gives" in said(found)


def test_an_honest_step_is_solved_again_in_full_or_by_another_solver(sampled, engine):
    found = replay(sampled, 2024, engine=engine)
    assert (found.differences, found.equally_optimal, found.resolved) == ((), (), 40_000)
    with naq_ledger.Engine("cvxpy:highs", workers=1) as other:
        found = replay(sampled, 2024, engine=other, sample=12)
    assert (found.differences, found.equally_optimal, found.resolved) == ((), (), 12)


def test_a_worse_answer_from_the_new_solver_is_not_held_against_the_record(market):
    record(market, UNEQUAL_UNITS, setting())
    poor = Altered(market.engine, lambda *solved: tampered(*solved, setting(final=[0, 60])))
    found = replay(market.ledger, 2024, engine=poor)
    assert found.differences == ()
    assert "worse than the recorded one in FDS_24_3A_a_1" in found.notes[-1]


def test_a_scenario_that_defeats_the_new_solver_is_named_and_the_rest_are_solved(sampled, engine):
    def fail_on_7(_problem, batch):
        if 7 in batch.indices:
            raise SolverFailure("No accurate answer.")
        return batch

    found = replay(sampled, 2024, engine=Altered(engine, fail_on_7))
    assert (found.differences, found.resolved) == ((), 39_999)
    assert "gave up on FDS_24_3A_a_7." in found.notes[-1]


def test_a_solver_that_always_fails_fails_the_replay(sampled, engine):
    def fail(*_):
        raise SolverFailure("A worker process died.")

    with pytest.raises(naq_ledger.Unsolvable, match="A worker process died"):
        replay(sampled, 2024, engine=Altered(engine, fail), sample=100)


def test_a_section_6_decision_stands_only_if_the_step_cannot_be_solved(market):
    naq_ledger.open_cycle(market.ledger, market.case(*SHARING, peak=180))
    naq_ledger.decide_section_6(market.ledger, 2024, "The ratings are confirmed", market.engine)
    naq_ledger.advance_cycle(market.ledger, 2024, market.engine)
    assert replay(market.ledger, 2024, engine=market.engine).differences == ()


def test_a_needless_section_6_decision_is_found_by_solving_again(market):
    naq_ledger.open_cycle(market.ledger, market.case(*SHARING, peak=120))
    needless = Section6Decided("3A", Diagnosis(("E1",), Decimal(100)), "Said to be needed")
    market.ledger.append("cycle/2024", [needless], expected_version=market.state.version)
    assert "Only solving again can show" in replay(market.ledger, 2024).notes[0]
    assert "can be solved as it is" in said(replay(market.ledger, 2024, engine=market.engine))
