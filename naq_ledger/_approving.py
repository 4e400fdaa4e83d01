"""Reads who may approve and who has, and checks their signatures."""

from typing import cast

from adapters.ledger.keys import holds
from domain.issuing import approvers
from domain.issuing.approvals import STREAM_PREFIX, ApprovalGiven, Approvals, statement
from domain.ledger import Ledger, Recorded, facts_of


def load_roster(ledger: Ledger, until: int | None = None) -> approvers.Roster:
    return approvers.fold(ledger.read(approvers.STREAM, until=until), holds)


def load_approvals(ledger: Ledger, subject: str, until: int | None = None) -> Approvals:
    facts = facts_of(ApprovalGiven, ledger.read(STREAM_PREFIX + subject, until=until))
    given = cast(list[Recorded[ApprovalGiven]], facts)
    forged = frozenset(fact.position for fact in given if not _genuine(ledger, subject, fact))
    own = ledger.read(subject, until=until)
    return Approvals(subject, own, load_roster(ledger, until), given, forged)


def versions_relied_on(ledger: Ledger, subject: str) -> dict[str, int]:
    """The streams that must not move between reading approvals and acting on them."""
    streams = (subject, STREAM_PREFIX + subject, approvers.STREAM)
    return {stream: len(ledger.read(stream)) for stream in streams}


def _genuine(ledger: Ledger, subject: str, fact: Recorded[ApprovalGiven]) -> bool:
    event, seen = fact.event, fact.event.checkpoint
    return (
        0 < seen.position < fact.position
        and ledger.event_at(seen.position).hash == seen.hash
        and holds(event.signed, statement(subject, event.scope, seen))
    )
