"""Rows of text, whatever kind of file they came from."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from attrs import frozen

from domain.provenance import Source

Record = tuple[int, Sequence[str]]
"""A row's number and its cells."""

UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula whose value was not saved."""

_INVISIBLE = str.maketrans("\xa0\u2007\u2009\u202f\r", "    \n", "\u200b\u2060\ufeff")
_PUNCTUATION = re.compile(r"[\W_]+")
_GUARDED_TEXT = re.compile(r'="([^"]*)"')
_SPREADSHEET_ERROR = re.compile(r"#(NAME\?|N/A|[A-Z/0_]+!|##+)|Err:5\d\d")


class Unreadable(Exception):
    """Reading cannot go on past this point of a file."""

    def __init__(self, message: str, row: int | None = None) -> None:
        super().__init__(message)
        self.message, self.row = message, row


@frozen
class Sheet:
    origin: Source
    records: Iterator[Record]
    """The rows that are not empty. Iterating may raise `Unreadable`."""
    separator: str | None
    """None in a workbook."""
    utf_8: bytes | None = None
    """The whole file, if it is text in that encoding."""


def tidy(cell: str) -> str:
    """A cell without what its author could not see, or did only for Excel's sake."""
    if not cell.isascii() or "\r" in cell:
        cell = unicodedata.normalize("NFC", cell.replace("\r\n", "\n").translate(_INVISIBLE))
    cell = cell.strip()
    return match[1] if cell[:1] == "=" and (match := _GUARDED_TEXT.fullmatch(cell)) else cell


def fold(text: str) -> str:
    """A header, code or flag without the case, spaces and punctuation that people vary."""
    return _PUNCTUATION.sub("", text.casefold())


def damage(cell: str) -> str | None:
    """What a spreadsheet did to the cell, if it holds no real value."""
    if cell == UNCALCULATED:
        return "holds a formula with no stored value; open the workbook in Excel and save it"
    if not cell.startswith(("#", "Err:")) or not _SPREADSHEET_ERROR.fullmatch(cell):
        return None
    hint = "; put an apostrophe before text that starts with - or =" if cell == "#NAME?" else ""
    return f"holds the spreadsheet error {cell}{hint}"
