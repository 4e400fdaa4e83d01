"""The evidence from which each method calculates its figure."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from adapters.aemo.wem import Signed, TradingInterval
from adapters.certification.applications import Roster
from adapters.certification.cells import Amount, Fuel, Month, Percent, Rate, Temperature
from adapters.certification.series import Stack
from adapters.inputs.cells import Day, Mw, Name, one_of
from adapters.inputs.folder import Inputs
from adapters.inputs.table import Row
from domain.arrays import Ints
from domain.certification.applications import Key
from domain.certification.inputs import (
    AssociatedLoad,
    ComponentEvidence,
    CurvePoint,
    FuelDelivery,
    FuelSupply,
    Readings,
    SentOutBasis,
    StoredEnergy,
)
from domain.certification.intervals import INTERVALS_AN_HOUR, Series
from domain.quantities import ZERO

BasisCell = Annotated[SentOutBasis, one_of(SentOutBasis)]
_SINGLE = (SentOutBasis.TEST, SentOutBasis.SUB_METER, SentOutBasis.AEMO, SentOutBasis.REVISED)
"""These may be for single intervals, such as the same time each day."""
_IF_RESTRICTED = ". If these are AEMO's estimates for restricted intervals, give the basis aemo"


class ComponentRow(Row):
    facility: Name
    component: Name | None = None


class CurveRow(ComponentRow):
    fuel: Fuel
    temperature_c: Temperature
    output_mw: Mw


class FuelRow(ComponentRow):
    fuel: Fuel
    per_mwh: Rate
    firm_per_day: Amount
    non_firm_per_day: Amount = ZERO
    reserve: Amount = ZERO


class DeliveryRow(ComponentRow):
    fuel: Fuel
    month: Month
    entitlement: Amount
    delivered: Amount


class StorageRow(ComponentRow):
    as_at: Day
    energy_mwh: Amount
    degradation_pct: Percent
    nameplate_mw: Mw | None = None


class AssociatedLoadRow(ComponentRow):
    load: Name
    ircr_mw: Mw | None = None
    transmission_node: Name | None = None


class SentOutRow(ComponentRow):
    interval: TradingInterval = Field(alias="Trading Interval")
    sent_out_mw: Signed | None = None
    sent_out_mwh: Signed | None = None
    temperature_c: Temperature | None = None
    fuel: Fuel | None = None
    basis: BasisCell = SentOutBasis.METER


class EstimateRow(SentOutRow):
    basis: BasisCell = SentOutBasis.EXPERT


def read_evidence(
    files: Inputs, roster: Roster, scada: Mapping[Key, Series]
) -> dict[Key, ComponentEvidence]:
    def listed(
        name: str, model: type[ComponentRow], build: Callable[..., Any], *unique: str
    ) -> dict[Key, list[Any]]:
        found = defaultdict(list)
        first: dict[tuple[Any, ...], int] = {}
        for row in files.table(name, model, required=False):
            cells = dict(row)
            if key := roster.key(row.source, cells.pop("facility"), cells.pop("component")):
                found[key].append(build(**cells))
                # A load belongs to one programme. Anything else recurs for each component.
                scope = () if model is AssociatedLoadRow else key
                values = (*scope, *(cells[column] for column in unique))
                if first.setdefault(values, row.source.row) != row.source.row:
                    problem = f"duplicate: {', '.join(map(str, values))} is also in row"
                    files.fault(row.source, unique[-1], f"{problem} {first[values]}")
        return found

    parts = {
        "readings": _read_sent_out(files, roster, scada),
        "curves": listed("temperature_curves", CurveRow, CurvePoint, "fuel", "temperature_c"),
        "fuel": listed("fuel", FuelRow, FuelSupply, "fuel"),
        "deliveries": listed("fuel_deliveries", DeliveryRow, FuelDelivery, "fuel", "month"),
        "storage": listed("storage", StorageRow, StoredEnergy, "as_at"),
        "loads": listed("associated_loads", AssociatedLoadRow, AssociatedLoad, "load"),
    }
    return {
        key: ComponentEvidence(**{name: part.get(key, ()) for name, part in parts.items()})
        for key in {key for part in parts.values() for key in part}
    }


def _read_sent_out(
    files: Inputs, roster: Roster, scada: Mapping[Key, Series]
) -> dict[Key, list[Any]]:
    tables = files.table_family("sent_out", SentOutRow)
    stack = Stack(files, [*tables, *files.table_family("estimates", EstimateRow)])
    energy = stack.given("sent_out_mwh")
    neither_or_both = stack.given("sent_out_mw") == energy
    stack.report(neither_or_both, "sent_out_mw", "expected either sent_out_mw or sent_out_mwh")
    watts = stack.watts("sent_out_mwh")
    watts *= INTERVALS_AN_HOUR
    watts += stack.watts("sent_out_mw")
    rows: dict[tuple[Key, SentOutBasis, str | None], list[Ints]] = defaultdict(list)
    for (facility, component, basis, fuel), part in stack.groups(
        "facility", "component", "basis", "fuel"
    ):
        if key := roster.key(stack.source(part[0]), facility, component):
            rows[key, basis, fuel].append(part)
    found = defaultdict(list)
    for (key, basis, fuel), parts in sorted(rows.items(), key=lambda item: str(item[0])):
        series = stack.series(parts, watts, key[1])
        # An hour's energy would be taken for that of half an hour, and so doubled.
        hourly_energy = energy[series.rows].any() and (np.diff(series.intervals) == 2).any()
        if basis not in _SINGLE or (hourly_energy and basis is SentOutBasis.SUB_METER):
            advice = _IF_RESTRICTED if basis is SentOutBasis.EXPERT else ""
            stack.require_half_hourly(series, key[1], advice)
        found[key].append(Readings(basis, fuel, series))
    for key, series in scada.items():
        found[key].append(Readings(SentOutBasis.SCADA, None, series))
    return found
