"""Solves one written-out scenario, and gives its figures as plain lists in order of name."""

from types import SimpleNamespace

import numpy as np
from attrs import evolve

from domain.step.batch import OVERCONSTRAINED
from domain.step.outcomes import cost_contributions, outcomes_mw
from domain.step.problem import StepProblem
from domain.step.readings import FIRST_READINGS
from tests.builders import equation, step_model


def problem_of(entities, equations, peak_demand, readings=FIRST_READINGS):
    """An equation is its text, or its text and its other fields."""
    pairs = [(e, {}) if isinstance(e, str) else e for e in equations]
    written = [evolve(equation(text, f"E{n}"), **more) for n, (text, more) in enumerate(pairs, 1)]
    model = step_model(entities, [], peak_demand)
    return StepProblem.of(evolve(model, equations=written, readings=readings))


def solve_one(
    solver, entities, equations, initial, peak_demand=None, index=1, readings=FIRST_READINGS
):
    problem = problem_of(entities, equations, peak_demand or sum(initial), readings)
    batch = solver.solve(problem, np.array([index]), np.array([initial], float))
    return SimpleNamespace(
        final=batch.final_mw(problem)[0].tolist(),
        costs=batch.costs.over(np.zeros((1, len(equations))))[0].tolist(),
        relaxed_costs=batch.relaxed_costs.over(np.zeros((1, len(equations))))[0].tolist(),
        contributions=cost_contributions(problem, batch)[0].tolist(),
        outcomes=outcomes_mw(problem, batch)[0].tolist(),
        overconstrained=batch.flagged(OVERCONSTRAINED)[0],
    )
