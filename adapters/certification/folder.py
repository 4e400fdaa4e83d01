"""Reads a whole folder into a submission, or raises every fault in it."""

from datetime import date
from pathlib import Path
from typing import Annotated

from attrs import evolve

from adapters.certification.applications import read_applications
from adapters.certification.calendar import business_days
from adapters.certification.cells import Amount, DayOfYear, Hours, Percent
from adapters.certification.evidence import read_evidence
from adapters.certification.generation import read_generation
from adapters.certification.outages import read_outages
from adapters.certification.paperwork import (
    read_decisions,
    read_documents,
    read_extensions,
    read_shared_dsoc,
)
from adapters.certification.published import read_published
from adapters.certification.scada import read_scada
from adapters.cycle.case import CaseSettings
from adapters.inputs.cells import Day, Deadline, Mw, Name, PositiveMw, Whole, Year, between, one_of
from adapters.inputs.folder import Inputs
from adapters.inputs.settings import Settings
from domain.certification.inputs import Submission, Terms
from domain.certification.intervals import INTERVALS_A_DAY, months_to
from domain.certification.outages import capacity_years
from domain.certification.rule_book import NEWEST, Variance

DayCount = Annotated[Whole, between(1, 200)]
YearCount = Annotated[Whole, between(1, 10)]
IntervalCount = Annotated[Whole, between(1, INTERVALS_A_DAY)]


class CycleFile(CaseSettings):
    """A case's cycle.toml, of which certification needs only the cycle and the deadline."""

    peak_demand_mw: PositiveMw | None = None  # type: ignore[assignment]
    requirement_mw: Mw | None = None  # type: ignore[assignment]
    application_deadline: Deadline | None = None


class RuleBookFigures(Settings):
    """A folder may set any figure that does not come from the procedure itself."""

    outage_threshold_pct: Percent = NEWEST.outage_threshold_pct
    availability_intervals: IntervalCount = NEWEST.availability_intervals
    obligation_intervals: IntervalCount = NEWEST.obligation_intervals
    relevant_level_last_cycle: Year = NEWEST.relevant_level_last_cycle
    relevant_level_years: YearCount = NEWEST.relevant_level_years
    peaks_a_year: Annotated[Whole, between(1, 365)] = NEWEST.peaks_a_year
    k: Amount = NEWEST.k
    u: Amount = NEWEST.u
    variance: Annotated[Variance, one_of(Variance)] = NEWEST.variance
    early_crc_close: DayOfYear = NEWEST.early_crc_close
    applications_open: DayOfYear = NEWEST.applications_open
    applications_close: DayOfYear = NEWEST.applications_close
    notices_due: DayOfYear = NEWEST.notices_due
    security_due: DayOfYear = NEWEST.security_due
    in_service_until: DayOfYear = NEWEST.in_service_until
    acknowledgement_days: DayCount = NEWEST.acknowledgement_days
    early_acknowledgement_days: DayCount = NEWEST.early_acknowledgement_days
    verification_days: DayCount = NEWEST.verification_days
    early_security_days: DayCount = NEWEST.early_security_days
    early_crc_cycles: YearCount = NEWEST.early_crc_cycles
    security_pct: Percent = NEWEST.security_pct
    dsp_notice_hours: Hours = NEWEST.dsp_notice_hours
    dsp_hours_a_year: Hours = NEWEST.dsp_hours_a_year
    dsp_hours_a_day: Hours = NEWEST.dsp_hours_a_day


class CertificationSettings(Settings):
    history_end: Day | None = None
    required_documents: tuple[Name, ...] = ()
    holidays: tuple[Day, ...] = ()
    benchmark_price: Amount | None = None
    rule_book: RuleBookFigures = RuleBookFigures()


def read_submission(
    path: Path, recorded: Terms | None = None
) -> tuple[Submission, tuple[bytes, ...]]:
    """Returns the files' bytes too. A replay passes the terms with its rule book and calendar."""
    files = Inputs(path)
    case = files.settings("cycle", CycleFile)
    own = files.settings("certification", CertificationSettings, required=False)
    own = own or CertificationSettings()
    rules = recorded.rule_book if recorded else evolve(NEWEST, **dict(own.rule_book))
    deadline = case.application_deadline if case else None
    history_end = own.history_end or (deadline.date() if deadline else None)
    years = capacity_years(months_to(history_end, rules.outage_months)) if history_end else []

    cycle = case.cycle if case else None
    applications, amendments, roster = read_applications(files, cycle, rules.early_crc_cycles)
    shared = read_shared_dsoc(files, roster)
    paperwork = read_extensions(files), read_documents(files, roster), shared
    decisions = read_decisions(files, roster)
    scada = read_scada(files, roster)
    evidence = read_evidence(files, roster, scada.applicants), read_generation(files, scada)
    outages = read_outages(files, roster, years)
    published = read_published(files)
    files.check()

    assert cycle
    dates = [date(cycle, 1, 1), *(application.received.date() for application in applications)]
    dates += [day for one in shared for day in (one.requested, one.responded) if day]
    days = recorded.business_days if recorded else business_days(dates, own.holidays)
    given = tuple(sorted(own.rule_book.model_fields_set))
    documents, price = own.required_documents, own.benchmark_price
    terms = Terms(cycle, deadline, history_end, documents, rules, days, given, price)
    tables = applications, amendments, *paperwork, decisions, *evidence, outages
    submission = Submission(terms, *tables, files.files, *published, omissions=files.omissions)
    return submission, files.blobs
