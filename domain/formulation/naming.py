"""Identifiers of equations and Constraint Sets (section 4), and of equipment (E[L] to E[O])."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from enum import StrEnum

from attrs import frozen

from domain.formulation.network import EVERY_OUTAGE, NIL, Element, End, NetworkBus

LONGEST_LABEL = 40
"""Of a bus or an element, so that an identifier fits in a cell of constraints.csv."""
_VOLTAGE_CODES = {330: "9", 220: "X", 132: "8", 66: "7", 33: "6"}
_DISTRIBUTION_KV = 22
_SUBSTATION = re.compile(r"([A-Z]{1,3})(?: [0-9.]+)?")


class Cause(StrEnum):
    """Table 3."""

    THERMAL = ">"
    STABILITY = ":"
    VOLTAGE = "^"
    OTHER = "*"


def constraint_set_id(cycle: int, capacity_year: int, step: str) -> str:
    """4.1.2."""
    return f"RCM-RCC{cycle}-CY{capacity_year}-S{step}"


def equation_id(constraint_set: str, cause: Cause, contingency: str, monitored: str) -> str:
    """4.1.1."""
    return f"{constraint_set}-{cause}-{{{contingency}}}-[{monitored}]"


def voltage_code(kv: float) -> str | None:
    return "5" if 0 < kv <= _DISTRIBUTION_KV else _VOLTAGE_CODES.get(round(kv))


def substation(bus: NetworkBus) -> str | None:
    """The code in a name such as `MR` or `MU 330`."""
    match = _SUBSTATION.fullmatch(bus.label)
    return match[1] if match else None


def named_buses(
    buses: Sequence[tuple[str | None, str, float, int | None]], *, by_number: bool
) -> tuple[NetworkBus, ...]:
    """From each bus's name, number, kV and node. `by_number`: the numbers are its author's own."""
    uses = Counter(name for name, *_ in buses)
    # One name such as ALI among many is a coincidence, not a substation's code.
    coded = 2 * sum(bool(_SUBSTATION.fullmatch(name or "")) for name, *_ in buses) > len(buses)

    def label(name: str | None, number: str) -> str:
        fits = name and _usable(name) and uses[name] == 1
        return name if name and fits and (coded or not by_number) else number

    return tuple(NetworkBus(name, n, label(name, n), kv, node) for name, n, kv, node in buses)


class EquipmentKind(StrEnum):
    LINE = "line"
    TRANSFORMER = "transformer"
    CAPACITOR = "CP"
    REACTOR = "RX"


@frozen
class Equipment:
    """An element as a network file gives it."""

    kind: EquipmentKind
    name: str | None
    buses: tuple[NetworkBus, ...]
    places: tuple[int, ...]
    """Its branch, a branch for each of three windings, or its shunt. None if out of service."""
    ratings_mva: tuple[Decimal | None, ...] = ()
    """For each branch."""


def named_elements(equipment: Sequence[Equipment]) -> tuple[Element, ...]:
    """An element keeps its own name if no other has it. Otherwise the conventions name it."""
    uses = Counter(item.name for item in equipment)
    own = {n for n in uses if n and uses[n] == 1 and _usable(n) and n not in (NIL, EVERY_OUTAGE)}
    taken = set(own)
    circuits: Counter[object] = Counter()
    elements = []
    for item in equipment:
        # Those out of service count too, so that an outage does not renumber its neighbours.
        circuits[group := _group(item)] += 1
        conventional = _conventional(item, circuits[group])
        name = item.name if item.name in own else _untaken(conventional, taken)
        aliases = (item.name, conventional, *_by_ends(item, circuits[group]))
        if item.places:
            elements.append(_element(item, str(name), tuple(dict.fromkeys(filter(None, aliases)))))
    return tuple(elements)


def _usable(name: str) -> bool:
    return len(name) <= LONGEST_LABEL and name.isprintable()


def _untaken(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "'"
    taken.add(name)
    return name


def _one_substation(item: Equipment) -> str | None:
    codes = {substation(bus) for bus in item.buses}
    return codes.pop() if len(codes) == 1 else None


def _group(item: Equipment) -> object:
    """What an element's circuit or asset number counts within."""
    if item.kind is EquipmentKind.TRANSFORMER and (code := _one_substation(item)):
        return code
    return len(item.buses) == 1 and item.kind, frozenset(bus.number for bus in item.buses)


def _conventional(item: Equipment, circuit: int) -> str:
    first = item.buses[0]
    voltage = voltage_code(first.kv)
    if item.kind is EquipmentKind.TRANSFORMER and (code := _one_substation(item)):
        return f"{code} T{circuit}"  # E[N]
    if len(item.buses) == 1:  # E[O]
        if voltage and (code := substation(first)):
            return f"{code} {item.kind} {voltage}{circuit}"
        return f"{first.label} {item.kind} {circuit}"
    codes = [code for bus in item.buses if (code := substation(bus))]
    if item.kind is EquipmentKind.LINE and voltage and len(set(codes)) == len(item.buses):
        return f"{'-'.join(codes)} {voltage}{circuit}"  # E[M]
    return f"{'-'.join(bus.label for bus in item.buses)} {circuit}"


def _by_ends(item: Equipment, circuit: int) -> Iterator[str]:
    """`101-102 1` and `Adams-Abel`: from either end, by number or name, with or without circuit."""
    if len(item.buses) > 1:
        for buses in (item.buses, item.buses[::-1]):
            for ends in (
                [bus.name or bus.number for bus in buses],
                [bus.known_number for bus in buses],
            ):
                yield from ("-".join(ends), f"{'-'.join(ends)} {circuit}")


def _element(item: Equipment, name: str, aliases: tuple[str, ...]) -> Element:
    if len(item.buses) == 1:
        return Element(name, aliases, shunt=item.places[0])
    if len(item.buses) == 2:
        return Element(name, aliases, tuple(_two_ends(item, name)))
    return Element(name, aliases, tuple(_windings(item, name)))


def _two_ends(item: Equipment, name: str) -> Iterator[End]:
    for side, (bus, other) in enumerate((item.buses, item.buses[::-1])):
        winding = None if bus.kv == other.kv else "HV" if bus.kv > other.kv else "LV"
        code = substation(bus)
        if winding and _one_substation(item):
            title = f"{name} {winding}"  # E[N]
        else:
            title = f"{name} ({code if code and code != substation(other) else bus.label})"
        aliases = tuple(filter(None, (bus.name, bus.known_number, code, winding)))
        yield End(title, 2 * item.places[0] + side, bus.kv, item.ratings_mva[0], aliases)


def _windings(item: Equipment, name: str) -> Iterator[End]:
    """Each is limited both ways. The first branch runs to the star point, and the rest from it."""
    windings = zip(("HV", "MV", "LV"), item.buses, item.places, item.ratings_mva, strict=True)
    for winding, bus, branch, rating in windings:
        inward = 2 * branch + (winding != "HV")
        yield End(f"{name} {winding}", inward, bus.kv, rating)
        yield End(f"{name} {winding} out", inward ^ 1, bus.kv, rating)
