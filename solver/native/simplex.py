"""A bounded dual simplex that takes a row into the basis only when the row is broken.

Every basis is dual feasible, so its objective is a lower bound that rises with each pivot. A
pivot repairs one excess: a basic move beyond a bound, or a row beyond its room. Pivots only update
the values, but every verdict rests on values that were measured afresh.
"""

import numpy as np

from domain.step.problem import NONE
from solver.native.basis import find_duals, measure, meet_active_rows
from solver.native.inverse import append_row, enter_move, invert, release_row
from solver.native.jit import kernel
from solver.native.lanes import blocks, least_of, spread, where
from solver.native.programme import AT_LOWER, AT_UPPER, HELD, STALE, Programme, rest_at
from solver.native.ratio_test import ROUNDING_MW, Repair, find_rates, ratio_test
from solver.native.vectors import add_multiple, dot, lesser, place_of
from solver.tolerances import FEASIBLE_MW

SOLVED, NO_SOLUTION, GAVE_UP = 0, 1, 2
_DOUBTFUL = 1e-7
"""A rate this small may be a zero that updates to the inverse have blurred."""


@kernel
def optimise(lp: Programme, cutoff: float) -> int:
    """Pivot to the optimum. NO_SOLUTION means that there is none at or below the cutoff."""
    for _ in range(400 + 40 * len(lp.room)):
        if lp.updates >= STALE:
            if not invert(lp):
                break
            find_duals(lp)
        if not lp.measured:
            meet_active_rows(lp)
        row = NONE
        leaving, excess = _worst_basic_move(lp)
        if not lp.measured and (leaving == NONE or lp.objective > cutoff):
            measure(lp)
            leaving, excess = _worst_basic_move(lp)
        if lp.objective > cutoff:
            return NO_SOLUTION
        if leaving == NONE:
            row, excess = worst_row(lp, FEASIBLE_MW)
            if row == NONE:
                return SOLVED
        if not _repair(lp, leaving, row, excess):
            return NO_SOLUTION
    return GAVE_UP


@kernel
def _repair(lp: Programme, leaving: int, row: int, excess: float) -> bool:
    """Pivot, or else refresh what is in doubt for another try. False if nothing can mend it."""
    sign = 1.0 if excess > 0 else -1.0
    magnified = find_rates(lp, leaving, row, sign)
    repair = ratio_test(lp, abs(excess), magnified)
    remedy = repair.remedy
    if remedy == NONE:
        if lp.measured:
            return False
        measure(lp)
        return True
    rate = lp.alpha[lp.group[remedy]] if remedy < lp.moves else lp.rho[remedy - lp.moves]
    if lp.updates > 0 and abs(rate) < _DOUBTFUL * magnified:
        lp.updates = STALE
    else:
        _exchange(lp, leaving, row, repair, sign)
    return True


@kernel
def _worst_basic_move(lp: Programme) -> tuple[int, float]:
    """The place of the basic move to repair, by dual steepest edge, and its signed excess."""
    worst, worst_excess, worst_score = NONE, 0.0, ROUNDING_MW * ROUNDING_MW
    for j in range(lp.size):
        move = lp.basic[j]
        excess = lp.value[move] - min(max(lp.value[move], lp.lower[move]), lp.upper[move])
        if abs(excess) > FEASIBLE_MW:
            score = excess * excess / dot(lp.inverse[j], lp.inverse[j], lp.size)
            if score > worst_score:
                worst, worst_excess, worst_score = j, excess, score
    return worst, worst_excess


@kernel
def worst_row(lp: Programme, tolerance: float) -> tuple[int, float]:
    """The row that is broken by most, and its signed excess."""
    lowest = spread(np.inf)
    for at in blocks(len(lp.slack)):
        lp.weights[at] = margin = where(lp.equality[at], -abs(lp.slack[at]), lp.slack[at])
        lowest = lesser(margin, lowest)
    worst = least_of(lowest)
    if worst >= -tolerance:
        return NONE, 0.0
    row = place_of(lp.weights, worst, len(lp.slack))
    return row, -lp.slack[row]


@kernel
def _exchange(lp: Programme, leaving: int, row: int, repair: Repair, sign: float) -> None:
    """Change the basis. It grows when a move meets a row, and shrinks when a row frees a move."""
    add_multiple(lp.price, -repair.ratio, lp.alpha, len(lp.price))
    if leaving == NONE:
        leaving = append_row(lp, row, sign)
    else:
        rest_at(lp, lp.basic[leaving], AT_UPPER if sign > 0 else AT_LOWER)
    for place in range(repair.used_up):
        rest_at(lp, lp.listed[place], -lp.side[lp.listed[place]])
    if repair.remedy < lp.moves:
        lp.side[repair.remedy] = HELD
        enter_move(lp, leaving, repair.remedy)
    else:
        release_row(lp, leaving, repair.remedy - lp.moves)
    find_duals(lp)
    lp.measured = False
