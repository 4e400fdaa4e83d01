"""Which regions a directed unit's energy can reach (footnotes 11 and 22)."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime

from domain.rbf.inputs import InterconnectorFlow
from domain.rbf.regions import ESTABLISHED_BOUNDARIES, Boundary, Region


class Interconnectors:
    def __init__(self, flows: Iterable[InterconnectorFlow]) -> None:
        self._names: dict[Boundary, set[str]] = {known: set() for known in ESTABLISHED_BOUNDARIES}
        self._constrained: dict[datetime, list[InterconnectorFlow]] = defaultdict(list)
        for flow in flows:
            names = self._names.setdefault(flow.boundary, set())
            if flow.interconnector:
                names.add(flow.interconnector)
            if flow.constrained:
                self._constrained[flow.interval].append(flow)

    def constrained(self, interval: datetime) -> Sequence[InterconnectorFlow]:
        return self._constrained.get(interval, ())

    def reach(self, start: Region, interval: datetime) -> set[Region]:
        """Only a constraint on flow away from the unit stops its energy, and only on that path."""
        reached, frontier = {start}, [start]
        while frontier:
            here = frontier.pop()
            for boundary in self._names:
                ends = {boundary.one, boundary.other}
                if here in ends and not self._closed(boundary, here, interval):
                    frontier += ends - reached
                    reached |= ends
        return reached

    def _closed(self, boundary: Boundary, leaving: Region, interval: datetime) -> bool:
        """Of parallel interconnectors, one with headroom is enough to keep it open."""
        full = {
            flow.interconnector
            for flow in self.constrained(interval)
            if flow.boundary == boundary and flow.from_region is leaving
        }
        return None in full or (bool(full) and full >= self._names[boundary])
