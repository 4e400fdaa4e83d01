"""Networks before and after a change give the Constraint Sets of their steps and years."""

import pytest

from tests.builders import read_table
from tests.networks import matpower, naqs, write_study

COMMAND = "formulate case/network.m --case case --reference-bus 1 --out case/constraints.csv"
CYCLE = "cycle = 2030\npeak_demand_mw = 300\nrequirement_mw = 900\n"
LATER = "[future_peak_demand_mw]\n2033 = 310\n2034 = 320\n"
FACILITIES = (
    "facility,participant,facility_class,status,previous_naq_mw,funds_augmentation\n"
    "CITY,P,SF,operating,400,\nOLD,P,SF,operating,95,\nFUNDER,P,SF,committed,,yes\n"
)


def line(mva, *more):
    return matpower([(2, 1, 0.05, mva), *more], {1: 1})


@pytest.fixture
def case(tmp_path):
    folder = tmp_path / "case"
    write_study(folder, line(100), [("CITY", 1, 400), ("OLD", 2, 95), ("FUNDER", 2, 150)], 300)
    (folder / "facilities.csv").write_text(FACILITIES)
    (folder / "cycle.toml").write_text(CYCLE)
    (folder / "after.m").write_text(line(160))
    (folder / "last.m").write_text(line(200))
    return folder


def formulated(naq, case, *after):
    naq(*COMMAND.split(), "--dc", "--record", *(x for each in after for x in ("--after", each)))
    rows = read_table((case / "constraints.csv").read_text())
    columns = "capacity_year", "from_step", "until_step", "lhs", "rhs"
    return [(row["id"][12:].partition("->")[0], *map(row.get, columns)) for row in rows]


def test_the_funder_of_an_augmentation_gets_the_capacity_that_it_adds(naq, case):
    assert formulated(naq, case, "case/after.m") == [
        ("CY2032-S3A", "", "", "3C", "1*FUNDER + 1*OLD", "95"),
        ("CY2032-S4", "", "4", "", "1*FUNDER + 1*OLD", "152"),
    ]
    assert naqs(naq, case) == {"CITY": 400, "OLD": 95, "FUNDER": 57}
    assert "stale" not in naq("cycle", "status", 2030).stdout
    assert "Network model after.m" in naq("trace", 2030, "FUNDER", "--format", "json").stdout
    naq("replay", "constraints/2030")


def test_each_later_capacity_year_has_the_network_that_is_then_in_force(naq, case):
    (case / "cycle.toml").write_text(CYCLE + LATER)
    found = formulated(naq, case, "2034=case/last.m", "4=case/after.m")
    assert [(*row[1:4], row[-1]) for row in found] == [
        ("2032", "", "3C", "95"),
        ("2032", "4", "", "152"),
        ("2033", "", "", "152"),
        ("2034", "", "", "190"),
    ]
    naq("check", case)


def test_an_early_crc_funders_augmentation_enters_in_step_10(naq, case):
    (case / "cycle.toml").write_text(CYCLE + LATER)
    found = formulated(naq, case, "10A=case/after.m")
    assert [(*row[2:4], row[-1]) for row in found] == [("", "6B", "95"), ("10A", "", "152")]


def test_a_bus_line_and_rating_that_only_the_later_network_has_wait_for_it(naq, case):
    (case / "after.m").write_text(line(100, (3, 1, 0.05, 0)))
    (case / "locations.csv").write_text("facility,bus\nCITY,1\nOLD,2\nFUNDER,3")
    (case / "limits.csv").write_text(
        "monitored,contingency,rating_mva,network\n2-1,NIL,80,\n2-1,NIL,500,after.m\n3-1,NIL,120,"
    )
    assert [(row[0][7:10], *row[-2:]) for row in formulated(naq, case, "case/after.m")] == [
        ("S3A", "1*OLD", "76"),
        ("S3A", "1*FUNDER", "0"),
        ("S4", "1*FUNDER", "114"),
    ]
    assert naqs(naq, case)["FUNDER"] == 114


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--after 3A=case/after.m", "Two networks would start in the same step"),
        ("--after 4=case/after.m --after case/last.m", "two networks for 4"),
        ("--after 7=case/after.m", "found '7'"),
        ("--after 2035=case/after.m", "Peak Demand for 2032, but not 2035"),
        ("--after 2033/4=case/after.m", "No such step assesses the Capacity Year 2033"),
        ("--after case/after.m --from-step 4", "cannot be given too"),
        ("--after case/missing.m", "missing.m"),
        ("--from-step 5 --until-step 4", "end in step 4, before they start in 5"),
    ],
)
def test_a_change_that_fits_no_step_is_refused_and_nothing_is_written(naq, case, options, message):
    assert message in naq(*COMMAND.split(), *options.split(), exit_code=2).stderr
    assert not (case / "constraints.csv").exists()
