import re
import shutil
from collections import Counter

import pytest

from domain.errors import BadInput
from tests.builders import read_table, write_table
from tests.networks import equations_in, formulate, terms, write_study


def rts_case(shared, folder):
    source = shared / "cases" / "rts-gmlc"
    for name in ("cycle.toml", "facilities.csv", "certifications.csv"):
        shutil.copyfile(source / name, folder / name)
    names = [row["facility"] for row in read_table((source / "facilities.csv").read_text())]
    write_table(folder / "locations.csv", [{"facility": n, "bus": n.split("_")[1]} for n in names])
    return folder


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("file", ["RTS_GMLC.m", "pandapower_net.json"])
def test_dc_coefficients_of_rts_gmlc_match_the_reference_case(shared, tmp_path, file):
    if file.endswith(".json"):
        pytest.importorskip("pandapower", reason="the network extra is not installed")
    circuits, by_ends = Counter(), {"NIL": "NIL"}
    for branch in read_table((shared / "data/rts-gmlc/branch.csv").read_text()):
        circuits[ends := f"{branch['From Bus']}-{branch['To Bus']}"] += 1
        by_ends[branch["UID"]] = f"{ends} {circuits[ends]}"
    reference = equations_in(shared / "cases/rts-gmlc/constraints.csv")
    pairs = [re.fullmatch(r"\{(.*)\}-\[(.*) (\(.*\))\]", name).groups() for name in reference]
    # Each limit has a rating of its own, by which its equation is found again.
    limits = [
        {"monitored": f"{by_ends[monitored]} {end}", "contingency": by_ends[lost], "rating_mva": n}
        for n, (lost, monitored, end) in enumerate(pairs, 1)
    ]
    write_table(rts_case(shared, tmp_path) / "limits.csv", limits)
    network = shared / "data/rts-gmlc" / file
    found, rows = formulate(tmp_path, network, "113", dc=True, select=False, verify=False)
    ordered = sorted(zip((e.rating_mva for e in found.equations), rows.values(), strict=True))
    assert len(ordered) == 74
    for (_, row), expected in zip(ordered, reference.values(), strict=True):
        for side in ("lhs", "rhs"):
            ours, theirs = terms(row[side]), terms(expected[side])
            for name in (ours.keys() | theirs.keys()) - {1}:
                assert ours.get(name, 0) == pytest.approx(theirs.get(name, 0), abs=0.001)


def pglib_case(shared, folder, buses, peak_demand, **tables):
    """A Facility for each generator, with its Pmax as CRC."""
    text = (shared / f"data/networks/pglib_opf_case{buses}_snem.m").read_text()
    rows = [row.split() for row in text.split("mpc.gen = [")[1].split("]")[0].split(";")[:-1]]
    facilities = [(f"G{n}", row[0], row[8]) for n, row in enumerate(rows)]
    return write_study(folder, text, facilities, peak_demand, **tables)


def test_the_tasmanian_network_gives_equations(shared, tmp_path):
    found, _ = formulate(pglib_case(shared, tmp_path, 197, 1474), reference="2136", screen=True)
    assert found.equations
    assert all(equation.terms for equation in found.equations)


def test_the_mainland_network_names_the_branches_that_dc_cannot_take(shared, tmp_path):
    pglib_case(shared, tmp_path, 1803, 29227)
    with pytest.raises(BadInput, match="101-10008 1 has no reactance"):
        formulate(tmp_path, reference="3", dc=True)
