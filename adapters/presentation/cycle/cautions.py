"""What a reader of a determination should be warned of."""

from collections.abc import Iterator

from adapters.presentation.cycle.equation_cautions import equation_cautions, outcome_cautions
from adapters.presentation.cycle.exclusions import REASONS
from adapters.presentation.step import unusual_cautions
from adapters.presentation.wording import a_naq, by_remark, listed, mw
from domain.cycle.entities import CycleEntity, Exclusion, Role, exclusion
from domain.cycle.history import NaqKind
from domain.cycle.inputs import Facility
from domain.cycle.revision import Revision
from domain.cycle.rule_book import RULE_BOOK, RuleBook
from domain.cycle.state import Cycle
from domain.market import FacilityClass, Status
from domain.quantities import total


def input_cautions(revision: Revision, rule_book: RuleBook = RULE_BOOK) -> Iterator[str]:
    """Inputs that are valid, but may not say what their author meant."""
    inputs = revision.inputs
    for past in revision.history.values():
        if past.facility in inputs.by_name:
            continue
        if past.naq_mw:
            yield f"{past.facility} holds a NAQ of {past.naq_mw} MW but is not in this case."
        if past.kind is NaqKind.INDICATIVE and (past.first_cycle or 0) > inputs.settings.cycle:
            yield f"The Indicative NAQ of {past.facility} has to be revised (clause 4.28C.7AA)."
    cautions = (text for each in inputs.certifications for text in each.cautions)
    yield from by_remark(cautions, [each.component for each in inputs.certifications])
    for facility in inputs.facilities:
        yield from facility_cautions(revision, facility)
    yield from _without_effect(revision)
    yield from equation_cautions(revision, rule_book)


def facility_cautions(revision: Revision, facility: Facility) -> Iterator[str]:
    yield from _history(revision, facility)
    yield from _upgrades(revision, facility.name)
    for entity in revision.entities_of(facility.name):
        yield from _eligibility(entity)
        if facility.fixed_price and not entity.upgrade and (why := _no_candidate(entity)):
            yield (
                f"{facility.name} is marked fixed_price, but a Facility that {why} cannot be a "
                "Candidate Fixed Price Facility (clause 4.14.1C)."
            )


def _history(revision: Revision, facility: Facility) -> Iterator[str]:
    name, cycle = facility.name, revision.inputs.settings.cycle
    past = revision.history_of(name)
    excluded = exclusion(revision.inputs, facility, past)
    if excluded and excluded is not Exclusion.AWAITING_DELIVERY and past.first_cycle:
        held = a_naq(past.kind, past.naq_mw)
        yield f"{name} loses its Early CRC and {held}, because {REASONS[excluded]}."
    elif excluded is Exclusion.ONLY_UPGRADES or (excluded is Exclusion.NO_CRC and past.naq_mw):
        yield f"{name} gets no NAQ, because {REASONS[excluded]}."
    if past.lapsed and (facility.first_cycle or 0) >= cycle:
        yield f"{name} is no Early CRC Facility: its Early CRC lapsed (11.2.5)."
    elif name in revision.carried.event.withdrawn and facility.first_cycle == cycle:
        yield f"{name} is no Early CRC Facility: its Early CRC ended in cycle {cycle - 1}."
    roles = {entity.role for entity in revision.entities_of(name)}
    if Role.EARLY_CRC_DELIVERING in roles and past.kind is NaqKind.NONE:
        yield f"{name} has Early CRC but no earlier NAQ, so its 3A ceiling is zero."
    if past.retired and roles:
        yield f"{name} retired in an earlier cycle, so it is assessed as new (clause 4.15.12)."
    if past.kind is NaqKind.INDICATIVE and facility.funds_augmentation and roles:
        yield f"{name} holds an Indicative NAQ, so funds_augmentation gives it no priority."


def _upgrades(revision: Revision, facility: str) -> Iterator[str]:
    """Where what the case marks as an upgrade is not the increase over the cycle before."""
    entities = revision.entities_of(facility)
    components = [c for c in revision.inputs.components(facility) if c.crc_mw and entities]
    upgrades = {entity.components[0]: entity.crc_mw for entity in entities if entity.upgrade}
    for c in components:
        if c.upgrade and c.component not in upgrades:
            yield f"Upgrade {c.component} has had a Final NAQ, so it is now part of {facility}."
        elif c.upgrade and upgrades[c.component] < c.crc_mw:
            yield (
                f"Only {mw(upgrades[c.component])} of {c.component} is an upgrade. The rest has "
                f"had a Final NAQ, so it is now part of {facility}."
            )
    before = {held.component: held.crc_mw for held in revision.history_of(facility).components}
    increase = total(c.crc_mw for c in components) - total(before.values())
    unmarked = increase - total(upgrades.values())
    new = [c.component for c in components if not c.upgrade and c.component not in before]
    if before and new and unmarked > 0:
        yield (
            f"{facility} has {mw(unmarked)} more CRC than in the cycle before, and {listed(new)} "
            "is new to it. Unless that is marked as an upgrade, it goes ahead of new Facilities."
        )
    elif before and upgrades and unmarked < 0 and not revision.inputs.by_relevant_level(facility):
        yield (
            f"The upgrades of {facility} are {mw(-unmarked)} more than its increase in CRC over "
            "the cycle before. What is marked as an upgrade has no protection."
        )


def _eligibility(entity: CycleEntity) -> Iterator[str]:
    programme = entity.facility_class is FacilityClass.DEMAND_SIDE_PROGRAMME
    if entity.years_ahead and (programme or entity.status is not Status.COMMITTED):
        yield (
            f"{entity.facility} is {'a Demand Side Programme' if programme else entity.status}, "
            "but Early CRC is only for a new, committed Energy Producing System (clause 4.28C.1)."
        )
    if entity.funds_augmentation and programme:
        yield (
            f"{entity.facility} is a Demand Side Programme, but only an Energy Producing System "
            "can fund augmentation (clause 4.10A.2(a))."
        )


def _no_candidate(entity: CycleEntity) -> str | None:
    if entity.role is Role.NAQ_FACILITY:
        return "has had a Final NAQ"
    if entity.role is not Role.NEW:
        return "has an NCESS Contract" if entity.role is Role.NEW_NCESS else "has Early CRC"
    if entity.facility_class is FacilityClass.DEMAND_SIDE_PROGRAMME:
        return "is a Demand Side Programme"
    return "funds augmentation" if entity.funds_augmentation else None


def _without_effect(revision: Revision) -> Iterator[str]:
    funders = [entity for entity in revision.entities.values() if entity.funds_augmentation]
    if names := [entity.facility for entity in funders if entity.role is Role.NAQ_FACILITY]:
        yield (
            f"funds_augmentation has no effect on a Facility that has had a Final NAQ: "
            f"{listed(names)}. If an upgrade funds it, mark that component."
        )


def run_cautions(cycle: Cycle) -> Iterator[str]:
    """From the runs that stand and the decisions, apart from what is routine."""
    yield from outcome_cautions(cycle)
    for stage in cycle.stages:
        if decision := stage.decision:
            yield f"Step {stage.rule.step} ran under section 6 by decision: {decision.event.reason}"
        for run in stage.runs:
            yield from unusual_cautions(run.model, run.solution)
    if cycle.fixed and cycle.fixed.event.shortfall_mw:
        yield f"Final NAQs fall short of the requirement by {cycle.fixed.event.shortfall_mw} MW."
