"""Issues the public files of a cycle."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from os import PathLike

from attrs import evolve

from adapters.exports.publication import cycle_files, table_file, with_manifest
from adapters.exports.staging import OutFile
from adapters.presentation.cycle.publication import extensions_table
from domain.cycle.state import Cycle
from domain.errors import Refused
from domain.issuing.editions import Edition
from domain.ledger import Ledger
from naq_ledger._issuing import Issued, issue_files
from naq_ledger.cycle._notices import issuable
from naq_ledger.cycle._records import load_cycle, superseded_reliance
from naq_ledger.cycle._trace import read_batch


def publish(
    ledger: Ledger,
    cycle: int,
    out: str | PathLike[str],
    *,
    draft: bool = False,
    outcomes: bool = False,
) -> Issued:
    """Write the public files (10.1), and record them. `outcomes` adds every scenario (10.1.4)."""
    now = ledger.head().position
    state = issuable(ledger, cycle, now, draft=draft)
    formulated = [name for name in ledger.streams() if name == f"constraints/{cycle}"]

    def files(edition: Edition) -> Iterator[OutFile]:
        own = cycle_files(state, edition, partial(read_batch, ledger) if outcomes else None)
        library = _library(ledger, cycle, edition) if formulated else []
        return with_manifest(chain(own, library), edition)

    issued = issue_files(
        ledger, state.stream, "publication", out, files, until=now, draft=draft, also=formulated
    )
    return _cautioned(ledger, state, issued)


def publish_dates(ledger: Ledger, cycle: int, out: str | PathLike[str]) -> Issued:
    """Publish the extended dates alone, since 2.1.3 cannot wait for the cycle to finish."""
    state = load_cycle(ledger, cycle)
    if not state.extensions:
        raise Refused(f"No date of cycle {cycle} has been extended. See `naq cycle extend`.")
    files = partial(with_manifest, [table_file(extensions_table(state))])
    until = state.extensions[-1].position
    return issue_files(ledger, state.stream, "dates", out, files, until=until)


def _library(ledger: Ledger, year: int, edition: Edition) -> list[OutFile]:
    from naq_ledger.formulation._library import constraints_library

    library = constraints_library(ledger, year, edition.issue.checkpoint.position)
    return [OutFile(f"library/{path}", content) for path, content in sorted(library.items())]


def _cautioned(ledger: Ledger, cycle: Cycle, issued: Issued) -> Issued:
    return evolve(issued, warnings=(*superseded_reliance(ledger, cycle), *issued.warnings))
