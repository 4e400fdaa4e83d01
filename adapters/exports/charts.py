"""The geometry of the report's small charts, which its template draws as inline SVG.

A report can have hundreds, so each must cost a few kB and take the page's own fonts and colours.
"""

from collections.abc import Iterable, Iterator
from math import ceil, floor, log10

from attrs import frozen

from adapters.presentation.cycle.spread import Spread

_MOST_INTERVALS = 5
_LEAST_SPAN_MW = 1.0


@frozen
class Axis:
    """Places values between two coordinates."""

    ticks: tuple[float, ...]
    start: float
    end: float

    def at(self, value: float) -> float:
        low, high = self.ticks[0], self.ticks[-1]
        return round(self.start + (float(value) - low) / (high - low) * (self.end - self.start), 1)


@frozen
class Chart:
    x: Axis
    y: Axis
    line: str
    """The `points` of a polyline."""
    shade: str
    """The `points` of a polygon."""


def outcome_chart(spread: Spread, ceiling_mw: float) -> Chart:
    """The outcomes from worst to best. The shade is what the network took."""
    x, y = _axes((0, 0.25, 0.5, 0.75, 1), round_ticks(0, ceiling_mw))
    curve = [*spread.curve, (1, spread.curve[-1][1])]
    return Chart(
        x, y, _points(x, y, curve), _points(x, y, [*curve, (1, ceiling_mw), (0, ceiling_mw)])
    )


def convergence_chart(spread: Spread) -> Chart:
    """The percentile as scenarios were added. The shade is its 95% confidence interval."""
    estimates = spread.estimates
    low, high = min(e.low_mw for e in estimates), max(e.high_mw for e in estimates)
    margin = max(0, _LEAST_SPAN_MW - (high - low)) / 2
    x, y = _axes(
        round_ticks(0, estimates[-1].scenarios), round_ticks(max(0, low - margin), high + margin)
    )
    band = [(e.scenarios, e.high_mw) for e in estimates]
    band += [(e.scenarios, e.low_mw) for e in reversed(estimates)]
    line = [(e.scenarios, e.percentile_mw) for e in estimates]
    return Chart(x, y, _points(x, y, line), _points(x, y, band))


def round_ticks(low: float, high: float) -> tuple[float, ...]:
    """A few multiples of 1, 2 or 5 times a power of ten, which span the values."""
    least = (high - low) / _MOST_INTERVALS
    power = 10.0 ** floor(log10(least))
    step = next(multiple * power for multiple in (1, 2, 5, 10) if multiple * power >= least)
    return tuple(round(n * step, 9) for n in range(floor(low / step), ceil(high / step) + 1))


def _axes(across: tuple[float, ...], up: tuple[float, ...]) -> tuple[Axis, Axis]:
    """Within the template's view box of 400 by 210."""
    return Axis(across, 46, 378), Axis(up, 170, 20)


def _points(x: Axis, y: Axis, values: Iterable[tuple[float, float]]) -> str:
    placed = [(x.at(across), y.at(up)) for across, up in values]
    return " ".join(f"{across:g},{up:g}" for across, up in _corners(placed))


def _corners(points: list[tuple[float, float]]) -> Iterator[tuple[float, float]]:
    """Most of a curve is level, and needs only its ends."""
    for index, point in enumerate(points):
        around = points[max(0, index - 1) : index + 2]
        if len(around) < 3 or any(up != point[1] for _, up in around):
            yield point
