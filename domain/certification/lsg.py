"""Existing Facility Load for Scheduled Generation (LSG), a year at a time (Appendix 9).

LSG is total generation less that of all the candidates. It is held in whole watts, so that its
peaks and their ties are the same on every machine.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cached_property

import numpy as np
from attrs import frozen

from domain.arrays import Ints
from domain.certification.applications import Key
from domain.certification.intervals import INTERVALS_A_DAY, first_interval

_STORED = np.dtype("<i8")


def twelve_months(year: int) -> range:
    """The Trading Intervals from 08:00 on 1 April of a year (step 1)."""
    return range(first_interval(date(year, 4, 1)), first_interval(date(year + 1, 4, 1)))


def span(years: range) -> range:
    return range(twelve_months(years[0]).start, twelve_months(years[-1]).stop)


def peak_intervals(lsg: Ints, year: int, count: int) -> tuple[int, ...]:
    """A year's highest intervals on separate Trading Days (step 8). The earlier wins a tie."""
    days, start = lsg.reshape(-1, INTERVALS_A_DAY), twelve_months(year).start
    highest = np.argsort(-days.max(axis=1), kind="stable")[:count]
    return tuple(int(start + day * INTERVALS_A_DAY + days[day].argmax()) for day in highest)


@frozen(eq=False)
class LsgYear:
    """What is determined once for twelve months, and then kept by later cycles (step 9)."""

    year: int
    determined_in: int | None
    """This is the cycle that determined the peaks, or None if a published table gave them."""
    watts: Ints
    peaks: tuple[int, ...]
    outputs: Mapping[Key, Ints]
    """These are the quantities that made up CF_Generation, by candidate."""

    @property
    def period(self) -> range:
        return twelve_months(self.year)

    @cached_property
    def content(self) -> bytes:
        """The LSG and then each candidate's output, as little-endian 64-bit watts."""
        return np.stack([self.watts, *self.outputs.values()]).astype(_STORED).tobytes()


def unpack(content: bytes, candidates: Sequence[Key]) -> tuple[Ints, dict[Key, Ints]]:
    """Reads the LSG and the outputs back from a year's `content`."""
    watts, *outputs = np.frombuffer(content, _STORED).reshape(1 + len(candidates), -1)
    return watts, dict(zip(candidates, outputs, strict=True))
