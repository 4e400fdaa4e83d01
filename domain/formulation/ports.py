"""What the rules need from a load flow."""

from collections.abc import Sequence
from decimal import Decimal
from enum import StrEnum
from typing import Protocol

from attrs import frozen

from domain.arrays import Floats
from domain.errors import Unsolvable
from domain.formulation.network import Contingency


class Failure(StrEnum):
    ISLANDS = "islands"
    """Only the first release recorded this."""
    DOES_NOT_CONVERGE = "does_not_converge"


class NoLoadFlow(Unsolvable):
    """The network has no solution after a contingency. The message says where it fails."""

    def __init__(self, failure: Failure, detail: str) -> None:
        super().__init__(detail)
        self.failure = failure


def diverged(where: str) -> NoLoadFlow:
    return NoLoadFlow(Failure.DOES_NOT_CONVERGE, f"the load flow does not converge; {where}.")


@frozen(eq=False)
class Sensitivities:
    """2.2.4(b) to (d), with a row for each end that was asked for."""

    flow_mw: Floats
    facilities: Floats
    """Equation 3 gives a column for each Facility of the model."""
    demand: Floats
    """Equation 4 gives it."""


@frozen
class Islanded:
    """What a contingency cuts off from the Reference Node. It goes out with it (2.2.4(a))."""

    buses: tuple[str, ...]
    facilities: tuple[str, ...]
    demand_percent: Decimal
    """This is its share of the load that is scaled."""


class SolvedFlow(Protocol):
    """The network after one contingency, with the Swing Bus at the Reference Node."""

    def islanded(self) -> Islanded | None: ...

    def sensitivities(self, ends: Sequence[int]) -> Sensitivities: ...

    def node_factors(self, ends: Sequence[int]) -> Floats:
        """Equation 3 for an injection at each node, with a row for each end."""


class LoadFlow(Protocol):
    def solve(self, contingency: Contingency) -> SolvedFlow:
        """Solves at the model's own dispatch, or raises `NoLoadFlow`."""


class SolvedAcFlow(SolvedFlow, Protocol):
    def transfers(self) -> tuple[Floats, Floats]:
        """The MW and the MVA that enter each end."""


class AcLoadFlow(LoadFlow, Protocol):
    def solve_at(self, contingency: Contingency, dispatch_mw: Floats) -> SolvedAcFlow:
        """Solves with the same load at another dispatch, or raises `NoLoadFlow`."""
