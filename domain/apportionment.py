"""Rounds the parts of a whole so that they still sum to it."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from math import lcm
from typing import TypeVar

Key = TypeVar("Key", bound=str)


def proportions(weights: Mapping[Key, Decimal]) -> dict[Key, Fraction]:
    whole = sum(map(Fraction, weights.values()))
    return {key: Fraction(weight) / whole for key, weight in weights.items()}


def apportion(
    weights: Mapping[Key, Fraction | Decimal],
    whole: Fraction | Decimal | int,
    places: int,
    rounded_whole: Decimal | None = None,
) -> dict[Key, Decimal]:
    """Each weight's share of the whole, less than one unit of the last place from its exact value.

    The odd units go to the largest remainders, then to the larger share, then by name, so the
    order of the weights changes nothing. `rounded_whole` is the sum to reach, for a whole that
    was itself apportioned. The weights have one sign, and are all zero only if the whole is.
    """
    size = abs(Fraction(whole)) * 10**places
    target = round(size if rounded_whole is None else abs(Fraction(rounded_whole)) * 10**places)
    # Whole numbers over one denominator are as exact as fractions, and ten times as quick.
    ratios = [weight.as_integer_ratio() for weight in weights.values()]
    common = lcm(*(below for _, below in ratios))
    parts = [abs(above) * (common // below) for above, below in ratios]
    top, bottom = size.numerator, size.denominator * (sum(parts) or 1)
    units, claims = {}, []
    for key, part in zip(weights, parts, strict=True):
        units[key], remainder = divmod(part * top, bottom)
        claims.append((-remainder, -part, key))
    for _, _, key in sorted(claims)[: target - sum(units.values())]:
        units[key] += 1
    sign = -1 if whole < 0 else 1
    return {key: Decimal(f"{sign * count}e-{places}") for key, count in units.items()}
