"""Reads everything that `naq formulate` needs: a network file and a case."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Annotated

import numpy as np
from attrs import evolve, frozen
from pydantic import Field

from adapters.cycle.case import CaseSettings, read_certifications, read_facilities
from adapters.formulation.adjustments import read_adjustments
from adapters.formulation.demand import read_loads
from adapters.formulation.facilities import first_step_mw, read_dispatch, read_rcm_facilities
from adapters.formulation.files import read_grid
from adapters.formulation.grid import Complexes, Grid
from adapters.formulation.limits import ConversionFactor, read_thermal_limits
from adapters.formulation.names import Names
from adapters.formulation.non_thermal import read_non_thermal_limits
from adapters.formulation.system import System, connected_to, some_buses
from adapters.inputs.cells import Flag, Number, Positive, Whole
from adapters.inputs.folder import Inputs
from adapters.inputs.settings import Settings
from domain.cycle.inputs import Certification
from domain.errors import Fault
from domain.formulation.commands import NetworkStudy
from domain.formulation.dispatch import dispatched
from domain.formulation.inputs import (
    CONVERSION_FACTOR,
    MINIMUM_SENSITIVITY,
    Advice,
    LoadFlowMethod,
    NetworkModel,
    RcmFacility,
)
from domain.formulation.network import NetworkBus, UnknownName
from domain.market import capacity_year
from domain.provenance import BlobId, InputFile


class FormulationSettings(Settings):
    conversion_factor: ConversionFactor = CONVERSION_FACTOR
    minimum_sensitivity: Annotated[Number, Field(ge=0, le=1)] = MINIMUM_SENSITIVITY
    selection_tolerance_percent: Annotated[Number, Field(ge=0, le=100)] = Decimal(1)
    error_tolerance_percent: Positive = Decimal(10)
    verification_scenarios: Annotated[Whole, Field(ge=1, le=100)] = 3
    fix_load_at_facility_buses: Flag = False


@frozen
class Choices:
    """What the command line decides."""

    reference_bus: str
    method: LoadFlowMethod = LoadFlowMethod.AC
    capacity_year: int | None = None
    from_step: str | None = None
    selects: bool = True
    screens: bool = False
    verifies: bool = True


@frozen(eq=False)
class StudyFiles:
    study: NetworkStudy
    system: System
    network: InputFile
    files: tuple[InputFile, ...]
    blobs: tuple[bytes, ...]
    cautions: tuple[str, ...]


def read_study(
    network: Path,
    case: Path,
    choices: Choices,
    certified: Callable[[int], Sequence[Certification]] | None = None,
) -> StudyFiles:
    """`certified` gives a cycle's recorded certifications, for a case without its own."""
    files = Inputs(case)
    network = network.resolve()  # so that no ".." is recorded in its name
    settings = files.settings("cycle", CaseSettings)
    own = (
        files.settings("formulation", FormulationSettings, required=False) or FormulationSettings()
    )
    table = read_facilities(files)
    known = table.distinct("facility")
    _, certifications = read_certifications(files, table, settings, certified)
    grid = read_grid(files, network)
    reference = _reference(files, network.name, grid, choices) if grid else None
    node = reference.node if reference else None
    names = Names(files, grid, node)
    facilities = read_rcm_facilities(files, table, certifications, names)
    given = read_dispatch(files, known)
    fixed, scaled = read_loads(
        files, grid, names, facilities, fix_at_facility_buses=own.fix_load_at_facility_buses
    )
    at_reference = [f for f in facilities if {place.node for place in f.locations} == {node}]
    advice = Advice(
        tuple(read_thermal_limits(files, names, own.conversion_factor)),
        tuple(read_non_thermal_limits(files, names, known, at_reference)),
    )
    demands = settings and _peak_demands(files, settings, choices.capacity_year)
    study = None
    if settings and demands and grid and reference:
        model = NetworkModel(
            settings.cycle,
            reference.label,
            demands[0],
            dispatched(facilities, demands[0], given),
            choices.method,
            choices.capacity_year,
            choices.from_step,
            tuple(demands[1:]),
            first_step_mw(table, facilities) < max(demands),
            own.minimum_sensitivity,
            choices.selects,
            choices.screens,
            own.selection_tolerance_percent,
            own.error_tolerance_percent,
            own.verification_scenarios if choices.verifies else 0,
        )
        study = NetworkStudy(model, grid.network, advice, names.contingencies)
    advice = evolve(advice, adjustments=tuple(read_adjustments(files, study, known)))
    files.check()
    assert study and grid and node is not None
    _require_something(files, network.name, facilities, advice)
    system = _system(files, grid, study.model, node, fixed, scaled)
    files.check()
    content = BlobId.of(files.bytes_at(network) or b"")
    return StudyFiles(
        evolve(study, advice=advice),
        system,
        next(file for file in files.files if file.blob == content),
        tuple(file for file in files.files if file.blob != content),
        files.blobs,
        tuple(_cautions(system, scaled, names.unused)),
    )


