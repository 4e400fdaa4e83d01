"""Counts the scenarios in which an entity gave way behind an equation, whatever its outcome."""

import numpy as np

from domain.audit.detail import RunDetail
from domain.audit.screening import Screen
from domain.step.outcomes import UNCHANGED_MW

_ROWS_AT_ONCE = 2000


def often_lowered_behind(detail: RunDetail, column: int) -> tuple[int, list[str]] | None:
    """If over 5% of the scenarios lowered it while it loaded a broken equation: how many, and which
    equations, the commonest first.

    5.4.11(c) clears an entity that the costs do not blame, so this can exceed its times held down.
    """
    problem, often = detail.problem, detail.run.solution.scenarios // 20 + 1
    own = problem.coefficients[:, column]
    lowered = [
        batch.take(
            batch.changes.rows[batch.changes.values < batch.changed_from_mw(problem) - UNCHANGED_MW]
        )
        for batch in (detail.batches(column) if own.any() else ())
    ]
    if sum(map(len, lowered)) < often:
        return None
    scenarios, by_equation = 0, np.zeros(len(own), np.int64)
    for batch in lowered:
        for rows in np.array_split(np.arange(len(batch)), len(batch) // _ROWS_AT_ONCE + 1):
            loaded = Screen(problem, batch.take(rows)).initial_excess() * own > UNCHANGED_MW
            scenarios += int(loaded.any(axis=1).sum())
            by_equation += loaded.sum(axis=0)
    commonest = np.argsort(-by_equation, kind="stable")[: np.count_nonzero(by_equation)]
    return (
        (scenarios, [problem.equations[row] for row in commonest]) if scenarios >= often else None
    )
