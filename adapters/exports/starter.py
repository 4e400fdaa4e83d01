"""A case as one workbook to fill in, with drop-downs and a note on every column."""

import csv
import io
import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

from xlsxwriter import Workbook

from adapters.cycle.case import CertificationRow, FacilityRow
from adapters.inputs.equations import EquationRow
from adapters.inputs.table import Row, fields_of
from domain.equations.equation import Operator
from domain.equations.steps import STEP_ORDER
from domain.market import FacilityClass, Status, Technology

_TABLES: dict[str, type[Row]] = {
    "facilities": FacilityRow,
    "certifications": CertificationRow,
    "constraints": EquationRow,
}
_ROWS_WITH_DROP_DOWNS = 2000
_FLAGS = ("funds_augmentation", "fixed_price", "ncess", "retiring", "relevant_level")
_CHOICES: dict[str, Sequence[str]] = {
    "facility_class": list(FacilityClass),
    "status": list(Status),
    "technology": list(Technology),
    "upgrade": [Status.COMMITTED, Status.PROPOSED],
    "capability_class": ["1", "2", "3"],
    "operator": list(Operator),
    "from_step": list(STEP_ORDER),
    "until_step": list(STEP_ORDER),
    **dict.fromkeys(_FLAGS, ("yes", "no")),
}
# Excel would take `-0.8*GEN_A` for a formula, and a name such as MAR1 for a date.
_TEXT = {"facility", "participant", "component", "id", "lhs", "operator", "rhs", "when"}
_WIDTHS = {"component": 28, "id": 28, "lhs": 44, "rhs": 36}

_SETTINGS = {
    "cycle": "The Reserve Capacity Cycle's year.",
    "peak_demand_mw": "Peak Demand in the cycle's Capacity Year.",
    "requirement_mw": "The Reserve Capacity Requirement.",
    "seed": "Optional. It fixes the random orders.",
    "application_deadline": "Optional. Used by naq certify.",
    "future_peak_demand_mw.2033": "For Early CRC: one row for each later Capacity Year.",
    "rule_book.relaxed_costs": "Optional: lowered, stopped or none. Empty is lowered.",
    "rule_book.skip_empty_steps": "Optional. Whether to skip steps 4 and 5 if no one joins.",
    "rule_book.final_naq_after_step_10": "Optional. Whether step 10 can raise a Final NAQ.",
    "rule_book.indicative_naq_at_step_11": "Optional. Whether step 10 sets only those who join.",
}
_NOTES = {
    "facility": "The Facility's code, as the equations name it.",
    "participant": "The Market Participant who receives the notice.",
    "facility_class": "Scheduled, Semi-Scheduled, Non-Scheduled or Demand Side Programme.",
    "status": "The Reserve Capacity Status.",
    "min_stable_mw": "The minimum stable loading level.",
    "previous_naq_mw": "The last NAQ, in a ledger's first cycle. Empty is none; 0 is zero.",
    "highest_naq_mw": "The Highest NAQ, in a ledger's first cycle.",
    "funds_augmentation": "Whether the Facility, or the upgrade, funds network augmentation.",
    "fixed_price": "Whether it is a Candidate Fixed Price Facility.",
    "ncess": "Whether it has an NCESS Contract.",
    "retiring": "Whether it retires in the Capacity Year.",
    "first_cycle": "For Early CRC: the cycle in which it first delivers.",
    "min_credits_mw": "The Minimum Capacity Credits Quantity of a proposed Facility or upgrade.",
    "eoi_received": "When its Expression of Interest arrived. It breaks ties in selection.",
    "application_received": "When its application arrived. It breaks the remaining ties.",
    "capability_class": "It is published, and changes no NAQ. A component's own prevails.",
    "component": "A name for this part of the Facility.",
    "technology": "Non-intermittent or intermittent generation, storage, or demand side.",
    "crc_mw": "The component's Certified Reserve Capacity.",
    "upgrade": "Empty, unless the component is a Facility Upgrade.",
    "relevant_level": "Whether that method certified it. Empty: as its technology implies.",
    "id": "The equation's identifier.",
    "lhs": "A sum of terms, such as 0.7*GEN_B - 0.8*GEN_A.",
    "operator": "How the two sides compare.",
    "rhs": "A sum of terms, such as 90 + 0.05*PD - 12*ON(GEN_C). PD is Peak Demand.",
    "capacity_year": "The year in which the Capacity Year starts. Empty is all.",
    "from_step": "The first step in which it applies. Empty is all.",
    "until_step": "The last step in which it applies. For an augmentation, end the old equation "
    "at 3C and repeat its id with from_step 4.",
    "when": "ON(F) or not ON(F), if it applies only while F starts on, or off.",
}


def case_workbook(files: Mapping[str, str]) -> bytes:
    """The workbook of a case whose files have these names and texts."""
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True, "strings_to_formulas": False}) as book:
        _write_settings(book, tomllib.loads(files["cycle.toml"]))
        for name, model in _TABLES.items():
            required = {column: field.is_required() for column, field in fields_of(model).items()}
            rows = list(csv.DictReader(io.StringIO(files[f"{name}.csv"])))
            _write_table(book, name, required, rows)
    return content.getvalue()


def _write_settings(book: Any, values: Mapping[str, object]) -> None:
    sheet = book.add_worksheet("cycle")
    sheet.write_row(0, 0, ["setting", "value", "notes"], _heading(book, required=True))
    for row, (name, note) in enumerate(_SETTINGS.items(), 1):
        sheet.write_row(row, 0, [name, values.get(name), note])
    sheet.write(len(_SETTINGS) + 2, 0, "These figures are fictional. Replace them with your own.")
    sheet.set_column(0, 0, 36)
    sheet.set_column(1, 1, 18)
    sheet.set_column(2, 2, 64)


def _write_table(
    book: Any, name: str, required: Mapping[str, bool], rows: Sequence[Mapping[str, str]]
) -> None:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 1)
    as_text = book.add_format({"num_format": "@"})
    for place, column in enumerate(required):
        width = _WIDTHS.get(column, max(18, len(column) + 3))
        sheet.set_column(place, place, width, as_text if column in _TEXT else None)
        sheet.write(0, place, column, _heading(book, required=required[column]))
        note = f"{'Required' if required[column] else 'Optional'}. {_NOTES[column]}"
        sheet.write_comment(0, place, note, {"x_scale": 2})
        if column in _CHOICES:
            choices = {"validate": "list", "source": [str(choice) for choice in _CHOICES[column]]}
            sheet.data_validation(1, place, _ROWS_WITH_DROP_DOWNS, place, choices)
        for number, row in enumerate(rows, 1):
            if cell := row.get(column):
                sheet.write(number, place, float(cell) if column.endswith("_mw") else cell)


def _heading(book: Any, *, required: bool) -> Any:
    return book.add_format({"bold": required, "bg_color": "#DCE6F1", "bottom": 1})
