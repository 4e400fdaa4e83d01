"""What a trace needs from beyond the cycle's own events."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from domain.audit.detail import RunDetail
from domain.cycle.stage import Run
from domain.cycle.state import Cycle
from domain.equations.equation import ConstraintEquation
from domain.trace import TraceNode


class Evidence(Protocol):
    def detail(self, run: Run) -> RunDetail:
        """The run's scenarios."""

    def cycle(self, year: int, until: int | None = None) -> Cycle:
        """Another cycle: at a position, or else at the moment of the trace."""

    def certification(self, position: int) -> TraceNode:
        """How the CRC that this event assigned was worked out."""

    def formulation(
        self, year: int, equations: Sequence[ConstraintEquation]
    ) -> Mapping[str, TraceNode]:
        """By id, how each of the equations that was formulated on this ledger came about."""
