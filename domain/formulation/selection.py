"""Which limits need an equation (2.1). A limit is dropped only on proof, never on a sample."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import StrEnum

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
_HALVINGS = 12
_MOST_NAMED = 10


class DropCause(StrEnum):
    CANNOT_BIND = "cannot_bind"  # 2.1.1, 2.1.4(c)
    NEVER_WORST = "never_worst"  # 2.1.2
    NO_FACILITY = "no_facility"
    """The limit can be exceeded, but no Facility on the LHS could relieve it."""
    CANNOT_BE_MET = "cannot_be_met"
    """Demand alone exceeds the limit, by more than all the Facilities together can relieve."""
    SCREENED = "screened"
    NOT_APPLICABLE = "not_applicable"  # 2.1.4(a) and (b)


@frozen
class Dropped:
    """Limits on one monitored element that have no equation, for one cause."""

    monitored: str
    cause: DropCause
    count: int
    contingencies: tuple[str, ...]
    """Empty for the element's largest group, if that is large: it is then all the others."""
    covered_by: str | None = None
    """The contingency whose limit keeps these within theirs."""


_CAUSES = tuple(DropCause)
_UNDECIDED = -1


class Selection:
    """Takes the thermal limits one contingency at a time, the intact network first."""

    def __init__(
        self, model: NetworkModel, monitored: Sequence[str], contingencies: Sequence[str]
    ) -> None:
        self._model, self._monitored, self._contingencies = model, monitored, contingencies
        self._ranges = dispatch_ranges(model)
        self._dispatch = np.array(model.dispatch_mw, float)
        self._dispatchable = np.array([f.dispatchable for f in model.facilities])
        self._share = float(model.selection_tolerance_percent) / 100
        # A cause's place in _CAUSES, or beyond those the contingency that covers the limit.
        self._why = np.full((len(monitored), len(contingencies)), _UNDECIDED, np.int32)
        self._intact = np.full((len(monitored), len(model.facilities) + 2), np.nan)
        self._pending: dict[int, list[tuple[int, Floats, float]]] = defaultdict(list)

    def drop(self, monitored: Ints, contingency: int, cause: DropCause) -> None:
        self._why[monitored, contingency] = _CAUSES.index(cause)

    def offer(self, monitored: Ints, contingency: int, found: Sensitivities, mw: Floats) -> None:
        """Limits of `mw` on these elements. Contingency 0 is the intact network."""
        rows = self._excess(found, mw)
        binds = ~self._stays_within(rows, np.zeros(len(rows)))
        relieved = (rows[:, :-2] != 0) @ self._dispatchable
        can_be_met = self._ranges[0].bound(-rows) >= 0
        self.drop(monitored[~binds], contingency, DropCause.CANNOT_BIND)
        self.drop(monitored[binds & ~relieved], contingency, DropCause.NO_FACILITY)
        self.drop(monitored[binds & relieved & ~can_be_met], contingency, DropCause.CANNOT_BE_MET)
        left = binds & relieved & can_be_met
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

    def kept(self) -> Iterator[tuple[int, int]]:
        """Each monitored element and contingency that needs an equation. Call it once, last."""
        for monitored, limits in self._pending.items():
            contingencies, rows, tolerance = map(np.array, zip(*limits, strict=True))
            left = np.argsort(-self._ranges[0].greatest(rows).round(6), kind="stable")
            while len(left):
                worst, left = left[0], left[1:]
                yield monitored, int(contingencies[worst])
                covered = np.ones(len(left), bool)
                for dispatches in self._ranges:
                    covered &= _covers(dispatches, rows[worst], rows[left], tolerance[left])
                why = len(_CAUSES) + contingencies[worst]
                self._why[monitored, contingencies[left[covered]]] = why
                left = left[~covered]

    def dropped(self) -> Iterator[Dropped]:
        for monitored, why in zip(self._monitored, self._why, strict=True):
            codes, counts = np.unique(why[why != _UNDECIDED], return_counts=True)
            for place, (code, count) in enumerate(zip(codes, counts, strict=True)):
                others = place == counts.argmax() and count > _MOST_NAMED
                members = [] if others else np.flatnonzero(why == code).tolist()
                names = tuple(self._contingencies[member] for member in members)
                if code < len(_CAUSES):
                    yield Dropped(monitored, _CAUSES[code], int(count), names)
                else:
                    worst = self._contingencies[code - len(_CAUSES)]
                    yield Dropped(monitored, DropCause.NEVER_WORST, int(count), names, worst)

    def _excess(self, found: Sensitivities, limit_mw: Floats) -> Floats:
        """LHS − RHS of the equations that these limits would have."""
        factors = found.facilities.round(FACTOR_PLACES)
        explained = factors @ self._dispatch + found.demand * float(self._model.peak_demand_mw)
        factors *= np.abs(factors) >= float(self._model.smallest_factor)
        return np.column_stack([factors, found.demand, found.flow_mw - explained - limit_mw])

    def _stays_within(self, rows: Floats, tolerance: Floats) -> Bools:
        within = np.ones(len(rows), bool)
        for dispatches in self._ranges:
            unsure = within & (dispatches.bound(rows) > tolerance + _NOISE_MW)
            within[unsure] = dispatches.greatest(rows[unsure]) <= tolerance[unsure] + _NOISE_MW
        return within


def _covers(dispatches: DispatchRange, worst: Floats, rows: Floats, tolerance: Floats) -> Bools:
    """Whether each row stays within its tolerance wherever `worst` is met.

    It does if row − m × worst does so everywhere for some m ≥ 0, which bisection looks for.
    """
    covered = np.zeros(len(rows), bool)
    multiple, step = np.full(len(rows), _LARGEST_MULTIPLE / 2), _LARGEST_MULTIPLE / 4
    for _ in range(_HALVINGS):
        if not len(left := np.flatnonzero(~covered)):
            break
        beyond = rows[left] - multiple[left, None] * worst
        points = dispatches.furthest(beyond)
        covered[left] = np.einsum("ij,ij->i", beyond, points) <= tolerance[left] + _NOISE_MW
        multiple[left] += np.where(points @ worst > 0, step, -step)
        step /= 2
    return covered


def excess_range_mw(model: NetworkModel, equation: ConstraintEquation) -> tuple[float, float]:
    """The least and the most by which any dispatch breaks the equation."""
    excess = excess_of(equation)
    row = as_row(model, excess)
    on = np.array([float(term.coefficient) for term in excess.on])
    ends = np.array([r.greatest(np.array([-row, row])) for r in dispatch_ranges(model)])
    return on[on < 0].sum() - ends[:, 0].max(), on[on > 0].sum() + ends[:, 1].max()
