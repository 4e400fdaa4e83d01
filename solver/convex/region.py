"""The dispatches that a scenario allows, apart from the gaps below minimum stable levels."""

from typing import Self

import numpy as np
from attrs import evolve, frozen

from domain.arrays import Bools, Floats
from domain.step.problem import StepProblem
from solver.rows import Rows
from solver.tolerances import FEASIBLE_MW


@frozen(eq=False)
class FeasibleRegion:
    """`lower <= final <= upper`, and `matrix @ final <= limits`, or `==` where `equality` says."""

    initial: Floats
    lower: Floats
    upper: Floats
    matrix: Floats
    limits: Floats
    """Infinite for a row that does not apply."""
    equality: Bools

    @classmethod
    def of(cls, problem: StepProblem, rows: Rows, initial: Floats, *, floors: bool) -> Self:
        limits, applies = problem.limits_in(initial)
        limits = np.append(problem.peak_demand_mw, limits) / rows.divisor  # 5.4.4(a) and (b)
        applies = np.append(not problem.shortfall, applies)  # 6.3.4 has no balance
        floor = np.minimum(problem.floor_mw, initial) if floors else 0  # 5.4.4(c) and (d)
        return cls(
            initial=initial,
            lower=np.where(problem.non_scheduled, problem.ceiling_mw, floor),  # 5.4.4(f)
            upper=problem.ceiling_mw,
            matrix=rows.matrix,
            limits=np.where(applies, limits, np.inf),
            equality=rows.equality & applies,
        )

    def without(self, rows: Bools) -> Self:
        limits = np.where(rows, np.inf, self.limits)
        return evolve(self, limits=limits, equality=self.equality & ~rows)

    def running(self, units: Bools, min_mw: Floats) -> Self:
        return evolve(self, lower=np.where(units, np.maximum(self.lower, min_mw), self.lower))

    def stopped(self, units: Bools) -> Self:
        return evolve(self, upper=np.where(units, 0, self.upper))

    def committed(self, units: Bools, running: Bools, min_mw: Floats) -> Self:
        """The region in which each of these units runs, or is off, as `running` says."""
        return self.running(units & running, min_mw).stopped(units & ~running)

    def undecided(self, min_mw: Floats) -> Bools:
        """The units that may yet be either off or running."""
        return (self.lower < min_mw) & (self.upper > 0)

    def slack(self, final: Floats) -> Floats:
        return self.limits - self.matrix @ final

    def excess(self, final: Floats) -> Floats:
        """By how much the dispatch breaks each row. It is zero or less for a row that holds."""
        slack = self.slack(final)
        return np.where(self.equality, np.abs(slack), -slack)

    def allows(self, final: Floats) -> bool:
        excesses = [self.excess(final), self.lower - final, final - self.upper]
        return bool((np.concatenate(excesses) <= FEASIBLE_MW).all())

    def total_change(self, final: Floats) -> float:
        """The objective (5.4.2)."""
        return float(np.abs(final - self.initial).sum())
