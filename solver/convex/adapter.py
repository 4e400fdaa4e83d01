"""A CVXPY solver behind the domain's port."""

from collections.abc import Callable
from importlib.metadata import PackageNotFoundError, version
from typing import NamedTuple, Self

import cvxpy as cp
import numpy as np
from attrs import frozen

from domain.arrays import Bools, Floats, Ints
from domain.errors import Refused, suggestion
from domain.step.batch import OVERCONSTRAINED, FdsBatch
from domain.step.model import fds_id
from domain.step.outcomes import UNCHANGED_MW
from domain.step.ports import Infeasible, SolverFailure
from domain.step.problem import StepProblem
from domain.step.readings import RelaxedCosts
from domain.step.reduction import reduced
from domain.step.scenarios import initial_dispatch, places
from solver.convex.backends import NO_DUALS, TOO_ROUGH, Backend
from solver.convex.canonical import row_costs, tie_broken
from solver.convex.commitment import Search
from solver.convex.linear import optimum
from solver.convex.model import Model
from solver.convex.region import FeasibleRegion
from solver.requirements import require_possible, violations
from solver.rows import Rows


class _Answer(NamedTuple):
    final: Floats
    costs: Floats
    relaxed_costs: Floats
    overconstrained: bool


@frozen
class CvxpySolver:
    backend: str
    """CVXPY's name for the solver, such as HIGHS."""

    compiled = False

    @classmethod
    def named(cls, name: str) -> Self:
        installed = set(cp.installed_solvers())
        usable = sorted(backend.lower() for backend in installed - TOO_ROUGH - NO_DUALS)
        if name.lower() in usable:
            return cls(name.upper())
        if name.upper() in TOO_ROUGH:
            fault = "is not accurate enough to tell which equations bind"
        elif name.upper() in NO_DUALS:
            fault = "gives no Network Constraint costs"
        else:
            fault = "is not installed"
        choices = ", ".join(f"cvxpy:{backend}" for backend in usable)
        hint = "" if name.upper() in installed else suggestion(name, usable)
        raise Refused(f"The CVXPY solver {name!r} {fault}. Choose from {choices}.{hint}")

    @property
    def name(self) -> str:
        return f"cvxpy:{self.backend.lower()}"

    @property
    def version(self) -> str:
        package = {"HIGHS": "highspy"}.get(self.backend, self.backend.lower())
        try:
            return f"cvxpy {version('cvxpy')}, {package} {version(package)}"
        except PackageNotFoundError:
            return f"cvxpy {version('cvxpy')}"

    def prepare(self, announce: Callable[[str], None]) -> None:
        """There is no first-time work."""

    def solve(self, problem: StepProblem, indices: Ints, initial: Floats | None = None) -> FdsBatch:
        shape = (len(indices), len(problem.entities))
        if initial is None:
            initial = np.reshape([initial_dispatch(problem, int(i)) for i in indices], shape)
        initial = np.asarray(initial, np.float64)
        require_possible(problem, indices, initial)
        reduction = reduced(problem)
        rows = Rows.of(reduction.problem)
        final, flags = np.empty(shape), np.zeros(len(indices), np.uint8)
        costs, relaxed_costs = np.zeros((2, len(indices), len(reduction.kept)))
        for at, index in enumerate(map(int, indices)):
            idle = reduction.idle(problem.limits_in(initial[at])[0])[reduction.kept]
            try:
                answer = self._solve_one(reduction.problem, rows, idle, index, initial[at])
            except SolverFailure as failure:
                scenario = fds_id(problem.fds_set, index)
                raise SolverFailure(f"{scenario} was not solved. {failure}") from failure
            final[at], flags[at] = answer.final, OVERCONSTRAINED * answer.overconstrained
            costs[at] = (answer.costs / rows.divisor)[1:]
            relaxed_costs[at] = (answer.relaxed_costs / rows.divisor)[1:]
        return reduction.in_full(
            FdsBatch.from_dense(problem, indices, initial, final, costs, relaxed_costs, flags)
        )

    def _solve_one(
        self, problem: StepProblem, rows: Rows, idle: Bools, index: int, initial: Floats
    ) -> _Answer:
        no_costs = np.zeros(len(rows.divisor))
        backend = Backend(self.backend)
        for overconstrained in (False, True):  # 5.4.5
            region = FeasibleRegion.of(problem, rows, initial, floors=not overconstrained)
            region = region.without(np.append(False, idle))
            if region.allows(initial):
                return _Answer(initial, no_costs, no_costs, overconstrained)
            model = Model(backend, region)
            search = Search(model, problem.min_mw, mixed_integer=self.backend == "HIGHS")
            if best := search.best(region):
                break
        else:
            raise Infeasible(index)

        best = search.settle_ties(region, best, places(problem, index))
        final = tie_broken(model, best, problem.ceiling_mw)
        if faults := violations(problem, initial, final, overconstrained):
            raise SolverFailure(f"The answer of {self.backend} is wrong. {faults[0]}")

        lowered = final < initial - UNCHANGED_MW
        relaxed_costs = no_costs
        stopped = ((final == 0) & (initial > 0) & (problem.min_w > 0)).any()
        reading = problem.readings.relaxed_costs
        if reading is RelaxedCosts.LOWERED or (reading is RelaxedCosts.STOPPED and stopped):
            relaxed = optimum(model, region)
            if relaxed is None:
                raise SolverFailure(f"{self.backend} could not solve the relaxation again.")
            relaxed_costs = row_costs(relaxed, lowered)
        return _Answer(final, row_costs(best, lowered), relaxed_costs, overconstrained)
