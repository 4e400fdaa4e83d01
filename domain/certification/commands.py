"""Turns an assessment into the events to record, or refuses."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from domain.certification import events
from domain.certification.applications import Application
from domain.certification.assessment import Outcome
from domain.certification.findings import Assessment
from domain.certification.inputs import Submission
from domain.certification.state import RecordedAssessment, unrecorded
from domain.ledger import Event
from domain.provenance import InputFile
from domain.recording import Novelty, novelty


def record(
    submission: Submission,
    outcome: Outcome,
    standing: RecordedAssessment | None,
    reason: str | None,
    product_version: str,
) -> list[Event]:
    """There are no events when the ledger already holds just this. Any change needs a reason."""
    decided = state_assessment(submission, outcome, standing, product_version=product_version)
    changes = differences(standing, unrecorded(decided)) if standing else None
    new = novelty(f"certification of cycle {submission.terms.cycle}", changes, reason)
    if reason and new is Novelty.SUPERSEDES:
        return state_assessment(submission, outcome, standing, reason.strip(), product_version)
    return decided if new is Novelty.FIRST else []


def state_assessment(
    submission: Submission,
    outcome: Outcome,
    earlier: RecordedAssessment | None,
    reason: str | None = None,
    product_version: str = "",
) -> list[Event]:
    now = outcome.assessed_at
    return [
        events.AssessmentOpened(
            submission.terms, now, submission.files, outcome.cautions, reason, product_version
        ),
        *map(events.DeadlineExtended, submission.extensions),
        *map(events.ApplicationReceived, submission.applications),
        *(_acknowledge(submission, a, earlier, now) for a in submission.applications),
        *map(events.AmendmentReceived, submission.amendments),
        *map(events.DocumentReceived, submission.documents),
        *map(events.SharedDsocRecorded, submission.shared_dsoc),
        *map(events.DecisionRecorded, submission.decisions),
        *map(_conclude, outcome.assessments),
    ]


def differences(old: RecordedAssessment, new: RecordedAssessment) -> list[str]:
    """In the outcomes, the files and, failing those, anything else that is recorded."""
    found = [*_changed_outcomes(old, new), *_changed_files(old.opened.files, new.opened.files)]
    if old.opened.terms != new.opened.terms:
        found.append("the deadline, the rule book or another setting differs")
    if not found:
        pairs = zip(old.facts, new.facts, strict=False)
        found = [f"event {a.position} differs" for a, b in pairs if a.event != b.event]
        if len(old.facts) != len(new.facts):
            found.append(f"{len(old.facts)} events are recorded, and {len(new.facts)} follow now")
    return found


def _acknowledge(
    submission: Submission,
    application: Application,
    earlier: RecordedAssessment | None,
    now: datetime,
) -> Event:
    """Unless the file says when it was, that is when it first reaches the ledger."""
    before = earlier.acknowledgements.get(application.key) if earlier else None
    if before and before.event.received == application.received:
        now = before.event.acknowledged
    terms, received = submission.terms, application.received
    due = terms.business_days.after(received.date(), terms.rule_book.acknowledgement_days)
    acknowledged = application.acknowledged or now
    return events.ApplicationAcknowledged(*application.key, received, acknowledged, due)


def _conclude(assessment: Assessment) -> Event:
    facility = assessment.application.facility
    if assessment.rejections:
        return events.ApplicationRejected(facility, assessment)
    return events.CapacityAssigned(facility, assessment.crc_mw, assessment)


def _changed_outcomes(old: RecordedAssessment, new: RecordedAssessment) -> Iterator[str]:
    before, after = ({a.application.key: a for a, _ in side.assessments} for side in (old, new))
    for key in sorted(before.keys() | after.keys()):
        if before.get(key) != after.get(key):
            was, now = _summary(before.get(key)), _summary(after.get(key))
            change = f"was {was}, is now {now}" if was != now else f"{now}, on other grounds"
            yield f"{'/'.join(key)}: {change}"


def _summary(assessment: Assessment | None) -> str:
    if assessment is None:
        return "not applied for"
    return "rejected" if assessment.rejections else f"{assessment.crc_mw} MW"


def _changed_files(old: Sequence[InputFile], new: Sequence[InputFile]) -> Iterator[str]:
    before, after = ({file.name: file.blob for file in side} for side in (old, new))
    # cycle.toml also serves the cycle. What certification takes from it is among the terms.
    for name in sorted((before.keys() | after.keys()) - {"cycle.toml"}):
        if before.get(name) != after.get(name):
            change = "added" if name not in before else "changed" if name in after else "removed"
            yield f"{name}: {change}"
