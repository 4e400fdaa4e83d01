"""The point of a polyhedron nearest to the origin, by Goldfarb and Idnani's dual method.

It is unique, which is why both the tie-break and the choice among costs are posed this way.
Constraints are numbered with each coordinate's own bounds first, and then the rows.
"""

import numpy as np
from attrs import define

from domain.arrays import Floats, Ints
from domain.step.problem import NONE
from solver.native.jit import kernel
from solver.native.lanes import LANES, blocks, padded_zeros, places, spread, where
from solver.native.structs import Struct
from solver.native.vectors import (
    add_multiple,
    copy,
    dot,
    greater,
    least,
    lesser,
    place_of,
    scale,
)

_MET = 1e-10
_FORGIVEN = 1e-7
"""A breach that nothing can mend is put down to rounding, up to this size."""
_ZERO = 1e-10
_CANCELLED = 0.01


@define(eq=False)
class Polyhedron(Struct):
    coordinates: int
    width: int
    """The coordinates in whole blocks. The spare ones have no bounds, and stay at zero."""
    rows: int
    normals: Floats
    """By row, then coordinate."""
    point: Floats

    # By constraint.
    low: Floats
    high: Floats
    pressed: Floats
    """1 if the point is held at `high`, -1 at `low`, and 0 if at neither."""
    multiplier: Floats
    rate: Floats
    """How fast the multiplier falls as the broken constraint's rises."""
    scratch: Floats

    # The pressed rows over the free coordinates, as `triangle` times orthonormal `axes`. The
    # broken constraint comes last, and what the others leave of it is the way to move.
    count: int
    factorised: int
    """How many of the pressed rows have axes that are up to date."""
    held: Ints
    axes: Floats
    triangle: Floats


def new_polyhedron(coordinates: int, rows: int) -> Polyhedron:
    rank = min(coordinates, rows) + 1
    low, high, pressed, multiplier, rate, scratch = padded_zeros(6, coordinates + LANES + rows)
    return Polyhedron(
        coordinates=0,
        width=0,
        rows=0,
        normals=padded_zeros(rows, coordinates),
        point=padded_zeros(coordinates),
        low=low,
        high=high,
        pressed=pressed,
        multiplier=multiplier,
        rate=rate,
        scratch=scratch,
        count=0,
        factorised=0,
        held=np.empty(rank, np.int64),
        axes=padded_zeros(rank, coordinates),
        triangle=padded_zeros(rank, rank),
    )


@kernel
def begin(shape: Polyhedron, coordinates: int) -> None:
    """Start from the coordinates' own bounds, which are in `low` and `high` already."""
    shape.coordinates, shape.width = coordinates, (coordinates + LANES - 1) & -LANES
    shape.rows = shape.count = shape.factorised = 0
    for at in blocks(coordinates):
        real = places(at) < coordinates
        shape.low[at] = where(real, shape.low[at], -np.inf)
        shape.high[at] = where(real, shape.high[at], np.inf)
        shape.point[at] = point = lesser(greater(spread(0.0), shape.low[at]), shape.high[at])
        shape.pressed[at] = where(point > 0, -1.0, where(point < 0, 1.0, 0.0))
        shape.multiplier[at] = abs(point)


@kernel
def add_constraint(shape: Polyhedron, low: float, high: float) -> None:
    """Take in the row that has just been written to `normals[rows]`."""
    normal, c = shape.normals[shape.rows], shape.width + shape.rows
    for spare in range(shape.coordinates, shape.width):
        normal[spare] = 0.0
    shape.low[c], shape.high[c], shape.pressed[c], shape.multiplier[c] = low, high, 0.0, 0.0
    shape.rows += 1


@kernel
def project(shape: Polyhedron) -> bool:
    """Move the `point` to the nearest. False if the method fails. More rows may follow."""
    for _ in range(50 + 10 * (shape.width + shape.rows)):
        broken, excess = _most_broken(shape)
        if broken == NONE:
            return True
        if not _mend(shape, broken, excess):
            break
    return False


@kernel
def _most_broken(shape: Polyhedron) -> tuple[int, float]:
    width, constraints, level = shape.width, shape.width + shape.rows, shape.rate
    copy(level, shape.point, width)
    for c in range(width, constraints):
        if shape.pressed[c] == 0:
            level[c] = dot(shape.normals[c - width], shape.point, width)
    for at in blocks(constraints):
        margin = lesser(level[at] - shape.low[at], shape.high[at] - level[at])
        shape.scratch[at] = where(
            (shape.pressed[at] == 0) & (places(at) < constraints), margin, 0.0
        )
    worst = least(shape.scratch, constraints)
    if worst >= -_MET:
        return NONE, 0.0
    c = place_of(shape.scratch, worst, constraints)
    return c, worst if level[c] - shape.low[c] == worst else -worst


