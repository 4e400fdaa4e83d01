"""Minimum stable levels, as a gap in a move's range: a unit is off below it and runs above it."""

import numpy as np
from attrs import define

from domain.arrays import Floats, Hashes, Ints
from domain.step.problem import NONE
from solver.native.jit import hot, kernel
from solver.native.programme import AT_LOWER, HELD, Programme, tighten
from solver.native.scenarios import ScenarioState
from solver.native.step import Fleet
from solver.native.structs import Struct


@define(eq=False)
class Units(Struct):
    """By move. Only a unit's first move has a gap. The others have NaN, which fails every test."""

    off_at: Floats
    runs_from: Floats
    place: Hashes
    move_of: Ints
    """By entity: its move with a gap, or NONE."""
    next_twin: Ints


def new_units(fleet: Fleet) -> Units:
    entities = len(fleet.min_w)
    return Units(
        off_at=np.empty(2 * entities),
        runs_from=np.empty(2 * entities),
        place=np.empty(2 * entities, np.uint64),
        move_of=np.empty(entities, np.int64),
        next_twin=fleet.next_twin,
    )


@kernel
def pose_units(lp: Programme, units: Units, fleet: Fleet, scenario: ScenarioState) -> None:
    """Bring the minimum stable levels into the relaxation."""
    for entity in range(len(units.move_of)):
        units.move_of[entity] = NONE
    for move in range(lp.moves):
        entity = lp.entity[move]
        initial, min_mw = scenario.initial[entity], fleet.min_mw[entity]
        unit = (min_mw > 0) & (lp.lower[move] == -initial)
        units.off_at[move] = -initial if unit else np.nan
        units.runs_from[move] = min_mw - initial if unit else np.nan
        units.place[move] = scenario.place[entity]
        units.move_of[entity] = move if unit else units.move_of[entity]
        if (lp.lower[move] > -initial) & (lp.lower[move] < min_mw - initial):
            tighten(lp, move, min_mw - initial, lp.upper[move])  # its floor keeps it running


@kernel
def undecided(lp: Programme, units: Units, move: int) -> bool:
    return bool((lp.lower[move] <= units.off_at[move]) & (lp.upper[move] >= units.runs_from[move]))


@kernel
def runs_at(units: Units, move: int, value: float) -> bool:
    """Whether the value is nearer to running than to off."""
    return bool(2 * value > units.off_at[move] + units.runs_from[move])


@kernel
def was_running(lp: Programme, move: int) -> bool:
    return bool(lp.slope[move] < 0)


@hot
def commit(lp: Programme, units: Units, move: int, running: bool) -> None:
    if running:
        tighten(lp, move, units.runs_from[move], lp.upper[move])
    else:
        tighten(lp, move, lp.lower[move], units.off_at[move])
        if move + 1 < lp.moves and lp.entity[move + 1] == lp.entity[move]:
            tighten(lp, move + 1, 0.0, 0.0)


@kernel
def commit_with_twins(lp: Programme, units: Units, move: int, running: bool) -> None:
    """Commit a unit, and the identical ones whose fate follows from its own.

    Of identical units that start alike, the later in the random order always changes first. So
    a search decides how many of them change, and never which.
    """
    commit(lp, units, move, running)
    changes = running != was_running(lp, move)
    entity = units.next_twin[lp.entity[move]]
    while entity != lp.entity[move]:
        twin = units.move_of[entity]
        if (
            twin != NONE
            and units.off_at[twin] == units.off_at[move]
            and (units.place[twin] > units.place[move]) == changes
            and undecided(lp, units, twin)
        ):
            commit(lp, units, twin, running)
        entity = units.next_twin[entity]


@kernel
def commit_by_reduced_cost(lp: Programme, units: Units, cutoff: float) -> None:
    """Leave a unit on its side of the gap if crossing would alone cost more than is to be had."""
    allowance = cutoff - lp.objective
    for move in range(lp.moves):
        off = lp.side[move] == AT_LOWER
        crossing = (units.runs_from[move] if off else units.off_at[move]) - lp.value[move]
        dear = (lp.reduced[move] * crossing > allowance) & (lp.side[move] != HELD)
        if dear & undecided(lp, units, move):
            commit(lp, units, move, not off)
