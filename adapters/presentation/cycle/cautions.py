"""What a reader of a determination should be warned of."""

from collections.abc import Iterator

from adapters.presentation.step import step_cautions
from domain.cycle.entities import Role
from domain.cycle.history import NaqKind
from domain.cycle.revision import Revision
from domain.cycle.state import Cycle
from domain.market import capacity_year


def input_cautions(revision: Revision) -> Iterator[str]:
    """Inputs that are valid, but may not say what their author meant."""
    inputs, cycle = revision.inputs, revision.inputs.settings.cycle
    for past in revision.history.values():
        facility = inputs.by_name.get(past.facility)
        if facility is None and past.naq_mw:
            yield f"{past.facility} holds a NAQ of {past.naq_mw} MW but is not in this case."
        elif facility and past.lapsed and (facility.first_cycle or 0) >= cycle:
            yield f"{past.facility} is no Early CRC Facility: its Indicative NAQ lapsed (11.2.5)."
    for c in inputs.certifications:
        yield from c.cautions
        if c.upgrade and c.component in revision.history_of(c.facility).upgrades:
            yield f"Upgrade {c.component} has had a Final NAQ, so it is now part of {c.facility}."
    for entity in revision.entities.values():
        unheld = revision.history_of(entity.facility).kind is NaqKind.NONE
        if entity.role is Role.EARLY_CRC_DELIVERING and unheld:
            yield f"{entity.facility} has Early CRC but no earlier NAQ, so its 3A ceiling is zero."
    years = {equation.capacity_year for equation in inputs.equations}
    for ahead in sorted(
        {0} | {e.years_ahead for e in revision.entities.values() if e.role is Role.NEW_EARLY_CRC}
    ):
        if years.isdisjoint({None, year := capacity_year(cycle) + ahead}):
            yield f"No equation applies in the Capacity Year from {year}."


def cycle_cautions(cycle: Cycle) -> Iterator[str]:
    """From the inputs, the runs that stand, and the decisions."""
    yield from input_cautions(cycle.revision)
    for stage in cycle.stages:
        if decision := stage.decision:
            yield f"Step {stage.rule.step} ran under section 6 by decision: {decision.event.reason}"
        for run in stage.runs:
            yield from step_cautions(run.model, run.solution)
    if cycle.fixed and cycle.fixed.event.shortfall_mw:
        yield f"Final NAQs fall short of the requirement by {cycle.fixed.event.shortfall_mw} MW."
