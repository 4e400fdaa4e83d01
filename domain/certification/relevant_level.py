"""The Relevant Level Method (6, and Appendix 9 of the WEM Rules as in force to the 2025 cycle).

Load for Scheduled Generation (LSG) is total generation less that of all the candidates. It is
held in whole watts, so that its peaks and their ties are the same on every machine.
"""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise

import numpy as np
from attrs import frozen

from domain.arrays import Ints
from domain.certification.decisions import Matter
from domain.certification.findings import LimitKind, Working
from domain.certification.inputs import SentOutBasis, Submission, Terms
from domain.certification.intervals import (
    INTERVALS_A_DAY,
    Series,
    first_interval,
    megawatts,
    name_gaps,
    name_interval,
    name_period,
    split,
)
from domain.certification.rule_book import CrcRuleBook, Variance
from domain.certification.worksheet import Worksheet, shown
from domain.errors import Fault
from domain.quantities import ZERO, total

_NOTHING: Ints = np.empty(0, np.int64)


@frozen(eq=False)
class CandidateFacility:
    """Estimates stand for its output before its Full Operation Date, and meter data after."""

    sheet: Worksheet
    metered: Series | None
    estimates: Series | None

    def actual(self, period: range) -> Ints:
        """It sent out nothing before its first reading."""
        watts = np.zeros(len(period), np.int64)
        if self.metered:
            watts[self.metered.intervals - period.start] = self.metered.watts
        return watts

    def reading(self, interval: int) -> tuple[Series, int]:
        estimated = self.estimates and interval <= self.estimates.intervals[-1]
        series = self.estimates if estimated else self.metered
        assert series
        return series, int(interval - series.intervals[0])


def year_starts(terms: Terms) -> list[int]:
    """08:00 on each 1 April, from the first year's to that of the cycle's own year."""
    first = terms.cycle - terms.rule_book.relevant_level_years
    return [first_interval(date(year, 4, 1)) for year in range(first, terms.cycle + 1)]


def performance_period(terms: Terms) -> range:
    starts = year_starts(terms)
    return range(starts[0], starts[-1])


def assess_relevant_levels(
    submission: Submission, sheets: Sequence[Worksheet], study_years: int | None
) -> list[Fault]:
    """All candidates at once, since each one's output moves the peaks of the others."""
    calculated = [sheet for sheet in sheets if _has_evidence_to_use(sheet)]
    declared = [sheet for sheet in sheets if sheet not in calculated]
    for sheet in declared:
        if (mw := sheet.application.relevant_level_mw) is not None:
            working = sheet.declared("Relevant Level, as declared", mw, "6.3.1(a)")
            sheet.limit(LimitKind.RELEVANT_LEVEL, working)
    if not calculated:
        return []
    starts = year_starts(submission.terms)[-study_years - 1 if study_years else 0 :]
    period = range(starts[0], starts[-1])
    candidates = [_candidate(sheet, period) for sheet in calculated]
    faults = _generation_faults(submission.generation, starts)
    if faults or any(sheet.faults for sheet in calculated):
        return faults
    assert submission.generation
    lsg = submission.generation.within(period).watts.copy()
    for candidate in candidates:
        lsg -= candidate.actual(period)
    for candidate in candidates:
        _assess(candidate, lsg, starts)
        if declared:
            text = f"LSG keeps the output of {len(declared)} more, whose level is only declared"
            candidate.sheet.note("6.3.1(a)", text)
    return []


def peak_intervals(lsg: Ints, count: int) -> list[int]:
    """Where a year's highest values on separate Trading Days are. The earlier wins a tie."""
    days = lsg.reshape(-1, INTERVALS_A_DAY)
    highest = np.argsort(-days.max(axis=1), kind="stable")[:count]
    return [int(day * INTERVALS_A_DAY + days[day].argmax()) for day in highest]


def relevant_level(values: Sequence[Decimal], rules: CrcRuleBook) -> tuple[Decimal, ...]:
    """The level, mean, variance and adjustment.

    level = max(0, mean − min((K + U / mean) × variance, mean / 3 + K × variance))
    """
    mean = total(values) / len(values)
    freedom = len(values) - (rules.variance is Variance.SAMPLE)
    variance = total((value - mean) ** 2 for value in values) / freedom
    if mean <= 0:
        return ZERO, mean, variance, ZERO
    adjustment = min((rules.k + rules.u / mean) * variance, mean / 3 + rules.k * variance)
    return max(ZERO, mean - adjustment), mean, variance, adjustment


