"""A notice as the first release worded it.

That release recorded only a notice's hash, so checking its figures takes the very same words.
"""

from collections.abc import Callable, Iterator

from adapters.presentation.cycle.holdings import Holding
from adapters.presentation.cycle.notice import NoticeWriter
from adapters.presentation.cycle.qualifications import which_network
from domain.audit.course import Appearance, Course
from domain.audit.detail import RunDetail
from domain.audit.limitation import Limitation
from domain.cycle.stage import Run
from domain.cycle.state import Cycle
from domain.market import FacilityClass

_CAME_FIRST = "Capacity that had a NAQ from an earlier step, or is Non-Scheduled, came first."


class FirstNoticeWriter(NoticeWriter):
    def __init__(self, cycle: Cycle, participant: str, detail: Callable[[Run], RunDetail]) -> None:
        super().__init__(cycle, participant, detail, close_calls=lambda _: {}, doubts=lambda _: [])

    def _reasons(self, held: Holding) -> Iterator[str]:
        entities = self._cycle.revision.entities_of(held.facility)
        added = {text for each in entities for text in which_network(Course(self._cycle, each))}
        said = (text for text in super()._reasons(held) if text not in added)
        return (text.replace("Early CRC has lapsed", "Indicative NAQ has lapsed") for text in said)

    def _limited(self, appearance: Appearance, *, assigned: bool) -> Iterator[str]:
        said = [s for s in super()._limited(appearance, assigned=assigned) if s != _CAME_FIRST]
        assert appearance.result.set_by
        limit = Limitation(appearance, self._detail(appearance.run), appearance.result.set_by)
        if _shared_with_protected_capacity(limit) and not limit.scenario.overconstrained:
            said.insert(len(said) - (assigned and appearance.held_up), _CAME_FIRST)
        return iter(said)


def _shared_with_protected_capacity(limit: Limitation) -> bool:
    """Whether or not that capacity was running in the scenario."""
    coefficients = limit.detail.problem.coefficients
    return any(
        float(term.cost) * coefficients[term.row, column] < 0
        for column, other in enumerate(limit.detail.run.model.entities)
        if column != limit.appearance.column and other.ceiling_mw
        if other.floor_mw or other.facility_class is FacilityClass.NON_SCHEDULED
        for term in limit.holding
    )
