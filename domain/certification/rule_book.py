"""The thresholds and periods of certification. Each assessment records those that it used."""

from datetime import date
from decimal import Decimal
from enum import StrEnum

from attrs import field, frozen


class Variance(StrEnum):
    POPULATION = "population"
    SAMPLE = "sample"


@frozen
class CrcRuleBook:
    name: str = field(default="wem-rules-2023-04/certification-1", kw_only=True)
    acknowledgement_days: int = 1
    """This and the other counts of days are in Business Days."""
    dsoc_response_days: int = 5
    dsoc_rejection_days: int = 10
    early_crc_days: int = 30
    early_crc_cycles: int = 2

    outage_months: int = 36
    outage_threshold_pct: Decimal = Decimal(10)
    new_wem_commencement: date = date(2023, 10, 1)

    reference_temperature_c: Decimal = Decimal(41)
    metered_months: int = 12
    fuel_months: int = 36
    availability_intervals: int = 28
    """Capability Class 1 Availability Assessment Intervals in a Business Day."""
    obligation_intervals: int = 8
    """The Electric Storage Resource Obligation Duration."""

    relevant_level_last_cycle: int = 2025
    relevant_level_years: int = 5
    peaks_a_year: int = 12
    k: Decimal = Decimal(0)
    u: Decimal = Decimal("0.635")
    variance: Variance = Variance.POPULATION
