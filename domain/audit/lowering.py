"""Counts the scenarios in which an entity gave way behind an equation, whatever its outcome."""

from collections import Counter

from domain.audit.detail import RunDetail
from domain.audit.screening import Screen
from domain.step.outcomes import UNCHANGED_MW

_ROWS_AT_ONCE = 2000


def times_lowered_behind(detail: RunDetail, column: int) -> tuple[int, list[str]]:
    """How often it was lowered while it loaded a broken equation, and those, the commonest first.

    5.4.11(c) clears an entity that the costs do not blame, so this can exceed its times held down.
    """
    problem, scenarios, by_equation = detail.problem, 0, Counter[int]()
    own = problem.coefficients[:, column]
    for batch in detail.batches() if own.any() else ():
        changes = batch.changes
        lowered = changes.values < batch.changed_from_mw(problem) - UNCHANGED_MW
        rows = changes.rows[lowered & (changes.columns == column)]
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            screen = Screen(problem, batch.take(rows[start : start + _ROWS_AT_ONCE]))
            loaded = screen.initial_excess() * own > UNCHANGED_MW
            scenarios += int(loaded.any(axis=1).sum())
            by_equation.update(dict(enumerate(loaded.sum(axis=0).tolist())))
    return scenarios, [problem.equations[row] for row, count in by_equation.most_common() if count]
