"""The dates of a cycle, from section 4.1 of the WEM Rules."""

from datetime import date, datetime, time

from attrs import frozen

from domain.certification.applications import Application, CrcKind
from domain.certification.inputs import Terms
from domain.market import AWST

_OPENING, _CLOSING = time(9, tzinfo=AWST), time(17, tzinfo=AWST)


def day_in(year: int, month_and_day: str) -> date:
    return date.fromisoformat(f"{year}-{month_and_day}")


@frozen
class Timetable:
    terms: Terms

    @property
    def early_crc_close(self) -> datetime:
        """An application for Early CRC before this must be assessed (clauses 4.1.5, 4.28C.7)."""
        return self._on_or_after(self.terms.rule_book.early_crc_close, _CLOSING)

    @property
    def applications_open(self) -> datetime:
        """Applications for the cycle itself are accepted from then (clause 4.1.7)."""
        return self._on_or_after(self.terms.rule_book.applications_open, _OPENING)

    @property
    def applications_close(self) -> datetime:
        """This is the deadline unless AEMO has modified it (clauses 4.1.11, 4.1.1C)."""
        return self._on_or_before(self.terms.rule_book.applications_close)

    @property
    def notices_due(self) -> datetime:
        """Applicants are to be told their CRC by then (clause 4.1.12)."""
        return self._on_or_before(self.terms.rule_book.notices_due)

    @property
    def security_due(self) -> datetime:
        """Security for the cycle itself is to be provided by then (clause 4.1.13)."""
        return self._on_or_before(self.terms.rule_book.security_due)

    def acknowledgement_due(self, application: Application) -> date:
        """Early CRC has its own time limit (clauses 4.9.6, 4.28C.2A)."""
        rules, early = self.terms.rule_book, application.kind is CrcKind.EARLY
        days = rules.early_acknowledgement_days if early else rules.acknowledgement_days
        return self.terms.business_days.after(application.received.date(), days)

    def _on_or_after(self, month_and_day: str, at: time) -> datetime:
        day = day_in(self.terms.cycle, month_and_day)
        return datetime.combine(self.terms.business_days.on_or_after(day), at)

    def _on_or_before(self, month_and_day: str) -> datetime:
        day = day_in(self.terms.cycle, month_and_day)
        return datetime.combine(self.terms.business_days.on_or_before(day), _CLOSING)
