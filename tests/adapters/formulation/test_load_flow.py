"""The load flows against pandapower's own, on a network with one of everything."""

import copy

import numpy as np
import pytest

from adapters.formulation.ac import NewtonLoadFlow
from adapters.formulation.dc import DcLoadFlow
from adapters.formulation.study import Choices, read_study
from domain.formulation.network import Contingency
from tests.networks import write_study

pp = pytest.importorskip("pandapower", reason="the network extra is not installed")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")

FACILITIES = [("CITY", "City", 200), ("WIND", "Wind", 80), ("MINE", "Mine", 20)]
RESULTS = {
    "Direct (Wind)": ("res_line", "p_from_mw", 0),
    "Direct (City)": ("res_line", "p_to_mw", 0),
    "Tie (Top)": ("res_trafo", "p_hv_mw", 0),
    "Three MV": ("res_trafo3w", "p_mv_mw", 0),
}


@pytest.fixture(scope="module")
def net():
    net = pp.create_empty_network(sn_mva=10)
    kv = {"City": 110, "Wind": 110, "Town": 110, "Town 2": 110, "Top": 220, "Mine": 20, "Aux": 10}
    city, wind, town, town_2, top, mine, aux = (
        pp.create_bus(net, volts, name, index=10 * n + 5)
        for n, (name, volts) in enumerate(kv.items())
    )
    pp.create_bus(net, 110, "Spare", in_service=False)
    pp.create_ext_grid(net, city, 1.02)
    pp.create_gen(net, wind, 0, 1.03, name="WIND")
    pp.create_sgen(net, mine, 0, 2, name="MINE")
    conductor = "243-AL1/39-ST1A 110.0"
    pp.create_line(net, wind, city, 40, conductor, "Direct")
    pp.create_line(net, wind, city, 9, conductor, "Old", in_service=False)
    pp.create_line(net, wind, town, 25, conductor, "Round", parallel=2)
    pp.create_line(net, town_2, city, 30, conductor, "Back")
    pp.create_switch(net, town, town_2, "b")
    pp.create_switch(net, city, pp.create_line(net, town, city, 20, conductor, "Open"), "l", False)
    pp.create_transformer(net, top, wind, "100 MVA 220/110 kV", "Tie", tap_pos=2)
    pp.create_transformer_from_parameters(net, top, city, 100, 220, 110, 0.3, 12, 50, 0.1, 3)
    pp.create_transformer3w(net, town, mine, aux, "63/25/38 MVA 110/20/10 kV", "Three")
    pp.create_impedance(net, town, city, 0.02, 0.3, 100)
    pp.create_shunt(net, town, -8, 0.1, step=2, max_step=2, name="Bank")
    pp.create_ward(net, town, 3, 1, 1, 1)
    pp.create_xward(net, aux, 1, 0.5, 0.2, 0.1, 0.1, 4, 1.01)
    pp.create_dcline(net, wind, city, 10, 2, 0.1, 1.03, 1.02)
    for bus, load in ((city, 90), (town_2, 50), (aux, 10)):
        pp.create_load(net, bus, load, load / 4, scaling=0.9)
    return net


@pytest.fixture(scope="module")
def read(net, tmp_path_factory):
    folder = write_study(tmp_path_factory.mktemp("case"), "", FACILITIES, 180)
    pp.to_json(net, str(folder / "net.json"))
    return read_study(folder / "net.json", folder, Choices("City"))


def prepared(net, load_mw):
    """At the model's dispatch: 180 of 300 MW of CRC is 60% of each Facility's."""
    net = copy.deepcopy(net)
    net.load.scaling = load_mw / 150
    net.gen.p_mw, net.sgen.p_mw = 48.0, 12.0
    return net


def flows(net, run):
    run(net, calculate_voltage_angles=True, numba=False)
    return np.array([net[table][column].iloc[row] for table, column, row in RESULTS.values()])


def outage(read, *names):
    return Contingency("out", tuple(read.study.network.element(name) for name in names))


def ends(read):
    return [read.study.network.ends[name].index for name in RESULTS]


def test_demand_is_scaled_until_the_facilities_inject_peak_demand(net, read):
    net = prepared(net, NewtonLoadFlow(read.system).intact[1])
    flows(net, pp.runpp)
    assert net.res_ext_grid.p_mw.sum() + 48 + 12 == pytest.approx(180, abs=1e-4)


