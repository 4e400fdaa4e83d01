"""What held an entity down in the scenario at its 5th percentile."""

from decimal import Decimal
from functools import cached_property

from attrs import frozen

from domain.audit.course import Appearance
from domain.audit.detail import RunDetail
from domain.audit.scenario import EntityDispatch, EquationLoading, Scenario
from domain.equations.equation import ConstraintEquation
from domain.quantities import TOLERANCE_MW, total
from domain.step.model import NaqEntity
from domain.step.outcomes import NEUTRAL
from domain.step.readings import RelaxedCosts


@frozen
class CostTerm:
    """One equation's part in a Total Network Constraint Cost Contribution (5.4.9)."""

    row: int
    equation: ConstraintEquation
    loading: EquationLoading
    cost: Decimal
    coefficient: Decimal

    @property
    def contribution(self) -> Decimal:
        return self.cost * self.coefficient


@frozen(eq=False)
class Limitation:
    """Only a result whose percentile is below its ceiling has one."""

    appearance: Appearance
    detail: RunDetail
    index: int

    @cached_property
    def scenario(self) -> Scenario:
        return self.detail.scenario(self.index)

    @property
    def dispatch(self) -> EntityDispatch:
        return self.scenario.entities[self.appearance.column]

    @property
    def stopped(self) -> bool:
        """Whether the solve stopped a unit that has a minimum stable level."""
        return self.dispatch.final_mw == 0 and self.appearance.entity.min_cont_range_mw > 0

    @cached_property
    def relaxed(self) -> bool:
        """Whether the costs without minimum stable levels are the ones that judged it."""
        with_levels, without = (
            total(term.contribution for term in self._terms(relaxed=relaxed))
            for relaxed in (False, True)
        )
        reading = self.detail.problem.readings.relaxed_costs
        judged_twice = (
            self.stopped if reading is RelaxedCosts.STOPPED else reading is RelaxedCosts.LOWERED
        )
        return judged_twice and with_levels - without > NEUTRAL

    @cached_property
    def terms(self) -> list[CostTerm]:
        """There is one for every equation that has a cost, and the most adverse comes first."""
        return sorted(self._terms(relaxed=self.relaxed), key=lambda term: term.contribution)

    @property
    def holding(self) -> list[CostTerm]:
        return [term for term in self.terms if term.contribution < 0]

    @property
    def made_room_for(self) -> list[NaqEntity]:
        """The units whose start, at a minimum stable level, left its equations slack."""
        if self.stopped or any(term.loading.state != "slack" for term in self.holding):
            return []
        rows = zip(self.detail.run.model.entities, self.scenario.entities, strict=True)
        return [
            entity
            for entity, row in rows
            if row.initial_mw == 0 < row.final_mw <= entity.min_cont_range_mw + TOLERANCE_MW
        ]

    def _terms(self, *, relaxed: bool) -> list[CostTerm]:
        coefficients = self.detail.problem.coefficients[:, self.appearance.column].tolist()
        equations = self.detail.run.model.equations
        return [
            CostTerm(row, equations[row], loading, cost, Decimal(str(coefficients[row])))
            for row, loading in enumerate(self.scenario.equations)
            if (cost := loading.relaxed_cost if relaxed else loading.cost)
        ]
