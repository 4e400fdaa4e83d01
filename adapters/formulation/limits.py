"""Thermal limit advice: limits.csv, or else the network's own ratings."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator

from adapters.formulation.names import Names
from adapters.inputs.cells import LONGEST_NAME, Name, Positive, expected
from adapters.inputs.folder import Inputs
from adapters.inputs.table import Row
from domain.formulation.inputs import ThermalLimit, mva_of
from domain.formulation.network import EVERY_OUTAGE, NIL, Element, End, Network
from domain.provenance import Source

_LONGEST_PAIR = LONGEST_NAME - len("RCM-RCC2024-CY2026-S10A->-{}-[]-OFF")


def _fraction(number: Decimal) -> Decimal:
    if number > 1:
        raise expected("a factor above 0 and up to 1", number)
    return number


ConversionFactor = Annotated[Positive, AfterValidator(_fraction)]


class LimitRow(Row):
    monitored: Name
    contingency: Name
    rating_mva: Positive | None = None
    rating_amps: Positive | None = None
    conversion_factor: ConversionFactor | None = None
    reason: str | None = None


def read_thermal_limits(files: Inputs, names: Names, conversion: Decimal) -> list[ThermalLimit]:
    if not files.has_table("limits"):
        names.every_outage()
        return list(_own_ratings(names.network, conversion)) if names.network else []
    limits: dict[tuple[str, str], ThermalLimit] = {}
    for row in files.table("limits", LimitRow):
        for limit in _limits(files, names, row, conversion):
            first = limits.setdefault((limit.monitored, limit.contingency), limit)
            if first.source and first is not limit:
                pair = f"{row.monitored} after {row.contingency}"
                files.fault(
                    row.source, "monitored", f"duplicate: {pair} is in row {first.source.row}"
                )
    return list(limits.values())


def require_room(files: Inputs, source: Source, contingency: str, monitored: str) -> None:
    if len(contingency + monitored) > _LONGEST_PAIR:
        problem = "too long for an identifier. Give it a short name in contingencies.csv"
        files.fault(source, "contingency", problem)


def require_in_service(
    files: Inputs, source: Source, ends: Sequence[End], removed: Sequence[Element]
) -> None:
    for element in removed:
        if any(end in element.ends for end in ends):
            problem = f"it removes {element.name}, which is the monitored element"
            files.fault(source, "contingency", problem)


def _own_ratings(network: Network, conversion: Decimal) -> Iterator[ThermalLimit]:
    for end in network.ends.values():
        for contingency in (NIL, EVERY_OUTAGE):
            if end.rating_mva:
                yield ThermalLimit(end.name, contingency, end.rating_mva, conversion)


def _limits(
    files: Inputs, names: Names, row: LimitRow, conversion: Decimal
) -> Iterator[ThermalLimit]:
    ends = names.monitored(row.source, row.monitored)
    if row.contingency.upper() == EVERY_OUTAGE:
        names.every_outage()
        name = EVERY_OUTAGE
    elif contingency := names.contingency(row.source, row.contingency):
        require_in_service(files, row.source, ends, contingency.elements)
        name = contingency.name
    else:
        return
    if problem := _rating_problem(row, ends):
        files.fault(row.source, *problem)
        return
    for end in ends:
        require_room(files, row.source, name, end.name)
        mva = (
            mva_of(row.rating_amps, end.kv) if row.rating_amps else row.rating_mva or end.rating_mva
        )
        assert mva is not None
        factor = row.conversion_factor or conversion
        yield ThermalLimit(end.name, name, mva, factor, row.rating_amps, row.reason, row.source)


def _rating_problem(row: LimitRow, ends: Sequence[End]) -> tuple[str, str] | None:
    if row.rating_mva and row.rating_amps:
        return "rating_amps", "expected a rating in MVA or in amps, found both"
    if row.rating_amps and any(end.kv <= 0 for end in ends):
        return "rating_amps", f"the network gives {row.monitored} no voltage. Use rating_mva"
    if row.rating_amps and len({end.kv for end in ends}) > 1:
        sides = " or ".join(end.name for end in ends)
        return "rating_amps", f"amps differ between a transformer's sides. Monitor {sides}"
    if not (row.rating_mva or row.rating_amps or all(end.rating_mva for end in ends)):
        return "rating_mva", f"expected a rating, since the network gives {row.monitored} none"
    return None
