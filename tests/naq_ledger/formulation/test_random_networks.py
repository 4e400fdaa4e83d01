"""No dispatch that meets the equations overloads an element, by pandapower's own DC load flow."""

import copy
from functools import cache

import numpy as np
import pytest
from scipy.optimize import linprog

from tests.networks import formulate, sides, write_study

pp = pytest.importorskip("pandapower", reason="the network extra is not installed")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")

PEAK_MW = 400
AMPS_AN_MVA = 1 / 3**0.5 / 132
empty_network = cache(lambda: pp.create_empty_network(add_stdtypes=False))


def random_network(random):
    """A ring with a tee across it, a spur, and three-winding transformers. Bus 0 is the city."""
    net = copy.deepcopy(empty_network())
    ring = pp.create_buses(net, random.integers(3, 6), 132)
    tee, spur = pp.create_buses(net, 2, 132)
    pairs = [*zip(ring, np.roll(ring, 1), strict=True), (random.choice([*ring[1:], tee]), spur)]
    pairs += [(tee, bus) for bus in random.choice(ring, 3, replace=False)]
    for ends in pairs:
        ohms, ka = random.uniform(5, 40), random.uniform(70, 200) * AMPS_AN_MVA
        pp.create_line_from_parameters(net, *ends, 1, 0, ohms, 0, ka, f"L{len(net.line)}")
    middle = pp.create_bus(net, 33)
    for high in random.choice([*ring, spur], random.integers(1, 3)):
        buses, mva = (high, middle, pp.create_bus(net, 11)), random.uniform(50, 130, 3)
        impedances = *random.uniform(9, 14, 3), 0, 0, 0, 0, 0
        name = f"T{len(net.trafo3w)}"
        pp.create_transformer3w_from_parameters(
            net, *buses, 132, 33, 11, *mva, *impedances, name=name
        )
    pp.create_ext_grid(net, 0)
    others = net.bus.index[1:]
    pp.create_load(net, 0, 250)
    pp.create_loads(net, random.choice(others, 4, replace=False), random.uniform(5, 25, 4))
    pp.create_storage(net, random.choice(others), 10, 40)
    places = [middle, spur, *random.choice(others, 2)]
    return net, [(f"G{n}", int(bus), int(random.integers(60, 200))) for n, bus in enumerate(places)]


def flows(net):
    """The MW through each line and winding, by its name."""
    pp.rundcpp(net, numba=False)
    found = dict(zip(net.line.name, net.res_line.p_from_mw, strict=True))
    for side in ("hv", "mv", "lv"):
        names = net.trafo3w.name + f" {side.upper()}"
        found |= zip(names, net.res_trafo3w[f"p_{side}_mw"], strict=True)
    return {name: np.nan_to_num(mw) for name, mw in found.items()}


def ratings_mva(net):
    found = dict(zip(net.line.name, net.line.max_i_ka / AMPS_AN_MVA, strict=True))
    for side in ("hv", "mv", "lv"):
        found |= zip(
            net.trafo3w.name + f" {side.upper()}", net.trafo3w[f"sn_{side}_mva"], strict=True
        )
    return found


def outages(net):
    yield "NIL"
    for table in (net.line, net.trafo3w):
        for index, name in table.name.items():
            table.loc[index, "in_service"] = False
            yield name
            table.loc[index, "in_service"] = True


def extreme_dispatches(random, equations, facilities):
    """Corners of all that the equations allow. The city makes up Peak Demand."""
    rows = [[left.get(name, 0) for name, *_ in facilities] for left, _ in equations]
    limits = [right.get(1, 0) + right.get("PD", 0) * PEAK_MW for _, right in equations]
    bounds = [(0, crc) for *_, crc in facilities]
    for direction in random.normal(size=(40, len(facilities))):
        yield linprog(direction, [*rows, np.ones(len(bounds))], [*limits, PEAK_MW], bounds=bounds).x


@pytest.mark.parametrize("seed", range(6))
def test_dispatches_that_meet_the_equations_overload_nothing_after_any_outage(tmp_path, seed):
    random = np.random.default_rng(seed)
    net, facilities = random_network(random)
    write_study(tmp_path, "", [("CITY", 0, PEAK_MW), *facilities], PEAK_MW)
    pp.to_json(net, str(tmp_path / "net.json"))
    found, equations = formulate(tmp_path, "net.json", "0", dc=True, verify=False)
    gaps = {
        (g.element.split(" (")[0].removesuffix(" out"), c)
        for g in found.gaps
        for c in g.contingencies
    }
    dispatches = np.array(list(extreme_dispatches(random, sides(equations).values(), facilities)))

    net.load["scaling"] = (PEAK_MW - 10) / net.load.p_mw.sum()
    pp.create_sgens(net, [bus for _, bus, _ in facilities], 0)
    ratings, loadings = ratings_mva(net), []
    for outage in outages(net):
        # DC flows are linear, so one load flow for each Facility gives those of every dispatch.
        solved = []
        for outputs in (np.zeros(len(facilities)), *np.eye(len(facilities))):
            net.sgen["p_mw"] = outputs
            solved.append(flows(net))
        for element in (name for name in ratings if (name, outage) not in gaps):
            idle, *each = (mw[element] for mw in solved)
            factors = np.array(each) - idle
            unwritten = dispatches @ (np.abs(factors) * (np.abs(factors) < 0.01))
            mw = np.abs(idle + dispatches @ factors) - unwritten
            loadings.append((mw.max() / (0.95 * ratings[element]), element, outage))
    assert 0.99 < max(loadings)[0] <= 1.01, max(loadings)
