"""The events of a `constraints/YEAR` stream.

A formulation is recorded whole, and starts with its model. It supersedes any earlier one of the
same Constraint Set.
"""

from typing import ClassVar

from attrs import field, frozen

from domain.equations.equation import ConstraintEquation
from domain.formulation.derivation import Flow
from domain.formulation.inputs import Adjustment, NetworkModel, NonThermalLimit, ThermalLimit
from domain.formulation.ports import Failure
from domain.formulation.selection import Dropped
from domain.formulation.verification import Trial, Verdict
from domain.ledger import Event
from domain.provenance import BlobId, InputFile


@frozen
class ModelRecorded(Event):
    type_name: ClassVar[str] = "constraints.model_recorded"
    model: NetworkModel
    network: InputFile
    files: tuple[InputFile, ...]
    bus_coefficients: BlobId
    """The coefficient that a new Facility would have, for each equation and bus."""
    product_version: str = field(eq=False)
    rule_book: str = "constraint-formulation/1"
    reason: str | None = field(default=None, eq=False)
    """Why it supersedes the earlier formulation of its Constraint Set."""


@frozen
class AdviceRecorded(Event):
    type_name: ClassVar[str] = "constraints.advice_recorded"
    thermal: tuple[ThermalLimit, ...]
    non_thermal: tuple[NonThermalLimit, ...]


@frozen
class AdjustmentDecided(Event):
    """5.1.4 and 5.1.7. The ledger records who made it."""

    type_name: ClassVar[str] = "constraints.adjustment_decided"
    adjustment: Adjustment


@frozen
class ContingencySetAside(Event):
    """It has no load flow, so none of its limits has Sensitivity Factors."""

    type_name: ClassVar[str] = "constraints.contingency_set_aside"
    contingency: str
    failure: Failure
    detail: str = field(eq=False)


@frozen
class LimitsDropped(Event):
    type_name: ClassVar[str] = "constraints.limits_dropped"
    dropped: tuple[Dropped, ...]


@frozen
class EquationFormulated(Event):
    type_name: ClassVar[str] = "constraints.equation_formulated"
    equation: ConstraintEquation
    thermal: bool
    monitored: str
    """The end of an element, or the name of Non-Thermal Limit Advice."""
    contingency: str
    flow: Flow | None
    """None where the advice gives the coefficients."""


@frozen
class EquationVerified(Event):
    type_name: ClassVar[str] = "constraints.equation_verified"
    equation: str
    trials: tuple[Trial, ...]
    verdict: Verdict


EVENTS = (
    ModelRecorded,
    AdviceRecorded,
    AdjustmentDecided,
    ContingencySetAside,
    LimitsDropped,
    EquationFormulated,
    EquationVerified,
)
