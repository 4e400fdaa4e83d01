"""Network Constraint costs: the duals of a solved programme, made unique where they are not."""

import numpy as np
from attrs import define

from domain.arrays import Floats, Ints
from domain.step.outcomes import UNCHANGED_MW
from solver.native.jit import kernel
from solver.native.programme import Programme, gather
from solver.native.projection import Polyhedron, new_polyhedron, project
from solver.native.scenarios import ScenarioState
from solver.native.snapshots import RELAXED, Snapshots
from solver.native.step import StepNetwork
from solver.native.structs import Struct
from solver.native.vectors import add_multiple, copy
from solver.tolerances import HOLDING_COST, TOUCHING_MW, ZERO_COST


@define(eq=False)
class Costs(Struct):
    of_row: Floats
    # The optimal duals: a coordinate for each binding row, measured from its aim.
    binding: Ints
    aim: Floats
    shape: Polyhedron


def new_costs(entities: int, rows: int) -> Costs:
    return Costs(
        np.empty(rows), np.empty(rows, np.int64), np.empty(rows), new_polyhedron(rows, 2 * entities)
    )


@kernel
def find_costs(lp: Programme, network: StepNetwork, scenario: ScenarioState, costs: Costs) -> bool:
    """Set each row's cost. False on failure."""
    width = 0
    for row in range(len(lp.room)):
        costs.of_row[row] = 0.0
        costs.binding[width] = row
        width += int(lp.slack[row] <= TOUCHING_MW)
    if _duals_are_unique(lp, width):
        for i in range(lp.size):
            costs.of_row[lp.active[i]] = lp.dual[i]
        return True
    for c in range(width):
        row = costs.binding[c]
        gather(lp, network, row)
        costs.aim[c] = _aim(lp, scenario, row)
        costs.shape.low[c] = -np.inf
        costs.shape.high[c] = np.inf if lp.equality[row] else -costs.aim[c]
    if not project(costs.shape, width, _pose_optimality(lp, costs, width)):
        return False
    for c in range(width):
        costs.of_row[costs.binding[c]] = costs.aim[c] + costs.shape.point[c]
    return True


@kernel
def costs_hold_when_relaxed(lp: Programme, saved: Snapshots, costs: Costs) -> bool:
    """Whether they prove the dispatch optimal without minimum stable levels too.

    The relaxed costs are then chosen from a part of the same set, and so are these very ones.
    """
    reduced, lower, upper = lp.alpha, saved.lower[RELAXED], saved.upper[RELAXED]
    copy(reduced, lp.slope, lp.moves)
    for row in range(len(costs.of_row)):
        if costs.of_row[row] != 0:
            add_multiple(reduced, -costs.of_row[row], lp.rows[row], lp.moves)
    gains = False
    for move in range(lp.moves):
        gains |= (reduced[move] < -ZERO_COST) & (lp.value[move] < upper[move] - TOUCHING_MW)
        gains |= (reduced[move] > ZERO_COST) & (lp.value[move] > lower[move] + TOUCHING_MW)
    return not gains


@kernel
def _duals_are_unique(lp: Programme, binding: int) -> bool:
    for i in range(lp.size):
        move = lp.basic[i]
        if min(lp.value[move] - lp.lower[move], lp.upper[move] - lp.value[move]) <= TOUCHING_MW:
            return False
    return bool(binding == lp.size)


@kernel
def _aim(lp: Programme, scenario: ScenarioState, row: int) -> float:
    """Zero, unless the row stands in the way of a lowered entity's return."""
    if row == 0:
        return 0.0
    from_above = from_below = False
    for move in range(lp.moves):
        entity = lp.entity[move]
        if scenario.final[entity] < scenario.initial[entity] - UNCHANGED_MW:
            from_above |= lp.rows[row, move] > 0
            from_below |= lp.rows[row, move] < 0 and lp.equality[row]
    return HOLDING_COST * (int(from_below) - int(from_above))


@kernel
def _pose_optimality(lp: Programme, costs: Costs, width: int) -> int:
    """At the right costs no move gains by going a way that is open to it. Counts the conditions."""
    shape, rows = costs.shape, 0
    for move in range(lp.moves):
        can_rise = lp.value[move] < lp.upper[move] - TOUCHING_MW
        can_fall = lp.value[move] > lp.lower[move] + TOUCHING_MW
        break_even = lp.slope[move]
        for c in range(width):
            shape.normals[rows, c] = lp.rows[costs.binding[c], move]
            break_even -= shape.normals[rows, c] * costs.aim[c]
        shape.low[width + rows] = break_even if can_fall else -np.inf
        shape.high[width + rows] = break_even if can_rise else np.inf
        rows += int(can_rise | can_fall)
    return rows
