"""Which load follows Peak Demand, and which stays as the network file has it (2.2.7)."""

from collections.abc import Sequence

import numpy as np

from adapters.formulation.grid import Complexes, Grid
from adapters.formulation.names import Names
from adapters.inputs.cells import Name, PositiveMw
from adapters.inputs.folder import Inputs
from adapters.inputs.table import Row
from domain.formulation.inputs import RcmFacility


class FixedLoadRow(Row):
    bus: Name
    load_mw: PositiveMw | None = None
    reason: str | None = None


def read_loads(
    files: Inputs,
    grid: Grid | None,
    names: Names,
    facilities: Sequence[RcmFacility],
    *,
    fix_at_facility_buses: bool,
) -> tuple[Complexes, Complexes]:
    """The load at each node that is fixed, and the load that is scaled."""
    fixed, scaled = np.zeros((2, grid.nodes if grid else 0), complex)
    own = {facility.name for facility in facilities}
    nodes = {location.node for facility in facilities for location in facility.locations}
    for load in grid.loads if grid else ():
        at_connection_point = load.name in own or (fix_at_facility_buses and load.node in nodes)
        # A negative load is embedded generation, which does not grow with demand.
        (fixed if at_connection_point or load.mva.real <= 0 else scaled)[load.node] += load.mva
    for row in files.table("fixed_loads", FixedLoadRow, required=False):
        if not (bus := names.bus(row.source, row.bus)):
            continue
        there = scaled[bus.node].real
        if float(row.load_mw or 0) > there + 1e-6:
            problem = f"expected at most the {there:g} MW of load that is left at bus {row.bus}"
            files.fault(row.source, "load_mw", f"{problem}, found {row.load_mw}")
        elif there:
            part = scaled[bus.node] * (float(row.load_mw) / there if row.load_mw else 1)
            fixed[bus.node] += part
            scaled[bus.node] -= part
    return fixed, scaled
