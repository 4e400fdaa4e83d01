"""Which limits need an equation (2.1). A limit is dropped only on proof, never on a sample."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import StrEnum
from itertools import compress

import numpy as np
from attrs import frozen

from domain.arrays import Bools, Floats, Ints
from domain.equations.equation import ConstraintEquation
from domain.formulation.derivation import FACTOR_PLACES, excess_of
from domain.formulation.dispatch import DispatchRange, as_row, dispatch_ranges
from domain.formulation.inputs import NetworkModel
from domain.formulation.ports import Sensitivities

_NOISE_MW = 1e-6
_LARGEST_MULTIPLE = 4.0
_MOST_CUTS = 12
_MOST_NAMED = 10
_LIKELIEST = 3


class DropCause(StrEnum):
    CANNOT_BIND = "cannot_bind"  # 2.1.1, 2.1.4(c)
    NEVER_WORST = "never_worst"  # 2.1.2
    NO_FACILITY = "no_facility"
    """The limit can be exceeded, but no Facility on the LHS could relieve it."""
    CANNOT_BE_MET = "cannot_be_met"
    """Demand alone exceeds the limit, by more than all the Facilities together can relieve."""
    SCREENED = "screened"
    NOT_APPLICABLE = "not_applicable"  # 2.1.1, 2.1.4(a) and (b)
    UNRATED = "unrated"
    NOT_ADVISED = "not_advised"
    """No advice gives this limit, and no one equation keeps it within the network's rating."""
    HELD = "held"
    """No advice gives this limit, but an equation keeps it within the network's rating."""


GAPS = (DropCause.NO_FACILITY, DropCause.CANNOT_BE_MET, DropCause.UNRATED, DropCause.NOT_ADVISED)
"""These causes prove nothing."""


@frozen
class Dropped:
    """Limits on one monitored element that have no equation, for one cause."""

    monitored: str
    cause: DropCause
    count: int
    contingencies: tuple[str, ...]
    """It is empty for the element's largest group, if that is large: it is then all the others."""
    covered_by: str | None = None
    """The contingency whose limit keeps these within theirs."""
    facilities: tuple[str, ...] | None = None
    """For a gap, these are the Facilities that it could affect. None: that is not known."""


_CAUSES = tuple(DropCause)
_UNDECIDED = -1


