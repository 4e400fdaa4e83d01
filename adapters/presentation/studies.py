"""Words the results of a what-if study."""

from collections.abc import Iterator

from adapters.presentation.step import step_cautions
from domain.cycle.state import Cycle


def run_cautions(cycle: Cycle) -> Iterator[str]:
    for stage in cycle.stages:
        if stage.decision:
            yield f"Step {stage.rule.step} runs under section 6, as the operator decided."
        for run in stage.runs:
            yield from step_cautions(run.model, run.solution)
