"""One scenario as a linear programme over moves.

A move is a change in one entity's dispatch in one direction, so its cost |MW| is linear: a move
down lies in [-initial, 0] at a slope of -1, and a move up in [0, headroom] at +1. Most entities
start at an end of their range and have one move. A part-loaded entity has two, down and then up.
"""

import numpy as np
from attrs import define

from domain.arrays import Bools, Floats, Ints
from solver.native.jit import kernel
from solver.native.scenarios import ScenarioState
from solver.native.step import ALWAYS, Fleet, StepNetwork
from solver.native.structs import Struct
from solver.native.vectors import add_multiple, copy

AT_LOWER, AT_UPPER = 1.0, -1.0
"""A move at a bound. The sign is the way in which it can leave."""
HELD = 0.0
"""A move that cannot enter the basis: it is in it, or its bounds meet."""
STALE = 32
"""After this many updates the inverse of the basis is worked out afresh."""


@define(eq=False)
class Programme(Struct):
    """The moves, the rows and a basis. Each array has room for any scenario of the step."""

    moves: int
    size: int
    """Of the basis."""
    updates: int
    """To the inverse, since it was last worked out afresh."""
    objective: float

    # By move.
    entity: Ints
    slope: Floats
    lower: Floats
    upper: Floats
    value: Floats
    reduced: Floats
    """The reduced cost."""
    side: Floats
    alpha: Floats
    """How fast the move changes whatever the current pivot repairs."""

    # By row.
    room: Floats
    """How far the moves may raise the row. It is infinite for one that does not apply."""
    slack: Floats
    equality: Bools
    gathered: Bools
    rows: Floats
    """Coefficients by move, for the rows that have been `gathered`. Most never are."""

    # By place in the basis, which pairs the `active` rows with as many `basic` moves.
    active: Ints
    basic: Ints
    dual: Floats
    rho: Floats
    """The mix of active rows that cancels the basic moves out of what the pivot repairs."""
    inverse: Floats

    # Scratch.
    column: Floats
    matrix: Floats
    listed: Ints
    ratios: Floats


def new_programme(entities: int, rows: int) -> Programme:
    moves, size = 2 * entities, min(rows, 2 * entities) + 1
    return Programme(
        moves=0,
        size=0,
        updates=0,
        objective=0.0,
        entity=np.empty(moves, np.int64),
        slope=np.empty(moves),
        lower=np.empty(moves),
        upper=np.empty(moves),
        value=np.empty(moves),
        reduced=np.empty(moves),
        side=np.empty(moves),
        alpha=np.empty(moves),
        room=np.empty(rows),
        slack=np.empty(rows),
        equality=np.empty(rows, np.bool_),
        gathered=np.empty(rows, np.bool_),
        rows=np.empty((rows, moves)),
        active=np.empty(size, np.int64),
        basic=np.empty(size, np.int64),
        dual=np.empty(size),
        rho=np.empty(size),
        column=np.empty(size),
        inverse=np.empty((size, size)),
        matrix=np.empty((size, size)),
        listed=np.empty(moves, np.int64),
        ratios=np.empty(moves),
    )


@kernel
def pose_rows(lp: Programme, network: StepNetwork, scenario: ScenarioState) -> None:
    """Work out the room that the Initial Dispatch Values leave in each row."""
    on, room, limits = scenario.on, lp.room, lp.slack
    for switch in range(len(on)):
        on[switch] = False
    for entity in range(len(scenario.initial)):
        on[network.switch_of_entity[entity]] |= scenario.initial[entity] > 0
    on[ALWAYS] = True
    copy(room, network.limits, len(room))
    copy(limits, network.limits, len(room))
    for entity in range(len(scenario.initial)):
        if scenario.initial[entity] > 0:
            add_multiple(room, -scenario.initial[entity], network.columns[entity], len(room))
    for switch in range(1, len(on)):
        if on[switch]:
            add_multiple(room, 1.0, network.on_limits[switch], len(room))
            add_multiple(limits, 1.0, network.on_limits[switch], len(room))
    for row in range(len(room)):
        idle = (network.idle_from[row] <= limits[row]) & (limits[row] <= network.idle_to[row])
        if idle | (on[network.when_switch[row]] != network.when_on[row]):
            room[row] = np.inf
    reset_equalities(lp, network)


@kernel
def reset_equalities(lp: Programme, network: StepNetwork) -> None:
    for row in range(len(lp.room)):
        lp.equality[row] = network.equality[row] & (lp.room[row] < np.inf)


@kernel
def pose_moves(lp: Programme, fleet: Fleet, scenario: ScenarioState, floors: bool) -> None:
    """List the moves of the relaxation that has no minimum stable levels."""
    moves = 0
    for entity in range(len(scenario.initial)):
        if fleet.non_scheduled[entity]:
            continue
        initial = scenario.initial[entity]
        down, up = fleet.floor_mw[entity] * floors - initial, fleet.ceiling_mw[entity] - initial
        # Each move is written and then kept or not, since a branch here would be a coin toss.
        _write_move(lp, moves, entity, -1.0, down, 0.0)
        moves += int(down < 0)
        _write_move(lp, moves, entity, 1.0, 0.0, up)
        moves += int(up > 0)
    lp.moves = moves
    for row in range(len(lp.room)):
        lp.gathered[row] = False
    empty_basis(lp)


@kernel
def _write_move(
    lp: Programme, move: int, entity: int, slope: float, lower: float, upper: float
) -> None:
    lp.entity[move], lp.slope[move] = entity, slope
    lp.lower[move], lp.upper[move] = lower, upper


@kernel
def empty_basis(lp: Programme) -> None:
    """Put each move at its cheaper bound, which is optimal until a row is looked at."""
    lp.size = lp.updates = 0
    for move in range(lp.moves):
        rising = lp.slope[move] > 0
        lp.reduced[move] = lp.slope[move]
        lp.value[move] = lp.lower[move] if rising else lp.upper[move]
        lp.side[move] = (AT_LOWER if rising else AT_UPPER) * (lp.lower[move] < lp.upper[move])


@kernel
def tighten(lp: Programme, move: int, lower: float, upper: float) -> None:
    """Narrow a move's bounds. The basis stays dual feasible, so a solve carries on from it."""
    lp.lower[move], lp.upper[move] = lower, upper
    if lp.side[move] != HELD:
        rest_at(lp, move, lp.side[move])


@kernel
def rest_at(lp: Programme, move: int, side: float) -> None:
    lp.value[move] = lp.lower[move] if side == AT_LOWER else lp.upper[move]
    lp.side[move] = side if lp.lower[move] < lp.upper[move] else HELD


@kernel
def gather(lp: Programme, network: StepNetwork, row: int) -> None:
    if not lp.gathered[row]:
        lp.gathered[row] = True
        for move in range(lp.moves):
            lp.rows[row, move] = network.matrix[row, lp.entity[move]]
