"""DC load flow: no losses, no reactive power, and every voltage at its nominal value."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from adapters.formulation.system import System
from domain.arrays import Floats
from domain.formulation.network import Contingency
from domain.formulation.ports import Failure, Islanded, NoLoadFlow, Sensitivities


class DcLoadFlow:
    def __init__(self, system: System) -> None:
        self._system = system

    def solve(self, contingency: Contingency) -> "DcSolution":
        return DcSolution(self._system, contingency)


class DcSolution:
    def __init__(self, system: System, contingency: Contingency) -> None:
        self._system, grid = system, system.grid
        self._topology = topology = system.topology(contingency)
        # A purely resistive branch is refused in a DC study. This lets DC start the AC load flow.
        reactance = np.where(grid.reactance == 0, 1 / np.abs(grid.mutual[::2]), grid.reactance)
        susceptance = topology.closed * np.repeat(grid.base_mva / reactance, 2)
        ends = np.arange(len(susceptance))
        shape = len(ends), grid.nodes
        at_node = sparse.csr_array((np.ones(len(ends)), (ends, grid.end_nodes)), shape)
        self._by_angle = sparse.diags_array(susceptance) @ (at_node - at_node[ends ^ 1])
        self._unknown = np.flatnonzero(topology.live & (np.arange(grid.nodes) != system.reference))
        matrix = (at_node.T @ self._by_angle)[self._unknown][:, self._unknown]
        try:
            self._factors = splu(matrix.tocsc())
        except RuntimeError:
            raise NoLoadFlow(Failure.DOES_NOT_CONVERGE, "its reactances cancel out.") from None
        shifted = susceptance * np.column_stack([-grid.shift, grid.shift]).ravel()
        injection = topology.injection_mva(system.dispatch_mw, system.lossless_load_mw).real
        injection -= topology.shunts.real * grid.base_mva
        self.angles = self._angles(injection - at_node.T @ shifted)
        self._flow_mw = self._by_angle @ self.angles + shifted

    def islanded(self) -> Islanded | None:
        return self._topology.islanded()

    def sensitivities(self, ends: Sequence[int]) -> Sensitivities:
        changes = np.column_stack([self._topology.placement, -self._topology.demand.real])
        factors = self._by_angle[np.array(ends, np.int64)] @ self._angles(changes)
        return Sensitivities(self._flow_mw[list(ends)], factors[:, :-1], factors[:, -1])

    def node_factors(self, ends: Sequence[int]) -> Floats:
        # The matrix is symmetric, so one solve for an end gives its factor at every node.
        return self._angles(self._by_angle[list(ends)].toarray().T).T

    def strain(self) -> str:
        """A sentence on the element with the widest angle, where AC load flow gives out."""
        grid = self._system.grid
        degrees = np.degrees(np.abs(self._flow_mw[::2] * grid.reactance)) / grid.base_mva
        branch = int(degrees.argmax())
        return (
            f"The most strained element is {grid.branch_name(branch)}, which would carry about "
            f"{abs(self._flow_mw[2 * branch]):.0f} MW across {degrees[branch]:.0f} degrees."
        )

    def _angles(self, injection_mw: Floats) -> Floats:
        angles = np.zeros_like(injection_mw)
        angles[self._unknown] = self._factors.solve(injection_mw[self._unknown])
        return angles
