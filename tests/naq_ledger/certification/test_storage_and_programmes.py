"""Linearly Derating Capacity and Demand Side Programmes. The Capacity Year ends in 2027."""

from decimal import Decimal

import pytest

from tests.certification_builders import (
    battery,
    certify,
    decision,
    faults,
    half_hours,
    line,
    only,
    programme,
    rows,
)


def energy(*lines):
    return rows("as_at energy_mwh degradation_pct", *lines, facility="BESS")


@pytest.mark.parametrize(
    ("storage", "mw", "needs"),
    [
        (energy(("2025-10-01", 250, 10)), 50, ""),  # 250 × 0.8 / 4
        (energy(("2025-10-01", 200, 2)), 48, "storage"),  # 200 × 0.96 / 4
        (energy(("2026-04-15", 200, 2)), Decimal("48.5"), "storage"),  # 18 months
        (
            energy(("2024-10-01", 999, 0), ("2026-10-01", 160, 5), ("2028-10-01", 9, 0)),
            38,
            "storage",
        ),
        (energy(("2020-10-01", 200, 50)), 0, "storage"),
    ],
)
def test_declared_capacity_stands_only_if_the_degraded_energy_sustains_it(
    tmp_path, storage, mw, needs
):
    row = only(tmp_path, battery(), storage=storage)
    assert (row.method, row.crc_mw, row.needs) == ("linearly_derating", mw, needs)


def test_a_longer_obligation_duration_derates_it(tmp_path):
    toml = "[rule_book]\nobligation_intervals = 12"
    assert only(tmp_path, battery(), storage=energy(("2027-10-01", 240, 2)), toml=toml).crc_mw == 40


def test_early_crc_degrades_to_the_end_of_its_own_capacity_year(tmp_path):
    row = only(tmp_path, battery(first_cycle=2026), storage=energy(("2025-10-01", 200, 2)))
    assert row.crc_mw == 46  # 200 × 0.92 / 4


@pytest.mark.parametrize(
    ("outcome", "mw"), [({"mw": 49}, 49), ({"mw": 60}, 50), ({"accepted": "yes"}, 50)]
)
def test_a_decision_settles_a_capacity_that_was_not_verified(tmp_path, outcome, mw):
    given = [decision("BESS", "storage", **outcome)]
    row = only(tmp_path, battery(), storage=energy(("2025-10-01", 200, 2)), decisions=given)
    assert (row.crc_mw, row.needs) == (mw, "")


AMPLE = energy(("2025-10-01", 800, 0))
COOLED = rows("temperature_c output_mw", (31, 50), (51, 42), facility="BESS", fuel="battery")


@pytest.mark.parametrize(
    ("columns", "more", "mw"),
    [
        ({"nameplate_mw": 45}, {}, 45),
        ({"nameplate_mw": 45}, {"storage": AMPLE}, 45),
        ({"nameplate_mw": 45}, {"decisions": [decision("BESS", "storage", mw=49)]}, 45),
        ({"nameplate_mw": 60}, {"storage": [AMPLE[0] | {"nameplate_mw": 44}]}, 44),
        ({"nameplate_mw": 60, "capability_41c_mw": 43}, {}, 43),
        ({}, {"temperature_curves": COOLED}, 46),
        (
            {"nameplate_mw": 45, "conditional_mw": 50},
            {"decisions": [decision("BESS", "conditional_crc", accepted="yes")]},
            45,
        ),
    ],
)
def test_storage_is_limited_by_its_nameplate_however_much_it_stores(tmp_path, columns, more, mw):
    row = only(tmp_path, battery(**columns), **more)
    assert (row.crc_mw, row.bound_by) == (mw, "nameplate")


def test_a_nameplate_that_is_not_given_is_doubted(tmp_path):
    assert "on its nameplate capacity" in only(tmp_path, battery(), storage=AMPLE).doubts


def test_a_decided_capacity_needs_no_forecast(tmp_path):
    too_late = energy(("2030-10-01", 200, 2))
    assert "needed as at 2027-10-01 or earlier" in faults(tmp_path, battery(), storage=too_late)
    given = [decision("BESS", "storage", mw=41)]
    assert only(tmp_path, battery(), storage=too_late, decisions=given).crc_mw == 41


def test_the_best_unbroken_discharge_is_evidence_but_no_limit(tmp_path):
    first = zip(
        half_hours("2024-02-01 16:00", 9), [-50, 50, 50, 50, 50, 40, 40, 40, 40], strict=True
    )
    brief = ((at, 50) for at in half_hours("2024-02-02 16:00", 7))
    metered = rows("interval sent_out_mw", *first, *brief, facility="BESS")
    found = certify(tmp_path, battery(), sent_out=metered)
    assert line(found.explain("BESS"), "Best metered discharge").value == 45
    assert (found.components[0].crc_mw, found.components[0].needs) == (50, "storage")


def loads(*ircr):
    return [{"facility": "DR", "load": f"L{n}", "ircr_mw": mw} for n, mw in enumerate(ircr)]


@pytest.mark.parametrize(
    ("associated", "nominated", "method", "mw"),
    [
        (loads(12), 20, "dsp_ircr", 12),
        (loads(25), 20, "dsp_ircr", 20),
        (loads(25), None, "dsp_ircr", 25),
        (loads(5, None), 20, "dsp_nominated", 20),
    ],
)
def test_one_load_goes_by_its_ircr_and_several_by_the_nomination(
    tmp_path, associated, nominated, method, mw
):
    row = only(tmp_path, programme(nominated_mw=nominated), associated_loads=associated)
    assert (row.method, row.crc_mw) == (method, mw)


def test_a_single_load_without_its_ircr_is_incomplete(tmp_path):
    assert "lacks the IRCR" in only(tmp_path, programme(), associated_loads=loads(None)).reasons


def test_a_decision_reduces_a_programme(tmp_path):
    assert only(tmp_path, programme(), decisions=[decision("DR", "dsp", mw=15)]).crc_mw == 15


@pytest.mark.parametrize(("dsoc", "mw"), [(0, 20), (18, 18)])
def test_a_programme_is_held_only_to_a_dsoc_above_zero(tmp_path, dsoc, mw):
    assert only(tmp_path, programme(dsoc_mw=dsoc)).crc_mw == mw


def test_a_load_cannot_be_in_two_programmes(tmp_path):
    both = [*loads(5), loads(5)[0] | {"facility": "DR2"}]
    found = faults(tmp_path, programme(), programme("DR2"), associated_loads=both)
    assert "row 3, column load: duplicate: L0 is also in row 2" in found
