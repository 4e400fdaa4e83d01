"""Capability at 41 °C (5.2), and the environmental approvals that go with it (5.4)."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise

import numpy as np

from domain.certification.decisions import Matter
from domain.certification.findings import LimitKind, Working
from domain.certification.fuel import assess_fuel, check_fuel_names, nominated_fuels
from domain.certification.inputs import CurvePoint, SentOutBasis
from domain.certification.intervals import (
    Series,
    megawatts,
    months_to,
    name_gaps,
    name_interval,
    name_period,
    split,
)
from domain.certification.worksheet import Worksheet, decided, shown
from domain.quantities import PRECISION_MW


def assess_capability(sheet: Worksheet) -> None:
    check_fuel_names(sheet)
    _limit_to_capacity_specified(sheet)
    capability = _from_curves(sheet) if sheet.evidence.curves else _declared(sheet)
    if capability is None:
        return
    decision = sheet.decision(Matter.CAPABILITY)
    if decision and decision.mw is not None:
        # The alternative stands in for history (5.2.7). It cannot lift the curve's limit.
        if sheet.evidence.curves and _goes_by_curve(sheet):
            sheet.limit(LimitKind.CAPABILITY, capability)
        capability = decided(decision, capability)
    sheet.limit(LimitKind.CAPABILITY, capability)
    assess_fuel(sheet)
    _check_approvals(sheet)


def missing_curves(sheet: Worksheet) -> Iterator[str]:
    """5.2.6."""
    reference = sheet.rules.reference_temperature_c
    if sheet.evidence.curves:
        for fuel in nominated_fuels(sheet):
            if output_at(_curve(sheet, fuel), reference) is None:
                yield f"a temperature curve for {fuel} that reaches {reference} °C"
    elif sheet.application.capability_41c_mw is None:
        yield "a temperature curve or capability_41c_mw"


def output_at(curve: Sequence[CurvePoint], temperature_c: Decimal) -> Working | None:
    """On the straight line between two points. A curve says nothing beyond its ends."""
    label = f"Curve at {temperature_c} °C"
    for point in curve:
        if point.temperature_c == temperature_c:
            return Working(label, point.output_mw, source=point.source)
    for low, high in pairwise(curve):
        if low.temperature_c < temperature_c < high.temperature_c:
            rise = (high.output_mw - low.output_mw) * (temperature_c - low.temperature_c)
            mw = low.output_mw + rise / (high.temperature_c - low.temperature_c)
            ends = tuple(
                Working(f"Curve at {end.temperature_c} °C", end.output_mw, source=end.source)
                for end in (low, high)
            )
            return Working(f"{label}, interpolated", shown(mw), parts=ends)
    return None


def _limit_to_capacity_specified(sheet: Worksheet) -> None:
    """5.2.2. An applicant that nominates nothing has specified the capability that it declared."""
    nominated, declared = sheet.application.nominated_mw, sheet.application.capability_41c_mw
    if nominated is not None:
        sheet.limit(LimitKind.NOMINATED, sheet.declared("Capacity applied for", nominated, "5.2.2"))
    elif declared is None:
        sheet.note("5.2.2", "It specifies no capacity (nominated_mw), so that sets no limit")
    elif sheet.evidence.curves or sheet.decision(Matter.CAPABILITY):  # they could show more
        label = "Capacity applied for, taken to be the declared capability"
        sheet.limit(LimitKind.NOMINATED, sheet.declared(label, declared, "5.2.2"))


def _curve(sheet: Worksheet, fuel: str) -> list[CurvePoint]:
    points = (point for point in sheet.evidence.curves if point.fuel == fuel)
    return sorted(points, key=lambda point: point.temperature_c)


def _declared(sheet: Worksheet) -> Working:
    mw = sheet.application.capability_41c_mw
    return sheet.declared("Capability at 41 °C, as declared", mw, "5.2.1")


def _goes_by_curve(sheet: Worksheet) -> bool:
    """5.2.3."""
    application = sheet.application
    return application.new_curve or application.yet_to_enter_service(sheet.submission.history_end)


def _from_curves(sheet: Worksheet) -> Working | None:
    by_curve = _goes_by_curve(sheet)
    declared = sheet.application.capability_41c_mw
    if not by_curve and not sheet.evidence.readings and declared is not None:
        sheet.note("5.2.4", "No sent out generation is given, so the declared capability is used")
        return _declared(sheet)
    if declared is not None and sheet.application.nominated_mw is not None:
        sheet.note("5.2.1", f"The evidence takes the place of the declared {declared} MW")
    fuels = []
    for fuel in nominated_fuels(sheet):
        reference = output_at(_curve(sheet, fuel), sheet.rules.reference_temperature_c)
        assert reference  # screening has seen to it
        if by_curve:
            fuels.append(Working(f"On {fuel}", reference.value, rule="5.2.3", parts=(reference,)))
        elif adjusted := _from_history(sheet, fuel, reference):
            fuels.append(adjusted)
    if sheet.faults:
        return None
    lowest = min(fuel.value for fuel in fuels if fuel.value is not None)
    label = "Capability at 41 °C, the lowest of its fuels"
    return Working(label, lowest, rule="5.3.9", parts=tuple(fuels))


def _from_history(sheet: Worksheet, fuel: str, reference: Working) -> Working | None:
    """The highest reading, scaled along the curve to the reference temperature (5.2.4)."""
    period = months_to(sheet.submission.history_end, sheet.rules.metered_months)
    history = _history(sheet, fuel, period)
    if not history:
        sheet.fault(
            f"5.2.4 needs its sent out generation on {fuel} from {name_period(period)}. Give that, "
            "or commercial_operation_date if it is yet to enter service, or new_curve"
        )
        return None
    peak = max(int(series.watts.max()) for series in history)
    highest = [
        (series, int(index)) for series in history for index in np.flatnonzero(series.watts == peak)
    ]
    # Of equal readings the hottest shows the most; the earliest, if they are as hot.
    series, index = max(highest, key=lambda at: _heat(*at))
    temperature, source = series.temperature_c(index), series.source(index)
    if temperature is None:
        sheet.fault("its highest reading needs a temperature", source, "temperature_c")
        return None
    observed = output_at(_curve(sheet, fuel), temperature)
    assert reference.value is not None
    if observed is None or observed.value is None or observed.value < PRECISION_MW:
        problem = f"the curve for {fuel} gives no output at {temperature} °C, its highest reading's"
        sheet.fault(problem, source, "temperature_c")
        return None
    when = f"{name_interval(series.intervals[index])} at {temperature} °C"
    reading = Working(f"Highest sent out generation, {when}", megawatts(peak), source=source)
    mw = megawatts(max(peak, 0)) * reference.value / observed.value
    label = f"On {fuel}: highest reading × curve at 41 °C / curve at its temperature"
    return Working(label, shown(mw), rule="5.2.4", parts=(reading, reference, observed))


def _heat(series: Series, index: int) -> tuple[Decimal, int]:
    temperature = series.temperature_c(index)
    return Decimal("-inf") if temperature is None else temperature, -int(series.intervals[index])


def _history(sheet: Worksheet, fuel: str, period: range) -> list[Series]:
    """Meter data, with the applicant's own sub-metering in place of the tests' (5.2.5)."""
    found = [
        (readings.basis, series)
        for readings in sheet.evidence.readings
        if readings.fuel in (None, fuel) and len(series := readings.series.within(period))
    ]
    sub_metered = any(basis is SentOutBasis.SUB_METER for basis, _ in found)
    bases = (SentOutBasis.METER, SentOutBasis.SUB_METER if sub_metered else SentOutBasis.TEST)
    note_meter_gaps(sheet, period, "5.2.4")
    return [series for basis, series in found if basis in bases]


def note_meter_gaps(sheet: Worksheet, period: range, rule: str) -> None:
    """A gap can only hide a higher reading, so it is named and the assessment goes on."""
    metered = [r.series.intervals for r in sheet.evidence.readings if r.basis is SentOutBasis.METER]
    in_service = split(period, sheet.application.in_service_from)[1]
    if metered and (gaps := name_gaps(np.unique(np.concatenate(metered)), in_service)):
        sheet.note(rule, f"The meter data lacks {gaps}")


def _check_approvals(sheet: Worksheet) -> None:
    application, day = sheet.application, sheet.submission.terms.history_end
    unbuilt = day is not None and application.yet_to_enter_service(day)
    granted = application.environmental_approvals
    if granted is False or (unbuilt and not granted):
        why = "Its Environmental Approvals are not shown as granted. Will they suffice in time?"
        sheet.require_decision(Matter.ENVIRONMENT, why)
