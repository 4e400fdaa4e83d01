"""The ways in which a request can fail. A message says what happened, and names no command."""

from collections.abc import Iterable
from difflib import get_close_matches

from attrs import frozen


class NaqError(Exception):
    """A failure that its message explains in full, so that no traceback is needed.

    `code` and `particulars` state it as a fact, such as `cycle_unfinished` with `cycle=2030`. From
    them the command line advises a command, and the explorer offers a link.
    """

    def __init__(self, *args: object, code: str = "", **particulars: object) -> None:
        super().__init__(*args)
        self.code, self.particulars = code, particulars


class Refused(NaqError):
    """The request was wrong or out of order, and nothing was recorded."""


class NotFound(Refused):
    """The request names something that does not exist, or that did not exist yet."""


class OutOfOrder(Refused):
    """The request comes too early or too late for the state that the record is in."""


class NeedsReason(Refused):
    """The request would change what is recorded, and does not say why."""


class Unsolvable(NaqError):
    """The model has no answer for these inputs."""


class CheckFailed(NaqError):
    """A result or a record did not survive an independent check."""


class LedgerFailure(NaqError):
    """The ledger could not be read or written."""


class Conflict(LedgerFailure):
    """Another writer recorded its events first."""


class InputWarning(UserWarning):
    """The input was read, but something in it was assumed or left out."""


@frozen
class Fault:
    """One thing wrong with the input, and where it is."""

    file: str
    message: str
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [self.file]
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column is not None:
            place.append(f"column {self.column}")
        return f"{', '.join(place)}: {self.message}"


class BadInput(Refused):
    """Every fault that was found in the input."""

    def __init__(self, faults: Iterable[Fault], *, code: str = "", **particulars: object) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults, code=code, **particulars)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def missing_extra(need: str, extra: str) -> Refused:
    return Refused(
        f'{need} needs the {extra} extra. In the source folder, run: pip install ".[{extra}]"'
    )


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence to end a message with, or nothing when no known name is close."""
    folded = {candidate.casefold(): candidate for candidate in sorted(known)}
    close = get_close_matches(name.casefold(), folded, n=1)
    return f" Did you mean {folded[close[0]]}?" if close else ""


def require_reason(reason: str) -> str:
    if not reason.strip():
        raise NeedsReason("Give a reason. It is recorded for the auditors.", code="no_reason")
    return reason.strip()
