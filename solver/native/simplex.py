"""A bounded dual simplex that takes a row into the basis only when the row is broken.

Every basis is dual feasible, so its objective is a lower bound that rises with each pivot. A
pivot repairs one excess: a basic move beyond a bound, or a row beyond its room.
"""

import numpy as np

from domain.step.problem import NONE
from solver.native.basis import evaluate, measure_slack
from solver.native.inverse import append_row, enter_move, invert, release_row
from solver.native.jit import kernel
from solver.native.programme import (
    AT_LOWER,
    AT_UPPER,
    HELD,
    STALE,
    Programme,
    gather,
    rest_at,
)
from solver.native.ratio_test import ROUNDING_MW, find_rates, ratio_test
from solver.native.step import StepNetwork
from solver.native.vectors import add_multiple, dot
from solver.tolerances import FEASIBLE_MW

SOLVED, NO_SOLUTION, GAVE_UP = 0, 1, 2


@kernel
def optimise(lp: Programme, network: StepNetwork, cutoff: float) -> int:
    """Pivot to the optimum. NO_SOLUTION means that there is none at or below the cutoff."""
    for _ in range(200 + 20 * len(lp.room)):
        if lp.updates >= STALE and not invert(lp):
            break
        made = evaluate(lp)
        if lp.objective > cutoff:
            return NO_SOLUTION
        row = NONE
        leaving, excess = _worst_basic_move(lp)
        if leaving == NONE:
            measure_slack(lp, network, made)
            row, excess = worst_row(lp, FEASIBLE_MW)
            if row == NONE:
                return SOLVED
            gather(lp, network, row)
        sign = 1.0 if excess > 0 else -1.0
        magnified = find_rates(lp, leaving, row, sign)
        entering, step, _ = ratio_test(lp, abs(excess), magnified, True)
        if entering == NONE:
            return NO_SOLUTION
        add_multiple(lp.reduced, step, lp.alpha, lp.moves)
        _exchange(lp, leaving, row, entering, sign)
    return GAVE_UP


@kernel
def _worst_basic_move(lp: Programme) -> tuple[int, float]:
    """The place of the basic move to repair, by dual steepest edge, and its signed excess."""
    worst, worst_excess, worst_score = NONE, 0.0, 0.0
    for j in range(lp.size):
        move = lp.basic[j]
        excess = lp.value[move] - min(max(lp.value[move], lp.lower[move]), lp.upper[move])
        if abs(excess) > FEASIBLE_MW:
            score = abs(excess) / np.sqrt(dot(lp.inverse[j], lp.inverse[j], lp.size))
            if score > max(worst_score, ROUNDING_MW):
                worst, worst_excess, worst_score = j, excess, score
    return worst, worst_excess


@kernel
def worst_row(lp: Programme, tolerance: float) -> tuple[int, float]:
    """The row that is broken by most, and its signed excess."""
    worst, worst_breach = NONE, tolerance
    for row in range(len(lp.slack)):
        breach = abs(lp.slack[row]) if lp.equality[row] else -lp.slack[row]
        if breach > worst_breach:
            worst, worst_breach = row, breach
    return worst, -lp.slack[max(worst, 0)]


@kernel
def _exchange(lp: Programme, leaving: int, row: int, entering: int, sign: float) -> None:
    """Change the basis. It grows when a move meets a row, and shrinks when a row frees a move."""
    if leaving == NONE:
        leaving = append_row(lp, row, sign)
    else:
        rest_at(lp, lp.basic[leaving], AT_UPPER if sign > 0 else AT_LOWER)
    if entering < lp.moves:
        lp.side[entering], lp.reduced[entering] = HELD, 0.0
        enter_move(lp, leaving, entering)
    else:
        release_row(lp, leaving, entering - lp.moves)
