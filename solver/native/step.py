"""A step's fixed data, laid out for the kernels."""

import numpy as np
from attrs import define

from domain.arrays import Bools, Floats, Hashes, Ints
from domain.step.problem import NONE, StepProblem
from domain.step.readings import RelaxedCosts
from domain.step.reduction import Reduction
from solver.native.structs import Struct
from solver.rows import Rows

ALWAYS = 0
"""The switch that is always on. It stands for NONE, and the others follow it."""


@define(eq=False)
class Fleet(Struct):
    """The entities."""

    peak_demand_w: int
    shortfall: bool
    relax_for_stopped: bool
    relax_for_lowered: bool
    min_w: Ints
    ceiling_w: Ints
    min_mw: Floats
    floor_mw: Floats
    ceiling_mw: Floats
    non_scheduled: Bools
    order_keys: Hashes
    next_twin: Ints
    """Links entities with the same parameters and coefficients into a ring."""


@define(eq=False)
class StepNetwork(Struct):
    """The rows of `solver.rows.Rows`, with their limits and conditions."""

    matrix: Floats
    columns: Floats
    """The transpose, so that an entity's coefficients lie together too."""
    equality: Bools
    divisor: Floats
    limits: Floats
    on_limits: Floats
    """By switch, then row."""
    switch_of_entity: Ints
    when_switch: Ints
    when_on: Bools
    idle_from: Floats
    idle_to: Floats
    """At a limit between the two, the row is left out of the scenario."""


def network_of(reduction: Reduction) -> StepNetwork:
    problem = reduction.problem
    rows = Rows.of(problem)
    limits = np.append(problem.peak_demand_mw, problem.limits) / rows.divisor
    on_limits = np.pad(problem.on_limits, (1, 0))  # for the balance, and for ALWAYS
    idle = np.array([reduction.idle_from, reduction.idle_to])[:, reduction.kept] / rows.divisor[1:]
    idle_from, idle_to = np.where(rows.divisor[1:] > 0, idle, idle[::-1])
    return StepNetwork(
        matrix=np.ascontiguousarray(rows.matrix),
        columns=np.ascontiguousarray(rows.matrix.T),
        equality=rows.equality,
        divisor=rows.divisor,
        limits=limits,
        on_limits=np.ascontiguousarray(on_limits.T / rows.divisor),
        switch_of_entity=problem.switch_of_entity - NONE,
        # Asking for ALWAYS to be off takes the balance out of a shortfall.
        when_switch=np.append(ALWAYS, problem.when_switch - NONE),
        when_on=np.append(not problem.shortfall, problem.when_on),
        idle_from=np.append(np.inf, idle_from),
        idle_to=np.append(-np.inf, idle_to),
    )


def fleet_of(problem: StepProblem) -> Fleet:
    return Fleet(
        peak_demand_w=int(problem.peak_demand_w),
        shortfall=bool(problem.shortfall),
        relax_for_stopped=problem.readings.relaxed_costs is RelaxedCosts.STOPPED,
        relax_for_lowered=problem.readings.relaxed_costs is RelaxedCosts.LOWERED,
        min_w=problem.min_w,
        ceiling_w=problem.ceiling_w,
        min_mw=problem.min_mw,
        floor_mw=problem.floor_mw,
        ceiling_mw=problem.ceiling_mw,
        non_scheduled=problem.non_scheduled,
        order_keys=problem.order_keys,
        next_twin=_twin_rings(problem),
    )


def _twin_rings(problem: StepProblem) -> Ints:
    # Floors are left out: a unit that one holds is never stopped, so it is never compared.
    traits = np.vstack([problem.coefficients, problem.min_w, problem.ceiling_w]).T
    ring = np.arange(len(problem.entities))
    first_with: dict[bytes, int] = {}
    for entity in np.flatnonzero(problem.min_w).tolist():
        first = first_with.setdefault(traits[entity].tobytes(), entity)
        ring[entity], ring[first] = ring[first], entity
    return ring
