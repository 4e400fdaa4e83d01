"""Slips in a column of names that would split one party in two, or count a sum as a party."""

import re
from collections.abc import Collection, Iterable, Iterator

from domain.errors import Fault
from domain.provenance import Source, fault_at

_WORDS_FOR_A_SUM = {"total", "totals", "subtotal", "subtotals", "sum", "all"}
_WORDS_BESIDE_THEM = {"grand", "sub", "of", "for", "in", "the", "overall"}

Named = tuple[str | None, Source | None]
"""A name, and the row that gives it."""


def plain(name: str) -> str:
    """The name without its letter case or spacing."""
    return "".join(name.casefold().replace("_", " ").split())


def respellings(cells: Iterable[Named], column: str) -> Iterator[Fault]:
    """A fault for each further spelling of a name."""
    spellings: dict[str, Named] = {}
    for name, source in _distinct(cells):
        first, where = spellings.setdefault(plain(name), (name, source))
        if first != name:
            there = f" (row {where.row})" if where else ""
            problem = f"{name} differs from {first}{there} only in case or spacing. Use one name"
            yield fault_at(source, column, problem)


def totals(cells: Iterable[Named], column: str, groups: Collection[str]) -> Iterator[Fault]:
    """A fault for each name such as `Total`, or `Total X` where X is a group or another name.

    A firm may well be called `Total Power`, so the word alone proves nothing.
    """
    named = _distinct(cells)
    known = {"", *("".join(_words(text)) for text in (*groups, *dict(named)))}
    for name, source in named:
        words = _words(name)
        rest = [word for word in words if word not in _WORDS_FOR_A_SUM]
        bare = [word for word in rest if word not in _WORDS_BESIDE_THEM]
        if len(rest) < len(words) and not known.isdisjoint(("".join(rest), "".join(bare))):
            problem = f"{name} is a sum of other rows, which would count twice. Remove the row"
            yield fault_at(source, column, problem)


def _distinct(cells: Iterable[Named]) -> list[tuple[str, Source | None]]:
    """Each name with its first row."""
    first: dict[str, Source | None] = {}
    for name, source in sorted(cells, key=lambda cell: cell[1].row if cell[1] else 0):
        if name:
            first.setdefault(name, source)
    return list(first.items())


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())
