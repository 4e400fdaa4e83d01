"""The Network Access Quantity Model for one scenario (5.4.2 and 5.4.4), stated in CVXPY."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy.sparse import eye_array, hstack

from domain.arrays import Bools, Floats
from solver.convex.backends import Backend, Inconclusive, Options
from solver.convex.region import FeasibleRegion
from solver.tolerances import FEASIBLE_MW


class Answer(NamedTuple):
    """As the solver gave it, so right only to within the solver's tolerances."""

    final: Floats
    costs: Floats
    """The change in the objective for each MW added to a row's limit. A MILP has none."""


class Model:
    """Solves the regions of one scenario.

    Few equations ever bind, so the solver is given one only once an answer has broken it.
    """

    def __init__(self, backend: Backend, region: FeasibleRegion) -> None:
        self.backend = backend
        self._watched = region.slack(region.initial) < 0

    def answers(
        self, region: FeasibleRegion, *, min_mw: Floats | None = None, surcharge: Floats | int = 0
    ) -> Iterator[Answer | None]:
        """An answer under each of the solver's settings in turn, for the caller to accept or not.

        None means that there is no solution. With `min_mw` the problem is mixed-integer. A
        surcharge is an added cost for each MW by which an entity rises.
        """
        for options in self.backend.settings:
            try:
                yield self._solve_with_rows_needed(region, min_mw, surcharge, options)
            except Inconclusive:
                continue

    def _solve_with_rows_needed(
        self,
        region: FeasibleRegion,
        min_mw: Floats | None,
        surcharge: Floats | int,
        options: Options,
    ) -> Answer | None:
        # A row that no move touches is settled already, and ECOS fails if it is given one.
        free = region.lower < region.upper
        touched = region.matrix[:, free].any(axis=1)
        if (region.excess(region.lower)[~touched] > FEASIBLE_MW).any():
            return None
        if not free.any():
            return Answer(region.lower, np.zeros(len(region.limits)))
        while True:
            rows = (self._watched | region.equality) & touched & np.isfinite(region.limits)
            answer = self._solve(region, rows, min_mw, surcharge, options)
            if answer is None:
                return None
            broken = touched & ~rows & (region.excess(answer.final) > FEASIBLE_MW)
            if not broken.any():
                return answer
            self._watched |= broken

    def _solve(
        self,
        region: FeasibleRegion,
        rows: Bools,
        min_mw: Floats | None,
        surcharge: Floats | int,
        options: Options,
    ) -> Answer | None:
        start = np.clip(region.initial, region.lower, region.upper)
        reach, direction = _moves(region, start)
        moves = cp.Variable(len(reach), bounds=[np.zeros(len(reach)), reach])  # 5.4.4(c), (d), (f)
        final = start + direction @ moves
        total_change = cp.sum(moves) + cp.sum(cp.multiply(surcharge, final))  # 5.4.2

        matrix, room = region.matrix @ direction, region.slack(start)
        at_most, equal = rows & ~region.equality, rows & region.equality
        inequalities = matrix[at_most] @ moves <= room[at_most]  # 5.4.4(a)
        equalities = matrix[equal] @ moves == room[equal]  # 5.4.4(a) and (b)
        priced = [(r, c) for r, c in ((at_most, inequalities), (equal, equalities)) if r.any()]
        requirements = [constraint for _, constraint in priced]
        if min_mw is not None:  # 5.4.4(e)
            units = np.flatnonzero(region.undecided(min_mw))
            running = cp.Variable(len(units), boolean=True)
            requirements += [
                final[units] >= cp.multiply(min_mw[units], running),
                final[units] <= cp.multiply(region.upper[units], running),
            ]

        if not self.backend.solve(cp.Problem(cp.Minimize(total_change), requirements), options):
            return None
        costs = np.zeros(len(room))
        if min_mw is None:
            for places, constraint in priced:
                costs[places] = -constraint.dual_value  # CVXPY's sign is that of a saving
        return Answer(final.value, costs)


def _moves(region: FeasibleRegion, start: Floats) -> tuple[Floats, Any]:
    """A move for each way that an entity can go: its most MW, and a matrix of its ±1 by entity."""
    reach = np.concatenate([region.upper - start, start - region.lower])
    identity = eye_array(len(start))
    return reach[reach > 0], hstack([identity, -identity], format="csc")[:, reach > 0]
