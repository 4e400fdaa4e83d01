"""What a planner should look at before a Constraint Set is used."""

from collections import Counter
from collections.abc import Iterator, Sequence

from domain.formulation.derivation import Fallback
from domain.formulation.gaps import Gap, GapCause
from domain.formulation.selection import excess_range_mw
from domain.formulation.state import ConstraintSet
from domain.formulation.verification import Verdict

DOUBTS = {
    Verdict.OUTSIDE_TOLERANCE: "an error beyond the tolerance of {tolerance}%",
    Verdict.NO_LOAD_FLOW: "a dispatch at the limit with no AC load flow",
}
_MOST_NAMED = 5
_MOST_SENTENCES = 25
_GAPS = {
    GapCause.ISLANDS: "the outage cuts part of the network off",
    GapCause.NO_LOAD_FLOW: "no load flow was found",
    GapCause.NO_FACILITY: "it can exceed its limit, but no Facility on the LHS affects it",
    GapCause.CANNOT_BE_MET: "it exceeds its limit whatever the Facilities do",
    GapCause.UNRATED: "it has no rating",
    GapCause.NOT_ADVISED: "it can exceed the network's rating, and the limit advice leaves it out",
    GapCause.PARALLEL_CIRCUITS: "the network file models its circuits as one element",
    GapCause.REFERENCE_CUT_OFF: "the outage cuts the Reference Node off from most of the network",
}
_FALLBACKS = {
    Fallback.NEARER_LIMIT: "at the starting dispatch, so the factors are found nearer the limits",
    Fallback.DC: "even nearer the limits, so the factors are found in DC",
}


def gap_sentence(gap: Gap) -> str:
    """Says which limit has no equation, and why."""
    if gap.cause is GapCause.UNREAD_TABLE:
        return f"Limits may be missing: {gap.detail.removesuffix('.')}."
    after = ", ".join(gap.contingencies)
    if not after or gap.count > _MOST_NAMED:
        after = f"{gap.count} contingencies"
    subject = f"{gap.element} has no equation" if gap.element else "No element has an equation"
    when = "" if gap.cause is GapCause.UNRATED else f" after {after}"
    detail = f" ({gap.detail.removesuffix('.')})" if gap.detail else ""
    return f"{subject}{when}: {_GAPS[gap.cause]}{detail}."


def cautions(formulated: ConstraintSet) -> Iterator[str]:
    for cause in GapCause:
        sentences = [gap_sentence(gap) for gap in formulated.gaps if gap.cause is cause]
        yield from _first(sentences, f"gaps of the kind {cause}")
    yield from _contingencies(formulated)
    yield from _first(list(_equations(formulated)), "such equations")
    verdicts = Counter(map(formulated.verdict, formulated.equations))
    for verdict, doubt in DOUBTS.items():
        if verdicts[verdict]:
            found = doubt.format(tolerance=formulated.model.error_tolerance_percent)
            yield (
                f"Verification found {found} in {verdicts[verdict]} of {verdicts.total()} "
                "equations. Decide on an adjustment, or accept it (5.1.3)."
            )


def _first(sentences: Sequence[str], what: str) -> Iterator[str]:
    yield from sentences[:_MOST_SENTENCES]
    if len(sentences) > _MOST_SENTENCES:
        yield f"There are {len(sentences) - _MOST_SENTENCES:,} more {what}."


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _contingencies(formulated: ConstraintSet) -> Iterator[str]:
    studied = formulated.studied.event
    for fallback, what in _FALLBACKS.items():
        if names := [each.contingency for each in studied.outcomes if each.fallback is fallback]:
            yield f"After {_some(names)} there is no AC load flow {what}."
    yield from unstudied_outages(formulated)


def unstudied_outages(formulated: ConstraintSet) -> Iterator[str]:
    if names := formulated.studied.event.not_advised:
        yield f"The limit advice names no limit after the outage of {_some(names)}."


def _equations(formulated: ConstraintSet) -> Iterator[str]:
    model = formulated.model
    for identifier, fact in formulated.equations.items():
        if (least := excess_range_mw(model, fact.event.equation)[0]) > 0:
            yield f"No dispatch meets {identifier}: the nearest is {least:.1f} MW beyond it."
        decided = formulated.advice.adjustments_of(formulated.limit_of(fact.event).id_in(model))
        flow = fact.event.flow
        moved = flow and flow.dispatch_mw and not flow.fallback
        if any(adjustment.factors_at_limit for adjustment in decided) and not moved:
            yield f"{identifier} keeps its factors: no load flow was found at its limit."
