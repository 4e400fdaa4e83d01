"""AC load flow. One factorised Jacobian for a contingency gives every Facility's factor."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from adapters.formulation.dc import DcSolution
from adapters.formulation.grid import Complexes
from adapters.formulation.newton import PowerFlowEquations
from adapters.formulation.system import System
from domain.arrays import Floats
from domain.formulation.network import INTACT, Contingency
from domain.formulation.ports import NoLoadFlow, Sensitivities


class NewtonLoadFlow:
    def __init__(self, system: System) -> None:
        self._system = system
        self._latest: tuple[Contingency, AcSolution] | None = None

    def solve(self, contingency: Contingency) -> "AcSolution":
        if self._latest is None or self._latest[0] is not contingency:
            voltage, scaled_load_mw = self.intact
            injection = self._system.supply_mva - scaled_load_mw * self._system.demand
            equations = PowerFlowEquations(self._system, self._system.topology(contingency))
            self._latest = contingency, AcSolution(self._system, equations, voltage, injection)
        return self._latest[1]

    def solve_at(self, contingency: Contingency, dispatch_mw: Floats) -> "AcSolution":
        return self.solve(contingency).redispatched(dispatch_mw - self._system.dispatch_mw)

    @cached_property
    def intact(self) -> tuple[Complexes, float]:
        """The voltages, and the MW of scaled load at which the Facilities inject Peak Demand.

        SWIS Demand is the Facilities' net Injection, so it includes the losses.
        """
        system, base = self._system, self._system.grid.base_mva
        start = DcSolution(system, INTACT)
        voltage = np.nan_to_num(system.grid.voltage_setpoint, nan=1) * np.exp(1j * start.angles)
        equations = PowerFlowEquations(system, system.topology(INTACT))
        try:
            voltage, load = equations.solve(
                voltage, system.supply_mva / base, -system.demand, start.scaled_load_mw / base
            )
        except NoLoadFlow as failed:
            raise NoLoadFlow(failed.failure, f"{failed} {start.strain()}") from None
        return voltage, load * base


class AcSolution:
    """The Swing Bus takes up whatever the contingency, or another dispatch, does to the losses."""

    def __init__(
        self,
        system: System,
        equations: PowerFlowEquations,
        start: Complexes,
        injection_mva: Complexes,
    ) -> None:
        self._system, self._base = system, system.grid.base_mva
        self._equations, self._injection_mva = equations, injection_mva
        self._swing = (np.arange(system.grid.nodes) == system.reference).astype(complex)
        self._voltage = equations.solve(start, injection_mva / self._base, self._swing)[0]

    def sensitivities(self, ends: Sequence[int]) -> Sensitivities:
        equations, system = self._equations, self._system
        changes = np.column_stack(
            [equations.rows(system.placement), equations.rows(-system.demand)]
        )
        response = self._jacobian.solve(changes)
        factors = self._gradient[np.array(ends, np.int64)] @ response
        flow_mw = self.transfers()[0][list(ends)]
        # Equation 4 is per MW of SWIS Demand: the added load and its losses, which the swing meets.
        return Sensitivities(flow_mw, factors[:, :-1], factors[:, -1] / response[-1, -1])

    def node_factors(self, ends: Sequence[int]) -> Floats:
        by_equation = self._jacobian.solve(self._gradient[list(ends)].toarray().T, "T")
        active = self._equations.active
        factors = np.zeros((len(ends), self._system.grid.nodes))
        factors[:, active] = by_equation[: len(active)].T
        return factors

    def transfers(self) -> tuple[Floats, Floats]:
        power = self._base * self._equations.end_power(self._voltage)
        return power.real, np.abs(power)

    def redispatched(self, change_mw: Floats) -> "AcSolution":
        injection = self._injection_mva + self._system.placement @ change_mw
        return AcSolution(self._system, self._equations, self._voltage, injection)

    @cached_property
    def _jacobian(self) -> Any:
        return self._equations.factorised(self._voltage, self._swing)

    @cached_property
    def _gradient(self) -> Any:
        return self._equations.end_gradient(self._voltage)
