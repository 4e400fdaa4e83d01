"""How one entity's Individual FDS Outcomes were spread, and how their percentile settled."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from attrs import frozen

from domain.arrays import Floats, Ints
from domain.audit.detail import RunDetail
from domain.step.outcomes import constrained_outcomes
from domain.step.uncertainty import interval_ranks

_CURVE_POINTS = 200
_SCENARIOS_A_POINT = 2_000
_interval_ranks = cache(interval_ranks)


@frozen
class Estimate:
    """The 5th percentile of the first scenarios, and its 95% confidence interval."""

    scenarios: int
    percentile_mw: float
    low_mw: float
    high_mw: float


@frozen
class Spread:
    curve: tuple[tuple[float, float], ...]
    """A share of the scenarios, and the outcome that stands there when they are sorted."""
    estimates: tuple[Estimate, ...]


def spread_of(detail: RunDetail, column: int) -> Spread:
    ceiling_mw, parts = detail.problem.ceiling_mw[column], []
    for batch in detail.batches(column):
        held = constrained_outcomes(detail.problem, batch)
        parts.append(np.full(len(batch), ceiling_mw))
        parts[-1][held.rows] = held.values
    return spread(np.concatenate(parts), ceiling_mw)


def spread(outcomes_mw: Floats, ceiling_mw: float) -> Spread:
    """`outcomes_mw` is in the order of the scenarios."""
    count, ordered = len(outcomes_mw), np.sort(outcomes_mw)
    # The ranks beside the percentile too, so that a cliff is drawn on the right side of it.
    ranks: Ints = np.linspace(0, count - 1, _CURVE_POINTS).astype(np.int64)
    ranks = np.union1d(ranks, np.clip(count // 20 + np.arange(-1, 2), 0, count - 1))
    curve = zip((ranks / count).tolist(), ordered[ranks].tolist(), strict=True)
    return Spread(tuple(curve), tuple(_estimates(outcomes_mw, ceiling_mw)))


def _estimates(outcomes_mw: Floats, ceiling_mw: float) -> Iterator[Estimate]:
    for count in [
        *range(_SCENARIOS_A_POINT, len(outcomes_mw), _SCENARIOS_A_POINT),
        len(outcomes_mw),
    ]:
        first = outcomes_mw[:count]
        lowered = np.sort(first[first < ceiling_mw])
        ranks = (count // 20, *_interval_ranks(count))
        values = (0.0 if r < 0 else lowered[r] if r < len(lowered) else ceiling_mw for r in ranks)
        yield Estimate(count, *map(float, values))
