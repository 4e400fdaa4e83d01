"""Checks whole batches of recorded scenarios by arithmetic alone, with no solver."""

from functools import cached_property

import numpy as np

from domain.arrays import Bools, Floats
from domain.step.batch import OVERCONSTRAINED, FdsBatch, Sparse
from domain.step.problem import NONE, StepProblem
from domain.step.readings import RelaxedCosts
from domain.step.reduction import reduced

TOLERANCE_MW = 1e-6
_COST_TOLERANCE = 1e-5


def fits(problem: StepProblem, batch: FdsBatch) -> bool:
    """Whether the batch has the shape of this step's, and holds only finite numbers."""
    entities, equations = len(problem.entities), len(problem.equations)
    widths = (
        (batch.part_loaded, entities),
        (batch.changes, entities),
        (batch.costs, equations),
        (batch.relaxed_costs, equations),
    )
    return batch.at_ceiling.shape[1] == -(-entities // 8) and all(
        (sparse.columns < width).all()
        and np.isfinite(sparse.values).all()
        # An entry that was repeated could be read one way here and another way by the tally.
        and (np.diff(sparse.rows * width + sparse.columns) > 0).all()
        for sparse, width in widths
    )


class Screen:
    """Each test gives a flag per scenario. It holds dense arrays, so give it a few thousand."""

    def __init__(self, problem: StepProblem, batch: FdsBatch) -> None:
        self._problem, self._batch = problem, batch
        self.initial = batch.initial_mw(problem)
        self.final = batch.changes.over(self.initial.copy())
        self.overconstrained = batch.flagged(OVERCONSTRAINED)

    def impossible_start(self) -> Bools:
        """The Initial Dispatch Values could not have been created under 5.2.1 or 6.2.2."""
        if self._problem.shortfall:
            return np.asarray((self.initial != self._problem.ceiling_mw).any(axis=1))
        return self._out_of_range(self.initial) | self._unbalanced(self.initial)

    def initial_excess(self) -> Floats:
        """By scenario and equation: the LHS less its limit where the start breaks it, else 0."""
        over = self.initial @ self._problem.coefficients.T - self._limits[0]
        return np.where(self._broken(over), over, 0)

    def breaks_requirements(self) -> Bools:
        """The Final Dispatch Values break 5.4.4 or 6.3.4."""
        below_floor = self.final < self._floors - TOLERANCE_MW
        return np.asarray(
            self._broken(self._over_limits).any(axis=1)
            | below_floor.any(axis=1)
            | self._out_of_range(self.final)
            | self._unbalanced(self.final)
        )

    def costs_do_not_fit(self) -> Bools:
        """The costs fail to prove the dispatch optimal for the units that it runs.

        True costs belong to equations that bind, and at some price for Peak Demand they leave no
        entity anything to gain by going a way that is open to it. That is linear programming's
        duality, and it stops a false cost from clearing an entity under 5.4.11(c).

        Where every lowered entity is judged by the relaxed costs too, a scenario that has none
        must be proved optimal without minimum stable levels.
        """
        problem, batch, final = self._problem, self._batch, self.final
        costs = batch.costs.over(np.zeros(self._over_limits.shape))
        slack = np.abs(self._over_limits) > self._equation_tolerance
        min_mw = problem.min_mw
        if problem.readings.relaxed_costs is RelaxedCosts.LOWERED:
            min_mw = min_mw * (
                batch.relaxed_costs.filled(len(batch))[:, None] | problem.non_scheduled
            )
        running = final > TOLERANCE_MW
        can_rise = (final < problem.ceiling_mw - TOLERANCE_MW) & (running | (min_mw == 0))
        can_fall = final > np.maximum(self._floors, min_mw) + TOLERANCE_MW
        contribution = costs @ problem.coefficients
        rising = np.where(final < self.initial - TOLERANCE_MW, -1, 1) - contribution
        falling = np.where(final > self.initial + TOLERANCE_MW, 1, -1) - contribution
        # In a shortfall there is no Peak Demand to meet, so its price is zero.
        unbounded = 0 if problem.shortfall else np.inf
        highest = rising.min(axis=1, where=can_rise, initial=unbounded)
        lowest = falling.max(axis=1, where=can_fall, initial=-unbounded)
        allowed = _COST_TOLERANCE * np.abs(contribution).max(axis=1, initial=1)
        return np.asarray(
            ((costs != 0) & slack).any(axis=1)
            | self._misplaced(batch.costs)
            | self._misplaced(batch.relaxed_costs)
            | (lowest > highest + allowed)
        )

    def _misplaced(self, costs: Sparse) -> Bools:
        """A cost has the wrong sign, or its equation does not apply or cannot be broken."""
        wrong_sign = costs.values * self._problem.sense[costs.columns] > _COST_TOLERANCE
        wrong = wrong_sign | ~self._may_cost[costs.rows, costs.columns]
        return costs.only(wrong).filled(len(self._batch))

    def _broken(self, over: Floats) -> Bools:
        sense = self._problem.sense
        excess = np.where(sense == 0, np.abs(over), sense * over)
        return np.asarray((excess > self._equation_tolerance) & self._limits[1])

    @cached_property
    def _may_cost(self) -> Bools:
        limits, applies = self._limits
        return applies & ~reduced(self._problem).idle(limits)

    @cached_property
    def _floors(self) -> Floats:
        return np.minimum(self._problem.floor_mw, self.initial) * ~self.overconstrained[:, None]

    @cached_property
    def _limits(self) -> tuple[Floats, Bools]:
        """`StepProblem.limits_in`, with a row per scenario."""
        problem = self._problem
        on = np.zeros((len(self.initial), problem.on_limits.shape[1] + 1), np.bool_)
        for entity in np.flatnonzero(problem.switch_of_entity != NONE):
            on[:, problem.switch_of_entity[entity]] |= self.initial[:, entity] > 0
        on[:, NONE] = True
        limits = problem.limits + on[:, :-1] @ problem.on_limits.T
        return limits, on[:, problem.when_switch] == problem.when_on

    @cached_property
    def _over_limits(self) -> Floats:
        return self.final @ self._problem.coefficients.T - self._limits[0]

    @cached_property
    def _equation_tolerance(self) -> Floats:
        return np.asarray(TOLERANCE_MW * np.abs(self._problem.coefficients).max(axis=1, initial=1))

    def _out_of_range(self, mw: Floats) -> Bools:
        problem = self._problem
        running = (mw >= problem.min_mw - TOLERANCE_MW) & (mw <= problem.ceiling_mw + TOLERANCE_MW)
        off = (np.abs(mw) <= TOLERANCE_MW) & ~problem.non_scheduled
        return np.asarray(~(running | off).all(axis=1))

    def _unbalanced(self, mw: Floats) -> Bools:
        gap = np.abs(mw.sum(axis=1) - self._problem.peak_demand_mw)
        return np.asarray((gap > TOLERANCE_MW) & (not self._problem.shortfall))
