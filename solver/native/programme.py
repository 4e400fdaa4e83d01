"""One scenario as a linear programme over moves.

A move is a change in one entity's dispatch in one direction, so its cost |MW| is linear: a move
down lies in [-initial, 0] at a slope of -1, and a move up in [0, headroom] at +1. Most entities
start at an end of their range and have one move. A part-loaded entity has two, down and then up.

The moves of a group share a column, so a pivot works on groups and looks at few of the moves.
"""

import numpy as np
from attrs import define

from domain.arrays import Bools, Floats, Ints
from solver.native.jit import hot, kernel
from solver.native.lanes import padded_zeros
from solver.native.step import Fleet, StepNetwork
from solver.native.structs import Struct

AT_LOWER, AT_UPPER = 1.0, -1.0
"""A move at a bound. The sign is the way in which it can leave."""
HELD = 0.0
"""A move that cannot enter the basis: it is in it, or its bounds meet."""
STALE = 32
"""After this many updates the inverse of the basis is worked out afresh."""


@define(eq=False)
class Programme(Struct):
    """The moves, the rows and a basis. Each array has room for any scenario of the step."""

    network: StepNetwork
    moves: int
    size: int
    """Of the basis."""
    updates: int
    """To the inverse, since it was last worked out afresh."""
    objective: float
    measured: bool
    """Whether no move has changed since the slack and the objective were worked out afresh."""

    # By move.
    entity: Ints
    group: Ints
    slope: Floats
    lower: Floats
    upper: Floats
    value: Floats
    side: Floats

    # By group.
    first_move: Ints
    price: Floats
    """What the duals pay for a MW. A move's reduced cost is its slope less this."""
    rise_cost: Floats
    """No move that can rise has a lower slope. It may be too low until the ratio test looks."""
    fall_cost: Floats
    """The same for the moves that can fall, with the sign turned."""
    alpha: Floats
    """How fast the group changes whatever the current pivot repairs."""

    # By row.
    room: Floats
    """How far the moves may raise the row. It is infinite for one that does not apply."""
    slack: Floats
    equality: Bools

    # By place in the basis, which pairs the `active` rows with as many `basic` moves.
    active: Ints
    basic: Ints
    dual: Floats
    unmet: Floats
    """The slack that other moves have opened in the active row, for the basic moves to take up."""
    rho: Floats
    """The mix of active rows that cancels the basic moves out of what the pivot repairs."""
    inverse: Floats

    # Scratch.
    column: Floats
    matrix: Floats
    listed: Ints
    weights: Floats
    asking: Floats
    ratios: Floats


def new_programme(fleet: Fleet, network: StepNetwork) -> Programme:
    groups, rows, moves = len(network.columns), len(network.limits), 2 * len(fleet.members) + 1
    size = min(rows, moves) + 1
    return Programme(
        network=network,
        moves=0,
        size=0,
        updates=0,
        objective=0.0,
        measured=False,
        entity=np.empty(moves, np.int64),
        group=np.empty(moves, np.int64),
        slope=padded_zeros(moves),
        lower=padded_zeros(moves),
        upper=padded_zeros(moves),
        value=padded_zeros(moves),
        side=padded_zeros(moves),
        first_move=np.zeros(groups + 1, np.int64),
        price=padded_zeros(groups),
        rise_cost=padded_zeros(groups),
        fall_cost=padded_zeros(groups),
        alpha=padded_zeros(groups),
        room=padded_zeros(rows),
        slack=padded_zeros(rows),
        equality=padded_zeros(rows, dtype=np.bool_),
        active=np.empty(size, np.int64),
        basic=np.empty(size, np.int64),
        dual=padded_zeros(size),
        unmet=padded_zeros(size),
        rho=padded_zeros(size),
        inverse=padded_zeros(size, size),
        column=padded_zeros(size),
        matrix=padded_zeros(size, size),
        listed=np.empty(moves, np.int64),
        weights=padded_zeros(max(moves, rows)),
        asking=padded_zeros(groups),
        ratios=padded_zeros(groups),
    )


@hot
def coefficient(lp: Programme, row: int, move: int) -> float:
    return float(lp.network.matrix[row, lp.group[move]])


@hot
def reduced_cost(lp: Programme, move: int) -> float:
    return float(lp.slope[move] - lp.price[lp.group[move]])


@hot
def tighten(lp: Programme, move: int, lower: float, upper: float) -> None:
    """Narrow a move's bounds. The basis stays dual feasible, so a solve carries on from it."""
    lp.lower[move], lp.upper[move] = lower, upper
    value = min(max(lp.value[move], lower), upper)
    if (value != lp.value[move]) & (lp.side[move] != HELD):
        _shift(lp, move, value)
    lp.side[move] *= lower < upper


@hot
def rest_at(lp: Programme, move: int, side: float) -> None:
    value = lp.lower[move] if side == AT_LOWER else lp.upper[move]
    if value != lp.value[move]:
        _shift(lp, move, value)
    lp.side[move] = side * (lp.lower[move] < lp.upper[move])
    costs, group = lp.rise_cost if side == AT_LOWER else lp.fall_cost, lp.group[move]
    costs[group] = min(costs[group], side * lp.slope[move])


@kernel
def _shift(lp: Programme, move: int, value: float) -> None:
    change = value - lp.value[move]
    lp.value[move], lp.measured = value, False
    lp.objective += lp.slope[move] * change
    for i in range(lp.size):
        lp.unmet[i] -= coefficient(lp, lp.active[i], move) * change
