"""An RCM Constraint Equation, such as `0.7*GEN_B - 0.8*GEN_A <= 90 + 0.05*PD - 12*ON(GEN_C)`."""

from collections.abc import Iterable
from decimal import Decimal
from enum import StrEnum

from attrs import field, frozen

from domain.provenance import Source
from domain.quantities import ZERO


class Operator(StrEnum):
    AT_MOST = "<="
    EQUAL = "="
    AT_LEAST = ">="


@frozen
class Term:
    coefficient: Decimal
    facility: str


def _gathered(terms: Iterable[Term]) -> tuple[Term, ...]:
    sums: dict[str, Decimal] = {}
    for term in terms:
        sums[term.facility] = sums.get(term.facility, ZERO) + term.coefficient
    return tuple(Term(sums[facility], facility) for facility in sorted(sums))


@frozen
class Expression:
    """One side of an equation. It has one term a Facility, in order, however it was written."""

    dispatch: tuple[Term, ...] = field(default=(), converter=_gathered)
    """Multiples of a Facility's dispatch, its upgrades included."""
    on: tuple[Term, ...] = field(default=(), converter=_gathered)
    """Multiples of ON(F), which is 1 when F's Initial Dispatch Value is above zero."""
    peak_demand: Decimal = ZERO
    constant: Decimal = ZERO

    @property
    def facilities(self) -> frozenset[str]:
        return frozenset(term.facility for term in self.dispatch + self.on)


@frozen
class Condition:
    """ON(F), or its negation when `on` is false."""

    facility: str
    on: bool = True


@frozen
class ConstraintEquation:
    id: str
    lhs: Expression
    operator: Operator
    rhs: Expression
    when: Condition | None = None
    capacity_year: int | None = None
    from_step: str | None = None
    source: Source | None = field(default=None, eq=False)
    until_step: str | None = None
    """The last step in which it applies."""

    @property
    def facilities(self) -> frozenset[str]:
        named = self.lhs.facilities | self.rhs.facilities
        return named if self.when is None else named | {self.when.facility}
