"""A network as limit advice speaks of it: buses, elements and their ends, by name."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Generic, TypeVar

from attrs import frozen

from domain.errors import Refused, suggestion

NIL = "NIL"
"""No contingency (4.1.1(c))."""
EVERY_OUTAGE = "ALL"
"""Each single outage of a line or transformer, in turn."""

T = TypeVar("T")


class UnknownName(Refused):
    """The network has nothing of this name, or more than one thing."""


@frozen
class NetworkBus:
    name: str | None
    number: str
    label: str
    """Its name or its number, whichever identifiers use."""
    kv: float
    node: int | None
    """Its place in the load flow, which closed switches share. None: it is out of service."""

    @property
    def known_number(self) -> str:
        """Where buses are named 1, 2, 3 and indexed 0, 1, 2, the names are their numbers."""
        return self.label if self.label.isdecimal() else self.number


@frozen
class End:
    """Where power enters an element. Each direction of flow is limited at its sending end."""

    name: str
    index: int
    """Its place in the load flow: twice its branch's, and one more for the second end."""
    kv: float
    rating_mva: Decimal | None
    aliases: tuple[str, ...] = ()
    """What else, in brackets after the element's name, picks this end."""


@frozen
class Element:
    """A line or transformer, or reactive plant, which has no ends."""

    name: str
    aliases: tuple[str, ...] = ()
    ends: tuple[End, ...] = ()
    shunt: int | None = None


@frozen
class Contingency:
    """The contingent element and all consequential elements (2.2.4(a))."""

    name: str
    elements: tuple[Element, ...] = ()

    @property
    def ends(self) -> list[int]:
        return [end.index for element in self.elements for end in element.ends]


INTACT = Contingency(NIL)


class Directory(Generic[T]):
    """Finds a thing by the first kind of name that fits: as written, else loosely."""

    def __init__(self, what: str, *kinds: Iterable[tuple[str, T]]) -> None:
        self._what = what
        self._exact = [_grouped(kind) for kind in kinds]
        self._loose = [
            _grouped((loosely(name), thing) for name, things in kind.items() for thing in things)
            for kind in self._exact
        ]

    def matches(self, name: str) -> list[T]:
        found = [kind.get(name) for kind in self._exact]
        found += [kind.get(loosely(name)) for kind in self._loose]
        return next(filter(None, found), [])

    def unknown(self, name: str) -> UnknownName:
        known = [known for kind in self._exact for known in kind]
        hint = suggestion(name, known)
        if known and not hint:
            hint = f" Its names are such as {known[0]}."
        return UnknownName(f"the network has no {self._what} {name}.{hint}")


def _grouped(named: Iterable[tuple[str, T]]) -> dict[str, list[T]]:
    groups: dict[str, list[T]] = defaultdict(list)
    for name, thing in named:
        if not any(thing is other for other in groups[name]):
            groups[name].append(thing)
    return dict(groups)


def loosely(name: str) -> str:
    """`101-102 1`, `101_102#1` and `101 – 102 (1)` are one name."""
    return " ".join(re.findall(r"[^\W_]+", name.casefold())) or name


@frozen(eq=False)
class Network:
    buses: tuple[NetworkBus, ...]
    elements: tuple[Element, ...] = ()
    """Those in service."""

    @cached_property
    def ends(self) -> dict[str, End]:
        return {end.name: end for element in self.elements for end in element.ends}

    @cached_property
    def single_outages(self) -> list[Contingency]:
        return [Contingency(element.name, (element,)) for element in self.elements if element.ends]

    def bus(self, name: str) -> NetworkBus:
        """By name, else by number. It must be in service."""
        match self._buses.matches(name):
            case []:
                raise self._buses.unknown(name)
            case [bus] if bus.node is None:
                raise UnknownName(f"bus {name} is out of service or connected to nothing.")
            case [bus]:
                return bus
            case several:
                numbers = ", ".join(bus.known_number for bus in several)
                raise UnknownName(f"several buses are called {name}. Give a number: {numbers}.")

    def element(self, name: str) -> Element:
        match self._elements.matches(name):
            case []:
                raise self._elements.unknown(name)
            case [element]:
                return element
            case several:
                names = ", ".join(element.name for element in several)
                raise UnknownName(f"{name} could be any of {names}. Name one of them.")

    def listed_elements(self, text: str) -> list[Element]:
        """One element, or several joined by `+` or `;`."""
        whole = any(text in (e.name, *e.aliases) for e in self._elements.matches(text))
        return [self.element(name) for name in ([text] if whole else parts(text))]

    def monitored(self, name: str) -> Sequence[End]:
        """The end that is named, as in `KW-ST 92 (KW)`, or all the ends of an element."""
        if name in self.ends:
            return [self.ends[name]]
        if not self._elements.matches(name) and len(ends := self._ends.matches(name)) == 1:
            return ends
        if not (element := self.element(name)).ends:
            raise UnknownName(f"{name} is no line or transformer, so it cannot be monitored.")
        return element.ends

    @cached_property
    def _buses(self) -> Directory[NetworkBus]:
        by_name = ((bus.name, bus) for bus in self.buses if bus.name)
        return Directory("bus", by_name, ((bus.known_number, bus) for bus in self.buses))

    @cached_property
    def _elements(self) -> Directory[Element]:
        by_name = ((element.name, element) for element in self.elements)
        by_alias = ((alias, element) for element in self.elements for alias in element.aliases)
        return Directory("element in service called", by_name, by_alias)

    @cached_property
    def _ends(self) -> Directory[End]:
        return Directory("end", self.ends.items(), self._end_aliases())

    def _end_aliases(self) -> Iterator[tuple[str, End]]:
        for element in self.elements:
            for end in element.ends:
                for name in (element.name, *element.aliases):
                    yield from ((f"{name} ({alias})", end) for alias in end.aliases)


def parts(text: str) -> list[str]:
    return [part.strip() for part in re.split(r"[+;]", text) if part.strip()] or [text]
