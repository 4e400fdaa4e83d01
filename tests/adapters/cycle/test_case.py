import csv
from datetime import datetime

import openpyxl
import pytest

from adapters.cycle.case import FacilityRow, read_case
from adapters.inputs import limits
from domain.market import AWST
from naq_ledger import BadInput, write_example
from tests.adapters.inputs.forms import as_text, as_workbook
from tests.builders import equation, facility, read_table, write_case

FACILITIES = {"A": facility(10), "B": facility(20)}


def equations_in(folder, rows, separator=","):
    text = as_text([["id", "lhs", "operator", "rhs"], *rows], separator)
    (write_case(folder, FACILITIES) / "constraints.csv").write_text(text, "utf-8")
    return read_case(folder).inputs.equations


@pytest.mark.parametrize(
    ("separator", "lhs", "operator", "rhs"),
    [
        (",", "−0.8 × A + 1.025·B", "≤", "1,200.5 – 0.05*pd"),
        (",", "'-0.8*A\xa0+ 1.025*B", "'=<", "1200.5-0.05*PD"),
        (";", "-0,8*A + 1,025*B", "<=", "1.200,5 - 0,05*PD"),
    ],
)
def test_an_equation_means_the_same_however_it_was_typed(tmp_path, separator, lhs, operator, rhs):
    expected = equation("-0.8*A + 1.025*B <= 1200.5 - 0.05*PD")
    assert equations_in(tmp_path, [["E", lhs, operator, rhs]], separator) == (expected,)


def test_points_in_equations_say_nothing_about_the_numbers_that_excel_wrote(tmp_path):
    rows = [["E", "0.5*A", "≥", "123,456"]]
    with pytest.raises(BadInput, match="123,456 is ambiguous"):
        equations_in(tmp_path, rows, ";")
    rows.append(["F", "1.025*B", "=", "104,5"])
    assert equations_in(tmp_path, rows, ";") == (
        equation("0.5*A >= 123.456"),
        equation("1.025*B = 104.5", "F"),
    )


def test_too_many_terms_or_facilities_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TERMS", 2)
    monkeypatch.setattr(FacilityRow, "most_rows", 1)
    with pytest.raises(BadInput, match=r"(?s)limit of 2 terms.*limit of 1 rows"):
        equations_in(tmp_path, [["E", "A + B + A + B", "<=", "1"]])


def test_settings_are_read_as_notepad_saves_them(tmp_path):
    toml = write_case(tmp_path, FACILITIES, toml="Application_Deadline = 2024-06-24") / "cycle.toml"
    toml.write_text(toml.read_text(), "utf-16", newline="\r")
    deadline = read_case(tmp_path).inputs.settings.application_deadline
    assert deadline == datetime(2024, 6, 24, 17, tzinfo=AWST)


def as_one_workbook(folder, settings):
    sheets = {}
    for path in write_case(
        folder, FACILITIES, ["A <= 5"], toml="future_peak_demand_mw.2027 = 9"
    ).glob("*.csv"):
        sheets[path.stem.title()] = list(csv.reader(path.read_text().splitlines()))
    (folder / "book.xlsx").write_bytes(as_workbook(cycle=settings, **sheets))
    return folder / "book.xlsx"


SETTINGS = [
    ("cycle", 2024),
    ("Peak Demand (MW)", 2000),
    ("requirement_mw", 0),
    ("future_peak_demand_mw.2027", 9),
]


@pytest.mark.parametrize(
    "settings",
    [
        SETTINGS,
        [["Our case"], ["Setting", "Value"], *SETTINGS, ["seed"]],
        list(zip(*SETTINGS, strict=True)),
    ],
)
def test_a_whole_case_can_be_one_workbook(tmp_path, settings):
    case = read_case(as_one_workbook(tmp_path, settings))
    assert case.inputs == read_case(tmp_path).inputs
    assert str(case.inputs.facilities[1].source) == "book.xlsx, sheet Facilities, row 3"


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("sead", 3), "sheet cycle, row 5: setting sead: unknown setting. Did you mean seed?"),
        (("Cycle", 2025), "row 5: setting cycle is given twice"),
        (("seed", "=1+1"), "row 5: setting seed holds a formula with no stored value"),
    ],
)
def test_a_faulty_setting_in_a_workbook_is_named(tmp_path, row, message):
    with pytest.raises(BadInput) as refused:
        read_case(as_one_workbook(tmp_path, [*SETTINGS, row]))
    assert message in str(refused.value)


def test_the_starter_workbook_is_the_starter_case_with_drop_downs_and_notes(naq, tmp_path):
    write_example(tmp_path / "plain")
    naq("init", "case.xlsx")
    naq("init", "folder", "--workbook")
    assert read_case(tmp_path / "case.xlsx").inputs == read_case(tmp_path / "plain").inputs
    assert read_case(tmp_path / "folder").inputs == read_case(tmp_path / "plain").inputs
    sheet = openpyxl.load_workbook(tmp_path / "case.xlsx")["facilities"]
    assert all(cell.comment for cell in sheet[1])
    assert '"SF,SSF,NSF,DSP"' in [rule.formula1 for rule in sheet.data_validations.dataValidation]


def test_a_cycle_from_a_workbook_runs_traces_and_replays(naq, tmp_path):
    book = as_one_workbook(tmp_path, SETTINGS)
    assert read_table(naq("run", book, "--format", "csv").stdout)[0]["naq_mw"] == "5.000"
    assert "book.xlsx, sheet Certifications, row 2" in naq("trace", 2024, "A").stdout
    naq("replay", 2024)


def test_the_command_line_shows_a_readers_warning(naq, tmp_path):
    case = write_case(tmp_path / "case", {"A": facility(10, colour="red")})
    assert (
        "warning: facilities.csv, column colour: this column is not used"
        in naq("check", case).stderr
    )
