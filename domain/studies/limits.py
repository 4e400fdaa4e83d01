"""The changes that move an equation's limit: in every step, or from a new Facility's own."""

import re
from collections.abc import Iterable, Iterator

from attrs import evolve, field, frozen

from domain.cycle.inputs import CycleInputs
from domain.cycle.step_order import places
from domain.equations.equation import ConstraintEquation
from domain.equations.steps import STEP_ORDER
from domain.errors import Refused, suggestion
from domain.studies.amounts import Amount, as_amount

_STEP_BEFORE = {"4": "3C", "5": "4", "6": "5", "6A": "5", "6B": "6A"}


@frozen
class LimitChange:
    """Sets the constant on an equation's RHS. A `*` in the id stands for any text."""

    equation: str
    constant: Amount = field(converter=as_amount)

    def matching(self, equations: Iterable[ConstraintEquation]) -> set[str]:
        ids = {equation.id for equation in equations}
        if self.equation in ids:
            return {self.equation}
        # Not fnmatch, since the ids are full of square brackets.
        pattern = re.compile(".*".join(map(re.escape, re.split(r"\*+", self.equation))), re.DOTALL)
        return set(filter(pattern.fullmatch, ids))

    def _required(self, inputs: CycleInputs) -> set[str]:
        if matching := self.matching(inputs.equations):
            return matching
        ids = {equation.id for equation in inputs.equations}
        within = sum(self.equation in known for known in ids)
        hint = f" '*{self.equation}*' would match {within}." if within else ""
        raise Refused(f"No equation is {self.equation}.{hint or suggestion(self.equation, ids)}")

    def _moved(self, equation: ConstraintEquation) -> ConstraintEquation:
        if self.constant.percent and not equation.rhs.constant:
            raise Refused(f"The RHS of {equation.id} has no constant to take a percentage of.")
        constant = self.constant.applied_to(equation.rhs.constant)
        return evolve(equation, rhs=evolve(equation.rhs, constant=constant))

    def levels(self, inputs: CycleInputs) -> list[str]:
        """The ids whose constant differs from step to step, and to which it gives just one."""
        if self.constant.relative or self.constant.percent:
            return []
        ids = self.matching(inputs.equations)
        versions = {
            (e.id, e.capacity_year, e.rhs.constant) for e in inputs.equations if e.id in ids
        }
        years = [version[:2] for version in versions]
        return sorted({id_ for id_, year in years if years.count((id_, year)) > 1})


@frozen
class Limit(LimitChange):
    """Moves a limit in every step, so that Facilities with an earlier step have the first call."""

    def apply(self, inputs: CycleInputs) -> CycleInputs:
        ids = self._required(inputs)
        equations = (self._moved(e) if e.id in ids else e for e in inputs.equations)
        return evolve(inputs, equations=equations)

    def __str__(self) -> str:
        return f"limit {self.equation} {self.constant}"


@frozen
class Augment(LimitChange):
    """Moves a limit from the step in which the new Facility joins, as its augmentation would."""

    def apply_from(self, step: str, inputs: CycleInputs) -> CycleInputs:
        ids = self._required(inputs)
        if all(places(e).stop <= STEP_ORDER[step] for e in inputs.equations if e.id in ids):
            raise Refused(
                f"{self.equation} ends before step {step}, in which the new Facility joins. "
                "Name the equation that applies from then on."
            )
        versions = (self._versions(e, step) if e.id in ids else [e] for e in inputs.equations)
        return evolve(inputs, equations=[each for found in versions for each in found])

    def _versions(self, equation: ConstraintEquation, step: str) -> Iterator[ConstraintEquation]:
        applying, first = places(equation), STEP_ORDER[step]
        if applying.stop <= first:
            yield equation
        elif applying.start >= first:
            yield self._moved(equation)
        else:
            yield evolve(equation, until_step=_STEP_BEFORE[step])
            yield evolve(self._moved(equation), from_step=step)

    def __str__(self) -> str:
        return f"augment {self.equation} {self.constant}"
