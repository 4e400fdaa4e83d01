"""The AC power flow equations of one topology, and Newton's method on them, in per unit.

The unknowns are the angles, the voltages that nothing controls, and one balancing quantity.
There is an active power equation at every node, the Reference Node too, and a reactive one
wherever the voltage is unknown.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from adapters.formulation.grid import Complexes
from adapters.formulation.system import System, Topology
from domain.arrays import Floats, Ints
from domain.formulation.ports import Failure, NoLoadFlow

TOLERANCE_MVA = 1e-6
MOST_ITERATIONS = 30
_LARGEST_STEP = 0.5
"""In radians or per unit. A longer step overshoots into another solution, or none."""
_COLLAPSED = 0.5
"""Below this voltage a solution lies on the wrong side of the nose curve."""


class PowerFlowEquations:
    def __init__(self, system: System, topology: Topology) -> None:
        self._grid = grid = system.grid
        self._shunts = topology.shunts
        self._own, self._mutual = grid.own * topology.closed, grid.mutual * topology.closed
        self._near = grid.end_nodes
        self._far = grid.end_nodes.reshape(-1, 2)[:, ::-1].ravel()
        others = topology.live & (np.arange(grid.nodes) != system.reference)
        self.active = np.flatnonzero(topology.live)
        self._turning = np.flatnonzero(others)
        self._floating = np.flatnonzero(others & np.isnan(grid.voltage_setpoint))
        self.size = len(self.active) + len(self._floating)
        self._active_row = self._numbered(self.active, 0)
        self._reactive_row = self._numbered(self._floating, len(self.active))
        self._angle_column = self._numbered(self._turning, 0)
        self._voltage_column = self._numbered(self._floating, len(self._turning))

    def solve(
        self, voltage: Complexes, injection: Complexes, balancing: Complexes, quantity: float = 0
    ) -> tuple[Complexes, float]:
        """The voltages, and the multiple of `balancing` that is injected besides."""
        angle, magnitude = np.angle(voltage), np.abs(voltage)
        nearest = np.full(self.size, np.inf)
        for _ in range(MOST_ITERATIONS):
            voltage = magnitude * np.exp(1j * angle)
            mismatch = self.rows(injection + quantity * balancing - self._node_power(voltage))
            worst = np.abs(mismatch).max()
            if worst * self._grid.base_mva < TOLERANCE_MVA:
                self._require_upright(magnitude)
                return voltage, quantity
            nearest = mismatch if worst < np.abs(nearest).max() else nearest
            if not np.isfinite(worst):
                break
            step = self.factorised(voltage, balancing).solve(mismatch)
            step /= max(1, np.abs(step[:-1]).max(initial=0) / _LARGEST_STEP)
            angle[self._turning] += step[: len(self._turning)]
            magnitude[self._floating] += step[len(self._turning) : -1]
            quantity += step[-1]
        node = np.concatenate([self.active, self._floating])[np.abs(nearest).argmax()]
        raise _diverged(f"the largest mismatch is at {self._grid.node_name(node)}")

    def rows(self, power: Complexes | Floats) -> Floats:
        """Power at each node, in the order of the equations."""
        return np.concatenate([power.real[self.active], power.imag[self._floating]])

    def end_power(self, voltage: Complexes) -> Complexes:
        """What enters each end."""
        own, mutual = self._parts(voltage)
        return own + mutual

    def end_gradient(self, voltage: Complexes) -> Any:
        """How the active power into each end changes with each unknown."""
        ends, columns, values = self._derivatives(voltage)
        return sparse.csr_array((values.real, (ends, columns)), (len(self._near), self.size))

    def factorised(self, voltage: Complexes, balancing: Complexes) -> Any:
        """The Jacobian's LU factors. They turn a change of injection into that of the unknowns."""
        ends, columns, values = self._derivatives(voltage)
        floating = self._floating
        nodes = np.concatenate([self._near[ends], floating, self.active])
        last = np.full(len(self.active), self.size - 1)
        columns = np.concatenate([columns, self._voltage_column[floating], last])
        by_shunt = 2 * np.abs(voltage[floating]) * self._shunts[floating].conj()
        values = np.concatenate([values, by_shunt, -balancing[self.active]])
        rows = np.concatenate([self._active_row[nodes], self._reactive_row[nodes]])
        entries = np.concatenate([values.real, values.imag])
        used = (rows >= 0) & (entries != 0)
        places = rows[used], np.tile(columns, 2)[used]
        try:
            return splu(sparse.csc_array((entries[used], places), (self.size, self.size)))
        except RuntimeError:
            raise _diverged("its Jacobian is singular") from None

    def _numbered(self, nodes: Ints, first: int) -> Ints:
        numbers = np.full(self._grid.nodes, -1)
        numbers[nodes] = first + np.arange(len(nodes))
        return numbers

    def _parts(self, voltage: Complexes) -> tuple[Complexes, Complexes]:
        near = voltage[self._near]
        return near * (self._own * near).conj(), near * (self._mutual * voltage[self._far]).conj()

    def _node_power(self, voltage: Complexes) -> Complexes:
        power = np.abs(voltage) ** 2 * self._shunts.conj()
        np.add.at(power, self._near, self.end_power(voltage))
        return np.asarray(power)

    def _derivatives(self, voltage: Complexes) -> tuple[Ints, Ints, Complexes]:
        """Of each end's power, by the angle and the voltage at either end: end, column, value."""
        own, mutual = self._parts(voltage)
        near, far, magnitude = self._near, self._far, np.abs(voltage)
        by_angle = 1j * mutual, -1j * mutual
        by_voltage = (2 * own + mutual) / magnitude[near], mutual / magnitude[far]
        numberings = self._angle_column, self._voltage_column
        columns = np.concatenate([column[side] for column in numberings for side in (near, far)])
        unknown = columns >= 0
        ends = np.tile(np.arange(len(near)), 4)
        return ends[unknown], columns[unknown], np.concatenate([*by_angle, *by_voltage])[unknown]

    def _require_upright(self, magnitude: Floats) -> None:
        lowest = self.active[magnitude[self.active].argmin()]
        if magnitude[lowest] < _COLLAPSED:
            raise _diverged(f"the voltage collapses at {self._grid.node_name(lowest)}")


def _diverged(where: str) -> NoLoadFlow:
    return NoLoadFlow(Failure.DOES_NOT_CONVERGE, f"the load flow does not converge; {where}.")
