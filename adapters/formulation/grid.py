"""The electrical model that both file formats become. Admittances are per unit."""

from decimal import Decimal
from math import isfinite

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from domain.arrays import Floats, Ints
from domain.formulation.network import Network

Complexes = NDArray[np.complex128]


class BadNetwork(ValueError):
    """What is wrong with a network file. Each argument is one fault."""


@frozen
class Load:
    name: str | None
    node: int
    mva: complex


@frozen
class Shunt:
    node: int
    admittance: complex


@frozen(eq=False)
class Grid:
    """Branch k has ends 2k and 2k + 1. The current into an end is own × V + mutual × V opposite."""

    network: Network
    base_mva: float
    end_nodes: Ints
    own: Complexes
    mutual: Complexes
    reactance: Floats
    """Of each branch, times its tap ratio, as DC load flow takes it."""
    shift: Floats
    """Of each branch, in radians."""
    shunts: tuple[Shunt, ...]
    """Those that a contingency can remove."""
    other_shunts: Complexes
    loads: tuple[Load, ...]
    other_injection_mva: Complexes
    """What no dispatch changes: DC links, equivalents, and generators' fixed reactive power."""
    voltage_setpoint: Floats
    """At each node, or NaN where nothing controls the voltage."""
    generation_mw: Floats
    """At each node, as the file dispatches it. The Facilities take its place."""

    @property
    def nodes(self) -> int:
        return len(self.voltage_setpoint)

    def node_name(self, node: int) -> str:
        if bus := next((bus for bus in self.network.buses if bus.node == node), None):
            return f"bus {bus.label}"
        branch = int(np.flatnonzero(self.end_nodes == node)[0]) // 2
        return f"an inner point of {self.branch_name(branch)}"

    def branch_name(self, branch: int) -> str:
        elements = self.network.elements
        owners = (e.name for e in elements if any(end.index // 2 == branch for end in e.ends))
        return next(owners, "a switch or an equivalent")


def rating(mva: float) -> Decimal | None:
    """Files write zero, or nothing, for an element without a limit."""
    return Decimal(f"{mva:.3f}").normalize() + 0 if isfinite(mva) and 0.001 <= mva < 1e9 else None


def tidy(name: object) -> str | None:
    """A name as a cell of a table would give it."""
    if isinstance(name, float):
        return None if not isfinite(name) else str(int(name) if name.is_integer() else name)
    if not isinstance(name, str | int):
        return None
    return " ".join(str(name).encode(errors="replace").decode().split()) or None
