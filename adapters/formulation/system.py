"""A grid with its Reference Node, Facilities and demand: what both load flows start from."""

from functools import cached_property

import numpy as np
from attrs import evolve, frozen
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from adapters.formulation.grid import Complexes, Grid
from domain.arrays import Bools, Floats
from domain.formulation.inputs import NetworkModel
from domain.formulation.network import Contingency, NetworkBus
from domain.formulation.ports import Failure, NoLoadFlow

_MOST_NAMED = 8


def connected_to(grid: Grid, node: int, closed: Bools | None = None) -> Bools:
    """The nodes that this one reaches. `closed` says for each end whether it is in service."""
    ends = (grid.end_nodes if closed is None else grid.end_nodes[closed]).reshape(-1, 2)
    graph = sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), (grid.nodes, grid.nodes))
    islands = connected_components(graph, directed=False)[1]
    return np.asarray(islands == islands[node])


def some_buses(grid: Grid, nodes: Bools) -> str:
    labels = [b.label for b in grid.network.buses if b.node is not None and nodes[b.node]]
    more = f" and {len(labels) - _MOST_NAMED} more" if len(labels) > _MOST_NAMED else ""
    return f"bus{'es' * (len(labels) > 1)} {', '.join(labels[:_MOST_NAMED])}{more}"


@frozen(eq=False)
class Topology:
    live: Bools
    """For each node."""
    closed: Bools
    """For each end."""
    shunts: Complexes
    """The admittance at each node."""


@frozen(eq=False)
class System:
    grid: Grid
    model: NetworkModel
    reference: int
    fixed_mva: Complexes
    """The injection at each node that neither dispatch nor demand changes (2.2.7)."""
    demand: Complexes
    """The withdrawal at each node for one MW of the load that is scaled."""

    @cached_property
    def placement(self) -> Floats:
        """Each Facility's share at each node, with a column for each Facility."""
        shares = np.zeros((self.grid.nodes, len(self.model.facilities)))
        for column, facility in enumerate(self.model.facilities):
            for location in facility.locations:
                shares[location.node, column] += float(location.share)
        return shares

    @cached_property
    def dispatch_mw(self) -> Floats:
        return np.array(self.model.dispatch_mw, float)

    @cached_property
    def supply_mva(self) -> Complexes:
        """At the model's dispatch. The Swing Bus makes up any shortfall to Peak Demand."""
        supply = self.fixed_mva + self.placement @ self.dispatch_mw
        supply[self.reference] += float(self.model.peak_demand_mw) - self.dispatch_mw.sum()
        return supply

    @property
    def buses(self) -> list[NetworkBus]:
        """The network's, of which those with no path to the Reference Node have no node."""
        return [
            bus if bus.node is None or self._live[bus.node] else evolve(bus, node=None)
            for bus in self.grid.network.buses
        ]

    def topology(self, contingency: Contingency) -> Topology:
        """Raises `NoLoadFlow` if the contingency islands part of the network."""
        grid = self.grid
        closed = self._live[grid.end_nodes]
        closed[contingency.ends] = False
        live = connected_to(grid, self.reference, closed)
        if (lost := self._live & ~live & ~self._junctions(closed)).any():
            raise NoLoadFlow(Failure.ISLANDS, f"it islands {some_buses(grid, lost)}.")
        shunts = self._shunts.copy()
        for place in {e.shunt for e in contingency.elements if e.shunt is not None}:
            shunts[grid.shunts[place].node] -= grid.shunts[place].admittance
        return Topology(live, closed & live[grid.end_nodes], shunts * live)

    @cached_property
    def _live(self) -> Bools:
        return connected_to(self.grid, self.reference)

    @cached_property
    def _shunts(self) -> Complexes:
        shunts = self.grid.other_shunts.copy()
        for shunt in self.grid.shunts:
            shunts[shunt.node] += shunt.admittance
        return shunts

    @cached_property
    def _inner(self) -> Bools:
        """Nodes that are no bus, such as a star point or the open end of a line."""
        buses = [bus.node for bus in self.grid.network.buses if bus.node is not None]
        return ~np.isin(np.arange(self.grid.nodes), buses)

    @cached_property
    def _tees(self) -> Bools:
        empty = (self.fixed_mva == 0) & (self.demand == 0) & ~self.placement.any(axis=1)
        joins = np.bincount(self.grid.end_nodes, minlength=self.grid.nodes) > 1
        return np.asarray(empty & joins & np.isnan(self.grid.voltage_setpoint))

    def _junctions(self, closed: Bools) -> Bools:
        """Points that go out with their element, as the tee of a three-ended line does."""
        still_joined = np.bincount(self.grid.end_nodes[closed], minlength=self.grid.nodes) > 0
        return self._inner | (self._tees & ~still_joined)
