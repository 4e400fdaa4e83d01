"""Assesses a cycle's applications, in the order of the procedure."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime

from attrs import frozen

from domain.certification import dsoc
from domain.certification.applications import CrcKind
from domain.certification.capability import assess_capability
from domain.certification.decisions import SCOPES, CrcMethod, Decision, Matter
from domain.certification.demand_side import assess_programme
from domain.certification.findings import Assessment, LimitKind, Working
from domain.certification.inputs import Submission
from domain.certification.outages import assess_outages, months_without_records
from domain.certification.relevant_level import assess_relevant_levels
from domain.certification.screening import screen
from domain.certification.storage import assess_storage
from domain.certification.worksheet import Worksheet, decided
from domain.errors import BadInput, Fault, Refused
from domain.provenance import fault_at

_ONE_AT_A_TIME = {
    CrcMethod.CAPABILITY: assess_capability,
    CrcMethod.LINEARLY_DERATING: assess_storage,
    CrcMethod.DSP_IRCR: assess_programme,
    CrcMethod.DSP_NOMINATED: assess_programme,
}
_REDUCTIONS = {
    Matter.FUEL: LimitKind.FUEL,
    Matter.ENVIRONMENT: LimitKind.ENVIRONMENT,
    Matter.OUTAGES: LimitKind.OUTAGES,
    Matter.DSP: LimitKind.DSP,
    Matter.OTHER: LimitKind.OTHER,
}


@frozen
class Outcome:
    assessed_at: datetime
    assessments: tuple[Assessment, ...]
    cautions: tuple[str, ...]


def assess(submission: Submission, now: datetime, study_years: int | None = None) -> Outcome:
    """`now` settles which time limits have passed. `study_years` shortens the Relevant Level's."""
    years = submission.terms.rule_book.relevant_level_years
    if study_years is not None and not 1 <= study_years <= years:
        raise Refused(f"A study takes from 1 to {years} years, not {study_years}.")
    sheets = screen(submission, now)
    shares: dict[str, Working] = {}
    for shared in submission.shared_dsoc:
        shares |= dsoc.follow_request(shared, dsoc.sharers(shared, sheets), now.date())
    standing = [sheet for sheet in sheets if not sheet.rejections]
    candidates = [sheet for sheet in standing if sheet.method is CrcMethod.RELEVANT_LEVEL]
    faults = assess_relevant_levels(submission, candidates, study_years)
    for sheet in standing:
        if sheet.method in _ONE_AT_A_TIME:
            _ONE_AT_A_TIME[sheet.method](sheet)
        name = sheet.application.facility
        assess_outages(sheet, [s.application for s in sheets if s.application.facility == name])
    _require_sound(sheets, [*faults, *_misplaced_decisions(submission, sheets)])
    facilities = defaultdict(list)
    for sheet in standing:
        _confirm_conditional_crc(sheet)
        _apply_reductions(sheet)
        facilities[sheet.application.facility].append(sheet)
    for name, components in facilities.items():
        dsoc.limit_facility(components, shares.get(name))
    for shared in submission.shared_dsoc:
        dsoc.limit_sharers(shared, dsoc.sharers(shared, sheets))
    _require_sound(sheets, [])
    for sheet in standing:
        _note_unused_figures(sheet)
    assessments = tuple(sheet.conclude() for sheet in sheets)
    return Outcome(now, assessments, tuple(_cautions(submission, now, study_years)))


def _require_sound(sheets: Sequence[Worksheet], faults: list[Fault]) -> None:
    if faults := faults + [fault for sheet in sheets for fault in sheet.faults]:
        raise BadInput(dict.fromkeys(faults))


def _confirm_conditional_crc(sheet: Worksheet) -> None:
    """Once confirmed it replaces the method's figure, unless that is a Relevant Level (4.3.1)."""
    conditional_mw = sheet.application.conditional_mw
    if conditional_mw is None:
        return
    why = f"Is its Conditional CRC of {conditional_mw} MW confirmed? It is assessed afresh for now"
    decision = sheet.require_decision(Matter.CONDITIONAL_CRC, why)
    if decision and decision.accepted and sheet.method is not CrcMethod.RELEVANT_LEVEL:
        nominated = sheet.application.nominated_mw
        sheet.workings += [x.working for x in sheet.limits if x.kind is not LimitKind.NOMINATED]
        sheet.limits.clear()
        confirmed = sheet.declared("Conditional CRC, confirmed", conditional_mw, "4.3.1")
        sheet.limit(LimitKind.CONDITIONAL_CRC, confirmed)
        if nominated is not None:
            applied_for = sheet.declared("Capacity applied for", nominated, "4.3.1")
            sheet.limit(LimitKind.NOMINATED, applied_for)


def _apply_reductions(sheet: Worksheet) -> None:
    for matter, kind in _REDUCTIONS.items():
        if (decision := sheet.decision(matter)) and decision.mw is not None:
            sheet.limit(kind, decided(decision))


def _note_unused_figures(sheet: Worksheet) -> None:
    """A figure below the CRC looks like a limit, and may mean that another method was expected."""
    application, method = sheet.application, sheet.method
    figures = [
        ("nominated_mw", application.nominated_mw, method is not CrcMethod.RELEVANT_LEVEL),
        ("capability_41c_mw", application.capability_41c_mw, method is CrcMethod.CAPABILITY),
        ("relevant_level_mw", application.relevant_level_mw, method is CrcMethod.RELEVANT_LEVEL),
    ]
    for column, mw, used in figures:
        if not used and mw is not None and mw < sheet.level_mw:
            sheet.note("4.6.1", f"Its {column} of {mw} sets no limit under the method {method}")


def _misplaced_decisions(submission: Submission, sheets: Sequence[Worksheet]) -> Iterator[Fault]:
    """A decision that could have no effect was probably meant for another row."""
    for decision in submission.decisions:
        about = [sheet for sheet in sheets if sheet.application.is_subject_of(decision)]
        if not any(_arises(decision, sheet) for sheet in about):
            name = decision.component or decision.facility
            problem = f"the matter {decision.matter} does not arise in the application of {name}"
            yield fault_at(decision.source, "matter", problem)


def _arises(decision: Decision, sheet: Worksheet) -> bool:
    application = sheet.application
    raised = {
        Matter.AUGMENTATION: bool(application.funds_augmentation),
        Matter.CONDITIONAL_CRC: application.conditional_mw is not None,
        Matter.EARLY_CRC: application.kind is CrcKind.EARLY,
    }
    return raised.get(decision.matter, sheet.method in SCOPES[decision.matter].methods)


def _cautions(submission: Submission, now: datetime, study_years: int | None) -> Iterator[str]:
    if submission.deadline_at(now) is None:
        yield "cycle.toml sets no application_deadline, so no application was checked for lateness."
    if study_years:
        yield f"This is only a study: its Relevant Levels come from {study_years} years."
    for extension in submission.extensions:
        if extension.effective > now:
            yield f"The extension in {extension.source} is not in effect yet, and was not applied."
    if submission.outages and (unknown := submission.outages.unknown_facilities):
        names = ", ".join(unknown)
        yield f"The outage files name Facilities without applications or Capacity Credits: {names}."
    if months := months_without_records(submission):
        named = ", ".join(f"{month:%Y-%m}" for month in months)
        yield f"The outage files have no record in {named}. Those months count as free of outages."
