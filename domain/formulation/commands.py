"""Formulates a Constraint Set: selects the limits, derives their equations and verifies them."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TypeVar

import numpy as np
from attrs import define, evolve, field, frozen

from domain.arrays import Floats
from domain.equations.equation import ConstraintEquation
from domain.errors import Unsolvable
from domain.formulation import derivation, events, verification
from domain.formulation.derivation import Flow, to_places
from domain.formulation.dispatch import as_recorded, dispatches_at_limit
from domain.formulation.inputs import (
    Advice,
    LoadFlowMethod,
    NetworkModel,
    NonThermalLimit,
    ThermalLimit,
)
from domain.formulation.network import EVERY_OUTAGE, NIL, Contingency, Network
from domain.formulation.newcomers import node_coefficients
from domain.formulation.ports import AcLoadFlow, LoadFlow, NoLoadFlow, Sensitivities, SolvedFlow
from domain.formulation.selection import DropCause, Dropped, Selection, excess_range_mw
from domain.ledger import Event

SCREENING_LEVEL = 0.9
"""DC screening lowers each limit to this share, to allow for what it cannot see."""

T = TypeVar("T")
Advanced = Callable[[str, int, int], None]


@frozen(eq=False)
class NetworkStudy:
    """Everything that a formulation starts from. Its names have been checked."""

    model: NetworkModel
    network: Network
    advice: Advice
    contingencies: Mapping[str, Contingency]
    """By name, with the intact network first."""


@define
class Formulated:
    """What a formulation found."""

    equations: list[events.EquationFormulated] = field(factory=list)
    verified: list[events.EquationVerified] = field(factory=list)
    set_aside: dict[str, events.ContingencySetAside] = field(factory=dict)
    dropped: list[Dropped] = field(factory=list)
    node_coefficients: dict[str, Floats] = field(factory=dict)

    def events(self, advice: Advice) -> list[Event]:
        """Those that follow the model's."""
        return [
            events.AdviceRecorded(advice.thermal, advice.non_thermal),
            *map(events.AdjustmentDecided, advice.adjustments),
            *self.set_aside.values(),
            events.LimitsDropped(tuple(self.dropped)),
            *self.equations,
            *self.verified,
        ]


class ThermalLimits:
    """The limits that apply after each contingency. One that names it prevails over `ALL`."""

    def __init__(self, limits: Sequence[ThermalLimit], network: Network) -> None:
        self.limits = limits
        self.monitored = list(dict.fromkeys(limit.monitored for limit in limits))
        self.ends = np.array([network.ends[name].index for name in self.monitored], np.int64)
        self.limit_mw = np.array([float(x.conversion_factor * x.rating_mva) for x in limits])
        self._single = {outage.name for outage in network.single_outages}
        self._named: dict[str, dict[int, int]] = defaultdict(dict)
        place = {name: place for place, name in enumerate(self.monitored)}
        for number, limit in enumerate(limits):
            self._named[limit.contingency][place[limit.monitored]] = number

    def after(self, contingency: Contingency) -> dict[int, int]:
        """For each monitored element's place, the place of its limit."""
        applying = dict(self._named[EVERY_OUTAGE]) if contingency.name in self._single else {}
        for removed in np.flatnonzero(np.isin(self.ends, contingency.ends)).tolist():
            applying.pop(removed, None)
        return applying | self._named.get(contingency.name, {})