def _has_evidence_to_use(sheet: Worksheet) -> bool:
    declared, last = sheet.application.relevant_level_mw, sheet.rules.relevant_level_last_cycle
    if not sheet.evidence.has_series:
        return False
    if sheet.submission.terms.cycle <= last:
        return True
    text = f"the method that is built in applies up to the {last} cycle"
    if declared is None:
        sheet.fault(f"{text}, so give its Relevant Level", column="relevant_level_mw")
    sheet.note("6.3.1(a)", f"Its sent out generation is not used: {text}")
    return False


def _candidate(sheet: Worksheet, period: range) -> CandidateFacility:
    application = sheet.application
    since = application.full_operation_date or application.commercial_operation_date
    before, after = split(period, since or (date.max if application.upgrade else None))
    metered = sheet.evidence.series(SentOutBasis.METER) or sheet.evidence.series(
        SentOutBasis.SUB_METER
    )
    metered = metered.within(period) if metered else None
    # Once it has sent anything out, every later interval counts towards LSG.
    first = min(int(metered.intervals[0]), after.start) if metered else after.start
    advice = "" if since else ". If it is new, give full_operation_date and an expert's estimates"
    _require_cover(sheet, metered, range(first, period.stop), "meter data", advice)
    if not before:
        return CandidateFacility(sheet, metered, None)
    why = "Its Relevant Level rests on an independent expert report. Is that accurate?"
    decision = sheet.require_decision(Matter.EXPERT_REPORT, why)
    basis = (
        SentOutBasis.AEMO if decision and not decision.accepted else SentOutBasis.EXPERT
    )  # 6.2.2
    estimates = sheet.evidence.series(basis)
    _require_cover(sheet, estimates, before, f"series of estimates with the basis {basis}")
    return CandidateFacility(sheet, metered, estimates.within(before) if estimates else None)


def _require_cover(
    sheet: Worksheet, series: Series | None, period: range, what: str, advice: str = ""
) -> None:
    if gaps := name_gaps(series.intervals if series else _NOTHING, period):
        problem = f"its {what} lacks {gaps}{advice}"
        if series:
            file = series.source(0).table
            sheet.faults.append(Fault(file, f"{sheet.application.component}: {problem}"))
        else:
            sheet.fault(problem)


def _generation_faults(generation: Series | None, starts: Sequence[int]) -> list[Fault]:
    period = range(starts[0], starts[-1])
    needs = f"the Relevant Level needs total generation from {name_period(period)}"
    if not generation:
        return [Fault("generation.csv", f"{needs}, and there is none")]
    if not (gaps := name_gaps(generation.intervals, period)):
        return []
    whole = sum(
        len(generation.within(range(s, period.stop))) == period.stop - s for s in starts[:-1]
    )
    study = f". A study can use the last {whole} years: --study-years {whole}" if whole else ""
    return [Fault(generation.source(0).table, f"{needs}, and lacks {gaps}{study}")]


def _assess(candidate: CandidateFacility, lsg: Ints, starts: Sequence[int]) -> None:
    sheet, period = candidate.sheet, range(starts[0], starts[-1])
    if estimates := candidate.estimates:
        # A new candidate's own LSG has its estimates in place of its metered output.
        lsg, count = lsg.copy(), len(estimates)
        lsg[:count] += candidate.actual(period)[:count] - estimates.watts
    years, values = [], []
    for start, stop in pairwise(starts):
        year = lsg[start - period.start : stop - period.start]
        peaks = []
        for offset in peak_intervals(year, sheet.rules.peaks_a_year):
            series, index = candidate.reading(start + offset)
            values.append(megawatts(series.watts[index]))
            label = f"{name_interval(start + offset)}, LSG {megawatts(year[offset])} MW"
            label += ", estimated" if series is estimates else ""
            peaks.append(Working(label, values[-1], source=series.source(index)))
        label = f"Output at the peaks of {name_period(range(start, stop))}"
        years.append(Working(label, parts=tuple(peaks)))
    rules = sheet.rules
    level, mean, variance, adjustment = map(shown, relevant_level(values, rules))
    formula = f"min((K + U / mean) × variance, mean / 3 + K × variance), K {rules.k}, U {rules.u}"
    spread = Working(f"Variance ({rules.variance})", variance, "MW²")
    parts = (
        Working(f"Mean of {len(values)} values", mean, parts=tuple(years)),
        Working(f"Adjustment: {formula}", adjustment, parts=(spread,)),
    )
    working = Working("Relevant Level: mean − adjustment", level, rule="6.3.1(a)", parts=parts)
    sheet.limit(LimitKind.RELEVANT_LEVEL, working)
    if (declared := sheet.application.relevant_level_mw) is not None:
        sheet.note("6.3.1(a)", f"The evidence takes the place of the declared {declared} MW")