def test_ac_flows_and_factors_after_an_outage_are_those_of_pandapower(net, read):
    load_flow = NewtonLoadFlow(read.system)
    solved = load_flow.solve(outage(read, "Back", "Bank"))
    found = solved.sensitivities(ends(read))
    net = prepared(net, load_flow.intact[1])
    net.line.loc[net.line.name == "Back", "in_service"] = net.shunt["in_service"] = False
    before, swing = flows(net, pp.runpp), net.res_ext_grid.p_mw.sum()
    assert found.flow_mw == pytest.approx(before, abs=1e-4)

    net.load.scaling *= 1.0001
    demand = (flows(net, pp.runpp) - before) / (net.res_ext_grid.p_mw.sum() - swing)
    assert found.demand == pytest.approx(demand, abs=1e-4)
    net.load.scaling /= 1.0001
    net.sgen.p_mw += 0.01
    mine = (flows(net, pp.runpp) - before) / 0.01
    assert found.facilities[:, 0] == pytest.approx(0, abs=1e-9)
    assert found.facilities[:, 1] == pytest.approx(mine, abs=1e-4)
    node = read.study.network.bus("Mine").node
    assert solved.node_factors(ends(read))[:, node] == pytest.approx(mine, abs=1e-4)


def test_mva_at_another_dispatch_is_that_of_pandapower(net, read):
    load_flow = NewtonLoadFlow(read.system)
    _, mva = load_flow.solve_at(outage(read, "Open"), np.array([95.0, 5, 80])).transfers()
    net = prepared(net, load_flow.intact[1])
    net.gen.p_mw, net.sgen.p_mw = 80.0, 5.0
    net.line.loc[net.line.name == "Open", "in_service"] = False
    flows(net, pp.runpp)
    line = net.res_line.iloc[0]
    assert mva[ends(read)[0]] == pytest.approx(np.hypot(line.p_from_mw, line.q_from_mvar), abs=1e-4)


def test_dc_flows_are_those_of_pandapower(net, read):
    solved = DcLoadFlow(read.system).solve(outage(read))
    expected = flows(prepared(net, read.system.lossless_load_mw), pp.rundcpp)
    assert solved.sensitivities(ends(read)).flow_mw == pytest.approx(expected, abs=1e-6)


def test_ratings_come_from_currents_and_nameplates(read):
    ratings = {name: end.rating_mva for name, end in read.study.network.ends.items()}
    assert float(ratings["Round (Town)"]) == pytest.approx(2 * 3**0.5 * 110 * 0.645, abs=1e-3)
    assert (ratings["Tie (Wind)"], ratings["Three LV out"]) == (100, 38)
    assert "Old (Wind)" not in ratings


def test_a_matpower_case_with_taps_a_phase_shift_and_shunts_agrees_with_pandapower(tmp_path):
    from pandapower.converter.pypower.from_ppc import from_ppc

    tables = {
        "bus": [
            [1, 3, 50, 10, 0, 0, 1, 1, 0, 330, 1, 2, 0],
            [2, 2, 20, 5, 0, 0, 1, 1, 0, 330, 1, 2, 0],
            [3, 1, 80, 30, 2, 15, 1, 1, 0, 132, 1, 2, 0],
        ],
        "gen": [
            [1, 0, 0, 99, -99, 1.02, 100, 1, 999, 0],
            [2, 90, 0, 99, -99, 1.01, 100, 1, 999, 0],
        ],
        "branch": [
            [2, 1, 0.01, 0.08, 0.1, 200, 0, 0, 0, 0, 1, -360, 360],
            [1, 3, 0.002, 0.1, 0, 200, 0, 0, 0.97, 0, 1, -360, 360],
            [2, 3, 0.002, 0.12, 0, 200, 0, 0, 1.02, 4, 1, -360, 360],
        ],
    }
    text = "mpc.baseMVA = 100;" + "".join(
        f"mpc.{name} = [{';'.join(','.join(map(str, row)) for row in rows)}];"
        for name, rows in tables.items()
    )
    folder = write_study(tmp_path, text, [("A", 1, 100), ("B", 2, 100)], 180)
    read = read_study(folder / "network.m", folder, Choices("1"))
    load_flow = NewtonLoadFlow(read.system)
    mw, mva = load_flow.solve_at(outage(read), np.array([90.0, 90])).transfers()
    net = from_ppc(
        {"baseMVA": 100} | {name: np.array(rows, float) for name, rows in tables.items()}
    )
    net.load.scaling = load_flow.intact[1] / 150
    pp.runpp(net, calculate_voltage_angles=True, numba=False)
    trafo = net.res_trafo
    assert mw[[0, 2, 4]] == pytest.approx([*net.res_line.p_from_mw, *trafo.p_hv_mw], abs=1e-4)
    assert mva[[3, 5]] == pytest.approx(np.hypot(trafo.p_lv_mw, trafo.q_lv_mvar), abs=1e-4)