class Selection:
    """Takes the thermal limits one contingency at a time, the intact network first."""

    def __init__(
        self, model: NetworkModel, monitored: Sequence[str], contingencies: Sequence[str]
    ) -> None:
        self._model, self._monitored, self._contingencies = model, monitored, contingencies
        self._ranges = dispatch_ranges(model)
        self._dispatchable = np.array([f.dispatchable for f in model.facilities])
        self._share = float(model.selection_tolerance_percent) / 100
        # A cause's place in _CAUSES, or beyond those the contingency that covers the limit.
        self._why = np.full((len(monitored), len(contingencies)), _UNDECIDED, np.int32)
        self._intact = np.full((len(monitored), len(model.facilities) + 2), np.nan)
        self._furthest = np.zeros_like(self._intact)
        self._pending: dict[int, list[tuple[int, Floats, float]]] = defaultdict(list)
        shape = len(monitored), len(model.facilities)
        self._affected = {cause: np.zeros(shape, bool) for cause in GAPS}

    def drop(self, monitored: Ints, contingency: int, cause: DropCause) -> None:
        self._why[monitored, contingency] = _CAUSES.index(cause)

    def drop_unrated(self, monitored: Ints, contingency: int) -> None:
        """Without a load flow, any Facility could affect them."""
        self.drop(monitored, contingency, DropCause.UNRATED)
        self._affected[DropCause.UNRATED][monitored] = True

    def offer(
        self,
        monitored: Ints,
        contingency: int,
        found: Sensitivities,
        mw: Floats,
        dispatch_mw: Floats | None = None,
    ) -> None:
        """Judges limits of `mw`, which is NaN without a rating. Contingency 0 is the intact one."""
        rows = excess_rows(self._model, found, np.nan_to_num(mw), dispatch_mw)
        unrated = np.isnan(mw)
        self._leave_gap(monitored[unrated], contingency, DropCause.UNRATED, rows[unrated])
        if contingency == 0:
            self._furthest[monitored] = self._ranges[0].furthest(rows)
        # A dispatch that breaks the intact limit mostly breaks this one too, which saves a search.
        binds = ~unrated & (np.einsum("ij,ij->i", rows, self._furthest[monitored]) > _NOISE_MW)
        binds |= ~self._stays_within(rows, np.where(unrated | binds, np.inf, 0))
        self.drop(monitored[~binds & ~unrated], contingency, DropCause.CANNOT_BIND)
        monitored, rows, mw = monitored[binds], rows[binds], mw[binds]
        relieved = (rows[:, :-2] != 0) @ self._dispatchable
        left = relieved & (self._ranges[0].bound(-rows) >= 0)
        for cause, these in (
            (DropCause.NO_FACILITY, ~relieved),
            (DropCause.CANNOT_BE_MET, relieved & ~left),
        ):
            self._leave_gap(monitored[these], contingency, cause, rows[these])
        monitored, rows, tolerance = monitored[left], rows[left], self._share * mw[left]
        if contingency == 0:
            # The intact limit covers others within half the tolerance, and keeps the other half.
            self._intact[monitored], tolerance = rows, tolerance / 2
            covered = np.zeros(len(rows), bool)
        else:
            # Most outages are far from most elements. Dropping those now bounds the memory.
            covered = ~np.isnan(self._intact[monitored, -1])
            beyond = rows[covered] - self._intact[monitored[covered]]
            covered[covered] = self._stays_within(beyond, tolerance[covered] / 2)
            self._why[monitored[covered], contingency] = len(_CAUSES)
        for place in np.flatnonzero(~covered):
            limit = contingency, rows[place].copy(), tolerance[place]
            self._pending[int(monitored[place])].append(limit)

    def kept(self, advised: int | None = None) -> Iterator[tuple[int, int]]:
        """Yields each element, of the first `advised`, and contingency that needs an equation.

        Call it once, after the last offer.
        """
        for monitored in [m for m in self._pending if advised is None or m < advised]:
            limits = self._pending.pop(monitored)
            contingencies, rows, tolerance = map(np.array, zip(*limits, strict=True))
            left = np.argsort(-self._ranges[0].greatest(rows).round(6), kind="stable")
            while len(left):
                worst, left = left[0], left[1:]
                yield monitored, int(contingencies[worst])
                covered = self._covered(rows[worst], rows[left], tolerance[left])
                why = len(_CAUSES) + contingencies[worst]
                self._why[monitored, contingencies[left[covered]]] = why
                left = left[~covered]

    def hold(self, equations: Floats) -> None:
        """Judges the limits that `kept` left, which have no advice, by the equations' rows."""
        directions = equations[:, :-2] * self._ranges[0].crc_mw
        directions /= np.linalg.norm(directions, axis=1, keepdims=True) + _NOISE_MW
        for monitored, limits in self._pending.items():
            contingencies, rows, tolerance = map(np.array, zip(*limits, strict=True))
            alike = (rows[:, :-2] * self._ranges[0].crc_mw) @ directions.T
            held = np.zeros(len(rows), bool)
            for likeliest in np.argsort(-alike, axis=1)[:, :_LIKELIEST].T:
                held |= self._covered(equations[likeliest], rows, tolerance)
            self._why[monitored, contingencies[held]] = _CAUSES.index(DropCause.HELD)
            self._why[monitored, contingencies[~held]] = _CAUSES.index(DropCause.NOT_ADVISED)
            self._affected[DropCause.NOT_ADVISED][monitored] = rows[~held, :-2].any(axis=0)

    def overloading(self) -> list[int]:
        """The contingencies after which an element is overloaded beyond the Facilities' help."""
        overloads = [_CAUSES.index(c) for c in (DropCause.NO_FACILITY, DropCause.CANNOT_BE_MET)]
        return list(np.flatnonzero(np.isin(self._why, overloads).any(axis=0)).tolist())

    def dropped(self) -> Iterator[Dropped]:
        for row, (monitored, why) in enumerate(zip(self._monitored, self._why, strict=True)):
            codes, counts = np.unique(why[why != _UNDECIDED], return_counts=True)
            for place, (code, count) in enumerate(zip(codes, counts.tolist(), strict=True)):
                others = place == counts.argmax() and count > _MOST_NAMED
                members = [] if others else np.flatnonzero(why == code).tolist()
                names = tuple(self._contingencies[member] for member in members)
                if code >= len(_CAUSES):
                    worst = self._contingencies[code - len(_CAUSES)]
                    yield Dropped(monitored, DropCause.NEVER_WORST, count, names, worst)
                elif (cause := _CAUSES[code]) in GAPS:
                    affected = compress(self._model.facilities, self._affected[cause][row])
                    yield Dropped(
                        monitored, cause, count, names, None, tuple(f.name for f in affected)
                    )
                else:
                    yield Dropped(monitored, cause, count, names)

    def _leave_gap(self, monitored: Ints, contingency: int, cause: DropCause, rows: Floats) -> None:
        self.drop(monitored, contingency, cause)
        self._affected[cause][monitored] |= rows[:, :-2] != 0

    def _covered(self, worst: Floats, rows: Floats, tolerance: Floats) -> Bools:
        worst = np.atleast_2d(worst)
        return np.logical_and.reduce([_covers(r, worst, rows, tolerance) for r in self._ranges])  # type: ignore[no-any-return]

    def _stays_within(self, rows: Floats, tolerance: Floats) -> Bools:
        within = np.ones(len(rows), bool)
        for dispatches in self._ranges:
            unsure = within & (dispatches.bound(rows) > tolerance + _NOISE_MW)
            within[unsure] = dispatches.greatest(rows[unsure]) <= tolerance[unsure] + _NOISE_MW
        return within


