"""Explains a recovery: what a reader should know, and where each figure came from."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial

from domain.determinations import written
from domain.errors import NotFound, suggestion
from domain.quantities import total
from domain.rbf.coverage import Exclusion, covered_amount, intervals, suspended
from domain.rbf.factors import FactorBasis, LeftOut, judged_demand
from domain.rbf.inputs import Demand, DirectionInputs, Energy, Service
from domain.rbf.interconnectors import Interconnectors
from domain.rbf.recovery import ParticipantAmount, Recovery, RegionFactor, counted_mwh
from domain.rbf.state import DirectionRevision
from domain.trace import TraceNode

_RBDP = "Regional Benefit Directions Procedures"

NOT_COVERED = {
    Exclusion.ANCILLARY_SERVICE: (
        "The Procedures do not apply to market ancillary services, whose cost is recovered under "
        "NER 3.15.6A. They do apply to any energy_component, and this direction gives none."
    ),
    Exclusion.MARKET_SUSPENSION: (
        "The Procedures do not apply to a direction to a Market Suspension Compensation Claimant "
        "during a market suspension pricing schedule period. See NER 3.15.8A."
    ),
}
_PRINCIPLES = {
    FactorBasis.ONE_REGION: "Principle 4, a problem in one region",
    FactorBasis.ISLANDED_REGION: "Principle 4, a problem in an islanded region",
    FactorBasis.OPERATIONAL_DEMAND: "Principle 5, by operational demand",
}


def notes(inputs: DirectionInputs, result: Recovery) -> Iterator[str]:
    """They hold no participant's figures, so every participant may see them."""
    direction = inputs.direction
    if result.basis is None:
        return
    listed = ", ".join(f"{factor.region} {factor.rbf:f}" for factor in result.factors)
    yield f"Regional Benefit Factors ({_PRINCIPLES[result.basis]}): {listed}."
    if result.basis is FactorBasis.OPERATIONAL_DEMAND and not direction.exact_factors:
        yield "The factors are rounded to two places before they are used, as in case study 6.2."
    sign = "negative" if direction.service is Service.OTHER else "positive"
    yield f"Under {_formula(inputs)}, a {sign} amount is payable to AEMO."
    if direction.energy_component is not None:
        yield (
            f"Only the energy component, ${direction.energy_component:,.2f}, is recovered here. "
            "The ancillary service is recovered under NER 3.15.6A."
        )
    if left_out := sum(suspended(direction, interval) for interval in intervals(inputs)):
        yield (
            f"Intervals left out for the market suspension: {left_out}. NER 3.15.8A covers "
            "them, and the recovery amount is taken to be for the others."
        )


def cautions(inputs: DirectionInputs, result: Recovery) -> Iterator[str]:
    direction = inputs.direction
    if result.exclusion:
        yield NOT_COVERED[result.exclusion]
        return
    if direction.suspension_claimant and not any(row.interval for row in inputs.energy):
        yield "The energy has no intervals, so it is taken to leave out the market suspension."
    if direction.suspension_periods and not direction.suspension_claimant:
        yield "The suspension periods change nothing, since the direction is not to a claimant."
    if result.basis is not FactorBasis.OPERATIONAL_DEMAND and inputs.demand:
        yield "Principle 4 applies, so demand and interconnectors do not affect the factors."
    unjudged = not inputs.flows and all(row.benefits is None for row in inputs.demand)
    if result.basis is FactorBasis.OPERATIONAL_DEMAND and unjudged:
        yield "No benefits or interconnectors are given, so each region benefits throughout."
    for factor in result.factors:
        if factor.demand_mw and not factor.rbf:
            yield f"The factor of {factor.region} rounds to zero, which exact factors avoid."


