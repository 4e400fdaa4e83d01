"""The warnings about a cycle's runs. Those that recur from step to step are said once."""

from collections.abc import Iterator, Sequence

from attrs import frozen

from adapters.presentation.wording import counted, listed, share
from domain.audit.close_calls import CloseCall, close_calls
from domain.audit.sensitivity import moved_by_overconstraint, unconverged
from domain.cycle.changes import Change
from domain.cycle.state import Cycle

STALE, GAPS, UNREAD = "Stale equations", "Gaps", "Not read"
CLOSE_CALLS = {
    CloseCall.LOT: "was drawn by lot, since the rules left candidates tied",
    CloseCall.NEAR_TIE: "turned on a near tie between results",
    CloseCall.NEED: "turned on a near tie, since the need that was left is known only to within "
    "the sampling error of the earlier steps",
}


@frozen
class Alert:
    heading: str
    text: str
    event: int | None = None
    """The position of the event that it is about, if there is one."""


def recertified(year: int, changes: Sequence[Change], event: int) -> Alert:
    named = listed(list(dict.fromkeys(change.name for change in changes)))
    return Alert(
        "Superseded certification",
        f"A certification that was recorded after the inputs of cycle {year} differs from them "
        f"for {named}. Its NAQs may be wrong until the cycle is amended to agree with it.",
        event,
    )


def unrevised(year: int, facilities: Sequence[str]) -> Alert:
    return Alert(
        "Caution",
        f"Cycle {year} left out {listed(facilities)}, so it did not revise an Indicative NAQ "
        "(clause 4.28C.7AA). The older figure caps step 3A here, and may give too much priority.",
    )


def routine_summary(cycle: Cycle) -> Iterator[Alert]:
    """One alert for overconstrained scenarios, convergence and lowered minimum stable levels."""
    runs = [run for stage in cycle.stages for run in stage.runs]
    solutions, troubles = [run.solution for run in runs], []
    if over := [solution for solution in solutions if solution.overconstrained]:
        worst = max(over, key=lambda solution: solution.overconstrained / solution.scenarios)
        troubles.append(
            f"{len(over)} had overconstrained scenarios, which were solved without NAQ Floors "
            f"(5.4.5; at most {share(worst.overconstrained, worst.scenarios)} of a run)"
        )
    if unsettled := sum(not each.converged and len(each.batches) > 1 for each in solutions):
        troubles.append(f"{unsettled} had not converged at the most scenarios allowed (5.4.16)")
    if troubles:
        affected = sorted({*moved_by_overconstraint(cycle), *unconverged(cycle)})
        effect = f"The NAQs that this could affect: {listed(affected)}."
        text = f"Of {counted(len(runs), 'run')}, {' and '.join(troubles)}."
        yield Alert("Runs", f"{text} {effect if affected else 'No NAQ is affected.'}")
    entities = (entity for run in runs for entity in run.model.entities)
    if lowered := sorted({entity.name for entity in entities if entity.min_stable_lowered}):
        text = "A minimum stable level was above a step's NAQ Ceiling, and was lowered to it"
        yield Alert("Levels lowered", f"{text}: {listed(lowered)}.")


def selection_alerts(cycle: Cycle) -> Iterator[Alert]:
    for stage in cycle.stages:
        calls, entities = close_calls(cycle, stage), stage.revision.entities
        for call, how in CLOSE_CALLS.items():
            if names := sorted({entities[e].facility for e in calls if calls[e] is call}):
                yield Alert(
                    "Close selection",
                    f"The selection in step {stage.rule.step} {how}. It could have gone the other "
                    f"way for {listed(names)}.",
                )
