"""What was assumed or left out in recovering a direction's cost, and what looks like a slip."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import datetime
from itertools import combinations

from adapters.presentation.wording import counted, listed
from domain.determinations import written
from domain.names import plain
from domain.rbf.checks import demand_needed
from domain.rbf.coverage import Exclusion, suspended
from domain.rbf.factors import FactorBasis, judged_demand
from domain.rbf.inputs import DirectionInputs, Energy, InterconnectorFlow
from domain.rbf.intervals import (
    FIVE_MINUTES,
    HALF_HOUR,
    TradingIntervals,
    demand_minutes,
    five_minute_ends,
    flow_minutes,
    length_of,
    trading_intervals,
)
from domain.rbf.recovery import Recovery
from domain.rbf.regions import Boundary, Region
from domain.rbf.totals import likely_totals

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


def span(intervals: TradingIntervals) -> str:
    """Such as `12 five-minute trading intervals, ending from A to B`."""
    length = "five-minute" if intervals.minutes == FIVE_MINUTES else "half-hour"
    first, last = written(min(intervals.ends)), written(max(intervals.ends))
    ends = f"at {first}" if first == last else f"from {first} to {last}"
    return f"{counted(len(intervals.ends), f'{length} trading interval')}, ending {ends}"


def cautions(inputs: DirectionInputs, result: Recovery) -> Iterator[str]:
    if result.exclusion:
        yield NOT_COVERED[result.exclusion]
        return
    intervals = trading_intervals(inputs)
    yield from _on_periods(inputs, intervals)
    yield from _on_suspension(inputs, intervals)
    yield from _on_energy(inputs, intervals, result)
    if result.basis is FactorBasis.OPERATIONAL_DEMAND:
        yield from cautions_on_factors(inputs, result)
    elif inputs.demand or inputs.flows:
        yield "Principle 4 applies, so demand and interconnectors do not affect the factors."


def cautions_on_factors(inputs: DirectionInputs, result: Recovery) -> Iterator[str]:
    """For Principle 5. They hold no participant's figures."""
    intervals = trading_intervals(inputs)
    yield from _on_benefits(inputs, intervals)
    yield from _on_demand(inputs, intervals)
    for factor in result.factors:
        if factor.demand_mw and not factor.rbf:
            yield f"The factor of {factor.region} rounds to zero, which exact factors avoid."


def _on_periods(inputs: DirectionInputs, intervals: TradingIntervals) -> Iterator[str]:
    for period in inputs.direction.intervals:
        ends = {period.first, period.last}
        if len(ends) > 1 and length_of(ends) > intervals.minutes:
            yield (
                f"The intervals {period} include the five minutes before {period.first:%H:%M}, "
                "since an interval is named by its end."
            )


def _on_suspension(inputs: DirectionInputs, intervals: TradingIntervals) -> Iterator[str]:
    direction = inputs.direction
    if not direction.suspension_claimant:
        if direction.suspension_periods:
            yield "The suspension periods change nothing, since the direction is not to a claimant."
        return
    if not any(row.interval for row in inputs.energy):
        yield "The energy has no intervals, so it is taken to leave out the market suspension."
    for period in direction.suspension_periods:
        if not intervals.within(period):
            yield (
                f"The suspension period {period} matches none of the direction's intervals, so it "
                "leaves nothing out."
            )


def _on_energy(
    inputs: DirectionInputs, intervals: TradingIntervals, result: Recovery
) -> Iterator[str]:
    direction = inputs.direction
    named = {row.interval for row in inputs.energy if row.interval}
    if outside := named - intervals.ends:
        yield f"Energy outside the direction is left out: {_times(outside)}."
    if named and not direction.intervals and (gaps := intervals.gaps()):
        yield f"The energy skips {_times(gaps)}, which are taken to be outside the direction."
    due = {end for end in intervals.ends if not suspended(direction, end)}
    billed = {factor.region for factor in result.factors if factor.rbf}
    yield from _on_gaps((row for row in inputs.energy if row.region in billed), due)
    for row in likely_totals(inputs.energy):
        yield (
            f"The {row.name} equals the sum of the other rows beside it. If it is a total, it is "
            "counted twice: remove it."
        )


