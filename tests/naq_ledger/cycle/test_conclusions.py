"""What an amendment undoes, and what Early CRC leaves behind."""

import pytest

import naq_ledger
from domain.cycle.determination import carry_over
from tests.builders import facility

FUTURE = "[future_peak_demand_mw]\n2027 = 2000\n2028 = 2000\n"
EARLY = {"E": facility(5, status="committed", first_cycle=2025)}


def test_an_amendment_voids_a_decision_on_a_step_that_has_not_run(market):
    with pytest.raises(naq_ledger.Unsolvable):
        market.run({"A": facility(100, 100)}, ["A <= 30"], peak=50)
    naq_ledger.decide_section_6(market.ledger, 2024, "Confirmed", market.engine)
    market.amend({"A": facility(100, 100)}, ["A <= 70"], peak=50, rerun=False)
    assert market.state.section_6 is None


def test_an_amendment_fixes_the_final_naqs_again(market):
    market.run({"A": facility(100, 100)}, ["A <= 30"], requirement=100)
    market.amend({"A": facility(100, 100)}, ["A <= 70"], requirement=100, rerun=False)
    assert market.status.shortfall_mw is None
    naq_ledger.finish_cycle(market.ledger, 2024, market.engine)
    assert market.status.shortfall_mw == 30


@pytest.mark.parametrize("lapsed", [False, True])
def test_early_crc_is_handed_on_only_until_it_delivers(market, lapsed):
    market.run(EARLY, toml=FUTURE)
    (waiting,) = carry_over(market.state).history
    assert (waiting.first_cycle, waiting.components) == (2025, ())
    if lapsed:
        naq_ledger.lapse_indicative_naq(market.ledger, 2024, "E", "No security")
    market.run(EARLY, cycle=2025)
    (delivered,) = carry_over(market.state).history
    assert (delivered.kind, delivered.first_cycle, delivered.lapsed) == ("final", None, lapsed)
    market.run({"B": facility(1)}, cycle=2026)
    assert carry_over(market.state).history[1].lapsed is lapsed
