"""Operations on the first `count` places of padded arrays. Unlike numpy's, they never allocate.

Those that write go on to the end of the last block.
"""

import numpy as np

from domain.arrays import Floats, Ints
from domain.step.problem import NONE
from solver.native.jit import hot, kernel
from solver.native.lanes import (
    LANES,
    bits,
    blocks,
    least_of,
    lowest_bit,
    places,
    spread,
    start_of,
    sum_of,
    where,
)

_WORD_BITS = 56
"""Whole blocks, and short of a word's sign."""


@hot
def lesser(left: Floats, right: Floats) -> Floats:
    return where(left < right, left, right)


@hot
def greater(left: Floats, right: Floats) -> Floats:
    return where(left > right, left, right)


@hot
def copy(target: Floats, source: Floats, count: int) -> None:
    for at in blocks(count):
        target[at] = source[at]


@hot
def fill(target: Floats, value: float, count: int) -> None:
    for at in blocks(count):
        target[at] = spread(value)


@hot
def scale(target: Floats, factor: float, source: Floats, count: int) -> None:
    for at in blocks(count):
        target[at] = factor * source[at]


@hot
def add_multiple(total: Floats, factor: float, terms: Floats, count: int) -> None:
    for at in blocks(count):
        total[at] += factor * terms[at]


@kernel
def add_rows(
    total: Floats, sign: float, weights: Floats, matrix: Floats, rows: Ints, count: int
) -> None:
    """Add `sign × weights[k] × matrix[rows[k]]` for each k, four to a pass over the total."""
    for four in range(count >> 2):
        k = 4 * four
        a, b, c, d = matrix[rows[k]], matrix[rows[k + 1]], matrix[rows[k + 2]], matrix[rows[k + 3]]
        p, q, r, s = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        p, q, r, s = sign * p, sign * q, sign * r, sign * s
        for at in blocks(len(total)):
            total[at] += (p * a[at] + q * b[at]) + (r * c[at] + s * d[at])
    for k in range(count & ~3, count):
        add_multiple(total, sign * weights[k], matrix[rows[k]], len(total))


@hot
def dot(left: Floats, right: Floats, count: int) -> float:
    sums = spread(0.0)
    for at in blocks(count):
        sums += where(places(at) < count, left[at] * right[at], 0.0)
    return sum_of(sums)


@hot
def least(values: Floats, count: int) -> float:
    """It looks to the end of the last block too."""
    lowest = spread(np.inf)
    for at in blocks(count):
        lowest = lesser(values[at], lowest)
    return least_of(lowest)


@hot
def place_of(values: Floats, wanted: float, count: int) -> int:
    for at in blocks(count):
        found = bits(values[at] == wanted)
        if found:
            return start_of(at) + lowest_bit(found)
    return NONE


@kernel
def list_nonzero(listed: Ints, values: Floats, count: int) -> int:
    """List and count the places. They are gathered a word at a time, to branch less."""
    found = word = first = 0
    for at in blocks(count):
        word |= bits((values[at] != 0) & (places(at) < count)) << (start_of(at) - first)
        end = start_of(at) + LANES
        if end - first == _WORD_BITS or end >= count:
            while word:
                listed[found] = first + lowest_bit(word)
                found, word = found + 1, word & (word - 1)
            first = end
    return found
