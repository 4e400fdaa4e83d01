"""A certification as its users see it."""

from datetime import date
from decimal import Decimal

from attrs import field, frozen

from adapters.presentation.certification import Explainer
from domain.certification.findings import Assessment
from domain.certification.state import RecordedAssessment
from domain.errors import NotFound, suggestion
from domain.quantities import total
from domain.trace import TraceNode


@frozen
class ComponentCrc:
    facility: str
    component: str
    method: str
    crc_mw: Decimal
    decision: str
    """`assigned` or `rejected`."""
    bound_by: str | None
    limits: str
    """Every limit that was considered, in MW."""
    participant: str
    kind: str
    """`standard`, `conditional` or `early`."""
    first_cycle: int
    funds_augmentation: bool
    forced_outage_pct: Decimal | None
    reasons: str
    """For a rejection."""
    needs: str
    """The matters on which a decision or response is still needed."""


@frozen
class DecisionNeeded:
    facility: str
    component: str
    matter: str
    question: str
    paragraph: str
    due: date | None


@frozen
class Certified:
    cycle: int
    components: tuple[ComponentCrc, ...]
    decisions_needed: tuple[DecisionNeeded, ...]
    warnings: tuple[str, ...]
    event: int | None
    """The position at which its record starts, if the ledger holds it."""
    _revision: RecordedAssessment = field(repr=False, eq=False)

    def explain(self, facility: str) -> TraceNode:
        """The whole calculation for each component of a Facility."""
        assessed = self._revision.assessments
        own = [(a, position) for a, position in assessed if a.application.facility == facility]
        if not own:
            hint = suggestion(facility, {row.facility for row in self.components})
            raise NotFound(f"{facility} has no application in cycle {self.cycle}.{hint}")
        explainer, reason = Explainer(self._revision), self._revision.recording.reason
        label = f"Certification of {facility} in cycle {self.cycle}"
        return TraceNode(
            f"{label}, assessed again because: {reason}" if reason else label,
            total(assessment.crc_mw for assessment, _ in own),
            event=self.event,
            children=tuple(explainer.component(*found) for found in own),
        )


def view(revision: RecordedAssessment) -> Certified:
    cycle = revision.opened.terms.cycle
    assessments = [assessment for assessment, _ in revision.assessments]
    needed = (
        DecisionNeeded(*a.application.key, need.matter, need.text, need.rule, need.due)
        for a in assessments
        for need in a.needs
    )
    notes = (f"{a.application.component}: {note}." for a in assessments for note in a.notes)
    return Certified(
        cycle,
        tuple(_row(assessment, cycle) for assessment in assessments),
        tuple(needed),
        (*revision.opened.cautions, *notes),
        revision.facts[0].position or None,
        revision,
    )


def _row(assessment: Assessment, cycle: int) -> ComponentCrc:
    application, bound_by = assessment.application, assessment.bound_by
    return ComponentCrc(
        application.facility,
        application.component,
        assessment.method.value,
        assessment.crc_mw,
        "rejected" if assessment.rejections else "assigned",
        bound_by.kind.value if bound_by else None,
        "; ".join(f"{limit.kind} {limit.mw.normalize():f}" for limit in assessment.limits),
        application.participant,
        application.kind.value,
        application.first_cycle or cycle,
        bool(assessment.funds_augmentation),
        assessment.forced_outage_pct,
        "; ".join(map(str, assessment.rejections)),
        "; ".join(dict.fromkeys(need.matter for need in assessment.needs)),
    )
