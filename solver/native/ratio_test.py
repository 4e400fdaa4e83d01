"""Finds the cheapest way to repair an excess: a basic move beyond a bound, or a broken row.

A remedy is a move, or else the release of an active row, which is numbered after the moves.
Its ratio is its cost per MW of excess.
"""

import numpy as np

from domain.step.problem import NONE
from solver.native.jit import kernel
from solver.native.programme import Programme, rest_at
from solver.native.vectors import add_multiple
from solver.tolerances import FEASIBLE_MW

ROUNDING_MW = 1e-11
"""The error in a row's room. The inverse of the basis magnifies it."""
_PIVOT = 1e-10
"""A rate this small, beside the terms that it came from, is what is left of a zero."""


@kernel
def find_rates(lp: Programme, leaving: int, row: int, sign: float) -> float:
    """How the excess grows with each move (`alpha`) and each active row's slack (`-rho`).

    The excess is that of the basic move at `leaving`, or of the row if that is NONE. Returns the
    factor by which rounding errors in it are magnified.
    """
    size, moves, magnified = lp.size, lp.moves, 1.0
    if leaving == NONE:
        for i in range(size):
            lp.rho[i] = 0.0
        for j in range(size):
            add_multiple(lp.rho, sign * lp.rows[row, lp.basic[j]], lp.inverse[j], size)
        for move in range(moves):
            lp.alpha[move] = sign * lp.rows[row, move]
    else:
        for i in range(size):
            lp.rho[i] = sign * lp.inverse[leaving, i]
        for move in range(moves):
            lp.alpha[move] = 0.0
    for i in range(size):
        if lp.rho[i] != 0:
            add_multiple(lp.alpha, -lp.rho[i], lp.rows[lp.active[i]], moves)
            magnified = max(magnified, abs(lp.rho[i]))
    return magnified


@kernel
def ratio_test(
    lp: Programme, excess: float, magnified: float, flip: bool
) -> tuple[int, float, float]:
    """Use up the cheapest remedies until one is enough. With `flip`, those used up change sides.

    Returns the last remedy, its ratio and the whole cost, which is infinite if there is NONE.
    """
    release, release_ratio = _cheapest_release(lp, _PIVOT * magnified)
    count, cost = _list_moves(lp, _PIVOT * magnified), 0.0
    while count > 0:
        place = _least(lp, count)
        move, ratio = lp.listed[place], lp.ratios[place]
        if ratio > release_ratio:
            break
        reach = abs(lp.alpha[move]) * (lp.upper[move] - lp.lower[move])
        if excess - reach <= max(FEASIBLE_MW, ROUNDING_MW * magnified):
            return move, ratio, cost + excess * ratio
        if flip:
            rest_at(lp, move, -lp.side[move])
        excess, cost, count = excess - reach, cost + reach * ratio, count - 1
        lp.listed[place], lp.ratios[place] = lp.listed[count], lp.ratios[count]
    return release, release_ratio, cost + excess * release_ratio


@kernel
def penalty(lp: Programme, place: int, excess: float) -> float:
    """The least that the objective must rise for a basic move to shed this signed excess."""
    magnified = find_rates(lp, place, NONE, np.sign(excess))
    if abs(excess) <= ROUNDING_MW * magnified:
        return 0.0
    _, _, cost = ratio_test(lp, abs(excess), magnified, False)
    return cost


@kernel
def _list_moves(lp: Programme, noise: float) -> int:
    """List and count the moves that would lessen the excess, with their ratios."""
    count = 0
    for move in range(lp.moves):
        lp.listed[count] = move
        count += int(lp.alpha[move] * lp.side[move] < -noise)
    for place in range(count):
        remedy = lp.listed[place]
        lp.ratios[place] = max(-lp.reduced[remedy] / lp.alpha[remedy], 0.0)
    return count


@kernel
def _cheapest_release(lp: Programme, noise: float) -> tuple[int, float]:
    release, least = NONE, np.inf
    for i in range(lp.size):
        if lp.rho[i] > noise and not lp.equality[lp.active[i]]:
            ratio = max(-lp.dual[i] / lp.rho[i], 0.0)
            if ratio < least:
                release, least = lp.moves + i, ratio
    return release, least


@kernel
def _least(lp: Programme, count: int) -> int:
    """The place of the least ratio. Of equal ones, the largest rate makes the soundest pivot."""
    best, least = 0, lp.ratios[0]
    for place in range(1, count):
        if lp.ratios[place] <= least and (
            lp.ratios[place] < least
            or abs(lp.alpha[lp.listed[place]]) > abs(lp.alpha[lp.listed[best]])
        ):
            best, least = place, lp.ratios[place]
    return best
