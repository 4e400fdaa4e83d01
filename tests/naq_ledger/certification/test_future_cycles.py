"""Early and Conditional CRC. In 2024 Early CRC closes on 1 March, and the cycle on 24 June."""

from datetime import date

import pytest

import naq_ledger as naq
from tests.certification_builders import (
    battery,
    certify,
    crc,
    decision,
    generator,
    only,
    said,
    wind,
    write_folder,
)

NEW = {"first_cycle": 2026, "commercial_operation_date": "2028-05-01"}
EARLY = generator("E", **NEW, received="2024-02-20 09:00", environmental_approvals="yes")
CONDITIONAL = generator("C", **NEW, kind="conditional")


def record(ledger, folder, *applications, cycle=2024, **more):
    more |= {"cycle": cycle, "deadline": f"{cycle}-06-24"}
    return naq.certification.record(ledger, write_folder(folder, *applications, **more))


@pytest.mark.parametrize(("applied", "clause"), [(EARLY, "4.28C.7"), (CONDITIONAL, "4.9.7A")])
def test_an_application_that_is_too_late_waits_for_the_next_cycle(tmp_path, applied, clause):
    found = certify(tmp_path, applied | {"received": "2024-06-24 17:01"})
    (row,) = found.components
    assert (row.decision, row.crc_mw, found.decisions_needed) == ("held", 0, ())
    assert row.reasons.endswith(f"held for the next cycle, 2025 (clause {clause})")


def test_one_for_the_very_next_cycle_is_told_to_apply_in_the_ordinary_way(tmp_path):
    row = only(tmp_path, CONDITIONAL | {"received": "2024-08-01", "first_cycle": 2025})
    assert "to be lodged again as an ordinary application" in row.reasons


def test_a_held_application_is_assessed_in_the_next_cycle_or_missed_there(ledger, tmp_path):
    late = EARLY | {"received": "2024-09-02"}
    record(ledger, tmp_path, late, late | {"facility": "F", "component": "F1"})
    found = record(ledger, tmp_path, late, cycle=2025)
    assert crc(found) == {"E_NIGS": 100}
    assert said(found, "held the application of") == [
        "Cycle 2024 held the application of F1 for this one, which lacks it."
    ]
    assert naq.audit.replay(ledger, "certification/2024").differences == ()


def test_a_held_component_takes_none_of_its_facilitys_dsoc(tmp_path):
    held = battery("GT", kind="conditional", first_cycle=2026, received="2024-07-01", dsoc_mw=500)
    assert crc(certify(tmp_path, generator(dsoc_mw=90), held)) == {"GT_NIGS": 90, "GT_ESR": None}


@pytest.mark.parametrize(
    ("received", "accepted", "outcome", "doubted"),
    [
        ("2024-03-01 16:59", None, "assigned", False),
        ("2024-03-01 17:00", None, "assigned", True),
        ("2024-03-01 17:00", "yes", "assigned", False),
        ("2024-03-01 17:00", "no", "held", False),
    ],
)
def test_early_crc_after_1_march_may_be_held(tmp_path, received, accepted, outcome, doubted):
    given = {"decisions": [decision("E", "timing", accepted=accepted)]} if accepted else {}
    row = only(tmp_path, EARLY | {"received": received}, **given)
    assert (row.decision, "(clause 4.28C.7)" in row.doubts) == (outcome, doubted)


@pytest.mark.parametrize("applied", [EARLY, CONDITIONAL])
def test_neither_waits_for_applications_to_open(tmp_path, applied):
    row = only(tmp_path, applied | {"received": "2024-01-01 09:00"})
    assert (row.crc_mw, "It came" in row.doubts) == (100, False)


@pytest.mark.parametrize(
    ("columns", "clause"),
    [
        ({"commercial_operation_date": "2015-07-01"}, "4.28C.1(a)"),
        ({"commercial_operation_date": None, "full_operation_date": "2024-02-20"}, "4.28C.1(a)"),
        ({"commercial_operation_date": "2015-07-01", "received": "2024-09-02"}, "4.28C.1(a)"),
        ({"committed": "no"}, "4.28C.1(c)"),
        ({"received": "2023-12-31"}, "4.28C.2"),
        ({"received": "2026-01-01"}, "4.28C.2"),
        ({"trades_bilaterally": "no"}, "4.28C.4"),
    ],
)
def test_early_crc_is_for_new_committed_facilities_that_apply_in_time(tmp_path, columns, clause):
    row = only(tmp_path, EARLY | columns)
    assert (row.decision, row.reasons.endswith(f"(clause {clause})")) == ("rejected", True)


def test_early_crc_without_a_date_of_operation_is_doubted(tmp_path):
    row = only(tmp_path, EARLY | {"commercial_operation_date": None})
    assert (row.crc_mw, "(clause 4.28C.1(a))" in row.doubts) == (100, True)


def test_aemo_may_find_that_the_criteria_are_not_met(tmp_path):
    row = only(tmp_path, EARLY, decisions=[decision("E", "early_crc_criteria", accepted="no")])
    assert row.reasons.endswith("(clause 4.28C.2B)")


@pytest.mark.parametrize(("received", "mw"), [("2024-11-01", None), ("2025-01-10", 100)])
def test_a_facility_applies_only_once_in_a_calendar_year(ledger, tmp_path, received, mw):
    record(ledger, tmp_path, EARLY)
    found = record(ledger, tmp_path, EARLY | {"received": received}, cycle=2025)
    assert crc(found) == {"E_NIGS": mw}


@pytest.mark.parametrize(("mw", "doubted"), [(100, False), (105, True)])
def test_a_crc_above_the_early_crc_for_its_cycle_is_doubted(ledger, tmp_path, mw, doubted):
    record(ledger, tmp_path, EARLY)
    again = generator("E", received="2026-06-01", capability_41c_mw=mw)
    (row,) = record(ledger, tmp_path, again, cycle=2026).components
    assert (row.crc_mw, "more than its Early CRC" in row.doubts) == (mw, doubted)


def test_early_crc_is_acknowledged_in_five_business_days_and_the_rest_in_one(tmp_path):
    friday = {"received": "2024-03-01 09:00"}  # Monday was Labour Day
    found = certify(tmp_path, EARLY | friday, CONDITIONAL | friday, generator(**friday))
    assert [row.acknowledgement_due for row in found.components] == [
        date(2024, 3, 11),
        date(2024, 3, 5),
        date(2024, 3, 5),
    ]


@pytest.mark.parametrize(("applicant", "mw"), [(generator, 100), (wind, 30), (battery, 50)])
def test_only_conditional_crc_needs_no_dsoc(tmp_path, applicant, mw):
    assert only(tmp_path, applicant(**NEW, kind="conditional", dsoc_mw=None)).crc_mw == mw
    assert only(tmp_path, applicant(**NEW, kind="conditional", dsoc_mw=25)).crc_mw == 25
    assert "dsoc_mw" in only(tmp_path, applicant(**NEW, kind="early", dsoc_mw=None)).reasons


def test_conditional_crc_needs_no_environmental_approvals_yet(tmp_path):
    assert only(tmp_path, CONDITIONAL).needs == ""


def test_conditional_crc_needs_its_dsoc_once_it_is_lodged_again(tmp_path):
    given = [decision("GT", "conditional_crc", accepted="yes")]
    row = only(tmp_path, generator(conditional_mw=100, dsoc_mw=None), decisions=given)
    assert "dsoc_mw" in row.reasons
