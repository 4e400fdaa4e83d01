"""What one would write without a solver of one's own. Each finds a scenario's optimum and no more.

Both work on one core, build their model once, and skip a scenario that breaks no equation.
"""

import cvxpy as cp
import highspy
import numpy as np
from scipy.sparse import csr_array

from domain.arrays import Floats
from domain.step.problem import StepProblem
from solver.convex.region import FeasibleRegion
from solver.rows import Rows


class CvxpyMilp:
    """A parameterised CVXPY problem, which HiGHS solves to a zero gap."""

    def __init__(self, problem: StepProblem) -> None:
        self._problem, self._rows = problem, Rows.of(problem)
        matrix, equal = csr_array(self._rows.matrix), self._rows.equality
        entities, units = (
            len(problem.entities),
            np.flatnonzero(problem.min_w * ~problem.non_scheduled),
        )
        self._initial, self._lower = cp.Parameter(entities), cp.Parameter(entities)
        self._limits = cp.Parameter(len(equal))
        final, running = cp.Variable(entities), cp.Variable(len(units), boolean=True)
        requirements = [
            matrix[~equal] @ final <= self._limits[~equal],
            matrix[equal] @ final == self._limits[equal],
            final >= self._lower,
            final <= problem.ceiling_mw,
            final[units] >= cp.multiply(problem.min_mw[units], running),
            final[units] <= cp.multiply(problem.ceiling_mw[units], running),
        ]
        self._milp = cp.Problem(cp.Minimize(cp.norm1(final - self._initial)), requirements)

    def __call__(self, initial: Floats) -> float:
        region = FeasibleRegion.of(self._problem, self._rows, initial, floors=True)
        if region.allows(initial):
            return 0.0
        self._initial.value, self._lower.value = initial, region.lower
        self._limits.value = np.minimum(region.limits, region.upper.sum())
        return float(self._milp.solve(solver=cp.HIGHS, mip_rel_gap=0, threads=1))


class WarmHighs:
    """The relaxation without minimum stable levels, each solve starting from the last basis."""

    def __init__(self, problem: StepProblem) -> None:
        self._problem, self._rows = problem, Rows.of(problem)
        moves = csr_array(np.hstack([self._rows.matrix, -self._rows.matrix]))
        rows, columns = moves.shape
        self._row_numbers, self._columns = np.arange(rows), np.arange(columns)
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("threads", 1)
        self._highs.addVars(columns, np.zeros(columns), np.zeros(columns))
        self._highs.changeColsCost(columns, self._columns, np.ones(columns))
        self._highs.addRows(
            rows, np.zeros(rows), np.zeros(rows), moves.nnz, moves.indptr, moves.indices, moves.data
        )

    def __call__(self, initial: Floats) -> float:
        region = FeasibleRegion.of(self._problem, self._rows, initial, floors=True)
        if region.allows(initial):
            return 0.0
        room, reach = (
            region.slack(initial),
            np.append(region.upper - initial, initial - region.lower),
        )
        self._highs.changeColsBounds(len(reach), self._columns, np.zeros(len(reach)), reach)
        least = np.where(region.equality, room, -np.inf)
        self._highs.changeRowsBounds(len(room), self._row_numbers, least, room)
        self._highs.run()
        return float(self._highs.getObjectiveValue())
