"""Limits are named as AEMO names them, with tees, protection schemes and marks of direction."""

import re

import pytest

from tests.builders import write_table
from tests.networks import formulate, matpower, sides, write_study

KV = {"9": 330, "X": 220, "8": 132, "7": 66}


def substations(branches):
    """A branch is two buses, such as `MU 330`, and perhaps a name. The first bus has the load."""
    buses = list(dict.fromkeys(bus for branch in branches for bus in branch[:2]))
    lines = [(buses.index(b[0]) + 1, buses.index(b[1]) + 1, 0.1, 100) for b in branches]
    text = matpower(lines, {1: 1})
    for number, bus in enumerate(buses, 1):
        text = re.sub(
            rf"(?m)^({number} 2 (\S+ ){{7}})132", rf"\g<1>{bus.split()[-1]}", text, count=1
        )
    for field, names in (("bus", buses), ("branch", ["".join(b[2:]) for b in branches])):
        text += f"mpc.{field}_name = {{{';'.join(map(repr, names))}}};\n"
    return text


@pytest.fixture
def limited(tmp_path):
    """AA feeds the city by a line of its own, and by a line that is teed off to BB."""
    branches = [
        ("CTY 132", "AA 132"),
        *((f"{code} 132", "Tee 132") for code in ("AA", "BB", "CTY")),
    ]
    branches += [("CTY 330", "CTY 132")]
    facilities = [("CITY", "CTY 132", 400), ("A", "AA 132", 300), ("B", "BB 132", 300)]
    facilities += [("RUNBACK", "AA 132", 50), ("HIGH", "CTY 330", 300)]

    def formulated(monitored, contingency):
        schemes = "contingency,facility\nSPS_AA,RUNBACK"
        write_study(tmp_path, substations(branches), facilities, 300, contingencies=schemes)
        write_table(tmp_path / "limits.csv", [{"monitored": monitored, "contingency": contingency}])
        found = formulate(tmp_path, reference="CTY 132", dc=True, verify=False)[1]
        return {name: left for name, (left, _) in sides(found).items()}

    return formulated


@pytest.mark.parametrize(
    ("monitored", "contingency", "ending", "left"),
    [
        ("AA-CTY 81 (AA~)", "BB-AA-CTY 81", "{BB-AA-CTY 81}-[CTY-AA 81 (AA)]", "A RUNBACK"),
        (
            "AA-CTY 81 (CTY-)",
            "AA-BB-CTY 81, SPS_AA",
            "{AA-BB-CTY 81, SPS_AA}-[CTY-AA 81 (AA)]",
            "A",
        ),
        ("AA-BB-CTY 81", "CTY-AA 81 (CTY)", "{CTY-AA 81}-[AA 132-Tee 132 1 (AA)]", "A RUNBACK"),
        (
            "CTY-BB-AA 81 (CTY-)",
            "AA-CTY 81",
            "{CTY-AA 81}-[CTY 132-Tee 132 1 (Tee 132)]",
            "A B RUNBACK",
        ),
        ("CTY T1 (8-)", "NIL", "{NIL}-[CTY T1 HV]", "HIGH"),
    ],
)
def test_a_name_picks_the_element_the_end_and_what_goes_out(
    limited, monitored, contingency, ending, left
):
    assert limited(monitored, contingency) == {ending: dict.fromkeys(left.split(), 1)}


def branches_of(names):
    """A network that has every circuit in the names. A hub joins its parts."""
    lines, transformers = {}, {}
    for codes, voltage, circuit in re.findall(r"\b((?:[A-Z]+-)+[A-Z]+) ([7-9X])([1-9])", names):
        key = frozenset(codes.split("-")), KV[voltage]
        lines[key] = max(lines.get(key, 0), int(circuit))
    for code, unit in re.findall(r"\b([A-Z]+) ((?:BT)?T[0-9])\b", names):
        sides_kv = (220, 132) if code == "WKT" else (330, 220 if unit == "BTT2" else 132)
        transformers[f"{code} {unit}"] = [f"{code} {kv}" for kv in sides_kv]
    branches = [(*buses, name) for name, buses in transformers.items()]
    branches.append(("WKT 220", "WKT 132", "WKT T2"))
    for number, ((codes, kv), circuits) in enumerate(lines.items()):
        buses = [f"{code} {kv}" for code in sorted(codes)]
        teed = [(bus, f"Tee{number} {kv}") for bus in buses]
        branches += circuits * (teed if len(buses) > 2 else [tuple(buses)])
    coded = dict.fromkeys(bus for branch in branches for bus in branch[:2] if "Tee" not in bus)
    return [("HUB 500", bus) for bus in coded] + branches


def test_every_published_name_is_understood(shared, tmp_path):
    names = (shared / "data/wem/constraint_names_2023.txt").read_text("utf-8")
    rows = re.findall(r"NIL (.) (.*?) ?\{(.*)\} \[(.*)\]", names)
    assert len(rows) == len(names.splitlines())
    schemes = "".join(f"{name},,WIND\n" for name in sorted(set(re.findall(r"SPS_\w+", names))))
    write_study(
        tmp_path,
        substations(branches_of(names)),
        [("CITY", "HUB 500", 400), ("WIND", "TST 330", 300)],
        300,
        contingencies=f"contingency,element,facility\nWKT T1-2,WKT T1 + WKT T2,\n{schemes}",
    )
    thermal = {(lost, monitored) for cause, _, lost, monitored in rows if cause == ">"}
    write_table(
        tmp_path / "limits.csv", [{"contingency": c, "monitored": m} for c, m in sorted(thermal)]
    )
    write_table(
        tmp_path / "non_thermal.csv",
        [
            {"name": name, "cause": cause, "contingency": lost, "monitored": monitored, "limit": 90}
            for cause, name, lost, monitored in rows
            if cause != ">"
        ],
    )
    _, equations = formulate(tmp_path, reference="HUB 500", dc=True, select=False, verify=False)
    # A mark `-` limits both directions.
    assert len(equations) == len(rows) + sum(name.endswith("-)") for _, name in thermal)
    assert {"{KW-CC-MED 81}-[RO-WAI 81 (RO)]", "{NT T2, SPS_NTBUS}-[NT T1 HV]"} < equations.keys()
