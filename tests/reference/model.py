"""One Prioritisation Step in a shortfall, from section 6 of the NAQ procedure.

No entity here has a minimum stable level, so the step is one linear programme.
"""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import floor

import numpy as np
from scipy.optimize import linprog


@dataclass(frozen=True)
class Parameters:
    """A NAQ Entity's parameters in one step."""

    facility: str
    floor: Fraction
    ceiling: Fraction
    non_scheduled: bool


def naq_results(entities, limits):
    """Gives each entity's NAQ Result. A limit is its coefficients by Facility, and its RHS."""
    # A Non-Scheduled Facility stays at its ceiling (6.3.4(e)).
    fixed = {name: e.ceiling if e.non_scheduled else 0 for name, e in entities.items()}
    floors = {name: max(fixed[name], min(e.floor, e.ceiling)) for name, e in entities.items()}
    final = dispatch(entities, limits, floors)
    if final is None:  # In an Overconstrained Scenario the floors do not apply (6.3.5).
        final = dispatch(entities, limits, fixed)
    # Every entity starts at its ceiling, so only a negative cost contribution lowers one, and
    # each Individual FDS Outcome is the Final Dispatch Value (6.3.8, 6.3.10).
    return {name: max(e.floor, thousandths(final[name])) for name, e in entities.items()}


def dispatch(entities, limits, lowest):
    """Finds the least total change from the ceilings (6.3.2), or None if no dispatch will do."""
    if not entities:
        return {}
    tied = defaultdict(list)
    for name, entity in entities.items():
        tied[tuple(terms.get(entity.facility, 0) for terms, _ in limits)].append(name)
    ranges = [{n: (lowest[n], entities[n].ceiling) for n in names} for names in tied.values()]
    bounds = tuple(tuple(map(sum, zip(*group.values(), strict=True))) for group in ranges)
    totals = most_output(tuple(tied), tuple(rhs for _, rhs in limits), bounds)
    if totals is None:
        return None
    final = {}
    for total, group in zip(totals, ranges, strict=True):
        final |= in_proportion(Fraction(total), group)
    return final


@cache
def most_output(columns, rhs, bounds):
    rows = np.transpose(columns)
    solved = linprog([-1] * len(columns), A_ub=rows, b_ub=rhs, bounds=bounds)
    return solved.x if solved.success else None


def in_proportion(total, ranges):
    """Shares a total by Initial Dispatch Value (6.3.6), with no one below its lowest value."""
    initial = sum(high for _, high in ranges.values())
    shares = {name: total * high / initial if high else 0 for name, (_, high) in ranges.items()}
    held = {name: low for name, (low, _) in ranges.items() if shares[name] < low}
    if not held:
        return shares
    rest = {name: bounds for name, bounds in ranges.items() if name not in held}
    return held | in_proportion(total - sum(held.values()), rest)


def thousandths(mw):
    """Rounds down to 0.001 MW (5.4.19), past the noise of floating point."""
    return Fraction(floor(mw * 1000 + Fraction(1, 10**5)), 1000)
