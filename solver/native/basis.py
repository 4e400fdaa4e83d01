"""What a basis implies: the basic moves, the slack of each row, the duals and the prices."""

from solver.native.jit import kernel
from solver.native.programme import Programme
from solver.native.vectors import add_multiple, add_rows, copy, dot, fill, list_nonzero

_MET_MW = 1e-12
"""An active row with no more slack than this is met, as nearly as rounding allows."""


@kernel
def meet_active_rows(lp: Programme) -> None:
    """Let the basic moves take up what is unmet."""
    for j in range(lp.size):
        move, change = lp.basic[j], dot(lp.inverse[j], lp.unmet, lp.size)
        lp.value[move] += change
        lp.objective += lp.slope[move] * change
    fill(lp.unmet, 0.0, lp.size)


@kernel
def measure(lp: Programme) -> None:
    """Work out the slack and the objective afresh, and mend the rounding in the basic moves."""
    for _ in range(3):
        measure_slack(lp)
        worst = 0.0
        for i in range(lp.size):
            lp.unmet[i] = lp.slack[lp.active[i]]
            worst = max(worst, abs(lp.unmet[i]))
        if worst > 0:
            meet_active_rows(lp)
        if worst <= _MET_MW:
            break
    lp.measured = True


@kernel
def measure_slack(lp: Programme) -> None:
    """The slack of every row, and the objective, at the moves' present values."""
    groups, latest, total, objective = 0, -1, 0.0, 0.0
    for place in range(list_nonzero(lp.listed, lp.value, lp.moves)):
        move = lp.listed[place]
        objective += lp.slope[move] * lp.value[move]
        same, latest = lp.group[move] == latest, lp.group[move]
        groups, total = groups + int(not same), total * same + lp.value[move]
        lp.listed[groups - 1], lp.weights[groups - 1] = latest, total
    lp.objective = objective
    copy(lp.slack, lp.room, len(lp.room))
    add_rows(lp.slack, -1.0, lp.weights, lp.network.columns, lp.listed, groups)


@kernel
def find_duals(lp: Programme) -> None:
    fill(lp.dual, 0.0, lp.size)
    for j in range(lp.size):
        add_multiple(lp.dual, lp.slope[lp.basic[j]], lp.inverse[j], lp.size)


@kernel
def reprice(lp: Programme) -> None:
    """Work out the prices afresh from the duals."""
    fill(lp.price, 0.0, len(lp.price))
    add_rows(lp.price, 1.0, lp.dual, lp.network.matrix, lp.active, lp.size)
