"""Reads a whole folder into a submission, or raises every fault in it."""

from pathlib import Path
from typing import Annotated

from attrs import evolve

from adapters.certification.applications import read_applications
from adapters.certification.calendar import business_days
from adapters.certification.cells import Amount, Percent, between
from adapters.certification.evidence import read_evidence, read_generation
from adapters.certification.outages import read_outages
from adapters.certification.paperwork import (
    read_decisions,
    read_documents,
    read_extensions,
    read_shared_dsoc,
)
from adapters.cycle.case import CaseSettings
from adapters.inputs.cells import Day, Deadline, Mw, Name, PositiveMw, Whole, Year, one_of
from adapters.inputs.folder import Inputs
from adapters.inputs.settings import Settings
from domain.certification.inputs import Submission, Terms
from domain.certification.intervals import INTERVALS_A_DAY, months_to
from domain.certification.outages import capacity_years
from domain.certification.rule_book import CrcRuleBook, Variance

_RULES = CrcRuleBook()
IntervalCount = Annotated[Whole, between(1, INTERVALS_A_DAY)]


class CycleFile(CaseSettings):
    """A case's cycle.toml, of which certification needs only the cycle and the deadline."""

    peak_demand_mw: PositiveMw | None = None  # type: ignore[assignment]
    requirement_mw: Mw | None = None  # type: ignore[assignment]
    application_deadline: Deadline | None = None


class RuleBookFigures(Settings):
    outage_threshold_pct: Percent = _RULES.outage_threshold_pct
    availability_intervals: IntervalCount = _RULES.availability_intervals
    obligation_intervals: IntervalCount = _RULES.obligation_intervals
    relevant_level_last_cycle: Year = _RULES.relevant_level_last_cycle
    k: Amount = _RULES.k
    u: Amount = _RULES.u
    variance: Annotated[Variance, one_of(Variance)] = _RULES.variance


class CertificationSettings(Settings):
    history_end: Day | None = None
    required_documents: tuple[Name, ...] = ()
    holidays: tuple[Day, ...] = ()
    rule_book: RuleBookFigures = RuleBookFigures()


def read_submission(
    path: Path, recorded: Terms | None = None
) -> tuple[Submission, tuple[bytes, ...]]:
    """With the files' bytes. A replay passes the terms whose rule book and calendar it needs."""
    files = Inputs(path)
    case = files.settings("cycle", CycleFile)
    own = files.settings("certification", CertificationSettings, required=False)
    own = own or CertificationSettings()
    rules = recorded.rule_book if recorded else evolve(_RULES, **dict(own.rule_book))
    deadline = case.application_deadline if case else None
    history_end = own.history_end or (deadline.date() if deadline else None)
    years = capacity_years(months_to(history_end, rules.outage_months)) if history_end else []

    cycle = case.cycle if case else None
    applications, amendments, roster = read_applications(files, cycle, rules.early_crc_cycles)
    shared = read_shared_dsoc(files, roster)
    paperwork = read_extensions(files), read_documents(files, roster), shared
    decisions = read_decisions(files, roster)
    evidence = read_evidence(files, roster), read_generation(files)
    outages = read_outages(files, roster, years)
    files.check()

    assert cycle
    dates = [application.received.date() for application in applications]
    dates += [day for one in shared for day in (one.requested, one.responded) if day]
    days = recorded.business_days if recorded else business_days(dates, own.holidays)
    terms = Terms(cycle, deadline, history_end, own.required_documents, rules, days)
    submission = Submission(
        terms, applications, amendments, *paperwork, decisions, *evidence, outages, files.files
    )
    return submission, files.blobs