def _on_gaps(rows: Iterable[Energy], due: set[datetime]) -> Iterator[str]:
    """Where one payer's row is missing, the others of its region pay more."""
    of_region: dict[Region, set[datetime]] = defaultdict(set)
    of_payer: dict[tuple[Region, str], set[datetime]] = defaultdict(set)
    for row in rows:
        if row.interval in due:
            of_region[row.region].add(row.interval)
            of_payer[row.region, row.connection_point or row.participant].add(row.interval)
    for region, given in of_region.items():
        if missing := due - given:
            yield f"{region} has no energy for {_times(missing)}."
        lacks = {name: given - own for (at, name), own in of_payer.items() if at is region}
        if names := [name for name, ends in lacks.items() if ends]:
            yield (
                f"In {region}, missing rows count as no energy for {listed(names)}: "
                f"{_times(set().union(*lacks.values()))}."
            )


def _on_benefits(inputs: DirectionInputs, intervals: TradingIntervals) -> Iterator[str]:
    said = {row.benefits for row in inputs.demand if row.region in inputs.direction.regions}
    if not inputs.flows:
        if said == {None}:
            yield "No benefits or interconnectors are given, so each region benefits throughout."
        elif said >= {None, True}:
            yield "An empty cell of benefits counts as yes, since no interconnectors are given."
        return
    yield from _on_names(inputs.flows)
    ends, minutes = {flow.interval for flow in inputs.flows}, flow_minutes(inputs)
    if any(flow.flow_mw is not None for flow in inputs.flows) and (
        missing := demand_needed(inputs, minutes) - ends
    ):
        yield f"No flow is given for {_times(missing)}, so nothing is taken to be constrained then."
    if outside := [
        e for e in ends if not any(map(intervals.containing, five_minute_ends(e, minutes)))
    ]:
        yield f"Interconnector rows outside the direction are left out: {_times(outside)}."
    if (
        length_of(ends) == HALF_HOUR
        and minutes != intervals.minutes
        and not inputs.flows[0].minutes
    ):
        yield f"Each interconnector row is taken to be for the {minutes} minutes to its time."


def _on_names(flows: Iterable[InterconnectorFlow]) -> Iterator[str]:
    """Two names for one interconnector would leave its boundary open throughout."""
    spelt: dict[str, str] = {}
    named: dict[Boundary, dict[str, set[datetime]]] = defaultdict(lambda: defaultdict(set))
    for flow in flows:
        if flow.interconnector:
            name = spelt.setdefault(plain(flow.interconnector), flow.interconnector)
            named[flow.boundary][name].add(flow.interval)
    for ends in named.values():
        for one, other in combinations(ends, 2):
            if ends[one].isdisjoint(ends[other]):
                yield (
                    f"{one} and {other} share no interval, so one always has headroom and keeps "
                    "their boundary open. If they are one interconnector, use one name."
                )


def _on_demand(inputs: DirectionInputs, intervals: TradingIntervals) -> Iterator[str]:
    judged = list(judged_demand(inputs))
    if not intervals.stated:
        gaps = intervals.gaps()
        yield (
            f"The direction's intervals are not given, so all the demand counts: {span(intervals)}."
            + (f" It skips {_times(gaps)}." if gaps else "")
            + " Give the setting intervals, to have it checked."
        )
    affected = {row.interval for row in inputs.demand if row.region in inputs.direction.regions}
    if outside := affected - {each.row.interval for each in judged}:
        yield f"Demand outside the direction is left out: {_times(outside)}."
    if any(each.row.is_total_demand for each in judged):
        yield (
            "Total demand stands in for the operational demand of Principle 5. It leaves out "
            "what non-scheduled generation supplies, so the factors may differ from AEMO's."
        )
    finest = min(intervals.minutes, flow_minutes(inputs) if inputs.flows else HALF_HOUR)
    if demand_minutes(inputs) > finest:
        yield "The demand is half-hourly, so each figure is taken to hold for all its half-hour."
    low = [e.row for e in judged if e.row.demand_mw <= 0 and None in e.left_out.values()]
    for region in inputs.direction.regions:
        if ends := [row.interval for row in low if row.region is region]:
            yield (
                f"The demand of {region} is zero or negative, which lowers its factor: "
                f"{_times(ends)}."
            )


def _times(ends: Collection[datetime]) -> str:
    return listed([written(end) for end in sorted(ends)])
