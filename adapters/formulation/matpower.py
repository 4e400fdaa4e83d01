"""A MATPOWER case, of format version 2, as a grid."""

from collections.abc import Iterator, Mapping
from math import isfinite, isnan

import numpy as np

from adapters.formulation.grid import BadNetwork, Grid, Load, Shunt, rating, tidy
from adapters.formulation.matlab import MatrixRow, read_fields
from domain.arrays import Floats
from domain.formulation.naming import Equipment, EquipmentKind, named_buses, named_elements
from domain.formulation.network import Network, NetworkBus

# The leading columns of each table, as the format orders them. "-" is one that is not used.
_COLUMNS = {
    "baseMVA": "mva",
    "bus": "number type pd qd gs bs - - - kv",
    "gen": "bus pg qg - - vg - status",
    "branch": "from to r x b rate_a - - tap shift status",
    "dcline": "from to status pf - - - vf vt - - - - - - loss0 loss1",
}
_PQ, _ISOLATED = 1, 4
_MOST_FAULTS = 50


class _Table:
    def __init__(self, field: str, rows: list[MatrixRow], faults: list[str]) -> None:
        self._field, self._faults = field, faults
        self._lines = [row.line for row in rows]
        self._names = _COLUMNS[field].split()
        values = [list(self._numbers(place, row.cells)) for place, row in enumerate(rows)]
        self._values = np.array(values, float).reshape(len(rows), len(self._names))

    def __len__(self) -> int:
        return len(self._lines)

    def __getitem__(self, column: str) -> Floats:
        return self._values[:, self._names.index(column)]

    def fault(self, place: int, problem: str) -> None:
        self._faults.append(f"line {self._lines[place]}: mpc.{self._field} {problem}")

    def places(self, column: str, known: Mapping[float, int]) -> list[int]:
        """Where in the bus table each bus of this column is."""
        for place, number in enumerate(self[column]):
            if number not in known:
                self.fault(place, f"names bus {tidy(number)}, which is not in mpc.bus")
        return [known.get(number, 0) for number in self[column]]

    def _numbers(self, place: int, cells: list[str]) -> Iterator[float]:
        if len(cells) < len(self._names):
            self.fault(place, f"needs {len(self._names)} columns or more, found {len(cells)}")
            cells = ["0"] * len(self._names)
        for column, (name, cell) in enumerate(zip(self._names, cells, strict=False), 1):
            try:
                value = float(cell) if name != "-" else 0.0
            except ValueError:
                value = np.nan
            if isnan(value) or not (isfinite(value) or name == "rate_a"):
                self.fault(place, f"column {column}: expected a number, found {cell[:40]!r}")
            yield value


