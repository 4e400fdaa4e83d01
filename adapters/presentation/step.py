"""What a reader of one step's results should be warned of."""

from collections.abc import Iterator

from domain.step.model import StepModel
from domain.step.results import Solution


def step_cautions(model: StepModel, solution: Solution) -> Iterator[str]:
    for entity in model.entities:
        if entity.min_stable_lowered:
            yield (
                f"{model.fds_set}: the minimum stable level of {entity.name}, "
                f"{entity.min_stable_mw} MW, was lowered to its ceiling, {entity.ceiling_mw} MW."
            )
    if solution.overconstrained:
        yield (
            f"{model.fds_set}: {solution.overconstrained:,} of {solution.scenarios:,} scenarios "
            "were overconstrained, and were solved without NAQ Floors (5.4.5)."
        )
    if not solution.converged and len(solution.batches) > 1:
        yield (
            f"{model.fds_set}: the 5th percentiles had not converged after "
            f"{solution.scenarios:,} scenarios (5.4.16)."
        )
    yield from unusual_cautions(model, solution)


def unusual_cautions(model: StepModel, solution: Solution) -> Iterator[str]:
    """The cautions that are too rare, and matter too much, to be folded into a summary."""
    if undelivered := [
        f"{result.entity} gets {result.naq_mw} MW but delivered at most {delivered} MW"
        for result in solution.results
        if (delivered := result.most_delivered_mw) is not None
    ]:
        yield (
            f"{model.fds_set}: a NAQ Result is above anything that its entity delivered in the "
            "scenarios solved, because 5.4.11 gives the NAQ Ceiling to an entity that no "
            f"Network Constraint cost holds down: {'; '.join(undelivered)}."
        )
