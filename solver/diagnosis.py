"""Explains a scenario that has no solution even without its NAQ Floors."""

from collections.abc import Callable

import cvxpy as cp
import numpy as np
from scipy.sparse import csr_array

from domain.arrays import Bools, Floats
from domain.quantities import round_down
from domain.step.ports import Diagnosis
from domain.step.problem import StepProblem
from solver.convex.backends import Backend
from solver.convex.region import FeasibleRegion
from solver.rows import Rows
from solver.tolerances import TOUCHING_MW


def diagnose(problem: StepProblem, initial: Floats) -> Diagnosis:
    region = FeasibleRegion.of(problem, Rows.of(problem), initial, floors=False)
    most_under = _delivery(problem, region)
    applying = np.isfinite(region.limits[1:])
    deliverable = most_under(applying)

    def conflict(equations: Bools) -> bool:
        most = most_under(equations)
        if most is None or deliverable is None:
            return most is None
        # Fewer equations might also miss Peak Demand, but would not explain the figure we give.
        return most <= deliverable + TOUCHING_MW

    needed = np.flatnonzero(_irreducible(applying, conflict))
    return Diagnosis(
        tuple(problem.equations[row] for row in needed),
        None if deliverable is None else round_down(max(deliverable, 0)),
    )


def _delivery(problem: StepProblem, region: FeasibleRegion) -> Callable[[Bools], float | None]:
    """The most that can be dispatched, up to Peak Demand, as a function of the equations kept."""
    backend, matrix = Backend("HIGHS"), csr_array(region.matrix)
    final = cp.Variable(len(region.initial))
    running = cp.Variable(len(region.initial), boolean=True)

    def most_under(equations: Bools) -> float | None:
        kept = np.append(not problem.shortfall, equations)
        equal = np.append(False, equations) & region.equality
        requirements = [
            matrix[kept] @ final <= region.limits[kept],
            matrix[equal] @ final >= region.limits[equal],
            final >= region.lower,
            final >= cp.multiply(problem.min_mw, running),
            final <= cp.multiply(problem.ceiling_mw, running),
        ]
        delivery = cp.Problem(cp.Maximize(cp.sum(final)), requirements)
        return float(delivery.value) if backend.solve(delivery, backend.settings[0]) else None

    return most_under


def _irreducible(members: Bools, conflict: Callable[[Bools], bool]) -> Bools:
    """Drop what the conflict can do without: by halves at first, and in the end one by one."""
    size = int(members.sum())
    while size > 0:
        places = np.flatnonzero(members)
        for start in range(0, len(places), size):
            rest = members.copy()
            rest[places[start : start + size]] = False
            if conflict(rest):
                members = rest
        size //= 2
    return members
