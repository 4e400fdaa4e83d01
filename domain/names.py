"""Slips in a column of names that would split one party in two, or count a sum as a party."""

import re
from collections.abc import Collection, Iterable, Iterator

from domain.errors import Fault
from domain.provenance import Source, fault_at

_WORDS_FOR_A_SUM = {"total", "totals", "subtotal", "subtotals", "sum", "all"}
_WORDS_BESIDE_THEM = {
    *("grand", "sub", "overall", "net", "of", "for", "in", "the"),
    *("mwh", "consumed", "consumption", "load", "loads", "customers", "participants"),
}
_MARKS = re.compile(r"[\s_.,'’()/\u2010-\u2015-]+")
_MARKS_BETWEEN_DIGITS = re.compile(rf"(?<=\d){_MARKS.pattern}(?=\d)")

Named = tuple[str | None, Source | None]
"""A name, and the row that gives it."""


def plain(name: str) -> str:
    """The name without its case, spacing or punctuation. `CP1-12` and `CP11-2` stay apart."""
    return _MARKS.sub("", _MARKS_BETWEEN_DIGITS.sub(":", name.casefold()))


def speaks_of_a_sum(name: str) -> bool:
    """A firm may well be called `Total Energy`, so this alone proves nothing."""
    return not _WORDS_FOR_A_SUM.isdisjoint(_words(name))


def counted_twice(name: str, source: Source | None, column: str) -> Fault:
    problem = f"{name} is a sum of other rows, which would count twice. Remove the row"
    return fault_at(source, column, problem)


def respellings(cells: Iterable[Named], column: str) -> Iterator[Fault]:
    """A fault for each further spelling of a name."""
    spellings: dict[str, Named] = {}
    for name, source in _distinct(cells):
        first, where = spellings.setdefault(plain(name), (name, source))
        if first != name:
            there = f" (row {where.row})" if where else ""
            problem = f"{name} differs from {first}{there} only in case, spacing or punctuation"
            yield fault_at(source, column, f"{problem}. Use one name")


def totals(cells: Iterable[Named], column: str, groups: Collection[str]) -> Iterator[Fault]:
    """A fault for each name such as `Total`, or `Total X` where X is a group or another name."""
    named = _distinct(cells)
    known = {"", *("".join(_words(text)) for text in (*groups, *dict(named)))}
    for name, source in named:
        rest = [word for word in _words(name) if word not in _WORDS_FOR_A_SUM]
        bare = [word for word in rest if word not in _WORDS_BESIDE_THEM]
        if speaks_of_a_sum(name) and not known.isdisjoint(("".join(rest), "".join(bare))):
            yield counted_twice(name, source, column)


def _distinct(cells: Iterable[Named]) -> list[tuple[str, Source | None]]:
    """Each name with its first row."""
    first: dict[str, Source | None] = {}
    for name, source in sorted(cells, key=lambda cell: cell[1].row if cell[1] else 0):
        if name:
            first.setdefault(name, source)
    return list(first.items())


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())
