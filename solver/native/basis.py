"""What a basis implies: the moves, the slack of each row, the duals and the reduced costs."""

from solver.native.jit import kernel
from solver.native.programme import Programme
from solver.native.step import StepNetwork
from solver.native.vectors import add_multiple, copy, dot


@kernel
def evaluate(lp: Programme) -> int:
    """Set the basic moves, the duals and the objective. Lists the moves made, and counts them."""
    size, made = lp.size, 0
    for j in range(size):
        lp.value[lp.basic[j]] = 0.0
    for move in range(lp.moves):
        lp.listed[made] = move
        made += int(lp.value[move] != 0)
    for j in range(size):
        lp.listed[made + j] = lp.basic[j]
    made += size
    # The second pass mends the first's rounding, lest a copy of an active row look broken.
    for _ in range(2):
        _meet_active_rows(lp, made)
    objective = 0.0
    for place in range(made):
        objective += lp.slope[lp.listed[place]] * lp.value[lp.listed[place]]
    lp.objective = objective
    for i in range(size):
        lp.dual[i] = 0.0
    for j in range(size):
        add_multiple(lp.dual, lp.slope[lp.basic[j]], lp.inverse[j], size)
    return made


@kernel
def _meet_active_rows(lp: Programme, made: int) -> None:
    size, unmet = lp.size, lp.rho
    for i in range(size):
        row = lp.rows[lp.active[i]]
        left = lp.room[lp.active[i]]
        for place in range(made):
            move = lp.listed[place]
            left -= row[move] * lp.value[move]
        unmet[i] = left
    for j in range(size):
        lp.value[lp.basic[j]] += dot(lp.inverse[j], unmet, size)


@kernel
def measure_slack(lp: Programme, network: StepNetwork, made: int) -> None:
    """The slack of every row, after the first `made` of the listed moves."""
    rows = len(lp.room)
    copy(lp.slack, lp.room, rows)
    for place in range(made):
        move = lp.listed[place]
        add_multiple(lp.slack, -lp.value[move], network.columns[lp.entity[move]], rows)


@kernel
def reprice(lp: Programme) -> None:
    """Work out the reduced costs afresh from the duals."""
    copy(lp.reduced, lp.slope, lp.moves)
    for i in range(lp.size):
        add_multiple(lp.reduced, -lp.dual[i], lp.rows[lp.active[i]], lp.moves)
