"""The names and order of the Prioritisation Steps, and those in which an equation applies."""

import re

from domain.equations.equation import ConstraintEquation

STEP_ORDER = {
    "3A": 0,
    "3B": 1,
    "3C": 2,
    "4": 3,
    "5": 4,
    "6": 5,
    "6A": 5,
    "6B": 6,
    "10A": 7,
    "10B": 8,
}
"""Each step's place, in either Part. Step 10 goes through its two places in each future year."""


def step_name(text: str, *, last: bool = False) -> str:
    """A step as the rule book writes it: `step 10(a) +1` is `10A+1`.

    Steps 3 and 10 have parts. Alone, each stands for its first part, or else for its `last`.
    """
    name = re.sub(r"^STEP|[\s()]", "", text.strip().upper())
    return ({"3": "3C", "10": "10B"} if last else {"3": "3A", "10": "10A"}).get(name, name)


def places(equation: ConstraintEquation) -> range:
    """The places in `STEP_ORDER` at which the equation applies.

    Step 6 ends with 6B, so that equations written for Part A leave no gap in Part B.
    """
    last = "6B" if equation.until_step == "6" else equation.until_step or "10B"
    return range(STEP_ORDER[equation.from_step or "3A"], STEP_ORDER[last] + 1)


def applies(equation: ConstraintEquation, step: str, capacity_year: int) -> bool:
    in_year = equation.capacity_year in (None, capacity_year)
    return in_year and STEP_ORDER[step.partition("+")[0]] in places(equation)


def first_common_step(one: ConstraintEquation, other: ConstraintEquation) -> str | None:
    """The first step in which both could apply, if there is one."""
    if len({one.capacity_year, other.capacity_year} - {None}) > 1:
        return None
    common = set(places(one)) & set(places(other))
    return next((step for step, place in STEP_ORDER.items() if place in common), None)
