"""What every subject decides before it records: is this new, the same again, or a correction?"""

from collections.abc import Sequence
from enum import Enum, auto

from attrs import frozen

from domain.errors import NeedsReason, require_reason

_MOST_CHANGES_SHOWN = 30


@frozen
class Recording:
    """One whole statement of a subject in its stream. A later one supersedes it."""

    position: int
    """The position of its first event."""
    reason: str | None
    """Why it supersedes the one before."""
    product_version: str
    rule_book: str


class Novelty(Enum):
    FIRST = auto()
    UNCHANGED = auto()
    SUPERSEDES = auto()


def novelty(what: str, changes: Sequence[object] | None, reason: str | None) -> Novelty:
    """`changes` are the differences from the recording that stands, or None if none stands.

    Only `SUPERSEDES` records the reason, and a change without one is refused.
    """
    if reason is not None:
        require_reason(reason)
    if changes is None:
        return Novelty.FIRST
    if not changes:
        return Novelty.UNCHANGED
    if reason is None:
        lines = [f"  {change}" for change in changes[:_MOST_CHANGES_SHOWN]]
        if len(changes) > len(lines):
            lines.append(f"  and {len(changes) - len(lines):,} more")
        message = "\n".join([f"This differs from the recorded {what}:", *lines])
        raise NeedsReason(message, code="supersedes", changes=tuple(map(str, changes)))
    return Novelty.SUPERSEDES
