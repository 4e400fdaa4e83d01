"""A case that is valid, but whose equations or flags may not do what their author meant."""

import pytest

import naq_ledger
from tests.builders import facility

FUTURE = "[future_peak_demand_mw]\n2027 = 2000\n2028 = 2000"
OLD = {"A": facility(100, 50)}
FUNDER = {"B": facility(50, status="committed", funds_augmentation="yes")}
EARLY = {"status": "committed", "first_cycle": 2025}


def limit(mw=80, **columns):
    return f"A + B <= {mw}", {"id": "L", **columns}


@pytest.mark.parametrize(
    ("others", "equations", "warnings"),
    [
        (FUNDER, [limit(until_step="3C"), limit(90, from_step="4")], []),
        (FUNDER, [limit()], ["B funds augmentation, but no equation changes in step 4"]),
        (FUNDER, [limit(), limit(90, id="M", from_step="4")], ["no equation changes in step 4"]),
        (FUNDER, [limit(until_step="3C"), limit(from_step="4")], ["no equation changes"]),
        (
            FUNDER,
            [limit(until_step="3A"), limit(90, from_step="3B")],
            ["no equation changes in step 4", "Equations end before step 3B"],
        ),
        (
            FUNDER,
            [limit(until_step="3C"), limit(90, from_step="5"), limit(500, id="M")],
            ["Step 4 is without equations that apply before and after it: L."],
        ),
        (
            {"B": facility(50, status="proposed", funds_augmentation="yes")},
            [limit(until_step="3C"), limit(90, from_step="4")],
            ["no equation changes in step 6", "Equations end before step 4"],
        ),
        (
            {"B": facility(50, 50, funds_augmentation="yes")},
            [limit(until_step="3C"), limit(90, from_step="4")],
            ["has no effect on a Facility that has had a Final NAQ: B", "end before step 4"],
        ),
        (
            {"B": facility(50, status="committed")},
            [("A <= 80", {"until_step": "4"}), limit(from_step="5")],
            [],
        ),
        ({"B": facility(50)}, ["A + 0*B <= 80 + ON(B)"], ["limits these Facilities: B."]),
        ({"B": facility(50)}, ["A <= 80 - B"], []),
        (
            {"B": facility(50)},
            [limit(from_step="5")],
            ["in step 3A, though one does in another: A"],
        ),
        (
            {"B": facility(50)},
            [limit(), limit(id="M", capacity_year=2025)],
            ["has no step for the Capacity Year from 2025: M."],
        ),
        (
            {"B": facility(50)},
            [limit(), limit(id="M", from_step="6B")],
            ["this cycle runs none of their steps: M."],
        ),
        (
            {"B": facility(50)},
            [limit(id="RCM-RCC2023-CY2025-S3A->-{NIL}-[X]")],
            ["named for the Capacity Year from 2025 are used for that from 2026"],
        ),
        ({"B": facility(50, **EARLY)}, [limit(id="RCM-RCC2024-CY2026-S3A->-{NIL}-[X]")], []),
        (
            {"B": facility(50, **EARLY)},
            [limit(capacity_year=2026)],
            ["No equation applies in the Capacity Year from 2027", "these Facilities: B."],
        ),
        (
            {"B": facility(50, **EARLY | {"status": "proposed"})},
            [limit()],
            ["B is proposed, but Early CRC is only for a new, committed"],
        ),
        (
            {"B": facility(50, facility_class="DSP", technology="DSP", **EARLY)},
            [limit()],
            ["B is a Demand Side Programme, but Early CRC is only"],
        ),
        ({"B": facility(50, status="committed", fixed_price="yes")}, [limit()], []),
        ({"B": facility(50, 50, fixed_price="yes")}, [limit()], ["had a Final NAQ cannot be"]),
        ({"B": facility(50, ncess="yes", fixed_price="yes")}, [limit()], ["Contract cannot be"]),
        ({"B": facility(50, fixed_price="yes", **EARLY)}, [limit()], ["Early CRC cannot be"]),
        (
            {"B": facility(50, fixed_price="yes", funds_augmentation="yes")},
            [limit(until_step="3C"), limit(90, from_step="4")],
            ["a Facility that funds augmentation cannot be a Candidate Fixed Price Facility"],
        ),
    ],
)
def test_a_case_is_warned_of_just_what_does_not_fit(market, others, equations, warnings):
    found = naq_ledger.check_case(market.case(OLD | others, equations, toml=FUTURE)).warnings
    assert len(found) == len(warnings), found
    assert all(part in text for part, text in zip(warnings, found, strict=True)), found


def test_an_equation_for_a_step_that_was_skipped_is_listed(market):
    facilities = OLD | {"B": facility(50, status="proposed")}
    market.run(facilities, [limit(), limit(id="M", from_step="6")])
    assert market.status.warnings == (
        "Some equations were not used, because their steps were skipped: M.",
    )


def test_equations_that_were_not_read_follow_the_naq(market, naq):
    case = market.case(OLD, ["A <= 500"])
    (case / "constraints_north.csv").write_text("id,lhs,operator,rhs\nN,A,<=,10\n")
    assert naq("run", case).stderr.count("constraints_north.csv") == 1
    for reader in ("show 2024", "cycle status 2024", "trace 2024 A"):
        assert "recorded: constraints_north.csv" in naq(*reader.split()).output
    naq("replay", 2024)
