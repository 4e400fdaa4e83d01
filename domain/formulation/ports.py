"""What the rules need from a load flow."""

from collections.abc import Sequence
from enum import StrEnum
from typing import Protocol

from attrs import frozen

from domain.arrays import Floats
from domain.errors import Unsolvable
from domain.formulation.network import Contingency


class Failure(StrEnum):
    ISLANDS = "islands"
    DOES_NOT_CONVERGE = "does_not_converge"


class NoLoadFlow(Unsolvable):
    """The network has no solution after a contingency. The message says where it fails."""

    def __init__(self, failure: Failure, detail: str) -> None:
        super().__init__(detail)
        self.failure = failure


@frozen(eq=False)
class Sensitivities:
    """2.2.4(b) to (d), with a row for each end that was asked for."""

    flow_mw: Floats
    facilities: Floats
    """Equation 3: a column for each Facility of the model."""
    demand: Floats
    """Equation 4."""


class SolvedFlow(Protocol):
    """The network after one contingency, with the Swing Bus at the Reference Node."""

    def sensitivities(self, ends: Sequence[int]) -> Sensitivities: ...

    def node_factors(self, ends: Sequence[int]) -> Floats:
        """Equation 3 for an injection at each node, with a row for each end."""


class LoadFlow(Protocol):
    def solve(self, contingency: Contingency) -> SolvedFlow:
        """At the model's own dispatch. Raises `NoLoadFlow`."""


class SolvedAcFlow(SolvedFlow, Protocol):
    def transfers(self) -> tuple[Floats, Floats]:
        """The MW and the MVA that enter each end."""


class AcLoadFlow(LoadFlow, Protocol):
    def solve_at(self, contingency: Contingency, dispatch_mw: Floats) -> SolvedAcFlow:
        """With the same load, at another dispatch. Raises `NoLoadFlow`."""
