"""Picks one dispatch from all the optimal ones with the same units running (5.4.6)."""

import numpy as np
from attrs import define

from domain.arrays import Floats, Ints
from domain.step.problem import NONE
from solver.native.basis import find_duals, measure_slack, reprice
from solver.native.jit import hot, kernel
from solver.native.programme import (
    AT_LOWER,
    AT_UPPER,
    HELD,
    Programme,
    coefficient,
    reduced_cost,
    rest_at,
)
from solver.native.projection import Polyhedron, add_constraint, begin, new_polyhedron, project
from solver.native.scenarios import ScenarioState
from solver.native.simplex import SOLVED, optimise, worst_row
from solver.native.step import Fleet
from solver.native.structs import Struct
from solver.native.vectors import copy, fill, list_nonzero
from solver.tolerances import FEASIBLE_MW, TOUCHING_MW, ZERO_COST

_NOISE = 1e-12
"""A dual or a reduced cost this small may have either sign."""


@define(eq=False)
class Face(Struct):
    """The optimal dispatches: a coordinate for each move that is free to vary among them."""

    free: Ints
    scale: Floats
    """MW per unit of the coordinate, which turns the tie-break's sum into a plain distance."""
    start: Floats
    """Where the simplex left the move."""
    shape: Polyhedron


def new_face(moves: int, rows: int) -> Face:
    return Face(
        np.empty(moves, np.int64), np.empty(moves), np.empty(moves), new_polyhedron(moves, rows)
    )


@kernel
def break_ties(lp: Programme, fleet: Fleet, scenario: ScenarioState, face: Face) -> bool:
    """Set the Final Dispatch Values from a solved programme. False on failure."""
    for move in range(lp.moves):
        face.free[move] = move
    width = _keep_to_optima(lp, face, lp.moves)
    if _idle_entities_compete(lp, fleet, scenario, face, width):
        if not _move_idle_entities_last(lp, scenario, face, width):
            return False
        width = _keep_to_optima(lp, face, width)
        for move in range(lp.moves):
            lp.slope[move] = min(lp.slope[move], 1.0)  # without the surcharge
    if not _is_one_point(lp, width) and not _share(lp, fleet, scenario, face, width):
        return False
    return _write_final(lp, fleet, scenario)


@kernel
def _keep_to_optima(lp: Programme, face: Face, width: int) -> int:
    """Hold each row that has a cost at its limit. Keep and count the moves that cost nothing."""
    reprice(lp)
    for i in range(lp.size):
        lp.equality[lp.active[i]] |= abs(lp.dual[i]) > ZERO_COST
        lp.price[lp.group[lp.basic[i]]] = lp.slope[lp.basic[i]]  # but for rounding, it is
    kept = 0
    for c in range(width):
        move = face.free[kept] = face.free[c]
        kept += int((abs(reduced_cost(lp, move)) <= ZERO_COST) & (lp.lower[move] < lp.upper[move]))
    return kept


@kernel
def _is_one_point(lp: Programme, width: int) -> bool:
    """Whether only the basic moves are free, and every active row pins them."""
    for i in range(lp.size):
        move = lp.basic[i]
        if not lp.equality[lp.active[i]] or lp.lower[move] == lp.upper[move]:
            return False
    return bool(width == lp.size)


@kernel
def _idle_entities_compete(
    lp: Programme, fleet: Fleet, scenario: ScenarioState, face: Face, width: int
) -> bool:
    """Whether the optima may differ in how much they take from entities that start at zero.

    Under the balance they all raise the same total, so only a running entity's rise can stand in.
    """
    idle, rival = False, fleet.shortfall
    for c in range(width):
        move = face.free[c]
        if scenario.initial[lp.entity[move]] == 0:
            idle = True
        elif lp.slope[move] > 0:
            rival = True
    return idle and rival


