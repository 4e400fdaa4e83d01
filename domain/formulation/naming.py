"""Identifiers of equations and Constraint Sets (section 4), and of equipment (E[L] to E[O])."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from enum import StrEnum

from attrs import evolve, frozen

from domain.formulation.network import (
    EVERY_OUTAGE,
    NIL,
    SUBSTATION,
    Element,
    End,
    NetworkBus,
    voltage_code,
)

LONGEST_LABEL = 40
"""With labels up to this length, an identifier fits in a cell of constraints.csv."""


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


def named_buses(
    buses: Sequence[tuple[str | None, str, float, int | None]], *, by_number: bool
) -> tuple[NetworkBus, ...]:
    """Takes each bus's name, number, kV and node. `by_number`: the numbers are its author's own."""
    uses = Counter(name for name, *_ in buses)
    # One name such as ALI among many is a coincidence, not a substation's code.
    coded = 2 * sum(bool(SUBSTATION.fullmatch(name or "")) for name, *_ in buses) > len(buses)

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
    places: tuple[int | None, ...]
    """Its branch, its shunt, or a branch for each of three windings. None is out of service."""
    ratings_mva: tuple[Decimal | None, ...] = ()
    """There is one for each branch."""
    circuit: str | None = None
    """This is the file's own identifier for one of several between the same buses."""
    aliases: tuple[str, ...] = ()
    circuits: int = 1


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
        circuit = item.circuit or str(circuits[group])
        conventional = _conventional(item, circuit)
        name = item.name if item.name in own else _untaken(conventional, taken)
        backwards = _conventional(evolve(item, buses=item.buses[::-1]), circuit)
        aliases = (item.name, conventional, *_by_ends(item, circuit), backwards, *item.aliases)
        if any(place is not None for place in item.places):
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
    codes = {bus.substation for bus in item.buses}
    return codes.pop() if len(codes) == 1 else None


def _group(item: Equipment) -> object:
    """What an element's circuit or asset number counts within."""
    if item.kind is EquipmentKind.TRANSFORMER and (code := _one_substation(item)):
        return code
    return len(item.buses) == 1 and item.kind, frozenset(bus.number for bus in item.buses)


def _conventional(item: Equipment, circuit: str) -> str:
    first = item.buses[0]
    voltage = voltage_code(first.kv)
    if item.kind is EquipmentKind.TRANSFORMER and (code := _one_substation(item)):
        return f"{code} T{circuit}"  # E[N]
    if len(item.buses) == 1:  # E[O]
        if voltage and (code := first.substation):
            return f"{code} {item.kind} {voltage}{circuit}"
        return f"{first.label} {item.kind} {circuit}"
    codes = [code for bus in item.buses if (code := bus.substation)]
    if item.kind is EquipmentKind.LINE and voltage and len(set(codes)) == len(item.buses):
        return f"{'-'.join(codes)} {voltage}{circuit}"  # E[M]
    return f"{'-'.join(bus.label for bus in item.buses)} {circuit}"


def _by_ends(item: Equipment, circuit: str) -> Iterator[str]:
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
        return Element(name, aliases, tuple(_two_ends(item, name)), circuits=item.circuits)
    return Element(name, aliases, tuple(_windings(item, name)))


def _two_ends(item: Equipment, name: str) -> Iterator[End]:
    (branch,) = item.places
    assert branch is not None
    for side, (bus, other) in enumerate((item.buses, item.buses[::-1])):
        winding = None if bus.kv == other.kv else "HV" if bus.kv > other.kv else "LV"
        code = bus.substation
        if winding and _one_substation(item):
            title = f"{name} {winding}"  # E[N]
        else:
            title = f"{name} ({code if code and code != other.substation else bus.label})"
        aliases = _end_aliases(bus, winding)
        yield End(title, 2 * branch + side, bus.kv, item.ratings_mva[0], aliases, bus)


def _end_aliases(bus: NetworkBus, winding: str | None) -> tuple[str, ...]:
    """A transformer's side also goes by its voltage code, as in `GLT T1 (9)`."""
    voltage = winding and bus.substation and voltage_code(bus.kv)
    return tuple(filter(None, (bus.name, bus.known_number, bus.substation, winding, voltage)))


def _windings(item: Equipment, name: str) -> Iterator[End]:
    """Each is limited both ways. The first branch runs to the star point, and the rest from it."""
    windings = zip(("HV", "MV", "LV"), item.buses, item.places, item.ratings_mva, strict=True)
    for winding, bus, branch, rating in windings:
        if branch is not None:
            inward = 2 * branch + (winding != "HV")
            yield End(f"{name} {winding}", inward, bus.kv, rating, _end_aliases(bus, winding), bus)
            yield End(f"{name} {winding} out", inward ^ 1, bus.kv, rating, (), bus)
