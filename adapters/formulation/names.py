"""Finds in the network what a cell names, and reports the cell if that fails."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from attrs import evolve

from adapters.formulation.grid import Grid
from adapters.formulation.system import connected_to
from adapters.inputs.cells import Name
from adapters.inputs.folder import Inputs
from adapters.inputs.table import R, Row, Table
from domain.equations.equation import Condition
from domain.formulation.network import (
    EVERY_OUTAGE,
    INTACT,
    NIL,
    Contingency,
    Element,
    End,
    Network,
    NetworkBus,
    UnknownName,
    loosely,
)
from domain.provenance import Source

T = TypeVar("T")


class ContingencyRow(Row):
    contingency: Name
    element: Name


class Names:
    """Without a network, which could not be read, it finds nothing and reports nothing."""

    def __init__(self, files: Inputs, grid: Grid | None, reference: int | None) -> None:
        self._files = files
        self.network = grid.network if grid else None
        self._live = connected_to(grid, reference) if grid and reference is not None else None
        self.contingencies = {NIL: INTACT}
        """Those that the limit advice has named so far."""
        self._defined = self._read_contingencies()

    def bus(self, source: Source, name: str) -> NetworkBus | None:
        bus = self._found(source, "bus", lambda network: network.bus(name))
        if bus and self._live is not None and not self._live[bus.node]:
            self._files.fault(source, "bus", f"bus {name} has no path to the Reference Node")
            return None
        return bus

    def monitored(self, source: Source, name: str) -> Sequence[End]:
        return self._found(source, "monitored", lambda network: network.monitored(name)) or ()

    def contingency(self, source: Source, name: str) -> Contingency | None:
        """`NIL`, a name in contingencies.csv, or elements joined by `+`."""
        if name.upper() == NIL:
            return INTACT
        if defined := self._defined.get(loosely(name)):
            contingency = defined
        elif elements := self._found(source, "contingency", lambda n: n.listed_elements(name)):
            by_name = dict(sorted({element.name: element for element in elements}.items()))
            contingency = Contingency(" + ".join(by_name), tuple(by_name.values()))
        else:
            return None
        return self.contingencies.setdefault(contingency.name, contingency)

    def every_outage(self) -> None:
        for outage in self.network.single_outages if self.network else ():
            self.contingencies.setdefault(outage.name, outage)

    @property
    def unused(self) -> list[str]:
        """The names in contingencies.csv that no limit has used."""
        return [each.name for each in self._defined.values() if each.name not in self.contingencies]

    def _read_contingencies(self) -> dict[str, Contingency]:
        table = self._files.table("contingencies", ContingencyRow, required=False)
        table.require_unique("contingency", "element")
        elements = self.network.elements if self.network else ()
        taken = {loosely(name) for name in (NIL, EVERY_OUTAGE, *(each.name for each in elements))}
        defined: dict[str, Contingency] = {}
        for row in table:
            if (key := loosely(row.contingency)) in taken:
                problem = f"{row.contingency} already has a meaning. Choose another name"
                self._files.fault(row.source, "contingency", problem)
            so_far = defined.get(key, Contingency(row.contingency))
            defined[key] = evolve(so_far, elements=(*so_far.elements, *self._elements(row)))
        return defined

    def _elements(self, row: ContingencyRow) -> list[Element]:
        return self._found(row.source, "element", lambda n: n.listed_elements(row.element)) or []

    def _found(self, source: Source, column: str, find: Callable[[Network], T]) -> T | None:
        try:
            return find(self.network) if self.network else None
        except UnknownName as unknown:
            self._files.fault(source, column, str(unknown))
            return None


def require_facilities(
    files: Inputs, table: Table[R], columns: Iterable[str], known: set[str] | None
) -> None:
    """Check every Facility that these columns name, alone or in an expression or a condition."""
    for column in columns:
        for source, cell in table.cells(column):
            one = cell.facility if isinstance(cell, Condition) else cell
            for name in [one] if isinstance(one, str) else sorted(one.facilities):
                files.require_known(source, column, name, known, "Facility")
