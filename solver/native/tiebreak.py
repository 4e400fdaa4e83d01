"""Picks one dispatch from all the optimal ones with the same units running (5.4.6)."""

import numpy as np
from attrs import define

from domain.arrays import Floats, Ints
from domain.step.problem import NONE
from solver.native.basis import measure_slack, reprice
from solver.native.jit import kernel
from solver.native.programme import Programme, empty_basis, tighten
from solver.native.projection import Polyhedron, new_polyhedron, project
from solver.native.scenarios import ScenarioState
from solver.native.simplex import SOLVED, optimise, worst_row
from solver.native.step import Fleet, StepNetwork
from solver.native.structs import Struct
from solver.native.vectors import copy
from solver.tolerances import FEASIBLE_MW, TOUCHING_MW, ZERO_COST


@define(eq=False)
class Face(Struct):
    """The optimal dispatches: a coordinate for each move that is free to vary among them."""

    free: Ints
    scale: Floats
    """MW per unit of the coordinate, which turns the tie-break's sum into a plain distance."""
    start: Floats
    """Where the simplex left the move."""
    shape: Polyhedron


def new_face(entities: int, rows: int) -> Face:
    moves = 2 * entities
    return Face(
        np.empty(moves, np.int64), np.empty(moves), np.empty(moves), new_polyhedron(moves, rows)
    )


@kernel
def break_ties(
    lp: Programme, network: StepNetwork, fleet: Fleet, scenario: ScenarioState, face: Face
) -> bool:
    """Set the Final Dispatch Values from a solved programme. False on failure."""
    width = _keep_to_optima(lp, face)
    if _idle_entities_compete(lp, fleet, scenario, face, width):
        if not _move_idle_entities_last(lp, network, scenario):
            return False
        width = _keep_to_optima(lp, face)
    if not _is_one_point(lp, width) and not _share(lp, network, fleet, scenario, face, width):
        return False
    for move in range(lp.moves):
        lp.slope[move] = np.sign(lp.slope[move])  # without the surcharge
    return _write_final(lp, network, fleet, scenario)


@kernel
def _keep_to_optima(lp: Programme, face: Face) -> int:
    """Hold each row that has a cost at its limit. List and count the moves that cost nothing."""
    reprice(lp)
    for i in range(lp.size):
        if abs(lp.dual[i]) > ZERO_COST:
            lp.equality[lp.active[i]] = True
        lp.reduced[lp.basic[i]] = 0.0
    width = 0
    for move in range(lp.moves):
        face.free[width] = move
        width += int((abs(lp.reduced[move]) <= ZERO_COST) & (lp.lower[move] < lp.upper[move]))
    return width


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
def _move_idle_entities_last(lp: Programme, network: StepNetwork, scenario: ScenarioState) -> bool:
    """Solve again over the optima alone, with a surcharge on entities that start at zero."""
    for move in range(lp.moves):
        if abs(lp.reduced[move]) > ZERO_COST:
            tighten(lp, move, lp.value[move], lp.value[move])
        elif scenario.initial[lp.entity[move]] == 0:
            lp.slope[move] = 2.0
    empty_basis(lp)
    return optimise(lp, network, np.inf) == SOLVED


@kernel
def _share(
    lp: Programme,
    network: StepNetwork,
    fleet: Fleet,
    scenario: ScenarioState,
    face: Face,
    width: int,
) -> bool:
    """Minimise Σ move² / initial, bringing in each inequality only once it has been broken."""
    shape, rows = face.shape, 0
    for c in range(width):
        move = face.free[c]
        initial = scenario.initial[lp.entity[move]]
        face.scale[c] = np.sqrt(initial if initial > 0 else fleet.ceiling_mw[lp.entity[move]])
        face.start[c] = lp.value[move]
        shape.low[c] = min(lp.lower[move], lp.value[move]) / face.scale[c]
        shape.high[c] = max(lp.upper[move], lp.value[move]) / face.scale[c]
    for row in range(len(lp.room)):
        if lp.equality[row]:
            _add_row(lp, network, face, width, rows, row)
            rows += 1
    while project(shape, width, rows):
        for c in range(width):
            lp.value[face.free[c]] = shape.point[c] * face.scale[c]
        measure_slack(lp, network, _list_moves_made(lp))
        row, _ = worst_row(lp, 2 * FEASIBLE_MW)
        if row == NONE:
            return True
        if rows == len(lp.room):
            break
        _add_row(lp, network, face, width, rows, row)
        rows += 1
    return False


@kernel
def _add_row(
    lp: Programme, network: StepNetwork, face: Face, width: int, at: int, row: int
) -> None:
    """Pose the row so that the simplex's own answer meets it, whatever the rounding."""
    now = at_start = 0.0
    for c in range(width):
        coefficient = network.matrix[row, lp.entity[face.free[c]]]
        face.shape.normals[at, c] = coefficient * face.scale[c]
        now += coefficient * lp.value[face.free[c]]
        at_start += coefficient * face.start[c]
    equality = lp.equality[row]
    face.shape.low[width + at] = at_start if equality else -np.inf
    face.shape.high[width + at] = at_start if equality else max(now + lp.slack[row], at_start)


@kernel
def _list_moves_made(lp: Programme) -> int:
    made = 0
    for move in range(lp.moves):
        lp.listed[made] = move
        made += int(lp.value[move] != 0)
    return made


@kernel
def _write_final(
    lp: Programme, network: StepNetwork, fleet: Fleet, scenario: ScenarioState
) -> bool:
    """Write the dispatch without its rounding errors, and check it against every row."""
    copy(scenario.final, scenario.initial, len(scenario.final))
    made = _list_moves_made(lp)
    for place in range(made):
        move = lp.listed[place]
        entity = lp.entity[move]
        initial = scenario.initial[entity]
        final = initial + min(max(lp.value[move], lp.lower[move]), lp.upper[move])
        for mark in (fleet.floor_mw[entity], fleet.min_mw[entity], fleet.ceiling_mw[entity], 0.0):
            if abs(final - mark) <= FEASIBLE_MW:
                final = mark
        lp.value[move] = final - initial if abs(final - initial) > FEASIBLE_MW else 0.0
        if lp.value[move] != 0:
            scenario.final[entity] = final
    measure_slack(lp, network, made)
    broken, _ = worst_row(lp, TOUCHING_MW)
    return broken == NONE
