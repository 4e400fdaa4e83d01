"""The inverse of the basis, by basic move and then active row.

Few rows bind at once, so the basis is small and its inverse is kept whole.
"""

from solver.native.jit import kernel
from solver.native.lanes import blocks, places, where
from solver.native.programme import STALE, Programme, coefficient
from solver.native.vectors import add_multiple, copy, dot, scale

_SINGULAR = 1e-13
_SOUND_PIVOT = 1e-3
"""A pivot that changes the scale of the inverse by more would leave its rounding errors behind."""


@kernel
def invert(lp: Programme) -> bool:
    """Gauss-Jordan elimination with row exchanges. False if the basis is singular."""
    size, matrix, inverse = lp.size, lp.matrix, lp.inverse
    for i in range(size):
        for j in range(size):
            matrix[i, j] = coefficient(lp, lp.active[i], lp.basic[j])
        for at in blocks(size):
            inverse[i][at] = where(places(at) == i, 1.0, 0.0)
    for j in range(size):
        largest = j
        for i in range(j + 1, size):
            if abs(matrix[i, j]) > abs(matrix[largest, j]):
                largest = i
        if abs(matrix[largest, j]) < _SINGULAR:
            return False
        _eliminate(lp, largest, j)
    lp.updates = 0
    return True


@kernel
def _eliminate(lp: Programme, source: int, j: int) -> None:
    """Bring row `source` to row j, and clear column j with it."""
    size, matrix, inverse = lp.size, lp.matrix, lp.inverse
    factor = 1 / matrix[source, j]
    for at in blocks(size):
        pivot_row, inverse_row = factor * matrix[source][at], factor * inverse[source][at]
        matrix[source][at], inverse[source][at] = matrix[j][at], inverse[j][at]
        matrix[j][at], inverse[j][at] = pivot_row, inverse_row
    for i in range(size):
        if i != j:
            factor = -matrix[i, j]
            add_multiple(matrix[i], factor, matrix[j], size)
            add_multiple(inverse[i], factor, inverse[j], size)


@kernel
def append_row(lp: Programme, row: int, sign: float) -> int:
    """Bring in the row for which `rho` was found, with its own slack as basic, at a new place."""
    place = lp.size
    lp.active[place], lp.unmet[place], lp.size = row, lp.slack[row], place + 1
    for at in blocks(lp.size):
        lp.inverse[place][at] = where(places(at) == place, 1.0, -sign * lp.rho[at])
    for i in range(place):
        lp.inverse[i, place] = 0.0
    return place


@kernel
def enter_move(lp: Programme, place: int, move: int) -> None:
    """Make the move basic, instead of whatever was at this place."""
    coefficients = lp.rho
    for i in range(lp.size):
        coefficients[i] = coefficient(lp, lp.active[i], move)
    for j in range(lp.size):
        lp.column[j] = dot(lp.inverse[j], coefficients, lp.size)
    _pivot(lp, place)
    lp.basic[place] = move


@kernel
def release_row(lp: Programme, place: int, released: int) -> None:
    """Drop what was basic at one place, and the active row at another."""
    last = lp.size - 1
    for j in range(lp.size):
        lp.column[j] = lp.inverse[j, released]
    _pivot(lp, place)
    copy(lp.inverse[place], lp.inverse[last], lp.size)
    for j in range(last):
        lp.inverse[j, released] = lp.inverse[j, last]
    lp.basic[place], lp.active[released], lp.size = lp.basic[last], lp.active[last], last
    lp.unmet[released] = lp.unmet[last]


@kernel
def _pivot(lp: Programme, place: int) -> None:
    size, pivot, largest = lp.size, lp.column[place], 0.0
    scale(lp.inverse[place], 1 / pivot, lp.inverse[place], size)
    for j in range(size):
        largest = max(largest, abs(lp.column[j]))
        if j != place:
            add_multiple(lp.inverse[j], -lp.column[j], lp.inverse[place], size)
    sound = _SOUND_PIVOT * max(largest, 1.0) < abs(pivot) < 1 / _SOUND_PIVOT
    lp.updates = lp.updates + 1 if sound else STALE
