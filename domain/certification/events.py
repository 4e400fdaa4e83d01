"""The events of a `certification/YEAR` stream.

Each recording opens with an `AssessmentOpened` and states everything in full, so it stands alone
and supersedes those before it.
"""

from datetime import date, datetime
from decimal import Decimal
from typing import ClassVar

from attrs import field, frozen

from domain.certification.applications import Application, Document, Extension, SharedDsoc
from domain.certification.decisions import Decision
from domain.certification.findings import Assessment
from domain.certification.inputs import Terms
from domain.ledger import FIRST_VERSION, Event
from domain.provenance import InputFile


@frozen
class AssessmentOpened(Event):
    type_name: ClassVar[str] = "certification.assessment_opened"
    terms: Terms
    assessed_at: datetime = field(eq=False)
    files: tuple[InputFile, ...] = field(eq=False)
    cautions: tuple[str, ...] = field(eq=False)
    reason: str | None = field(eq=False)
    """Why it supersedes the assessment before it."""
    product_version: str = field(default=FIRST_VERSION, eq=False)


@frozen
class DeadlineExtended(Event):
    type_name: ClassVar[str] = "certification.deadline_extended"
    extension: Extension


@frozen
class ApplicationReceived(Event):
    type_name: ClassVar[str] = "certification.application_received"
    application: Application


@frozen
class ApplicationAcknowledged(Event):
    """4.1.1."""

    type_name: ClassVar[str] = "certification.application_acknowledged"
    facility: str
    component: str
    received: datetime
    acknowledged: datetime
    due: date


@frozen
class AmendmentReceived(Event):
    type_name: ClassVar[str] = "certification.amendment_received"
    application: Application


@frozen
class DocumentReceived(Event):
    type_name: ClassVar[str] = "certification.document_received"
    document: Document


@frozen
class SharedDsocRecorded(Event):
    type_name: ClassVar[str] = "certification.shared_dsoc_recorded"
    shared: SharedDsoc


@frozen
class DecisionRecorded(Event):
    type_name: ClassVar[str] = "certification.decision_recorded"
    decision: Decision


@frozen
class CapacityAssigned(Event):
    type_name: ClassVar[str] = "certification.capacity_assigned"
    facility: str
    crc_mw: Decimal
    assessment: Assessment


@frozen
class ApplicationRejected(Event):
    type_name: ClassVar[str] = "certification.application_rejected"
    facility: str
    assessment: Assessment


EVENTS = (
    AssessmentOpened,
    DeadlineExtended,
    ApplicationReceived,
    ApplicationAcknowledged,
    AmendmentReceived,
    DocumentReceived,
    SharedDsocRecorded,
    DecisionRecorded,
    CapacityAssigned,
    ApplicationRejected,
)
