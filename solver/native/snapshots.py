"""Saved copies of a programme's bounds and basis, from which a solve can carry on."""

import numpy as np
from attrs import define

from domain.arrays import Floats, Ints
from solver.native.jit import kernel
from solver.native.lanes import blocks, padded_zeros
from solver.native.programme import STALE, Programme
from solver.native.structs import Struct

RELAXED, ROOT, BEST, STACK = 0, 1, 2, 3
"""The slots: no minimum stable levels, the top of a search, its best answer, and its open nodes."""


@define(eq=False)
class Snapshots(Struct):
    """By slot. The arrays are those of a `Programme`."""

    lower: Floats
    upper: Floats
    value: Floats
    side: Floats
    price: Floats
    rise_cost: Floats
    fall_cost: Floats
    active: Ints
    basic: Ints
    unmet: Floats
    size: Ints
    objective: Floats


def new_snapshots(lp: Programme, depth: int) -> Snapshots:
    slots = STACK + depth
    lower, upper, value, side = padded_zeros(4, slots, len(lp.value))
    price, rise_cost, fall_cost = padded_zeros(3, slots, len(lp.price))
    active, basic = np.empty((2, slots, len(lp.basic)), np.int64)
    unmet = padded_zeros(slots, len(lp.unmet))
    size, objective = np.empty(slots, np.int64), np.empty(slots)
    return Snapshots(
        lower,
        upper,
        value,
        side,
        price,
        rise_cost,
        fall_cost,
        active,
        basic,
        unmet,
        size,
        objective,
    )


@kernel
def save(lp: Programme, saved: Snapshots, slot: int) -> None:
    saved.size[slot], saved.objective[slot] = lp.size, lp.objective
    for at in blocks(lp.moves):
        saved.lower[slot][at], saved.upper[slot][at] = lp.lower[at], lp.upper[at]
        saved.value[slot][at], saved.side[slot][at] = lp.value[at], lp.side[at]
    for at in blocks(len(lp.price)):
        saved.price[slot][at] = lp.price[at]
        saved.rise_cost[slot][at], saved.fall_cost[slot][at] = lp.rise_cost[at], lp.fall_cost[at]
    for i in range(lp.size):
        saved.active[slot, i], saved.basic[slot, i] = lp.active[i], lp.basic[i]
        saved.unmet[slot, i] = lp.unmet[i]


@kernel
def restore(lp: Programme, saved: Snapshots, slot: int) -> None:
    lp.size, lp.objective = saved.size[slot], saved.objective[slot]
    lp.updates, lp.measured = STALE, False
    for at in blocks(lp.moves):
        lp.lower[at], lp.upper[at] = saved.lower[slot][at], saved.upper[slot][at]
        lp.value[at], lp.side[at] = saved.value[slot][at], saved.side[slot][at]
    for at in blocks(len(lp.price)):
        lp.price[at] = saved.price[slot][at]
        lp.rise_cost[at], lp.fall_cost[at] = saved.rise_cost[slot][at], saved.fall_cost[slot][at]
    for i in range(lp.size):
        lp.active[i], lp.basic[i] = saved.active[slot, i], saved.basic[slot, i]
        lp.unmet[i] = saved.unmet[slot, i]