@kernel
def _mend(shape: Polyhedron, broken: int, excess: float) -> bool:
    """Move onto the broken constraint, letting go of any other that stops pressing on the way."""
    sign, excess = np.sign(excess), abs(excess)
    while True:
        length = _factorise(shape, broken)
        if length <= _ZERO and excess <= _FORGIVEN and shape.multiplier[broken] == 0:
            shape.low[broken] -= 2 * excess
            shape.high[broken] += 2 * excess
            return True
        _find_rates(shape, broken, sign)
        released, step = _first_released(shape)
        if length > _ZERO and excess <= step * length * length:
            released, step = NONE, excess / (length * length)
        if step == np.inf:
            return False
        if length > _ZERO:
            add_multiple(shape.point, -sign * step * length, shape.axes[shape.count], shape.width)
            excess -= step * length * length
        for at in blocks(shape.width + shape.rows):
            shape.multiplier[at] += where(shape.pressed[at] != 0, -step * shape.rate[at], 0.0)
        shape.multiplier[broken] += step
        if released == NONE:
            _press(shape, broken, sign)
            return True
        _release(shape, released)


@kernel
def _press(shape: Polyhedron, constraint: int, sign: float) -> None:
    """A row's axis is there already. A coordinate that is no longer free changes every axis."""
    shape.pressed[constraint] = sign
    shape.count += int(constraint >= shape.width)
    shape.factorised = shape.count if constraint >= shape.width else 0


@kernel
def _release(shape: Polyhedron, constraint: int) -> None:
    shape.pressed[constraint] = shape.multiplier[constraint] = 0.0
    count = shape.factorised = 0
    for i in range(shape.count):
        shape.held[count] = shape.held[i]
        count += int(shape.held[i] != constraint)
    shape.count = count


@kernel
def _factorise(shape: Polyhedron, broken: int) -> float:
    """Orthogonalise the pressed rows, then the broken constraint. Gives the length left of it."""
    shape.held[shape.count] = broken
    for i in range(shape.factorised, shape.count + 1):
        axis = shape.axes[i]
        _write_normal(shape, shape.held[i], axis)
        for at in blocks(shape.width):
            axis[at] = where(shape.pressed[at] == 0, axis[at], 0.0)
        _orthonormalise(shape, i)
    shape.factorised = shape.count
    return float(shape.triangle[shape.count, shape.count])


@kernel
def _orthonormalise(shape: Polyhedron, i: int) -> None:
    """Gram-Schmidt, with a second pass if the first cancels most of the row."""
    axis, width, removed = shape.axes[i], shape.width, 0.0
    for again in range(2):
        for j in range(i):
            overlap = dot(axis, shape.axes[j], width)
            shape.triangle[i, j] = shape.triangle[i, j] + overlap if again else overlap
            removed += overlap * overlap
            add_multiple(axis, -overlap, shape.axes[j], width)
        left = dot(axis, axis, width)
        if left > _CANCELLED * removed:
            break
    length = shape.triangle[i, i] = np.sqrt(left)
    scale(axis, 1 / length if length > 0 else 0.0, axis, width)


@kernel
def _find_rates(shape: Polyhedron, broken: int, sign: float) -> None:
    """Write the broken constraint's normal as a mix of the pressed ones."""
    width, mix = shape.width, shape.scratch
    _write_normal(shape, broken, shape.rate)
    copy(mix, shape.triangle[shape.count], shape.count)
    for i in range(shape.count - 1, -1, -1):
        share = mix[i] / shape.triangle[i, i]
        add_multiple(mix, -share, shape.triangle[i], i)
        row = shape.held[i]
        shape.rate[row] = sign * share * shape.pressed[row]
        add_multiple(shape.rate, -share, shape.normals[row - width], width)
    for at in blocks(width):
        shape.rate[at] = sign * shape.pressed[at] * shape.rate[at]


@kernel
def _first_released(shape: Polyhedron) -> tuple[int, float]:
    """The inequality whose multiplier reaches zero first, and the step at which it does."""
    constraints = shape.width + shape.rows
    for at in blocks(constraints):
        inequality = (shape.low[at] < shape.high[at]) & (places(at) < constraints)
        falls = inequality & (shape.pressed[at] != 0) & (shape.rate[at] > _ZERO)
        steps = greater(shape.multiplier[at], spread(0.0)) / where(falls, shape.rate[at], 1.0)
        shape.scratch[at] = where(falls, steps, np.inf)
    step = least(shape.scratch, constraints)
    return place_of(shape.scratch, step, constraints) if step < np.inf else NONE, step


@kernel
def _write_normal(shape: Polyhedron, constraint: int, target: Floats) -> None:
    if constraint < shape.width:
        for at in blocks(shape.width):
            target[at] = where(places(at) == constraint, 1.0, 0.0)
    else:
        copy(target, shape.normals[constraint - shape.width], shape.width)
