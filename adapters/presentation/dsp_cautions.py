"""What was assumed in finding DSP contributions, and what looks like a slip in their inputs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, time, timedelta
from decimal import Decimal

from attrs import evolve

from adapters.presentation.wording import listed
from domain.determinations import written
from domain.dsp.contribution import reduction_mw
from domain.dsp.inputs import DspInputs, IrcrKind, Reading
from domain.dsp.scope import CountedDispatch, counted_dispatches

_PEAK = frozenset({IrcrKind.PEAK})
_LONGEST_NOTICE = timedelta(hours=24)
_LARGEST_LIKELY_MW = 1000
_LARGEST_LIKELY_MWH = _LARGEST_LIKELY_MW // 2


def cautions(inputs: DspInputs) -> Iterator[str]:
    counted = counted_dispatches(inputs)
    if not counted:
        yield "No programme was dispatched or tested in an IRCR Interval: nothing is adjusted."
    yield from cautions_on(inputs, counted)


def cautions_on(inputs: DspInputs, counted: Sequence[CountedDispatch]) -> Iterator[str]:
    """Every load's reading enters each share, so these concern the whole of a programme."""
    yield from dict.fromkeys(line for due in counted for line in _on_dispatch(due))
    of_load: dict[str, list[Reading]] = defaultdict(list)
    for reading in inputs.readings:
        of_load[reading.load].append(reading)
    members = {due.dispatch.programme: set[str]() for due in counted}
    for member in inputs.associations:
        members.get(member.programme, set()).add(member.load)
    for programme, loads in members.items():
        yield from _on_signs(programme, [r for load in loads for r in of_load[load]])
        yield from _on_totals(programme, {load: of_load[load] for load in sorted(loads)})
    for load in sorted(set[str]().union(*members.values())):
        yield from _on_readings(load, of_load[load])


def _on_dispatch(due: CountedDispatch) -> Iterator[str]:
    dispatch = due.dispatch
    which = f"{dispatch.programme} at {written(dispatch.interval)}"
    if dispatch.interval - due.reference_interval > _LONGEST_NOTICE:
        column = "reference_interval" if due.reference_from.reference_interval else "issued"
        yield (
            f"The shares of {dispatch.programme} come from {written(due.reference_interval)}, more "
            f"than a day before its dispatch on {dispatch.interval:%Y-%m-%d}. Check the date in "
            f"{column}."
        )
    if not due.reference_from.reference_interval and due.reference_from.issued.time() == time(0):
        yield (
            f"The shares of {dispatch.programme} come from {written(due.reference_interval)}, "
            "since it was instructed at midnight. Check that issued has not lost its time of day."
        )
    if dispatch.instructed_mw > _LARGEST_LIKELY_MW:
        yield f"{which} was instructed over {_LARGEST_LIKELY_MW:,} MW. Is the unit kW?"
    if max(dispatch.peak_shortfall_mw, dispatch.flexible_shortfall_mw) > dispatch.instructed_mw:
        yield f"A shortfall of {which} is more than was instructed, so its reduction is zero."
    if not due.kinds and reduction_mw(due) != reduction_mw(evolve(due, kinds=_PEAK)):
        yield (
            f"The Flexible RCOQ is the cap for {which}, which is wrong if that is a Peak IRCR "
            "Interval. Give the interval's kind."
        )
    if due.kinds == {IrcrKind.FLEXIBLE}:
        flexible_alone = evolve(due, dispatch=evolve(dispatch, peak_rcoq_mw=None))
        if (mw := reduction_mw(flexible_alone)) != reduction_mw(due):
            yield (
                f"The Peak RCOQ is the cap for {which}, though that is only a Flexible IRCR "
                f"Interval. Without it the reduction would be {mw:f} MW."
            )


def _on_signs(programme: str, readings: Sequence[Reading]) -> Iterator[str]:
    """NEM12 has no signs to reverse, so only a table's readings are judged."""
    signed = [reading.soms_mwh for reading in readings if not reading.channels]
    if any(signed) and min(signed) >= 0:
        yield (
            f"No reading of {programme} in the table is negative, so the signs are probably "
            "reversed. Consumption is negative, and the adjusted schedules depend on that."
        )


def _on_totals(programme: str, loads: Mapping[str, Sequence[Reading]]) -> Iterator[str]:
    """A total is half of the sum that includes it."""
    sums: dict[datetime, Decimal] = defaultdict(Decimal)
    for readings in loads.values():
        for reading in readings:
            sums[reading.interval] += reading.soms_mwh
    metered = {load: own for load, own in loads.items() if any(r.soms_mwh for r in own)}
    for load, readings in metered.items():
        if len(metered) > 2 and all(2 * r.soms_mwh == sums[r.interval] for r in readings):
            yield (
                f"Each reading of {load} equals the sum of the other loads of {programme}. If it "
                "is a total, it takes their shares: remove it."
            )


def _on_readings(load: str, readings: Sequence[Reading]) -> Iterator[str]:
    if large := [r for r in readings if abs(r.soms_mwh) > _LARGEST_LIKELY_MWH]:
        yield f"{load} reads over {_LARGEST_LIKELY_MWH} MWh at {_times(large)}. Is the unit kWh?"
    if early := [reading for reading in readings if reading.channels_not_begun]:
        names = listed(sorted({name for r in early for name in r.channels_not_begun}))
        yield (
            f"The data of {load} has channel {names} only from a later day, so it is taken as "
            f"not yet installed at {_times(early)}."
        )
    for reading in readings:
        if flagged := [part for part in reading.channels if part.quality != "A"]:
            flags = ", ".join(f"{part.channel} has quality {part.quality}" for part in flagged)
            when = written(reading.interval)
            yield f"The reading of {load} at {when} is estimated or substituted: {flags}."


def _times(readings: Sequence[Reading]) -> str:
    return listed([written(reading.interval) for reading in readings])
