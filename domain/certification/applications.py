"""What applicants submit. Where a value came from is never part of its equality."""

from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import Protocol

from attrs import field, frozen

from domain.market import FacilityClass, Status, Technology
from domain.provenance import InputFile, Source
from domain.quantities import ZERO

Key = tuple[str, str]
"""A Facility and one of its components."""


class Addressed(Protocol):
    """Concerns one component, or every component of a Facility."""

    @property
    def facility(self) -> str: ...
    @property
    def component(self) -> str | None: ...


class CrcKind(StrEnum):
    STANDARD = "standard"
    CONDITIONAL = "conditional"
    EARLY = "early"


@frozen
class Application:
    """For one component. A figure that is None was not provided."""

    facility: str
    participant: str
    facility_class: FacilityClass
    component: str
    technology: Technology
    received: datetime
    dsoc_mw: Decimal | None = None
    nominated_mw: Decimal | None = None
    capability_41c_mw: Decimal | None = None
    relevant_level_mw: Decimal | None = None
    conditional_mw: Decimal | None = None
    """Conditional CRC that an earlier cycle assigned for this one (4.3.1)."""
    kind: CrcKind = CrcKind.STANDARD
    first_cycle: int | None = None
    """The cycle that it is for. None: the applications are silent on Early CRC."""
    funds_augmentation: bool | None = None
    """The nomination of 3.3.1. None: the applications are silent on it."""
    upgrade: Status | None = None
    min_credits_mw: Decimal = ZERO
    commercial_operation_date: date | None = None
    """None, here and for the Full Operation Date: before any period that is assessed."""
    full_operation_date: date | None = None
    decommissioning_date: date | None = None
    sole_component: bool | None = None
    """Before New WEM Commencement Day (4.4.2). None: as the Facility's applications imply."""
    fuels: tuple[str, ...] = ()
    new_curve: bool = False
    environmental_approvals: bool | None = None
    acknowledged: datetime | None = None
    source: Source | None = field(default=None, eq=False)

    @property
    def key(self) -> Key:
        return self.facility, self.component

    @property
    def in_service_from(self) -> date | None:
        return self.commercial_operation_date or self.full_operation_date

    def is_subject_of(self, item: Addressed) -> bool:
        return item.facility == self.facility and item.component in (None, self.component)

    def yet_to_enter_service(self, day: date) -> bool:
        return self.upgrade is not None or (self.in_service_from or date.min) >= day


@frozen
class Extension:
    """A new application deadline (2.1.1)."""

    to: datetime
    effective: datetime
    author: str
    reason: str
    source: Source | None = field(default=None, eq=False)


@frozen
class Document:
    """Supporting documentation (3.1.5). What is None was not stated, or does not apply."""

    facility: str
    component: str | None
    """None: it supports every component of the Facility."""
    file: InputFile
    kind: str | None = None
    contents: tuple[str, ...] | None = None
    """The names in a ZIP archive that could be opened."""
    received: datetime | None = None
    due: datetime | None = None
    """Set when AEMO asked for it under 4.4.3 or 9.1.3."""
    signed: bool | None = None
    conditions_met: bool | None = None
    covers_from: date | None = None
    covers_to: date | None = None
    source: Source | None = field(default=None, eq=False)


@frozen
class DsocShare:
    facility: str
    share_mw: Decimal | None
    source: Source | None = field(default=None, eq=False)


@frozen
class SharedDsoc:
    """A Declared Sent Out Capacity that Facilities share, and its owner's response (4.5)."""

    arrangement: str
    owner: str
    dsoc_mw: Decimal
    shares: tuple[DsocShare, ...]
    requested: date | None = None
    responded: date | None = None
    signed: bool = False
    source: Source | None = field(default=None, eq=False)