@kernel
def _move_idle_entities_last(
    lp: Programme, scenario: ScenarioState, face: Face, width: int
) -> bool:
    """Solve again over the optima alone, with a surcharge on entities that start at zero."""
    for c in range(width):
        move = face.free[c]
        face.start[c] = lp.side[move]
        if scenario.initial[lp.entity[move]] == 0:
            lp.slope[move] = 2.0
    find_duals(lp)
    for i in range(lp.size):
        if lp.dual[i] > _NOISE and not lp.equality[lp.active[i]]:
            lp.size = 0  # no change of sides would make this basis dual feasible
            break
    reprice(lp)
    fill(lp.side, HELD, lp.moves)
    fill(lp.rise_cost, np.inf, len(lp.price))
    fill(lp.fall_cost, np.inf, len(lp.price))
    for c in range(width):
        move, side = face.free[c], face.start[c]
        if side != HELD or lp.size == 0:
            if abs(reduced_cost(lp, move)) > _NOISE:
                side = AT_LOWER if reduced_cost(lp, move) > 0 else AT_UPPER
            rest_at(lp, move, side)
    return optimise(lp, np.inf) == SOLVED


@kernel
def _share(lp: Programme, fleet: Fleet, scenario: ScenarioState, face: Face, width: int) -> bool:
    """Minimise Σ move² / initial, bringing in each inequality only once it has been broken."""
    shape, rows = face.shape, len(lp.network.equality)
    for c in range(width):
        move = face.free[c]
        initial, ceiling = scenario.initial[lp.entity[move]], fleet.ceiling_mw[lp.entity[move]]
        face.scale[c], face.start[c] = np.sqrt(initial if initial > 0 else ceiling), lp.value[move]
        shape.low[c] = min(lp.lower[move], lp.value[move]) / face.scale[c]
        shape.high[c] = max(lp.upper[move], lp.value[move]) / face.scale[c]
    begin(shape, width)
    for row in range(rows):
        if lp.equality[row]:
            _add_row(lp, face, row)
    while project(shape):
        for c in range(width):
            lp.value[face.free[c]] = shape.point[c] * face.scale[c]
        measure_slack(lp)
        row, _ = worst_row(lp, 2 * FEASIBLE_MW)
        if row == NONE:
            return True
        if shape.rows == rows:
            break
        _add_row(lp, face, row)
    return False


@kernel
def _add_row(lp: Programme, face: Face, row: int) -> None:
    """Pose the row so that the simplex's own answer meets it, whatever the rounding."""
    shape, now, at_start = face.shape, 0.0, 0.0
    normal = shape.normals[shape.rows]
    for c in range(shape.coordinates):
        term = coefficient(lp, row, face.free[c])
        normal[c] = term * face.scale[c]
        now += term * lp.value[face.free[c]]
        at_start += term * face.start[c]
    if lp.equality[row]:
        add_constraint(shape, at_start, at_start)
    else:
        add_constraint(shape, -np.inf, max(now + lp.slack[row], at_start))


@kernel
def _write_final(lp: Programme, fleet: Fleet, scenario: ScenarioState) -> bool:
    """Write the dispatch without its rounding errors, and check it against every row."""
    copy(scenario.final, scenario.initial, len(scenario.final))
    for place in range(list_nonzero(lp.listed, lp.value, lp.moves)):
        move = lp.listed[place]
        entity = lp.entity[move]
        initial = scenario.initial[entity]
        final = initial + min(max(lp.value[move], lp.lower[move]), lp.upper[move])
        final = _snapped(_snapped(final, fleet.floor_mw[entity]), fleet.min_mw[entity])
        final = _snapped(_snapped(final, fleet.ceiling_mw[entity]), 0.0)
        lp.value[move] = _snapped(final - initial, 0.0)
        if lp.value[move] != 0:
            scenario.final[entity] = final
    measure_slack(lp)
    broken, _ = worst_row(lp, TOUCHING_MW)
    return broken == NONE


@hot
def _snapped(mw: float, mark: float) -> float:
    return mark if abs(mw - mark) <= FEASIBLE_MW else mw
