"""Rebuilds cycles from the ledger."""

from collections.abc import Sequence

from domain.cycle.changes import history_changes
from domain.cycle.determination import carry_over, needs_correction
from domain.cycle.events import REST_OF_INPUTS, CycleAmended, InputsRecorded
from domain.cycle.inputs import Certification
from domain.cycle.state import STREAM_PREFIX, Cycle, cycle_stream, fold
from domain.errors import NotFound
from domain.ledger import Ledger, facts_of


def recorded_years(ledger: Ledger) -> list[int]:
    return [int(stream.removeprefix(STREAM_PREFIX)) for stream in ledger.streams(STREAM_PREFIX)]


def find_cycle(ledger: Ledger, year: int, until: int | None = None) -> Cycle | None:
    facts = ledger.read(cycle_stream(year), until=until)
    if until is not None and (amended := facts_of(CycleAmended, facts)):
        # An amendment takes effect once all its inputs are stated, and not part of the way.
        following = ledger.read(cycle_stream(year))[len(facts) :][:1]
        if any(isinstance(f.event, (InputsRecorded, *REST_OF_INPUTS)) for f in following):
            facts = [fact for fact in facts if fact.position < amended[-1].position]
    return fold(facts) if facts else None


def load_cycle(ledger: Ledger, year: int, until: int | None = None) -> Cycle:
    """The cycle as it stood at position `until`, by default now."""
    if cycle := find_cycle(ledger, year, until):
        return cycle
    years = recorded_years(ledger)
    if year in years:
        raise NotFound(f"Cycle {year} had not been opened at position {until}.", code="not_yet")
    held = f" It holds {', '.join(map(str, years))}." if years else ""
    raise NotFound(f"The ledger has no cycle {year}.{held}", code="no_cycle")


def certified(ledger: Ledger | None, year: int) -> Sequence[Certification]:
    if ledger is None or not ledger.read(f"certification/{year}"):
        return ()
    from naq_ledger.certification._records import recorded_certifications

    return recorded_certifications(ledger, year)


def superseded_reliance(ledger: Ledger, cycle: Cycle, until: int | None = None) -> list[str]:
    """Says so if the history or the rules that the cycle relied on have been corrected since."""
    relied, now = cycle.revision.carried.event, None
    amend = f"Amend cycle {cycle.year}, with its files unchanged, to"
    warnings = []
    if relied.from_cycle is not None:
        earlier = load_cycle(ledger, relied.from_cycle, until)
        opening = (
            f"Cycle {cycle.year} relied on NAQs of cycle {earlier.year} that are now superseded"
        )
        mend = f"{amend} take up the new ones"
        if not earlier.finished:
            return [f"{opening}. {mend} once cycle {earlier.year} is finished again."]
        if (now := carry_over(earlier)) != relied:
            changes = history_changes(cycle.revision.history, {p.facility: p for p in now.history})
            detail = "; ".join(str(change).removeprefix("history ") for change in changes)
            return [f"{opening} ({detail or 'no figure changed'}). {mend}."]
        if superseded_reliance(ledger, earlier, until):
            rests = "which rests on superseded NAQs"
            warnings.append(f"Cycle {cycle.year} relied on cycle {earlier.year}, {rests}.")
    # Before its first stage, a view may stop part of the way through the inputs.
    if cycle.stages and needs_correction(cycle, now):
        warnings.append(
            f"Cycle {cycle.year} treats an upgrade, Early CRC or a retirement in a way that has "
            f"since been corrected, so its NAQs may be wrong. {amend} determine them again."
        )
    return warnings
