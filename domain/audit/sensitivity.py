"""Which NAQs the routine troubles of a run could have moved."""

from collections.abc import Callable
from decimal import Decimal
from math import sqrt

from domain.audit.course import Appearance, Course
from domain.cycle.state import Cycle

_STANDARD_ERRORS = 1.96


def moved_by_overconstraint(cycle: Cycle, facility: str | None = None) -> list[str]:
    """The Facilities whose NAQs could depend on scenarios that were solved without floors."""
    precision_mw = cycle.rule_book.batches.precision_mw

    def could_move(appearance: Appearance) -> bool:
        solution, result = appearance.run.solution, appearance.result
        doubtful, scenarios = solution.overconstrained, solution.scenarios
        if not doubtful or result.constrained + doubtful <= scenarios // 20:
            return False
        # So few scenarios cannot shift the percentile's rank out of its confidence interval.
        few = doubtful <= _STANDARD_ERRORS * sqrt(scenarios * 0.05 * 0.95)
        width_mw = _above_floor(appearance, result.interval_high_mw, result.interval_low_mw)
        return not (few and width_mw < precision_mw)

    return _facilities(cycle, facility, could_move)


def unconverged(cycle: Cycle, facility: str | None = None) -> list[str]:
    """The Facilities whose results were still moving in the last batch (5.4.14)."""

    def still_moving(appearance: Appearance) -> bool:
        solution = appearance.run.solution
        if solution.converged or len(solution.batches) < 2:
            return False
        last_two = (batch.percentiles_mw[appearance.column] for batch in solution.batches[-2:])
        return _above_floor(appearance, *last_two) >= cycle.rule_book.batches.precision_mw

    return _facilities(cycle, facility, still_moving)


def _above_floor(appearance: Appearance, one_mw: Decimal, other_mw: Decimal) -> Decimal:
    """The distance between two percentiles, once the NAQ Floor has held each up."""
    floor_mw = appearance.entity.floor_mw
    return abs(max(one_mw, floor_mw) - max(other_mw, floor_mw))


def _facilities(
    cycle: Cycle, only: str | None, troubled: Callable[[Appearance], bool]
) -> list[str]:
    """A step that a later one climbed past, or that had no room to give, decides nothing."""
    entities = (
        cycle.revision.entities.values() if only is None else cycle.revision.entities_of(only)
    )
    courses = (Course(cycle, entity) for entity in entities)
    return sorted(
        {
            course.entity.facility
            for course in courses
            for appearance in course.at_its_naq or course.runs
            if appearance.entity.floor_mw < appearance.entity.ceiling_mw and troubled(appearance)
        }
    )
