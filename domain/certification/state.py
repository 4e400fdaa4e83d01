"""A cycle's certification as the ledger holds it: a fold over its stream."""

from collections.abc import Iterable
from functools import cached_property

from attrs import frozen

from domain.certification import events
from domain.certification.applications import Key
from domain.certification.findings import Assessment
from domain.ledger import Event, Fact, facts_of
from domain.recording import Recording

STREAM_PREFIX = "certification/"


def certification_stream(year: int) -> str:
    return f"{STREAM_PREFIX}{year}"


@frozen(eq=False)
class RecordedAssessment:
    """One recorded assessment."""

    facts: tuple[Fact[Event], ...]
    """They begin with an `AssessmentOpened`."""
    supersedes: bool = False

    @cached_property
    def opened(self) -> events.AssessmentOpened:
        return facts_of(events.AssessmentOpened, self.facts)[0].event

    @property
    def recording(self) -> Recording:
        """The first release recorded a reason even where there was nothing to supersede."""
        opened = self.opened
        reason = opened.reason if self.supersedes else None
        return Recording(
            self.facts[0].position, reason, opened.product_version, opened.terms.rule_book.name
        )

    @cached_property
    def assessments(self) -> list[tuple[Assessment, int]]:
        """Each with the position of its event."""
        return [
            (fact.event.assessment, fact.position)
            for fact in self.facts
            if isinstance(fact.event, events.CapacityAssigned | events.ApplicationRejected)
        ]

    @cached_property
    def acknowledgements(self) -> dict[Key, Fact[events.ApplicationAcknowledged]]:
        found = facts_of(events.ApplicationAcknowledged, self.facts)
        return {(fact.event.facility, fact.event.component): fact for fact in found}


def fold(facts: Iterable[Fact[Event]]) -> list[RecordedAssessment]:
    """Oldest first. The last one stands."""
    groups: list[list[Fact[Event]]] = []
    for fact in facts:
        if isinstance(fact.event, events.AssessmentOpened) or not groups:
            groups.append([])
        groups[-1].append(fact)
    return [RecordedAssessment(tuple(group), place > 0) for place, group in enumerate(groups)]


def unrecorded(decided: Iterable[Event]) -> RecordedAssessment:
    return RecordedAssessment(tuple(Fact(event, 0) for event in decided))
