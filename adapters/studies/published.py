"""Reads published figures: any table of Facility and NAQ, or AEMO's capacity_credits.csv."""

from collections.abc import Collection
from decimal import Decimal
from pathlib import Path
from typing import Annotated, ClassVar

from attrs import frozen
from pydantic import Field

from adapters.inputs.cells import Mw, Name
from adapters.inputs.folder import Inputs
from adapters.inputs.table import Row
from domain.errors import Fault
from domain.provenance import Source

_FIGURES = ("of_the_year", "naq_mw", "final_naq_mw", "published_mw", "capacity_credits_mw")
"""Of the columns that a table has, the first of these gives its figures."""


def year_title(capacity_year: int) -> str:
    """AEMO heads a Capacity Year's column so: 2026-27."""
    return f"{capacity_year}-{(capacity_year + 1) % 100:02d}"


@frozen
class Published:
    figures_mw: dict[str, Decimal]
    """A Facility goes by the cycle's spelling of its name, where the cycle has it."""
    are_capacity_credits: bool
    blank_rows: int


def read_published(path: Path, capacity_year: int, known: Collection[str]) -> Published:
    year = year_title(capacity_year)

    class PublishedRow(Row):
        ignored_columns: ClassVar[tuple[str, ...]] = (
            *("Market Participant", "participant", "Extracted At", "kind", "crc_mw"),
            *("highest_naq_mw", "facility_class", *map(year_title, range(2005, 2100))),
        )

        facility: Annotated[Name, Field(alias="Facility Code")]
        of_the_year: Annotated[Mw | None, Field(alias=year)] = None
        naq_mw: Annotated[Mw | None, Field(alias="Network Access Quantity")] = None
        final_naq_mw: Annotated[Mw | None, Field(alias="Network Access Quantity (MW)")] = None
        published_mw: Mw | None = None
        capacity_credits_mw: Mw | None = None

    files = Inputs.for_named_files(path.parent)
    table = files.table_at(path, PublishedRow)
    column = next((name for name in _FIGURES if name in table.present), None)
    if table.present and column is None:
        problem = f"expected a column naq_mw, or Capacity Credits in a column {year}"
        files.report(Fault(path.name, problem))
    table.require_rows()
    spelling = {name.casefold(): name for name in known}
    figures: dict[str, Decimal] = {}
    first: dict[str, Source] = {}
    for row in table:
        name = row.facility
        name = name if name in known else spelling.get(name.casefold(), name)
        if column and (mw := getattr(row, column)) is not None:
            if first.setdefault(name, row.source) is not row.source:
                problem = f"duplicate: {name} also has a figure in row {first[name].row}"
                files.fault(row.source, "facility", problem)
            figures[name] = mw
    files.check()
    if figures.keys().isdisjoint(known):
        files.report(Fault(path.name, "has no figure for any Facility of the cycle"))
        files.check()
    credits = column in ("of_the_year", "capacity_credits_mw")
    return Published(figures, credits, len(table) - len(figures))
