"""A second person's approval of a subject, kept in a stream such as `approval/cycle/2024`."""

from collections.abc import Sequence
from enum import StrEnum
from typing import ClassVar

from attrs import frozen

from domain.cycle.events import DateExtended
from domain.errors import OutOfOrder, Refused
from domain.issuing.approvers import Roster, same_person
from domain.issuing.events import DATES, Issue
from domain.ledger import Checkpoint, Event, Recorded
from domain.signatures import Signature, Signer, message

STREAM_PREFIX = "approval/"


class Scope(StrEnum):
    ALL = "all"
    DATES = "dates"
    """A cycle's extended dates alone, which 2.1.3 has published before the cycle finishes."""


@frozen
class ApprovalGiven(Event):
    type_name: ClassVar[str] = "approval.given"
    subject: str
    """The stream that is approved."""
    scope: Scope
    checkpoint: Checkpoint
    """The ledger as the approver saw it."""
    signed: Signature


EVENTS = (ApprovalGiven,)


def statement(subject: str, scope: Scope, checkpoint: Checkpoint) -> bytes:
    """What an approver signs."""
    return message("approval", subject, scope, checkpoint.position, checkpoint.hash)


@frozen
class Approvals:
    """All that decides whether a subject's documents may be issued."""

    subject: str
    facts: Sequence[Recorded[Event]]
    """The subject's own events."""
    roster: Roster
    given: Sequence[Recorded[ApprovalGiven]]
    forged: frozenset[int]
    """The positions of approvals whose signatures are not of this subject in this chain."""

    def name_of(self, approval: Recorded[ApprovalGiven]) -> str:
        return self.roster.name_of(approval.event.signed.public_key) or approval.actor

    def why_void(self, approval: Recorded[ApprovalGiven]) -> str | None:
        event = approval.event
        if approval.position in self.forged:
            return "its signature does not hold for this record"
        if change := self._change_after(event.checkpoint.position, event.scope):
            return f"event {change.position} ({change.event.type_name}) came after it"
        if self.roster.approvers and not self.roster.name_of(event.signed.public_key):
            return "its key is not an approver's"
        return None

    def authorising(self, issue: Issue) -> Recorded[ApprovalGiven] | None:
        """The first current approval that covers an issue. Refuses if one is needed and lacking."""
        if issue.draft:
            return None
        reasons = [
            (each, self.why_void(each) or self._why_short(each, issue)) for each in self.given
        ]
        found = next((approval for approval, why in reasons if why is None), None)
        if found or not self.roster.approvers:
            return found
        last = [f" That at event {a.position} does not serve: {why}." for a, why in reasons[-1:]]
        raise OutOfOrder(
            f"This ledger issues nothing but drafts without a current approval, and {self.subject} "
            f"has none for its {issue.kind}.{''.join(last)}",
            code="dates_unapproved" if issue.kind == DATES else "unapproved",
            stream=self.subject,
        )

    def decide(self, scope: Scope, seen: Checkpoint, actor: str, sign: Signer) -> ApprovalGiven:
        if change := self._change_after(seen.position, scope):
            raise OutOfOrder(
                f"{self.subject} has changed since position {seen.position}, at event "
                f"{change.position} ({change.event.type_name}). Review it as it stands."
            )
        if not self.work(scope):
            raise OutOfOrder(f"No date of {self.subject} has been extended.")
        name = self.roster.name_of(sign.public_key)
        if self.roster.approvers and name is None:
            names = ", ".join(approver.name for approver in self.roster.approvers)
            raise Refused(f"That key is not an approver's. This ledger's approvers are {names}.")
        for fact in self.work(scope):
            if same_person(fact.actor, actor) or same_person(fact.actor, name or actor):
                raise Refused(
                    f"An approval needs a second person, but {fact.actor} recorded event "
                    f"{fact.position} of {self.subject}.",
                    code="own_work",
                )
        return ApprovalGiven(self.subject, scope, seen, sign(statement(self.subject, scope, seen)))

    def work(self, scope: Scope) -> list[Recorded[Event]]:
        """The events that an approval vouches for. A new date changes no figure."""
        return [
            f for f in self.facts if isinstance(f.event, DateExtended) == (scope is Scope.DATES)
        ]

    def _change_after(self, position: int, scope: Scope) -> Recorded[Event] | None:
        return next((fact for fact in self.work(scope) if fact.position > position), None)

    def _why_short(self, approval: Recorded[ApprovalGiven], issue: Issue) -> str | None:
        basis = issue.checkpoint.position
        if basis > approval.event.checkpoint.position:
            return f"the files draw on event {basis}, which came after it"
        if issue.kind == DATES:
            return None
        if approval.event.scope is Scope.DATES:
            return "it is of the dates alone"
        if self._change_after(basis, Scope.ALL):
            return "it is of later figures than these"
        return None
