"""Reads who may approve and who has, and checks their signatures."""

from collections.abc import Iterator
from functools import cache
from typing import cast

from domain.cycle.state import cycle_stream
from domain.issuing import approvers
from domain.issuing.approvals import STREAM_PREFIX, ApprovalGiven, Approvals, statement
from domain.ledger import Event, Ledger, Recorded, facts_of
from domain.signatures import Signature
from naq_ledger._streams import cycle_year


def load_roster(ledger: Ledger, until: int | None = None) -> approvers.Roster:
    return approvers.fold(ledger.read(approvers.STREAM, until=until), _holds)


def load_approvals(ledger: Ledger, subject: str, until: int | None = None) -> Approvals:
    facts = facts_of(ApprovalGiven, ledger.read(STREAM_PREFIX + subject, until=until))
    given = cast(list[Recorded[ApprovalGiven]], facts)
    forged = frozenset(fact.position for fact in given if not _genuine(ledger, subject, fact))
    own = ledger.read(subject, until=until)
    grounds = cache(lambda: list(_grounds(ledger, subject, until)))
    return Approvals(subject, own, grounds, load_roster(ledger, until), given, forged)


def _grounds(ledger: Ledger, subject: str, until: int | None) -> Iterator[Recorded[Event]]:
    """A cycle rests on its year's certification and equations, and on every earlier cycle."""
    if (year := cycle_year(subject)) is None:
        return
    for stream in (f"certification/{year}", f"constraints/{year}"):
        yield from ledger.read(stream, until=until)
    while earlier := ledger.read(cycle_stream(year := year - 1), until=until):
        yield from earlier


def _genuine(ledger: Ledger, subject: str, fact: Recorded[ApprovalGiven]) -> bool:
    event, seen = fact.event, fact.event.checkpoint
    return (
        0 < seen.position < fact.position
        and ledger.event_at(seen.position).hash == seen.hash
        and _holds(event.signed, statement(subject, event.scope, seen))
    )


def _holds(signature: Signature, message: bytes) -> bool:
    from adapters.ledger.keys import holds  # a ledger with no signature need not load cryptography

    return holds(signature, message)
