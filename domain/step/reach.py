"""How high a weighted sum of the entities' dispatch can go, whatever the network allows."""

import numpy as np

from domain.arrays import Floats, Ints
from domain.quantities import WATTS_PER_MW
from domain.step.problem import StepProblem

_MOST_NODES = 2_000
"""Filling Peak Demand exactly is a knapsack problem, so a search needs an end."""


def highest_within_ceilings(problem: StepProblem, weights: Floats) -> Floats:
    """For each row of weights, with no need to meet Peak Demand."""
    return np.where(problem.non_scheduled, weights, np.maximum(weights, 0)) @ problem.ceiling_mw


def highest(problem: StepProblem, weights: Floats, least: float, most: float) -> float:
    """Over the dispatches that meet Peak Demand within the Possible Dispatch Ranges (5.4.4).

    It gives `least` for any lower answer, and may give infinity for one above `most`. A search
    that runs out of nodes errs on the high side.
    """
    if problem.shortfall:
        return max(least, float(highest_within_ceilings(problem, weights)))
    order = np.argsort(-weights, kind="stable")
    per_watt, min_w = weights[order] / WATTS_PER_MW, problem.min_w[order]
    ceiling_w = problem.ceiling_w[order]
    best = least
    nodes = [(np.inf, ceiling_w * problem.non_scheduled[order], ceiling_w)]
    for _ in range(_MOST_NODES):
        if not nodes:
            break
        _, low, high = nodes.pop()
        dispatch = _filled_in_order(low, high, problem.peak_demand_w)
        if dispatch is None or (bound := float(per_watt @ dispatch)) <= best:
            continue
        in_gap = (dispatch > 0) & (dispatch < min_w)
        if in_gap.any():
            nodes.append((bound, low, np.where(in_gap, 0, high)))
            nodes.append((bound, np.where(in_gap, min_w, low), high))
        elif (best := bound) > most:
            return np.inf
    return max([best, *(bound for bound, _, _ in nodes)])


def _filled_in_order(low: Ints, high: Ints, total: int) -> Ints | None:
    """At most one entity is left between its bounds. None if the total is beyond them."""
    room, wanted = high - low, total - int(low.sum())
    filled = np.cumsum(room)
    if not 0 <= wanted <= filled[-1]:
        return None
    return np.asarray(low + np.minimum(np.maximum(wanted - filled + room, 0), room))
