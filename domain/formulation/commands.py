"""Formulates a Constraint Set: selects the limits, derives their equations and verifies them."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from typing import TypeVar

import numpy as np
from attrs import define, field

from domain.arrays import Floats, Ints
from domain.equations.equation import ConstraintEquation
from domain.formulation import derivation, events, verification
from domain.formulation.derivation import Flow
from domain.formulation.dispatch import as_recorded, as_row, dispatches_at_limit
from domain.formulation.inputs import NonThermalLimit, ThermalLimit
from domain.formulation.network import NIL, Contingency
from domain.formulation.newcomers import node_coefficients
from domain.formulation.ports import AcLoadFlow, LoadFlow, NoLoadFlow
from domain.formulation.selection import DropCause, Dropped, Selection, excess_range_mw
from domain.formulation.solving import Solved, Solver
from domain.formulation.study import NetworkStudy as NetworkStudy
from domain.ledger import Event

SCREENING_LEVEL = 0.9
"""DC screening lowers each limit to this share, to allow for what it cannot see."""

T = TypeVar("T")
Advanced = Callable[[str, int, int], None]


@define
class Formulated:
    """What a formulation found."""

    equations: list[events.EquationFormulated] = field(factory=list)
    verified: list[events.EquationVerified] = field(factory=list)
    dropped: list[Dropped] = field(factory=list)
    node_coefficients: dict[str, Floats] = field(factory=dict)


class Formulator:
    def __init__(
        self,
        study: NetworkStudy,
        ac: AcLoadFlow,
        dc: LoadFlow,
        advanced: Advanced = lambda task, done, planned: None,
    ) -> None:
        self.study, self.found = study, Formulated()
        self._ac, self._dc, self._advanced = ac, dc, advanced
        self._solver = Solver(study, ac, dc)
        self._selection = self._new_selection()

    def formulate(self, keep: Collection[str] = ()) -> Formulated:
        """`keep` holds identifiers that get an equation whatever the selection would say."""
        model, advice, found = self.study.model, self.study.advice, self.found
        self.derive(self.select(keep))
        for limit in advice.non_thermal:
            identifier = limit.id_in(model)
            self._add_non_thermal(
                limit, identifier in keep or bool(advice.adjustments_of(identifier))
            )
        equations = (each.equation for each in found.equations if not each.equation.when)
        excesses = (excess for e in equations if not (excess := derivation.excess_of(e)).on)
        if self.study.limits.advised < len(self.study.limits.monitored):
            rows = np.array([as_row(model, excess) for excess in excesses])
            self._selection.hold(rows.reshape(-1, len(model.facilities) + 2))
        found.dropped[:0] = self._selection.dropped()
        return found

    def events(self) -> list[Event]:
        """Those that follow the model's, once it is formulated."""
        study, advice, found = self.study, self.study.advice, self.found
        outages = study.network.single_outages if advice.thermal else []
        studied = events.ContingenciesStudied(
            tuple(self._solver.outcomes.values()),
            tuple(outage.name for outage in outages if outage.name not in study.contingencies),
            tuple(
                element.name
                for element in study.network.elements
                if element.circuits > 1 and study.limits.covers_every_outage
            ),
        )
        return [
            events.AdviceRecorded(advice.thermal, advice.non_thermal, advice.unmonitored),
            *map(events.AdjustmentDecided, advice.adjustments),
            *self._solver.set_aside.values(),
            studied,
            events.LimitsDropped(tuple(found.dropped)),
            *found.equations,
            *found.verified,
        ]

    def select(self, keep: Collection[str] = ()) -> list[ThermalLimit]:
        """2.1.1 and 2.1.2. A limit that is kept by decision covers no other, as it may be eased."""
        model, limits, selection = self.study.model, self.study.limits, self._selection
        keep = {*keep, *(adjustment.equation for adjustment in self.study.advice.adjustments)}
        contingencies = list(self.study.contingencies.values())
        screened_out = self._screened_out() if model.screens and model.selects else set()
        kept: dict[int, list[int]] = defaultdict(list)
        for place, contingency in enumerate(self._each("contingencies", contingencies)):
            applying, limit_mw = limits.after(contingency)
            kept[place] = self._decided(contingency, applying, keep)
            rest = ~np.isin(applying, kept[place])
            if contingency.name in screened_out:
                selection.drop(applying[rest & ~np.isnan(limit_mw)], place, DropCause.SCREENED)
                selection.drop_unrated(applying[np.isnan(limit_mw)], place)
            elif rest.any() and (solved := self._solver.solve(contingency.name)):
                found = solved.flow.sensitivities(limits.ends[applying[rest]].tolist())
                dispatch = np.array(solved.dispatch_mw or model.dispatch_mw, float)
                selection.offer(applying[rest], place, found, limit_mw[rest], dispatch)
        for monitored, place in selection.kept(limits.advised):
            kept[place].append(monitored)
        chosen = {
            (monitored, place): limit
            for place, places in kept.items()
            if places
            for monitored, limit in limits.advice(contingencies[place], np.array(places)).items()
        }
        return [chosen[pair] for pair in sorted(chosen)]

    def derive(self, limits: Sequence[ThermalLimit]) -> Formulated:
        """Gives each limit its equation, and verifies it."""
        by_contingency: dict[str, list[ThermalLimit]] = defaultdict(list)
        for limit in limits:
            by_contingency[limit.contingency].append(limit)
        for name, after in self._each("equations", list(by_contingency.items())):
            if solved := self._solver.solve(name):
                self._add_thermal(after, solved)
        return self.found

    def _new_selection(self) -> Selection:
        study = self.study
        return Selection(study.model, study.limits.monitored, list(study.contingencies))

    def _each(self, task: str, items: Sequence[T]) -> Iterator[T]:
        for done, item in enumerate(items, 1):
            yield item
            self._advanced(task, done, len(items))

    def _decided(
        self, contingency: Contingency, applying: Ints, keep: Collection[str]
    ) -> list[int]:
        model, limits = self.study.model, self.study.limits
        if not model.selects:
            return list(applying[applying < limits.advised].tolist())
        if not any(f"{{{contingency.name}}}" in identifier for identifier in keep):
            return []
        return [place for place, x in limits.advice(contingency).items() if x.id_in(model) in keep]

    def _screened_out(self) -> set[str]:
        """The contingencies that leave no equation or overload in DC, even with lowered limits."""
        names, limits = list(self.study.contingencies), self.study.limits
        selection, needed = self._new_selection(), {NIL}
        for place, name in enumerate(self._each("screening", names)):
            applying, limit_mw = limits.after(self.study.contingencies[name])
            try:
                flow = self._dc.solve(self.study.contingencies[name])
            except NoLoadFlow:
                needed.add(name)
                continue
            found = flow.sensitivities(limits.ends[applying].tolist())
            selection.offer(applying, place, found, SCREENING_LEVEL * limit_mw)
        needed |= {names[place] for _, place in selection.kept()}
        return set(names) - needed - {names[place] for place in selection.overloading()}

    def _add_thermal(self, limits: Sequence[ThermalLimit], solved: Solved) -> None:
        model = self.study.model
        ends = [self.study.network.ends[limit.monitored].index for limit in limits]
        found, at_nodes = solved.flow.sensitivities(ends), solved.flow.node_factors(ends)
        for row, limit in enumerate(limits):
            flow, by_node = solved.recorded(found, [row]), at_nodes[row]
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
                flow = self._ac.solve_at(contingency, np.array(dispatch, float))
                recorded = Solved(flow, dispatch).recorded(flow.sensitivities([end]), [0])
                return recorded, flow.node_factors([end])[0]
        return None

    def _add_non_thermal(self, limit: NonThermalLimit, keep: bool) -> None:
        model = self.study.model
        if not limit.applicable:
            return self._drop(limit, DropCause.NOT_APPLICABLE)
        ends = [self.study.network.ends[name].index for name in limit.monitored]
        flow, at_nodes = None, np.zeros(0)
        if limit.transfer is None:
            if not (solved := self._solver.solve(limit.contingency)):
                return None
            flow = solved.recorded(solved.flow.sensitivities(ends), range(len(ends)))
            at_nodes = solved.flow.node_factors(ends).sum(axis=0)
        adjustments = self.study.advice.adjustments_of(limit.id_in(model))
        for equation in derivation.non_thermal_equations(model, limit, flow, adjustments):
            selects = model.selects and not keep
            if selects and excess_range_mw(model, equation)[1] <= 0:
                self._drop(limit, DropCause.CANNOT_BIND)
            elif selects and not equation.lhs.dispatch:
                self._drop(limit, DropCause.NO_FACILITY, tuple(sorted(equation.facilities)))
            else:
                self._add(equation, limit, flow, ends, at_nodes)
        return None

    def _drop(
        self, limit: NonThermalLimit, cause: DropCause, affected: tuple[str, ...] | None = None
    ) -> None:
        self.found.dropped.append(
            Dropped(limit.name, cause, 1, (limit.contingency,), None, affected)
        )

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
            tried = tuple(verification.trials(model, equation, limit, contingency, ends, self._ac))
            verdict = verification.verdict(model, tried)
            found.verified.append(events.EquationVerified(equation.id, tried, verdict))
