"""Which regions a directed unit's energy can reach (footnotes 11 and 22)."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from domain.names import plain
from domain.rbf.inputs import DirectionInputs, InterconnectorFlow
from domain.rbf.intervals import end_of, flow_minutes
from domain.rbf.regions import ESTABLISHED_BOUNDARIES, Boundary, Region

# AEMO works a limit out after dispatch, so a flow that is at one can miss it by a few kW.
HEADROOM_MW = Decimal("0.1")


def at_limit(flow_mw: Decimal, limit_mw: Decimal) -> bool:
    """Whether no more can flow this way. Either figure is negative if it is the other way."""
    return limit_mw - flow_mw < HEADROOM_MW


class Interconnectors:
    """Each moment that it takes is the end of five minutes."""

    def __init__(self, inputs: DirectionInputs) -> None:
        self._minutes = flow_minutes(inputs)
        self._names: dict[Boundary, set[str]] = {known: set() for known in ESTABLISHED_BOUNDARIES}
        self._constrained: dict[datetime, list[InterconnectorFlow]] = defaultdict(list)
        for flow in inputs.flows:
            names = self._names.setdefault(flow.boundary, set())
            if flow.interconnector:
                names.add(plain(flow.interconnector))
            if flow.constrained:
                self._constrained[flow.interval].append(flow)

    def constrained(self, moment: datetime) -> Sequence[InterconnectorFlow]:
        return self._constrained.get(end_of(moment, self._minutes), ())

    def reach(self, start: Region, moment: datetime) -> set[Region]:
        """Only a constraint on flow away from the unit stops its energy, and only on that path."""
        reached, frontier = {start}, [start]
        while frontier:
            here = frontier.pop()
            for boundary in self._names:
                ends = {boundary.one, boundary.other}
                if here in ends and not self._closed(boundary, here, moment):
                    frontier += ends - reached
                    reached |= ends
        return reached

    def _closed(self, boundary: Boundary, leaving: Region, moment: datetime) -> bool:
        """Of parallel interconnectors, one with headroom is enough to keep it open."""
        full = {
            flow.interconnector and plain(flow.interconnector)
            for flow in self.constrained(moment)
            if flow.boundary == boundary and flow.from_region is leaving
        }
        return None in full or (bool(full) and full >= self._names[boundary])
