"""The two questions that a study answers: what a change does, and how much fits."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cached_property

from attrs import frozen

from domain.cycle.determination import standing
from domain.cycle.state import Cycle
from domain.errors import Refused, Unsolvable
from domain.quantities import PRECISION_MW, at_least_3_places
from domain.step.ports import SolverFailure
from domain.studies.base import Base
from domain.studies.changes import LARGEST_MW, Add, Change, NewFacility
from domain.studies.effects import Cautions, Variant, compare
from domain.studies.search import largest_passing
from domain.studies.solving import Pending, Solutions, SolveAll


@frozen
class Headroom:
    facility: NewFacility
    changes: tuple[Change, ...]
    """Those made besides adding the Facility."""
    headroom_mw: Decimal | None
    """None when the search failed. `variant.problem` then says why."""
    limited: bool
    """False when the largest size searched gets its full CRC, so that the headroom is more."""
    short_at_mw: tuple[Decimal, ...]
    """Smaller sizes that were tried and did not get their full CRC."""
    variant: Variant
    """With the Facility at that size or, when there is no headroom, at the smallest size tried."""


class Explorer:
    """Decides variants of one base. All that it solves serves every later variant too."""

    def __init__(self, base: Base, solve_all: SolveAll, cautions: Cautions) -> None:
        self._base, self._cautions = base, cautions
        self._solutions = Solutions(base.recorded, solve_all)

    @property
    def steps_solved(self) -> int:
        return self._solutions.solved

    @cached_property
    def unchanged(self) -> Cycle | Unsolvable:
        """The base at its end, or why it has none. A variant may yet make it solvable."""
        try:
            return self._solutions.complete([self._base.decide((), self._solutions)])[0]
        except Unsolvable as unsolvable:
            return unsolvable

    def variants(self, variants: Sequence[Sequence[Change]]) -> list[Variant]:
        self._base.check(variants)
        base = self._comparison()
        return self._solutions.complete(self._variant(changes, base) for changes in variants)

    def headrooms(
        self,
        facilities: Iterable[NewFacility],
        variants: Sequence[Sequence[Change]],
        precision_mw: Decimal,
        up_to_mw: Decimal | None,
    ) -> list[Headroom]:
        """For each Facility in each variant. By default the search goes up to Peak Demand."""
        if not 0 < precision_mw <= LARGEST_MW or precision_mw % PRECISION_MW:
            raise Refused(f"Expected a precision in whole kW, found {precision_mw} MW.")
        if up_to_mw is not None and not precision_mw <= up_to_mw <= LARGEST_MW:
            raise Refused(
                f"Expected to search up to between {precision_mw} MW, the precision, and "
                f"{LARGEST_MW:,} MW, found {up_to_mw} MW."
            )
        searches = [(facility, tuple(changes)) for facility in facilities for changes in variants]
        self._base.check([Add(facility, precision_mw), *changes] for facility, changes in searches)
        base = self._comparison()
        return self._solutions.complete(
            self._headroom(facility, changes, precision_mw, up_to_mw, base)
            for facility, changes in searches
        )

    def _comparison(self) -> Cycle | None:
        return self.unchanged if isinstance(self.unchanged, Cycle) else None

    def _variant(self, changes: Sequence[Change], base: Cycle | None) -> Pending[Variant]:
        try:
            cycle = yield from self._base.decide(changes, self._solutions)
        except (Unsolvable, Refused) as problem:
            return Variant(tuple(changes), problem=str(problem))
        return compare(changes, cycle, base, self._cautions)

    def _headroom(
        self,
        facility: NewFacility,
        changes: tuple[Change, ...],
        precision_mw: Decimal,
        up_to_mw: Decimal | None,
        base: Cycle | None,
    ) -> Pending[Headroom]:
        def sized(steps: int) -> list[Change]:
            return [Add(facility, steps * precision_mw), *changes]

        def gets_its_crc(steps: int) -> Pending[bool]:
            try:
                cycle = yield from self._base.decide(sized(steps), self._solutions, facility.name)
            except SolverFailure:
                raise  # it says nothing about this size
            except Unsolvable:
                return False
            return standing(cycle, facility.name).naq_mw == steps * precision_mw

        try:
            top_mw = up_to_mw or self._base.changed(changes).settings.peak_demand_mw
            top = max(1, int(top_mw // precision_mw))
            largest = yield from largest_passing(gets_its_crc, top)
        except (SolverFailure, Refused) as problem:
            failed = Variant(changes, problem=str(problem))
            return Headroom(facility, changes, None, limited=False, short_at_mw=(), variant=failed)
        variant = yield from self._variant(sized(largest.size or 1), base)
        # With no size solvable, it is not the new Facility that is at fault.
        unsolvable = variant.problem and not largest.size
        return Headroom(
            facility,
            changes,
            None if unsolvable else at_least_3_places(largest.size * precision_mw),
            limited=largest.size < top and not unsolvable,
            short_at_mw=tuple(steps * precision_mw for steps in largest.failed_below),
            variant=variant,
        )
