"""The names and order of the Prioritisation Steps, from and until which an equation applies."""

import re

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