def excess_rows(
    model: NetworkModel, found: Sensitivities, limit_mw: Floats, dispatch_mw: Floats | None = None
) -> Floats:
    """LHS − RHS of the equations that these limits would have, as rows for a `DispatchRange`."""
    dispatch = np.array(model.dispatch_mw, float) if dispatch_mw is None else dispatch_mw
    factors = found.facilities.round(FACTOR_PLACES)
    explained = factors @ dispatch + found.demand * float(model.peak_demand_mw)
    factors *= np.abs(factors) >= float(model.smallest_factor)
    return np.column_stack([factors, found.demand, found.flow_mw - explained - limit_mw])


def _covers(dispatches: DispatchRange, worst: Floats, rows: Floats, tolerance: Floats) -> Bools:
    """Whether each row stays within its tolerance wherever `worst` is met.

    It does if row − m × worst does so everywhere for some m ≥ 0. Each dispatch puts a line in m
    under that greatest value. One that breaks `worst` and one that meets it give the next m to try.
    """
    extremes = [dispatches.furthest(sign * worst) for sign in (1, -1)]
    heights = np.array([(rows * point).sum(axis=1) for point in extremes])
    falls = np.array([(worst * point).sum(axis=1) for point in extremes]) * np.ones(len(rows))
    worst, allowed = np.broadcast_to(worst, rows.shape), tolerance + _NOISE_MW
    covered, left = np.zeros(len(rows), bool), np.arange(len(rows))
    for _ in range(_MOST_CUTS):
        height, fall = heights[:, left], falls[:, left]
        crossing = (height[0] - height[1]) / np.maximum(fall[0] - fall[1], _NOISE_MW)
        best = np.select([fall[0] <= 0, fall[1] > 0], [0, np.inf], crossing)
        multiple = best.clip(0, _LARGEST_MULTIPLE)
        hopeful = (height - multiple * fall).max(axis=0) <= allowed[left]
        if not len(left := left[hopeful]):
            break
        multiple, own, other = multiple[hopeful], rows[left], worst[left]
        points = dispatches.furthest(own - multiple[:, None] * other)
        height, fall = (np.einsum("ij,ij->i", each, points) for each in (own, other))
        line = (fall <= 0).astype(int)
        heights[line, left], falls[line, left] = height, fall
        covered[left] = height - multiple * fall <= allowed[left]
        left = left[~covered[left]]
    return covered


def excess_range_mw(model: NetworkModel, equation: ConstraintEquation) -> tuple[float, float]:
    """The least and the most by which any dispatch breaks the equation."""
    excess = excess_of(equation)
    row = as_row(model, excess)
    on = np.array([float(term.coefficient) for term in excess.on])
    ends = np.array([r.greatest(np.array([-row, row])) for r in dispatch_ranges(model)])
    return on[on < 0].sum() - ends[:, 0].max(), on[on > 0].sum() + ends[:, 1].max()
