"""The native solver behind the domain's port."""

from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache
from importlib.metadata import version
from typing import Any

import numpy as np
from attrs import evolve, frozen
from numba.core import event

from domain.arrays import Floats, Ints
from domain.step.batch import FALLBACK, FdsBatch
from domain.step.model import StepModel
from domain.step.problem import StepProblem
from domain.step.reduction import Reduction, reduced
from solver.native.answers import batch_of, new_answers
from solver.native.run import new_workspace, solve_scenarios
from solver.native.step import Fleet, StepNetwork, fleet_of, network_of
from solver.requirements import require_possible

_CELLS = 250_000
"""Scenarios times entities in one call of the kernels. It bounds the memory for their answers."""


@frozen
class NativeSolver:
    node_limit: int = 200_000
    """A scenario whose search takes more nodes goes to HiGHS. A count is the same everywhere."""

    name = "native"
    compiled = True

    @property
    def version(self) -> str:
        return f"numba {version('numba')}"

    def prepare(self, announce: Callable[[str], None]) -> None:
        nothing = StepProblem.of(StepModel((), (), Decimal(0), "", 0))
        with event.install_listener("numba:compile", _Announcer(announce)):
            self.solve(nothing, np.ones(1, np.int64))

    def solve(self, problem: StepProblem, indices: Ints, initial: Floats | None = None) -> FdsBatch:
        return self.solve_and_count(problem, indices, initial)[0]

    def solve_and_count(
        self, problem: StepProblem, indices: Ints, initial: Floats | None = None
    ) -> tuple[FdsBatch, Ints]:
        """The batch, and the search nodes that each scenario took."""
        reduction, fleet, network = _laid_out(problem)
        entities, equations = len(problem.entities), len(reduction.kept)
        indices = np.array(indices, np.int64)
        given = np.empty((0, entities))
        if initial is not None:
            given = np.array(initial, np.float64, order="C").reshape(len(indices), entities)
            require_possible(problem, indices, given)
        work = new_workspace(fleet, network, self.node_limit)
        at_once = 1 + _CELLS // max(entities, equations, 1)
        parts: list[FdsBatch] = []
        nodes = np.zeros(len(indices), np.int64)
        done = 0
        while done < len(indices) or not parts:
            part = slice(done, done + at_once)
            answers = new_answers(indices[part], given[part], equations)
            solved = solve_scenarios(fleet, network, work, answers)
            parts.append(reduction.in_full(batch_of(answers, solved)))
            nodes[part] = answers.nodes
            done += solved
            if solved < len(answers.flags):
                one = slice(done, done + 1)
                parts.append(
                    _fall_back(problem, indices[one], None if initial is None else given[one])
                )
                done += 1
        return FdsBatch.join(parts), nodes


@lru_cache(maxsize=2)
def _laid_out(problem: StepProblem) -> tuple[Reduction, Fleet, StepNetwork]:
    """The kernels only read these, so every chunk of a step shares them."""
    reduction = reduced(problem)
    return reduction, fleet_of(reduction.problem), network_of(reduction)


def _fall_back(problem: StepProblem, index: Ints, initial: Floats | None) -> FdsBatch:
    """HiGHS has the last word, also on a scenario that the kernels found to have no solution."""
    from solver.convex.adapter import CvxpySolver

    batch = CvxpySolver("HIGHS").solve(problem, index, initial)
    return evolve(batch, flags=batch.flags | np.uint8(FALLBACK))


class _Announcer(event.Listener):  # type: ignore[misc]
    """Speaks once, and only if numba does not find the machine code in its cache."""

    def __init__(self, announce: Callable[[str], None]) -> None:
        self._announce = announce
        self._spoken = False

    def on_start(self, _: Any) -> None:
        if not self._spoken:
            self._spoken = True
            self._announce("Compiling the solver for this machine. This takes some seconds, once.")

    def on_end(self, _: Any) -> None:
        """The progress that follows says that it is done."""