def trace(revision: DirectionRevision, participant: str) -> TraceNode:
    """A participant's amount, over all its regions."""
    result = revision.result
    if result.exclusion:
        label = NOT_COVERED[result.exclusion]
        return TraceNode(label, rule=f"{_RBDP} 2", event=revision.result_position)
    parts = [part for part in result.amounts if part.participant == participant]
    if not parts:
        hint = suggestion(participant, {part.participant for part in result.amounts})
        raise NotFound(f"The direction has no participant {participant}.{hint}")
    return TraceNode(
        f"Amount of {participant} for direction {revision.inputs.direction.id}",
        total(part.amount for part in parts),
        "AUD",
        _formula(revision.inputs),
        revision.result_position,
        children=tuple(_amount(revision, part) for part in parts),
    )


def _formula(inputs: DirectionInputs) -> str:
    return f"NER 3.15.8({'g' if inputs.direction.service is Service.OTHER else 'b'})"


def _amount(revision: DirectionRevision, part: ParticipantAmount) -> TraceNode:
    inputs = revision.inputs
    found = partial(TraceNode, rule=f"{_RBDP} 3", event=revision.result_position)
    factor = next(factor for factor in revision.result.factors if factor.region is part.region)
    other = inputs.direction.service is Service.OTHER
    own, regional = ("TSOE − TCE", "RATSOE − RATCE") if other else ("E", "ΣE")
    rows = tuple(
        _energy(revision, row)
        for row in inputs.energy
        if (row.participant, row.region) == (part.participant, part.region)
    )
    recovered = "Compensation recovery amount"
    if inputs.direction.energy_component is not None:
        recovered += ", energy component"
    return found(
        f"In {part.region}: own energy / region's energy × RBF × CRA{' × −1' if other else ''}",
        part.amount,
        "AUD",
        children=(
            found(f"Own energy, {own}", part.energy_mwh, "MWh", children=rows),
            found(f"Region's energy, {regional}", factor.energy_mwh, "MWh"),
            _factor(revision, factor),
            revision.given(recovered, covered_amount(inputs.direction), "AUD"),
        ),
    )


def _energy(revision: DirectionRevision, row: Energy) -> TraceNode:
    direction = revision.inputs.direction
    mwh, label = counted_mwh(direction, row), _sentence(row.name)
    if mwh is None:
        why = LeftOut.SUSPENDED if suspended(direction, row.interval) else "scheduled, and it bid"
        label += f": left out ({why})"
    return revision.given(label, mwh, "MWh", source=row.source)


def _factor(revision: DirectionRevision, factor: RegionFactor) -> TraceNode:
    direction, basis = revision.inputs.direction, revision.result.basis
    found = partial(TraceNode, rule=f"{_RBDP} 5", event=revision.result_position)
    why = "Principle 2, no benefit"
    if basis and (factor.rbf or factor.demand_mw is not None):
        why = _PRINCIPLES[basis]
    children = [revision.given(f"Affected regions: {', '.join(direction.regions)}")]
    if direction.considerations:
        label = f"Considerations: {direction.considerations}"
        children.append(revision.given(label, rule=f"{_RBDP} 4"))
    if factor.demand_mw is not None:
        why += "" if direction.exact_factors else ", rounded to two places"
        network = Interconnectors(revision.inputs.flows)
        judged = list(judged_demand(revision.inputs))
        children += [
            found(
                f"Demand of {each.region} while it benefits",
                each.demand_mw,
                children=tuple(
                    _demand(revision, network, row, left_out)
                    for row, left_out in judged
                    if row.region is each.region
                ),
            )
            for each in revision.result.factors
            if each.demand_mw is not None
        ]
    return found(f"RBF of {factor.region} ({why})", factor.rbf, "", children=tuple(children))


def _demand(
    revision: DirectionRevision, network: Interconnectors, row: Demand, left_out: LeftOut | None
) -> TraceNode:
    label = f"At {written(row.interval)}"
    mw: Decimal | None = row.demand_mw
    if left_out:
        label, mw = f"{label}: {row.demand_mw:f} MW left out ({left_out})", None
    flows = network.constrained(row.interval) if left_out is LeftOut.CUT_OFF else ()
    constraints = tuple(
        revision.given(f"Constrained {flow.name}", source=flow.source) for flow in flows
    )
    return revision.given(label, mw, source=row.source, children=constraints)


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:]
