"""The native solver behind the domain's port."""

from collections.abc import Callable
from decimal import Decimal
from importlib.metadata import version
from queue import Empty, SimpleQueue
from threading import Lock
from typing import Any

import numpy as np
from attrs import evolve, frozen
from numba.core import event

from domain.arrays import Floats, Ints
from domain.identity import remembered
from domain.step.batch import FALLBACK, FdsBatch
from domain.step.model import StepModel
from domain.step.problem import StepProblem
from domain.step.reduction import STEPS_AT_ONCE, reduced
from solver.native.answers import Answers, Request, new_answers, take_batch
from solver.native.run import Workspace, new_workspace, solve_scenarios
from solver.native.step import fleet_of, network_of
from solver.requirements import require_possible

_CELLS = 400_000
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
        indices = np.array(indices, np.int64)
        given = np.empty((0, len(problem.entities)))
        if initial is not None:
            given = np.array(initial, np.float64, order="C").reshape(len(indices), given.shape[1])
            require_possible(problem, indices, given)
        with _laying_out:  # or each thread would do it
            step, done = _laid_out(problem), 0
        parts: list[FdsBatch] = []
        nodes = np.zeros(len(indices), np.int64)
        while done < len(indices) or not parts:
            part = slice(done, done + step.at_once)
            request = Request(indices[part], given[part], self.node_limit)
            parts.append(step.solve(request, nodes[part]))
            done += len(parts[-1])
            if len(parts[-1]) < len(request.indices):
                one = slice(done, done + 1)
                parts.append(
                    _fall_back(problem, indices[one], None if initial is None else given[one])
                )
                done += 1
        return FdsBatch.join(parts), nodes


class _LaidOut:
    """What every chunk of a step shares. The kernels only read its fleet and its network."""

    def __init__(self, problem: StepProblem) -> None:
        self._reduction = reduced(problem)
        self._fleet = fleet_of(self._reduction.problem)
        self._network = network_of(self._reduction, self._fleet)
        self._shape = len(problem.entities), len(self._reduction.kept)
        self._spare: SimpleQueue[tuple[Workspace, Answers]] = SimpleQueue()
        self.at_once = 1 + _CELLS // max(*self._shape, 1)

    def solve(self, request: Request, nodes: Ints) -> FdsBatch:
        """The scenarios before the first that defeats the kernels. It fills in their nodes."""
        try:
            work, answers = self._spare.get_nowait()
        except Empty:
            work = new_workspace(self._fleet, self._network)
            answers = new_answers(self.at_once, *self._shape)
        solved = solve_scenarios(self._fleet, work, request, answers)
        batch = take_batch(answers, request.indices[:solved])
        nodes[: solved + 1] = answers.nodes[: min(solved + 1, len(nodes))]
        self._spare.put((work, answers))
        return self._reduction.in_full(batch)


_laid_out = remembered(STEPS_AT_ONCE)(_LaidOut)
_laying_out = Lock()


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