def _reference(files: Inputs, file: str, grid: Grid, choices: Choices) -> NetworkBus | None:
    if choices.method is LoadFlowMethod.DC or choices.screens:
        for branch in np.flatnonzero(grid.reactance == 0).tolist():
            problem = f"{grid.branch_name(branch)} has no reactance, which DC load flow needs"
            files.report(Fault(file, f"{problem}. Give it one, or formulate in AC alone"))
    try:
        return grid.network.bus(choices.reference_bus.strip())
    except UnknownName as unknown:
        files.report(Fault("--reference-bus", str(unknown)))
        return None


def _peak_demands(files: Inputs, settings: CaseSettings, year: int | None) -> list[Decimal]:
    """The one at which the factors are found, and then any others that the equations serve."""
    demands = {capacity_year(settings.cycle): settings.peak_demand_mw}
    demands |= dict(sorted(settings.future_peak_demand_mw.items()))
    if year is None:
        return list(demands.values())
    if year not in demands:
        problem = f"cycle.toml has a Peak Demand for {', '.join(map(str, demands))}, but not {year}"
        files.report(Fault("--capacity-year", problem))
    return [demands[year]] if year in demands else []


def _require_something(
    files: Inputs, file: str, facilities: Sequence[RcmFacility], advice: Advice
) -> None:
    if not facilities:
        files.report(Fault("certifications.csv", "no Facility has CRC, so no equation has a term"))
    if not advice.thermal and not advice.non_thermal:
        if files.has_table("limits"):
            files.report(Fault("limits.csv", "has a header but no rows"))
        else:
            files.report(Fault(file, "no element has a rating. Give the limits in limits.csv"))


def _system(
    files: Inputs,
    grid: Grid,
    model: NetworkModel,
    reference: int,
    fixed: Complexes,
    scaled: Complexes,
) -> System:
    live = connected_to(grid, reference)
    fixed_mva, demand = (grid.other_injection_mva - fixed) * live, scaled * live
    if (fixed_mw := -fixed_mva.real.sum()) > model.peak_demand_mw:
        problem = f"Peak Demand is below the {fixed_mw:g} MW of load that is not scaled"
        files.report(Fault("cycle.toml", problem))
    if not demand.real.any():
        demand[reference] = 1
    return System(grid, model, reference, fixed_mva, demand / demand.real.sum())


def _cautions(system: System, scaled: Complexes, unused: Sequence[str]) -> Iterator[str]:
    for name in unused:
        yield f"No limit names the contingency {name} of contingencies.csv, so it is not studied."
    grid = system.grid
    live = connected_to(grid, system.reference)
    if any(bus.node is not None and not live[bus.node] for bus in grid.network.buses):
        yield f"Left out, with no path to the Reference Node: {some_buses(grid, ~live)}."
    if not scaled.real[live].any():
        yield "The network has no load to scale, so demand is taken at the Reference Node."
    unplaced = live & (grid.generation_mw > 0) & ~system.placement.any(axis=1)
    unplaced[system.reference] = False
    if unplaced.any():
        yield (
            f"No Facility is at {some_buses(grid, unplaced)}, so the network file's "
            f"{grid.generation_mw[unplaced].sum():g} MW of generation there is set to zero."
        )
