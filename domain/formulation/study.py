"""What a formulation starts from, and the limits that apply after each of its contingencies."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from domain.arrays import Floats, Ints
from domain.formulation.inputs import CONVERSION_FACTOR, Advice, NetworkModel, ThermalLimit
from domain.formulation.network import EVERY_OUTAGE, Contingency, End, Network

_NONE = -1


@frozen(eq=False)
class NetworkStudy:
    """Everything that a formulation starts from. Its names have been checked."""

    model: NetworkModel
    network: Network
    advice: Advice
    contingencies: Mapping[str, Contingency]
    """They are held by name, with the intact network first."""
    watches: bool = True
    """Whether the elements that have no limit advice are judged too."""

    @cached_property
    def limits(self) -> "ThermalLimits":
        return ThermalLimits(self)


class ThermalLimits:
    """Gives a place to each end that has limit advice, and after those to each that is watched.

    After each contingency for which the advice gives it no limit, a watched end is held against
    the network's own rating. That finds the gaps in the advice.
    """

    def __init__(self, study: NetworkStudy) -> None:
        self._limits = limits = study.advice.thermal
        names = list(dict.fromkeys(limit.monitored for limit in limits))
        self._single = {outage.name for outage in study.network.single_outages}
        watched = dict(_watched(study, self._single)) if study.watches else {}
        self.advised = len(names)
        self.monitored = [*names, *watched]
        ends = [*(study.network.ends[name] for name in names), *watched.values()]
        self.ends = np.array([end.index for end in ends], np.int64)
        own_mw = [
            float(CONVERSION_FACTOR) * float(e.rating_mva or np.nan) for e in watched.values()
        ]
        self._mw = np.array([float(x.conversion_factor * x.rating_mva) for x in limits] + own_mw)
        self._named: dict[str, dict[int, int]] = defaultdict(dict)
        place = {name: place for place, name in enumerate(names)}
        for number, limit in enumerate(limits):
            self._named[limit.contingency][place[limit.monitored]] = number
        twins = [
            (own, place[name]) for own, name in enumerate(watched, len(names)) if name in place
        ]
        self._twins = np.array(twins, np.int64).reshape(-1, 2).T
        self._always = np.array([*[_NONE] * len(names), *range(len(limits), len(self._mw))], int)
        self._after_single = _with(self._always, self._named.get(EVERY_OUTAGE, {}))

    @property
    def covers_every_outage(self) -> bool:
        return EVERY_OUTAGE in self._named

    def after(self, contingency: Contingency) -> tuple[Ints, Floats]:
        """The places that have a limit after the contingency, and those limits in MW."""
        numbers = self._numbers(contingency)
        places = np.flatnonzero(numbers != _NONE)
        return places, self._mw[numbers[places]]

    def advice(
        self, contingency: Contingency, places: Ints | None = None
    ) -> dict[int, ThermalLimit]:
        """The advice for each of these places, or for all that have some, after the contingency."""
        numbers = self._numbers(contingency)[: self.advised]
        return {
            place: evolve(self._limits[numbers[place]], contingency=contingency.name)
            for place in (np.flatnonzero(numbers != _NONE) if places is None else places).tolist()
        }

    def _numbers(self, contingency: Contingency) -> Ints:
        """A limit that names its contingency prevails over one for every outage."""
        general = self._after_single if contingency.name in self._single else self._always
        numbers = _with(general, self._named.get(contingency.name, {}))
        watched, advised = self._twins
        numbers[watched[numbers[advised] != _NONE]] = _NONE
        numbers[np.isin(self.ends, contingency.ends)] = _NONE
        return numbers


def _with(numbers: Ints, changes: Mapping[int, int]) -> Ints:
    numbers = numbers.copy()
    numbers[list(changes)] = list(changes.values())
    return numbers


def _watched(study: NetworkStudy, single: set[str]) -> Iterator[tuple[str, End]]:
    """An element without a rating has one place, and none if the advice gives it a rating."""
    advised = {limit.monitored for limit in study.advice.thermal}
    pairs = {(limit.monitored, limit.contingency) for limit in study.advice.thermal}
    needed = {EVERY_OUTAGE if name in single else name for name in study.contingencies}
    decided = {each.element for each in study.advice.unmonitored}
    for element in (each for each in study.network.elements if each.name not in decided):
        for ends in zip(element.ends[::2], element.ends[1::2], strict=True):
            if ends[0].rating_mva:
                lacking = (e for e in ends if any((e.name, c) not in pairs for c in needed))
                yield from ((end.name, end) for end in lacking)
            elif advised.isdisjoint(end.name for end in ends):
                yield element.name if len(element.ends) == 2 else ends[0].name, ends[0]
