"""Turns a scenario's Initial Dispatch Values into a programme."""

import numpy as np

from solver.native.jit import hot, kernel
from solver.native.lanes import blocks, where
from solver.native.programme import Programme
from solver.native.scenarios import ScenarioState
from solver.native.step import ALWAYS, Fleet
from solver.native.vectors import add_multiple, add_rows, copy, fill


@kernel
def pose_rows(lp: Programme, fleet: Fleet, scenario: ScenarioState) -> None:
    """Work out the room that the Initial Dispatch Values leave in each row."""
    network, groups = lp.network, len(lp.network.columns)
    _set_limits(lp, scenario)
    for group in range(groups):
        total = 0.0
        for member in range(fleet.first_member[group], fleet.first_member[group + 1]):
            total += scenario.initial[fleet.members[member]]
        lp.listed[group], lp.weights[group] = group, total
    add_rows(lp.room, -1.0, lp.weights, network.columns, lp.listed, groups)
    copy(lp.slack, lp.room, len(lp.room))
    reset_equalities(lp)


@kernel
def _set_limits(lp: Programme, scenario: ScenarioState) -> None:
    network, on, limits = lp.network, scenario.on, lp.room
    copy(limits, network.limits, len(limits))
    for switch in range(len(on)):
        on[switch] = switch == ALWAYS
    for place in range(len(network.switching)):
        entity = network.switching[place]
        on[network.switch_of_entity[entity]] |= scenario.initial[entity] > 0
    for switch in range(1, len(on)):
        if on[switch]:
            add_multiple(limits, 1.0, network.on_limits[switch], len(limits))
    for row in range(len(network.when_on)):
        idle = (network.idle_from[row] <= limits[row]) & (limits[row] <= network.idle_to[row])
        if idle | (on[network.when_switch[row]] != network.when_on[row]):
            limits[row] = np.inf


@kernel
def reset_equalities(lp: Programme) -> None:
    for row in range(len(lp.network.equality)):
        lp.equality[row] = lp.network.equality[row] & (lp.room[row] < np.inf)


@kernel
def pose_moves(lp: Programme, fleet: Fleet, scenario: ScenarioState, floors: bool) -> None:
    """List the moves of the relaxation that has no minimum stable levels, and make none of them.

    That is optimal until a row is looked at.
    """
    moves = 0
    for group in range(len(lp.network.columns)):
        falls = rises = False
        for member in range(fleet.first_member[group], fleet.first_member[group + 1]):
            entity = fleet.members[member]
            initial = scenario.initial[entity]
            down, up = fleet.floor_mw[entity] * floors - initial, fleet.ceiling_mw[entity] - initial
            scenario.first_move[entity] = moves
            # Each move is written and then kept or not, since a branch here would be a coin toss.
            _write_move(lp, moves, entity, group, down)
            moves += int(down < 0)
            _write_move(lp, moves, entity, group, up)
            moves += int(up > 0)
            falls, rises = falls | (down < 0), rises | (up > 0)
        lp.first_move[group + 1] = moves
        lp.rise_cost[group] = 1.0 if rises else np.inf
        lp.fall_cost[group] = 1.0 if falls else np.inf
    for at in blocks(moves):
        rising = lp.upper[at] > 0
        lp.slope[at] = lp.side[at] = where(rising, 1.0, -1.0)
        lp.lower[at] = where(rising, 0.0, lp.upper[at])
        lp.upper[at] = where(rising, lp.upper[at], 0.0)
    fill(lp.value, 0.0, moves)
    fill(lp.price, 0.0, len(lp.price))
    copy(lp.slack, lp.room, len(lp.room))
    lp.moves, lp.size, lp.updates, lp.objective, lp.measured = moves, 0, 0, 0.0, True


@hot
def _write_move(lp: Programme, move: int, entity: int, group: int, furthest: float) -> None:
    """`upper` holds the far bound until the moves are told apart."""
    lp.entity[move], lp.group[move], lp.upper[move] = entity, group, furthest
