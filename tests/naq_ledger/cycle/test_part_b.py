import pytest

from tests.builders import facility

FACILITIES = {
    "OLD": facility(1030, 1030),
    "FIXED": facility(50, status="committed", fixed_price="yes"),
    "OTHER": facility(200, status="proposed"),
    "FIXED_PROPOSED": facility(10, status="proposed", fixed_price="yes"),
}


@pytest.mark.parametrize(
    ("requirement", "with_naq"),
    [
        (1000, {"OLD"}),  # 1,030 MW is exactly 3% over
        (1000.001, {"OLD", "FIXED"}),
        (1080, {"OLD", "FIXED"}),
        (1081, {"OLD", "FIXED", "OTHER"}),  # although the fixed-price candidate has less excess
        (1281, {"OLD", "FIXED", "OTHER", "FIXED_PROPOSED"}),
    ],
)
def test_fixed_price_candidates_come_only_as_the_requirement_needs(market, requirement, with_naq):
    assert set(market.run(FACILITIES, requirement=requirement)) == with_naq
    assert market.status.part == "B"


def test_the_two_groups_of_step_6b_take_successive_versions(market):
    market.run(FACILITIES, requirement=1281)
    assert market.versions[-3:] == [("6A", "a"), ("6B", "a,b"), ("6B", "c,d")]
    assert market.naqs(step="6B")["FIXED_PROPOSED"] == 10


def test_a_committed_candidate_ranks_behind_other_committed_facilities(market):
    facilities = {
        "FIXED": facility(100, status="committed", fixed_price="yes"),
        "FLOATING": facility(100, status="committed"),
    }
    finals = market.run(facilities, ["FIXED + FLOATING <= 130"], requirement=500)
    assert finals == {"FLOATING": 100, "FIXED": 30}


def test_a_candidate_that_funds_augmentation_still_joins_in_step_4(market):
    funding = facility(100, status="committed", fixed_price="yes", funds_augmentation="yes")
    market.run({"FUND": funding})
    assert market.naqs(step="4") == {"FUND": 100}
