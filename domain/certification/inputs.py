"""All that one cycle's certification is decided from: applications, evidence and decisions."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum

from attrs import Factory, frozen

from domain.certification.applications import Application, Document, Extension, Key, SharedDsoc
from domain.certification.business_days import BusinessDays
from domain.certification.decisions import Decision
from domain.certification.intervals import Series
from domain.certification.rule_book import CrcRuleBook
from domain.errors import BadInput, Fault
from domain.provenance import InputFile, Source

Holder = tuple[str, str | None]
"""A Facility, and a component of it or None for the whole."""


class SentOutBasis(StrEnum):
    """Where sent out quantities come from."""

    METER = "meter"
    TEST = "test"
    SUB_METER = "sub_meter"
    EXPERT = "expert"
    AEMO = "aemo"
    """The alternative estimates of 6.2.2."""
    SCADA = "scada"
    """AEMO's Facility SCADA, which stands in where there is no meter data."""


@frozen
class Readings:
    basis: SentOutBasis
    fuel: str | None
    series: Series


@frozen
class CurvePoint:
    fuel: str
    temperature_c: Decimal
    output_mw: Decimal
    source: Source


@frozen
class FuelSupply:
    """In any one unit of fuel, such as GJ."""

    fuel: str
    per_mwh: Decimal
    firm_per_day: Decimal
    non_firm_per_day: Decimal
    reserve: Decimal
    source: Source


@frozen
class FuelDelivery:
    fuel: str
    month: date
    entitlement: Decimal
    delivered: Decimal
    source: Source


@frozen
class StoredEnergy:
    as_at: date
    energy_mwh: Decimal
    degradation_pct: Decimal
    """A year, of this energy."""
    source: Source


@frozen
class AssociatedLoad:
    load: str
    ircr_mw: Decimal | None
    source: Source


@frozen
class ComponentEvidence:
    readings: Sequence[Readings] = ()
    curves: Sequence[CurvePoint] = ()
    fuel: Sequence[FuelSupply] = ()
    deliveries: Sequence[FuelDelivery] = ()
    storage: Sequence[StoredEnergy] = ()
    loads: Sequence[AssociatedLoad] = ()

    @property
    def has_series(self) -> bool:
        """More than the few readings of a Reserve Capacity Test."""
        return any(readings.basis is not SentOutBasis.TEST for readings in self.readings)

    def series(self, basis: SentOutBasis) -> Series | None:
        """Of readings that are not tied to a fuel."""
        return next((r.series for r in self.readings if (r.basis, r.fuel) == (basis, None)), None)


@frozen
class CapacityCredits:
    by_year: Mapping[int, Decimal]
    """By the year in which the Capacity Year starts."""
    source: Source


@frozen
class OutageEvidence:
    """A Trading Interval without a record had no outage."""

    credits: Mapping[Holder, CapacityCredits]
    forced: Mapping[str, Series]
    capacity_adjusted: Mapping[Holder, Series]
    charge_shortfalls: Mapping[Holder, Series]
    months_with_records: frozenset[date]
    unknown_facilities: tuple[str, ...]
    """They have records, but neither an application nor a row of Capacity Credits."""


@frozen
class Terms:
    """The settings of an assessment."""

    cycle: int
    deadline: datetime | None
    """As first set, before any extension."""
    history_end: date | None
    """The 12 and 36 months of history run to 08:00 on this day."""
    required_documents: tuple[str, ...]
    rule_book: CrcRuleBook
    business_days: BusinessDays


@frozen(eq=False)
class Submission:
    terms: Terms
    applications: Sequence[Application]
    amendments: Sequence[Application] = ()
    extensions: Sequence[Extension] = ()
    documents: Sequence[Document] = ()
    shared_dsoc: Sequence[SharedDsoc] = ()
    decisions: Sequence[Decision] = ()
    evidence: Mapping[Key, ComponentEvidence] = Factory(dict)
    generation: Series | None = None
    """Total generation, with the demand-side, interruptible and involuntary reductions."""
    outages: OutageEvidence | None = None
    files: tuple[InputFile, ...] = ()

    @property
    def history_end(self) -> date:
        if self.terms.history_end is None:
            problem = "the evidence needs a date that its history runs to; set application_deadline"
            raise BadInput(
                [Fault("cycle.toml", f"{problem}, or history_end in certification.toml")]
            )
        return self.terms.history_end

    def extension_at(self, now: datetime) -> Extension | None:
        """The one that took effect last (2.1.2)."""
        effective = (extension for extension in self.extensions if extension.effective <= now)
        return max(effective, key=lambda extension: extension.effective, default=None)

    def deadline_at(self, now: datetime) -> datetime | None:
        extension = self.extension_at(now)
        return extension.to if extension else self.terms.deadline
