"""Finds the largest size that passes, in few tries, when each try is a whole cycle.

Sizes are whole multiples of the search's precision.
"""

from collections.abc import Callable, Mapping
from math import floor

from attrs import frozen

from domain.step.uncertainty import SHARE
from domain.studies.solving import Pending

_AIMED_TRIES = 5
_NEAR = 0.015
"""Shares this close to 5% are within the noise of a few hundred scenarios."""


@frozen
class Trial:
    passes: bool
    share: float | None = None
    """The share of scenarios that held the Facility down, where that is what decided."""


Attempt = Callable[[int], Pending[Trial]]


class Search:
    """Locates the answer with cheap tries, and then settles it with dearer ones."""

    def __init__(self, top: int) -> None:
        self._top = top
        self._shares: dict[int, float] = {}

    def locate(self, attempt: Attempt, start: int) -> Pending[int]:
        """Halve or double until one size passes and another fails, then bisect into the noise.

        Coming from above, a gap among the smaller sizes cannot be taken for the limit.
        """
        good, bad, size = 0, self._top + 1, min(start, self._top)
        while bad - good > 1:
            trial = yield from self._try(attempt, size)
            if trial.share is not None and abs(trial.share - SHARE) < _NEAR and self._slope(size):
                return size
            good, bad = (size, bad) if trial.passes else (good, size)
            size = min(2 * good, self._top) if bad > self._top else (good + bad) // 2
        return good

    def settle(self, attempt: Attempt, guess: int) -> Pending[int]:
        """A size that passes while the next fails, or the top, or zero if the smallest fails.

        The first tries aim for where the share would be 5%. In case that creeps, later ones
        lengthen their stride until the answer lies between two, and then bisect.
        """
        good, bad, size = 0, self._top + 1, max(guess, 1)
        slope, shares, tries = self._slope(size), {}, 0
        while bad - good > 1:
            trial = yield from self._try(attempt, size)
            good, bad = (size, bad) if trial.passes else (good, size)
            tries += 1
            if trial.share is not None:
                shares[size] = trial.share
                slope = _secant(shares, min(shares), max(shares)) or slope
            if slope and trial.share is not None and tries < _AIMED_TRIES:
                aim = size + floor((SHARE - trial.share) / slope)
                size = min(max(aim, good + 1, size // 2), bad - 1, 2 * size)
            elif good and bad <= self._top:
                size = (good + bad) // 2
            else:
                stride = 4 ** (tries - 1)
                size = min(good + stride, self._top) if good else max(bad - stride, bad // 2)
        return good

    def _try(self, attempt: Attempt, size: int) -> Pending[Trial]:
        trial = yield from attempt(size)
        if trial.share is not None:
            self._shares[size] = trial.share
        return trial

    def _slope(self, near: int) -> float | None:
        """How fast the share rises, between the nearest sizes that are plainly in and out."""
        shares = self._shares
        by_distance = sorted(shares, key=lambda size: abs(size - near))
        inside = next((size for size in by_distance if shares[size] <= SHARE - _NEAR), None)
        outside = next((size for size in by_distance if shares[size] >= SHARE + _NEAR), None)
        return None if inside is None or outside is None else _secant(shares, inside, outside)


def _secant(shares: Mapping[int, float], smaller: int, larger: int) -> float | None:
    """None unless the share rises with the size."""
    rise = shares[larger] - shares[smaller]
    return rise / (larger - smaller) if rise > 0 and larger > smaller else None
