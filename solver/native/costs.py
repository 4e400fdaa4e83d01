"""Network Constraint costs: the duals of a solved programme, made unique where they are not."""

import numpy as np
from attrs import define

from domain.arrays import Floats, Ints
from domain.step.outcomes import UNCHANGED_MW
from solver.native.jit import kernel
from solver.native.programme import Programme, coefficient, reduced_cost
from solver.native.projection import Polyhedron, add_constraint, begin, new_polyhedron, project
from solver.native.scenarios import ScenarioState
from solver.native.snapshots import RELAXED, Snapshots
from solver.native.structs import Struct
from solver.native.vectors import add_rows, fill
from solver.tolerances import HOLDING_COST, TOUCHING_MW, ZERO_COST


@define(eq=False)
class Costs(Struct):
    """The optimal duals: a coordinate for each binding row, measured from its aim."""

    width: int
    binding: Ints
    aim: Floats
    value: Floats
    shape: Polyhedron


def new_costs(groups: int, rows: int) -> Costs:
    binding, shape = np.empty(rows + 1, np.int64), new_polyhedron(rows, groups)
    return Costs(0, binding, np.empty(rows), np.empty(rows), shape)


@kernel
def take_unique_costs(lp: Programme, costs: Costs) -> bool:
    """List the rows that bind. If no other costs are valid, set theirs to the duals."""
    width = 0
    for row in range(len(lp.network.equality)):
        costs.binding[width] = row
        width += int(lp.slack[row] <= TOUCHING_MW)
    costs.width = width
    if not _duals_are_unique(lp, width):
        return False
    for i in range(lp.size):
        lp.weights[lp.active[i]] = lp.dual[i]
    for c in range(width):
        costs.value[c] = lp.weights[costs.binding[c]]
    return True


@kernel
def find_costs(lp: Programme, scenario: ScenarioState, costs: Costs) -> bool:
    """Set each binding row's cost. False on failure."""
    if take_unique_costs(lp, costs):
        return True
    _set_aims(lp, scenario, costs)
    for c in range(costs.width):
        costs.shape.low[c] = -np.inf
        costs.shape.high[c] = np.inf if lp.equality[costs.binding[c]] else -costs.aim[c]
    begin(costs.shape, costs.width)
    _pose_optimality(lp, costs)
    if not project(costs.shape):
        return False
    for c in range(costs.width):
        costs.value[c] = costs.aim[c] + costs.shape.point[c]
    return True


@kernel
def costs_hold_when_relaxed(lp: Programme, saved: Snapshots, costs: Costs) -> bool:
    """Whether they prove the dispatch optimal without minimum stable levels too.

    The relaxed costs are then chosen from a part of the same set, and so are these very ones.
    """
    lower, upper = saved.lower[RELAXED], saved.upper[RELAXED]
    fill(lp.price, 0.0, len(lp.price))
    add_rows(lp.price, 1.0, costs.value, lp.network.matrix, costs.binding, costs.width)
    gains = False
    for move in range(lp.moves):
        reduced = reduced_cost(lp, move)
        gains |= (reduced < -ZERO_COST) & (lp.value[move] < upper[move] - TOUCHING_MW)
        gains |= (reduced > ZERO_COST) & (lp.value[move] > lower[move] + TOUCHING_MW)
    return not gains


@kernel
def _duals_are_unique(lp: Programme, binding: int) -> bool:
    for i in range(lp.size):
        move = lp.basic[i]
        if min(lp.value[move] - lp.lower[move], lp.upper[move] - lp.value[move]) <= TOUCHING_MW:
            return False
    return bool(binding == lp.size)


@kernel
def _set_aims(lp: Programme, scenario: ScenarioState, costs: Costs) -> None:
    """Zero, unless the row stands in the way of a lowered entity's return."""
    lowered = 0
    for move in range(lp.moves):
        entity, lp.listed[lowered] = lp.entity[move], move
        lowered += int(scenario.final[entity] < scenario.initial[entity] - UNCHANGED_MW)
    for c in range(costs.width):
        row, from_above, from_below = costs.binding[c], False, False
        for place in range(lowered if row != 0 else 0):
            from_above |= coefficient(lp, row, lp.listed[place]) > 0
            from_below |= coefficient(lp, row, lp.listed[place]) < 0
        costs.aim[c] = HOLDING_COST * (int(from_below & lp.equality[row]) - int(from_above))


@kernel
def _pose_optimality(lp: Programme, costs: Costs) -> None:
    """At the right costs no move gains by going a way that is open to it."""
    shape = costs.shape
    for group in range(len(lp.network.columns)):
        low, high = -np.inf, np.inf
        for move in range(lp.first_move[group], lp.first_move[group + 1]):
            can_rise = lp.value[move] < lp.upper[move] - TOUCHING_MW
            can_fall = lp.value[move] > lp.lower[move] + TOUCHING_MW
            low = max(low, lp.slope[move] if can_fall else -np.inf)
            high = min(high, lp.slope[move] if can_rise else np.inf)
        at_aim = 0.0
        for c in range(costs.width):
            shape.normals[shape.rows, c] = lp.network.columns[group, costs.binding[c]]
            at_aim += shape.normals[shape.rows, c] * costs.aim[c]
        add_constraint(shape, low - at_aim, high - at_aim)
