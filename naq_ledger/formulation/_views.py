"""What a formulation found, for people to read."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

from attrs import frozen

from domain.errors import NotFound
from domain.formulation.inputs import ThermalLimit
from domain.formulation.selection import Dropped
from domain.formulation.state import ConstraintSet, constraints_stream, fold, standing
from domain.formulation.verification import Verdict, worst_error_percent
from domain.ledger import Ledger
from naq_ledger._ledgers import AsOf, position_of

_DOUBTS = {
    Verdict.OUTSIDE_TOLERANCE: "an error beyond the tolerance of {tolerance}%",
    Verdict.NO_LOAD_FLOW: "a dispatch at the limit with no AC load flow",
}


@frozen
class FormulatedEquation:
    id: str
    terms: int
    """On the LHS."""
    rating_mva: Decimal | None
    error_percent: Decimal | None
    """The largest in size. Above zero, the element carries more than its limit."""
    verdict: str
    main_cause: str | None
    """Of a thermal equation's error, when that is outside the tolerance."""


@frozen
class SetAside:
    """A contingency that has no load flow."""

    contingency: str
    failure: str
    detail: str


@frozen
class Formulation:
    constraint_set: str
    method: str
    equations: tuple[FormulatedEquation, ...]
    dropped: tuple[Dropped, ...]
    set_aside: tuple[SetAside, ...]
    warnings: tuple[str, ...]
    failed_verification: int
    """How many equations are beyond the tolerance, or have a dispatch with no load flow."""
    event: int | None
    """The position at which the ledger holds it."""


def show_formulations(ledger: Ledger, cycle: int, *, as_of: AsOf = None) -> list[Formulation]:
    """The latest formulation of each of a cycle's Constraint Sets."""
    return [
        view(each) for each in standing(require_sets(ledger, cycle, position_of(ledger, as_of)))
    ]


def recorded_sets(ledger: Ledger, cycle: int, until: int | None) -> list[ConstraintSet]:
    return fold(ledger.read(constraints_stream(cycle), until=until))


def require_sets(ledger: Ledger, cycle: int, until: int | None) -> list[ConstraintSet]:
    if formulations := recorded_sets(ledger, cycle, until):
        return formulations
    held = "has no" if until is None else f"had at position {until} no"
    raise NotFound(f"The ledger {held} formulation for cycle {cycle}.", code="no_formulation")


def view(formulated: ConstraintSet) -> Formulation:
    equations = tuple(_equations(formulated))
    verdicts = Counter(equation.verdict for equation in equations)
    tolerance = formulated.model.error_tolerance_percent
    doubts = [
        f"Verification found {doubt.format(tolerance=tolerance)} in {verdicts[verdict]} of "
        f"{len(equations)} equations. Decide on an adjustment, or accept it (5.1.3)."
        for verdict, doubt in _DOUBTS.items()
        if verdicts[verdict]
    ]
    return Formulation(
        formulated.model.constraint_set,
        formulated.model.method,
        equations,
        tuple(formulated.dropped),
        tuple(SetAside(a.contingency, a.failure, a.detail) for a in formulated.set_aside),
        (*formulated.cautions(), *doubts),
        sum(verdicts[verdict] for verdict in _DOUBTS),
        formulated.recorded.position or None,
    )


def _equations(formulated: ConstraintSet) -> Iterator[FormulatedEquation]:
    for identifier, fact in formulated.equations.items():
        limit, verified = formulated.limit_of(fact.event), formulated.verified.get(identifier)
        yield FormulatedEquation(
            identifier,
            len(fact.event.equation.lhs.dispatch),
            limit.rating_mva if isinstance(limit, ThermalLimit) else None,
            worst_error_percent(verified.event.trials) if verified else None,
            formulated.verdict(identifier),
            formulated.main_cause(identifier),
        )
