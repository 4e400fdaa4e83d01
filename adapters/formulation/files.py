"""Reads a network file of either format."""

from importlib.util import find_spec
from pathlib import Path

from adapters.formulation.grid import BadNetwork, Grid
from adapters.formulation.matpower import read_matpower
from adapters.inputs.folder import Inputs
from domain.errors import Fault, missing_extra

_OTHER_FORMATS = (".mat", ".p", ".pkl", ".pickle", ".xlsx", ".raw", ".sav")


def read_grid(files: Inputs, path: Path) -> Grid | None:
    """None after a fault."""
    if path.suffix.casefold() in _OTHER_FORMATS:
        problem = "expected a MATPOWER .m file or pandapower JSON. Save it as one of those"
        files.report(Fault(path.name, problem))
        return None
    if (text := files.text_at(path)) is None:
        return None
    is_json = path.suffix.casefold() == ".json" or text.lstrip().startswith("{")
    try:
        grid = _read_pandapower(text) if is_json else read_matpower(text)
        _require_plausible_voltages(grid)
    except BadNetwork as bad:
        for problem in bad.args:
            files.report(Fault(path.name, problem))
        return None
    return grid


def _require_plausible_voltages(grid: Grid) -> None:
    faults = [
        f"expected a voltage set point near 1 per unit at {grid.node_name(node)}, found {volts:g}"
        for node, volts in enumerate(grid.voltage_setpoint)
        if abs(volts - 1) > 0.5
    ]
    if faults:
        raise BadNetwork(*faults)


def _read_pandapower(text: str) -> Grid:
    if find_spec("pandapower") is None:
        raise missing_extra("A pandapower file", "network")
    from adapters.formulation.pandapower_grid import read_pandapower

    return read_pandapower(text)
