"""The warnings at the top of a report. Those that recur from step to step are said once."""

from collections.abc import Iterator, Sequence

from attrs import frozen

from adapters.presentation.cycle.cautions import cycle_cautions
from adapters.presentation.step import step_cautions
from adapters.presentation.wording import counted, share
from domain.cycle.state import Cycle


@frozen
class Alert:
    heading: str
    text: str


def alerts(cycle: Cycle, on_cliffs: Sequence[str]) -> Iterator[Alert]:
    """`on_cliffs` names the Facilities whose NAQs sit on a cliff."""
    runs = [run for stage in cycle.stages for run in stage.runs]
    if unsettled := [
        f"{run.fds_set} after {run.solution.scenarios:,} scenarios"
        for run in runs
        if not run.solution.converged and len(run.solution.batches) > 1
    ]:
        text = f"The 5th percentiles had not converged (5.4.16) in {', '.join(unsettled)}."
        yield Alert("No convergence", text)
    if overconstrained := [
        f"{solved.overconstrained:,} in {name} ({share(solved.overconstrained, solved.scenarios)})"
        for name, solved in ((run.fds_set, run.solution) for run in runs)
        if solved.overconstrained
    ]:
        text = "Some scenarios were overconstrained, and were solved without NAQ Floors (5.4.5)"
        yield Alert("Floors dropped", f"{text}: {', '.join(overconstrained)}.")
    if on_cliffs:
        text = f"Another seed could move {counted(len(on_cliffs), 'NAQ')} a long way"
        yield Alert("On a cliff", f"{text}: {', '.join(on_cliffs)}.")
    if lowered := {e.name for run in runs for e in run.model.entities if e.min_stable_lowered}:
        text = "A minimum stable level was above a step's NAQ Ceiling, and was lowered to it"
        yield Alert("Levels lowered", f"{text}: {', '.join(sorted(lowered))}.")
    said = {caution for run in runs for caution in step_cautions(run.model, run.solution)}
    yield from (Alert("Caution", text) for text in cycle_cautions(cycle) if text not in said)