def read_matpower(text: str) -> Grid:
    fields = read_fields(text, {*_COLUMNS, "bus_name", "branch_name"})
    faults = [
        f"has no mpc.{field}, so it is no MATPOWER case of format version 2"
        for field in ("baseMVA", "bus", "branch")
        if not fields.get(field)
    ]
    base, bus, gen, branch, dcline = (_Table(f, fields.get(f, []), faults) for f in _COLUMNS)
    _check(faults)
    if (base_mva := float(base["mva"][0])) <= 0:
        base.fault(0, "must be above zero")
    place_of: dict[float, int] = {}
    for place, number in enumerate(bus["number"]):
        if place_of.setdefault(number, place) != place:
            bus.fault(place, f"has bus {tidy(number)} twice")
    ends = np.column_stack([branch.places("from", place_of), branch.places("to", place_of)])
    links = np.column_stack([dcline.places("from", place_of), dcline.places("to", place_of)])
    gen_nodes = np.array(gen.places("bus", place_of), np.int64)
    bus_names = _names(fields, "bus_name", len(bus), faults)
    branch_names = _names(fields, "branch_name", len(branch), faults)
    _check(faults)

    live = bus["type"] != _ISOLATED
    details = zip(bus_names, bus["number"], bus["kv"].tolist(), live, strict=True)
    buses = named_buses(
        [
            (name, str(tidy(n)), kv, i if on else None)
            for i, (name, n, kv, on) in enumerate(details)
        ],
        by_number=True,
    )
    closed = (branch["status"] > 0) & live[ends].all(axis=1)
    for place in np.flatnonzero(closed & (branch["r"] == 0) & (branch["x"] == 0)).tolist():
        between = " and ".join(buses[end].label for end in ends[place])
        branch.fault(place, f"between buses {between} has no impedance. Merge them or give it one")
    _check(faults)

    compensated = np.flatnonzero(live & (bus["bs"] != 0)).tolist()
    equipment = list(_branches(branch, branch_names, ends.tolist(), closed.tolist(), buses))
    for place, node in enumerate(compensated):
        kind = EquipmentKind.CAPACITOR if bus["bs"][node] > 0 else EquipmentKind.REACTOR
        equipment.append(Equipment(kind, None, (buses[node],), (place,)))
    ratio = np.where(branch["tap"] == 0, 1, branch["tap"])[closed]
    shift = np.radians(branch["shift"][closed])
    tap = ratio * np.exp(1j * shift)
    series = 1 / (branch["r"] + 1j * branch["x"])[closed]
    own = series + 0.5j * branch["b"][closed]
    grid = Grid(
        Network(buses, named_elements(equipment)),
        base_mva,
        ends[closed].ravel(),
        np.column_stack([own / ratio**2, own]).ravel(),
        np.column_stack([-series / tap.conj(), -series / tap]).ravel(),
        branch["x"][closed] * ratio,
        shift,
        tuple(Shunt(node, 1j * bus["bs"][node] / base_mva) for node in compensated),
        (bus["gs"] / base_mva).astype(complex),
        tuple(Load(None, n, mva) for n, mva in enumerate(bus["pd"] + 1j * bus["qd"]) if mva),
        np.zeros(len(bus), complex),
        np.full(len(bus), np.nan),
        np.zeros(len(bus)),
    )
    _add_dc_links(grid, dcline, links.tolist())
    _add_generators(grid, gen, gen_nodes.tolist(), bus["type"])
    return grid


def _check(faults: list[str]) -> None:
    if len(faults) > _MOST_FAULTS:
        faults[_MOST_FAULTS:] = [f"and {len(faults) - _MOST_FAULTS:,} more faults"]
    if faults:
        raise BadNetwork(*faults)


def _names(
    fields: Mapping[str, list[MatrixRow]], field: str, count: int, faults: list[str]
) -> list[str | None]:
    rows = fields.get(field, [])
    names = rows[0].cells if len(rows) == 1 and count > 1 else [row.cells[0] for row in rows]
    if names and len(names) != count:
        faults.append(f"line {rows[0].line}: mpc.{field} has {len(names)} names for {count} rows")
    return [tidy(name) for name in names] or [None] * count


def _branches(
    branch: _Table,
    names: list[str | None],
    ends: list[list[int]],
    closed: list[bool],
    buses: tuple[NetworkBus, ...],
) -> Iterator[Equipment]:
    places = iter(range(len(branch)))
    for row, (first, second) in enumerate(ends):
        transforms = branch["tap"][row] != 0 or buses[first].kv != buses[second].kv
        yield Equipment(
            EquipmentKind.TRANSFORMER if transforms else EquipmentKind.LINE,
            names[row],
            (buses[first], buses[second]),
            (next(places),) if closed[row] else (),
            (rating(branch["rate_a"][row]),),
        )


def _add_dc_links(grid: Grid, dcline: _Table, links: list[list[int]]) -> None:
    for row in np.flatnonzero(dcline["status"] > 0):
        sent = dcline["pf"][row]
        received = sent - dcline["loss0"][row] - dcline["loss1"][row] * sent
        grid.other_injection_mva[links[row]] += -sent, received
        grid.voltage_setpoint[links[row]] = dcline["vf"][row], dcline["vt"][row]


def _add_generators(grid: Grid, gen: _Table, nodes: list[int], bus_types: Floats) -> None:
    for row in np.flatnonzero(gen["status"] > 0):
        node = nodes[row]
        grid.generation_mw[node] += gen["pg"][row]
        if bus_types[node] == _PQ:
            grid.other_injection_mva[node] += 1j * gen["qg"][row]
        else:
            grid.voltage_setpoint[node] = gen["vg"][row]
