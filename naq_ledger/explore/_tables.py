"""The tables of a page, for showing and for downloading."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any, Self, get_args, get_origin, get_type_hints

import attrs
from attrs import frozen

from adapters.presentation.cycle.publication import PublicTable

_ROWS_SAMPLED = 100


@frozen
class Table:
    columns: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...]

    @classmethod
    def of(cls, row_type: type[Any], rows: Iterable[Any]) -> Self:
        """It has a column for each field of an attrs class."""
        cells = (tuple(map(_flat, attrs.astuple(row, recurse=False))) for row in rows)
        return cls(tuple(attrs.fields_dict(row_type)), tuple(cells))

    @property
    def numeric(self) -> set[str]:
        """The columns that hold figures."""
        cells = (zip(self.columns, row, strict=True) for row in self.rows[:_ROWS_SAMPLED])
        return {
            column for row in cells for column, value in row if type(value) in (Decimal, int)
        } - {"cycle"}

    @property
    def empty(self) -> list[str]:
        """The columns that hold nothing."""
        places = enumerate(self.columns)
        return [column for n, column in places if all(row[n] in (None, "") for row in self.rows)]

    def records(self, most: int) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows[:most]]


def tables_of(page: object) -> dict[str, Table]:
    """By name, each field of a page that is a `Table` or a tuple of rows."""
    tables = {}
    for name, hint in get_type_hints(type(page)).items():
        if hint is Table:
            tables[name] = getattr(page, name)
        elif get_origin(hint) is tuple and attrs.has(row_type := get_args(hint)[0]):
            tables[name] = Table.of(row_type, getattr(page, name))
    return tables


def xlsx_bytes(name: str, table: Table, about: Sequence[str] = ()) -> bytes:
    """A workbook in which text is never a formula. `about` gives the lines of its first sheet."""
    from adapters.exports.workbook import workbook

    sheet = PublicTable(name, "", table.columns, table.rows)
    return workbook("naq-ledger", about, [sheet], datetime.now(UTC))


def _flat(value: object) -> object:
    return "; ".join(map(str, value)) if isinstance(value, tuple) else value
