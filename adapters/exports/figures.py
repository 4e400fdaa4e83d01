"""Compares an issued table with the one that the record gives today.

Releases reword sentences and add columns at the end, and neither makes a figure false.
"""

import re
from collections.abc import Iterator
from decimal import Decimal
from hashlib import sha256
from pathlib import PurePosixPath

from adapters.exports.notices import NOTICE_TABLE

_TABLES = (
    NOTICE_TABLE,
    "naqs.csv",
    "cycle.csv",
    "parameters.csv",
    "percentiles.csv",
    "extensions.csv",
    "published_lsg.csv",
    "published_peaks.csv",
)
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_CELL = re.compile(r'((?:"[^"]*")+|[^,\n]*)([,\n])')


def holds_figures(path: str, participant: str | None) -> bool:
    """Whether an issued file is one of the tables whose figures the other files repeat."""
    return (PurePosixPath(path).name if participant else path) in _TABLES


def false_figures(issued: bytes, true: bytes) -> Iterator[str]:
    """Describes each cell that differs, in the columns that both have, except sentences."""
    (names, *rows), (true_names, *true_rows) = _cells(issued) or [[]], _cells(true)
    if len(rows) != len(true_rows) or names[:1] != true_names[:1]:
        yield f"it has {len(rows):,} rows, and the record gives {len(true_rows):,} others"
        return
    for number, (row, true_row) in enumerate(zip(rows, true_rows, strict=True), 2):
        expected = dict(zip(true_names, true_row, strict=True))
        for name, cell in zip(names, row, strict=False):
            if not _same(cell, wanted := expected.get(name, cell)):
                yield (
                    f"row {number} ({row[0]}) has {name} {cell or 'empty'}, but the record gives "
                    f"{wanted or 'none'}"
                )


def earlier_hashes(table: bytes) -> Iterator[str]:
    """The table's SHA-256 with all its columns, and then with ever fewer."""
    rows = _cells(table)
    for width in range(len(rows[0]), 0, -1):
        yield sha256("".join(",".join(row[:width]) + "\n" for row in rows).encode()).hexdigest()


def _cells(table: bytes) -> list[list[str]]:
    """Each cell as it is written, with its quotes, so that joining them gives the same bytes."""
    rows: list[list[str]] = [[]]
    for cell, ending in _CELL.findall(table.decode(errors="replace")):
        rows[-1].append(cell)
        if ending == "\n":
            rows.append([])
    return rows[:-1]


def _same(cell: str, other: str) -> bool:
    numbers = [Decimal(text) for text in (cell, other) if _NUMBER.fullmatch(text)]
    if numbers:
        return len(numbers) == 2 and numbers[0] == numbers[1]
    return cell == other or " " in cell + other
