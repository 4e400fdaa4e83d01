"""A ledger that the first release wrote, with every type of event. Never regenerate it."""

import shutil
from pathlib import Path

import pytest

import naq_ledger
from adapters.ledger import verify_ledger
from tests.builders import QUEUE_FINALS, facility, write_case

FIXTURE = Path(__file__).parent / "fixtures" / "format-1.db"
CHECKPOINT = FIXTURE.with_suffix(".json")


@pytest.fixture(autouse=True)
def _copy(tmp_path):
    shutil.copyfile(FIXTURE, tmp_path / "naq.db")


def naqs(ledger, cycle):
    return {r.facility: r.naq_mw for r in naq_ledger.show_naqs(ledger, cycle) if r.kind != "none"}


def test_it_verifies(ledger):
    found = naq_ledger.integrity.verify(ledger, CHECKPOINT)
    assert (found.position, found.hash) == verify_ledger.check(FIXTURE).head


def test_it_holds_the_naqs_that_were_worked_on_paper(ledger):
    assert naqs(ledger, 2024) == QUEUE_FINALS | {"P1": 60, "P4": 45, "EARLY": 30}
    assert naqs(ledger, 2025) == {"A": 75, "B": 75, "C": 200}
    assert naqs(ledger, 2026) == {"D": 40, "E": 0}


@pytest.mark.parametrize(
    "subject",
    [
        "2024",
        "2025",
        "2026",
        "certification/2025",
        "constraints/2030",
        "dsp/example",
        "rbf/EXAMPLE-1",
    ],
)
def test_it_replays(naq, subject):
    assert "no difference" in naq("replay", subject).stdout.lower()


def test_its_scenarios_are_created_and_solved_the_same_today(ledger, engine):
    assert not naq_ledger.audit.replay(ledger, 2025, engine=engine, sample=200).differences


def test_it_takes_another_cycle(ledger, engine, tmp_path):
    naq_ledger.run_cycle(ledger, write_case(tmp_path, {"D": facility(100)}, cycle=2027), engine)
    assert naq_ledger.show_naqs(ledger, 2027, step="3A")[0].naq_mw == 40
    naq_ledger.integrity.verify(ledger, CHECKPOINT)