@frozen(eq=False)
class Formulator:
    study: NetworkStudy
    ac: AcLoadFlow
    dc: LoadFlow
    advanced: Advanced = lambda task, done, planned: None
    found: Formulated = field(factory=Formulated, init=False)

    def formulate(self, keep: Collection[str] = ()) -> Formulated:
        """`keep` holds identifiers that get an equation whatever the selection would say."""
        model, advice = self.study.model, self.study.advice
        try:
            self._load_flow.solve(self.study.contingencies[NIL])
        except NoLoadFlow as failed:
            raise Unsolvable(
                f"The intact network has no {model.method} load flow at Peak Demand: {failed} "
                "Mend the network, or give another dispatch in dispatch.csv."
            ) from None
        keep = {*keep, *(adjustment.equation for adjustment in advice.adjustments)}
        by_contingency: dict[str, list[ThermalLimit]] = defaultdict(list)
        for limit in self._select(keep):
            by_contingency[limit.contingency].append(limit)
        for name, limits in self._each("equations", list(by_contingency.items())):
            if solved := self._solve(name):
                self._add_thermal(limits, solved)
        for advised in advice.non_thermal:
            self._add_non_thermal(advised, advised.id_in(model) in keep)
        return self.found

    @property
    def _load_flow(self) -> LoadFlow:
        return self.ac if self.study.model.method is LoadFlowMethod.AC else self.dc

    def _each(self, task: str, items: Sequence[T]) -> Iterator[T]:
        for done, item in enumerate(items, 1):
            yield item
            self.advanced(task, done, len(items))

    def _solve(self, name: str) -> SolvedFlow | None:
        try:
            return self._load_flow.solve(self.study.contingencies[name])
        except NoLoadFlow as failed:
            aside = events.ContingencySetAside(name, failed.failure, str(failed))
            self.found.set_aside[name] = aside
            return None

    def _select(self, keep: Collection[str]) -> list[ThermalLimit]:
        """2.1.1 and 2.1.2. A limit that is kept by decision covers no other, as it may be eased."""
        model = self.study.model
        limits = ThermalLimits(self.study.advice.thermal, self.study.network)
        contingencies = list(self.study.contingencies.values())
        selection = Selection(model, limits.monitored, list(self.study.contingencies))
        screened_out = self._screened_out(limits) if model.screens and model.selects else set()
        kept = []
        for place, contingency in enumerate(self._each("contingencies", contingencies)):
            applying = limits.after(contingency)
            for monitored in self._decided(limits, contingency, applying, keep):
                kept.append((monitored, place))
                del applying[monitored]
            rest = np.array(list(applying), np.int64)
            if contingency.name in screened_out:
                selection.drop(rest, place, DropCause.SCREENED)
            elif applying and (solved := self._solve(contingency.name)):
                found = solved.sensitivities(limits.ends[rest].tolist())
                selection.offer(rest, place, found, limits.limit_mw[list(applying.values())])
        kept += selection.kept()
        self.found.dropped += selection.dropped()
        applying_at = {place: limits.after(contingencies[place]) for place in {p for _, p in kept}}
        return [
            evolve(limits.limits[applying_at[place][m]], contingency=contingencies[place].name)
            for m, place in sorted(kept)
        ]

    def _decided(
        self,
        limits: ThermalLimits,
        contingency: Contingency,
        applying: Mapping[int, int],
        keep: Collection[str],
    ) -> list[int]:
        model = self.study.model
        if not model.selects:
            return list(applying)
        if not any(f"{{{contingency.name}}}" in identifier for identifier in keep):
            return []
        return [
            monitored
            for monitored, number in applying.items()
            if evolve(limits.limits[number], contingency=contingency.name).id_in(model) in keep
        ]

    def _screened_out(self, limits: ThermalLimits) -> set[str]:
        """The contingencies that need no equation in DC, even with lowered limits."""
        names = list(self.study.contingencies)
        selection, solved = Selection(self.study.model, limits.monitored, names), set()
        for place, name in enumerate(self._each("screening", names)):
            if applying := limits.after(self.study.contingencies[name]):
                monitored = np.array(list(applying), np.int64)
                try:
                    flow = self.dc.solve(self.study.contingencies[name])
                except NoLoadFlow:
                    continue  # it goes on to AC, which reports it
                lowered = SCREENING_LEVEL * limits.limit_mw[list(applying.values())]
                found = flow.sensitivities(limits.ends[monitored].tolist())
                selection.offer(monitored, place, found, lowered)
                solved.add(name)
        return solved - {NIL} - {names[place] for _, place in selection.kept()}

    def _add_thermal(self, limits: Sequence[ThermalLimit], solved: SolvedFlow) -> None:
        model = self.study.model
        ends = [self.study.network.ends[limit.monitored].index for limit in limits]
        found, at_nodes = solved.sensitivities(ends), solved.node_factors(ends)
        for row, limit in enumerate(limits):
            flow, by_node = _flow(found, [row]), at_nodes[row]
            adjustments = self.study.advice.adjustments_of(limit.id_in(model))
            if any(adjustment.factors_at_limit for adjustment in adjustments):
                first, *_ = derivation.thermal_equations(model, limit, flow, adjustments)
                flow, by_node = self._at_limit(first, limit, ends[row]) or (flow, by_node)
            for equation in derivation.thermal_equations(model, limit, flow, adjustments):
                self._add(equation, limit, flow, [ends[row]], by_node)

    def _at_limit(
        self, equation: ConstraintEquation, limit: ThermalLimit, end: int
    ) -> tuple[Flow, Floats] | None:
        """2.2.3: the factors by Facility and by node, if a dispatch at the limit has a solution."""
        contingency = self.study.contingencies[limit.contingency]
        for dispatch in map(as_recorded, dispatches_at_limit(self.study.model, equation, starts=1)):
            with suppress(NoLoadFlow):
                solved = self.ac.solve_at(contingency, np.array(dispatch, float))
                flow = evolve(_flow(solved.sensitivities([end]), [0]), dispatch_mw=dispatch)
                return flow, solved.node_factors([end])[0]
        return None

    def _add_non_thermal(self, limit: NonThermalLimit, keep: bool) -> None:
        model = self.study.model
        if not limit.applicable:
            return self._drop(limit, DropCause.NOT_APPLICABLE)
        ends = [self.study.network.ends[name].index for name in limit.monitored]
        flow, at_nodes = None, np.zeros(0)
        if limit.transfer is None:
            if not (solved := self._solve(limit.contingency)):
                return None
            flow = _flow(solved.sensitivities(ends), list(range(len(ends))))
            at_nodes = solved.node_factors(ends).sum(axis=0)
        adjustments = self.study.advice.adjustments_of(limit.id_in(model))
        for equation in derivation.non_thermal_equations(model, limit, flow, adjustments):
            selects = model.selects and not keep
            if selects and excess_range_mw(model, equation)[1] <= 0:
                self._drop(limit, DropCause.CANNOT_BIND)
            elif selects and not equation.lhs.dispatch:
                self._drop(limit, DropCause.NO_FACILITY)
            else:
                self._add(equation, limit, flow, ends, at_nodes)
        return None

    def _drop(self, limit: NonThermalLimit, cause: DropCause) -> None:
        self.found.dropped.append(Dropped(limit.name, cause, 1, (limit.contingency,)))

    def _add(
        self,
        equation: ConstraintEquation,
        limit: ThermalLimit | NonThermalLimit,
        flow: Flow | None,
        ends: Sequence[int],
        at_nodes: Floats,
    ) -> None:
        model, found = self.study.model, self.found
        name = limit.monitored if isinstance(limit, ThermalLimit) else limit.name
        thermal = isinstance(limit, ThermalLimit)
        found.equations.append(
            events.EquationFormulated(equation, thermal, name, limit.contingency, flow)
        )
        found.node_coefficients[equation.id] = node_coefficients(
            model, self.study.network, limit, at_nodes
        )
        if ends and model.verification_scenarios:
            contingency = self.study.contingencies[limit.contingency]
            tried = tuple(verification.trials(model, equation, limit, contingency, ends, self.ac))
            verdict = verification.verdict(model, tried)
            found.verified.append(events.EquationVerified(equation.id, tried, verdict))


def _flow(found: Sensitivities, rows: list[int]) -> Flow:
    """The sum of these rows, as it is recorded."""
    factors = found.facilities[rows].sum(axis=0).tolist()
    return Flow(
        to_places(found.flow_mw[rows].sum(), derivation.MW_PLACES),
        tuple(to_places(factor, derivation.FACTOR_PLACES) for factor in factors),
        to_places(found.demand[rows].sum(), derivation.DEMAND_FACTOR_PLACES),
    )
