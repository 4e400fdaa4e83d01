"""A ledger that release 0.2.0 wrote, with every type of event that it added. Never regenerate it.

In 2027 OLD has 120 MW behind a line of 100, which FUNDER's 60 MW raises to 140 in step 4. In 2028
A and B share a line of 150 MW, and both start at 100 MW in a third of the scenarios.
"""

import shutil
from pathlib import Path

import pytest

import naq_ledger
from adapters.ledger import verify_ledger

FIXTURE = Path(__file__).parent / "fixtures" / "release-0.2.0.db"


@pytest.fixture(autouse=True)
def _copy(tmp_path):
    shutil.copyfile(FIXTURE, tmp_path / "naq.db")


def test_it_verifies(ledger):
    found = naq_ledger.integrity.verify(ledger, FIXTURE.with_suffix(".json"))
    assert (found.position, found.hash) == verify_ledger.check(FIXTURE).head


@pytest.mark.parametrize(
    ("cycle", "naqs"), [(2027, {"OLD": 100, "FUNDER": 40}), (2028, {"A": 75, "B": 75, "C": 1000})]
)
def test_it_holds_the_naqs_that_were_worked_on_paper(ledger, engine, cycle, naqs):
    assert {row.facility: row.naq_mw for row in naq_ledger.show_naqs(ledger, cycle)} == naqs
    assert not naq_ledger.audit.replay(ledger, cycle, engine=engine, sample=200).differences


@pytest.mark.parametrize(
    "stream", ["certification/2024", "constraints/2030", "dsp/example", "rbf/EXAMPLE-1"]
)
def test_its_other_subjects_replay(ledger, stream):
    assert not naq_ledger.audit.replay(ledger, stream).differences


def test_its_approval_still_stands(ledger):
    approvers = naq_ledger.approvals.list_approvers(ledger)
    assert [approver.name for approver in approvers] == ["reviewer", "deputy"]
    (approval,) = naq_ledger.approvals.list_approvals(ledger, 2027)
    assert (approval.approver, approval.state) == ("reviewer", "current")
