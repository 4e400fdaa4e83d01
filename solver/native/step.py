"""A step's fixed data, laid out for the kernels.

Entities with the same coefficient in every equation, such as those at one bus, form a group. The
rows have a column for each group, and real networks have far fewer groups than entities.
"""

from typing import Any

import numpy as np
from attrs import define
from numpy.typing import NDArray

from domain.arrays import Bools, Floats, Hashes, Ints
from domain.step.problem import NONE, StepProblem
from domain.step.readings import RelaxedCosts
from domain.step.reduction import Reduction
from solver.native.lanes import padded_zeros
from solver.native.structs import Struct
from solver.rows import Rows

ALWAYS = 0
"""The switch that is always on. It stands for NONE, and the others follow it."""


@define(eq=False)
class Fleet(Struct):
    """The entities."""

    scheduled_demand_w: int
    """Peak Demand less the Non-Scheduled Facilities."""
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
    members: Ints
    """The entities that can move, group by group."""
    first_member: Ints
    """By group, and then the end of the last."""
    units: Ints
    """The members that have a minimum stable level."""
    next_twin: Ints
    """Links the units of a group that have the same parameters into a ring."""


@define(eq=False)
class StepNetwork(Struct):
    """The rows of `solver.rows.Rows`, padded with rows that have no limit."""

    matrix: Floats
    """By row, then group."""
    columns: Floats
    """The transpose, so that a group's coefficients lie together too."""
    equality: Bools
    divisor: Floats
    limits: Floats
    """Less what the Non-Scheduled Facilities take, as are `idle_from` and `idle_to`."""
    on_limits: Floats
    """By switch, then row."""
    switching: Ints
    """The entities that turn a switch on."""
    switch_of_entity: Ints
    when_switch: Ints
    when_on: Bools
    idle_from: Floats
    idle_to: Floats
    """At a limit between the two, the row is left out of the scenario."""


def fleet_of(problem: StepProblem) -> Fleet:
    groups = _groups(problem)
    members = np.array([entity for group in groups for entity in group], np.int64)
    return Fleet(
        scheduled_demand_w=int(problem.peak_demand_w - problem.ceiling_w @ problem.non_scheduled),
        shortfall=bool(problem.shortfall),
        relax_for_stopped=problem.readings.relaxed_costs is RelaxedCosts.STOPPED,
        relax_for_lowered=problem.readings.relaxed_costs is RelaxedCosts.LOWERED,
        min_w=problem.min_w,
        ceiling_w=problem.ceiling_w,
        min_mw=problem.min_mw,
        floor_mw=problem.floor_mw,
        ceiling_mw=_padded(problem.ceiling_mw, np.inf),
        non_scheduled=problem.non_scheduled,
        order_keys=problem.order_keys,
        members=members,
        first_member=np.cumsum([0, *map(len, groups)], dtype=np.int64),
        units=members[problem.min_w[members] > 0],
        next_twin=_twin_rings(problem, groups),
    )


def network_of(reduction: Reduction, fleet: Fleet) -> StepNetwork:
    problem = reduction.problem
    rows = Rows.of(problem)
    matrix = rows.matrix[:, fleet.members[fleet.first_member[:-1]]]
    taken = (rows.matrix * (problem.ceiling_mw * problem.non_scheduled)).sum(axis=1)
    limits = np.append(problem.peak_demand_mw, problem.limits) / rows.divisor
    on_limits = np.pad(problem.on_limits, (1, 0))  # for the balance, and for ALWAYS
    idle = np.array([reduction.idle_from, reduction.idle_to])[:, reduction.kept] / rows.divisor[1:]
    idle_from, idle_to = np.where(rows.divisor[1:] > 0, idle, idle[::-1]) - taken[1:]
    return StepNetwork(
        matrix=_padded(matrix, 0),
        columns=_padded(matrix.T, 0),
        equality=rows.equality,
        divisor=rows.divisor,
        limits=_padded(limits - taken, np.inf),
        on_limits=_padded(on_limits.T / rows.divisor, 0),
        switching=np.flatnonzero(problem.switch_of_entity != NONE),
        switch_of_entity=problem.switch_of_entity - NONE,
        # Asking for ALWAYS to be off takes the balance out of a shortfall.
        when_switch=np.append(ALWAYS, problem.when_switch - NONE),
        when_on=np.append(not problem.shortfall, problem.when_on),
        idle_from=np.append(np.inf, idle_from),
        idle_to=np.append(-np.inf, idle_to),
    )


def _padded(values: NDArray[Any], filler: float) -> Floats:
    array: Floats = padded_zeros(*values.shape)
    array[..., values.shape[-1] :], array[..., : values.shape[-1]] = filler, values
    return array


def _groups(problem: StepProblem) -> list[list[int]]:
    """Of equal remedies the simplex takes the first, and one that is no unit needs no search."""
    columns, groups = problem.coefficients.T + 0.0, dict[bytes, list[int]]()
    for entity in np.argsort(problem.min_w, kind="stable").tolist():
        if not problem.non_scheduled[entity]:
            groups.setdefault(columns[entity].tobytes(), []).append(entity)
    return sorted(groups.values(), key=lambda group: problem.min_w[group[-1]] > 0)


def _twin_rings(problem: StepProblem, groups: list[list[int]]) -> Ints:
    # Floors are left out: a unit that one holds is never stopped, so it is never compared.
    traits = list(zip(problem.min_w.tolist(), problem.ceiling_w.tolist(), strict=True))
    ring = list(range(len(traits)))
    for group in groups:
        first_with: dict[tuple[int, int], int] = {}
        for entity in group:
            first = first_with.setdefault(traits[entity], entity)
            ring[entity], ring[first] = ring[first], entity
    return np.array(ring, np.int64)
