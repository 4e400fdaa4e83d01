import subprocess
import sys
from decimal import Decimal
from hashlib import sha256

import pytest
from attrs import evolve

import naq_ledger
from domain.errors import LedgerFailure, Refused
from domain.formulation.commands import Formulator
from domain.formulation.events import EquationFormulated, EquationVerified
from domain.formulation.state import fold
from domain.formulation.verification import Verdict
from naq_ledger import formulation
from naq_ledger.formulation._reading import load_flows, read_recorded
from tests.builders import read_table
from tests.networks import SET, formulate, triangle

STREAM = "constraints/2030"
ID = f"{SET}->-{{NIL}}-[2-1 1 (2)]"
LIMITS = "monitored,contingency,rating_mva\n2-1,NIL,100"


@pytest.fixture
def case(tmp_path, ledger):
    folder = triangle(
        tmp_path / "case",
        limits=LIMITS,
        non_thermal="name,cause,transfer,limit\nExport,voltage,0.5*A,80",
        shadows="limit,facility,shadow,reason\nExport,B,,Too far away",
        adjustments="equation,add_to_rhs,reason\n{NIL}-[2-1 1 (2)],2,Measured offset",
    )
    formulate(folder, dc=True, ledger=ledger, record=True)
    return folder


def flattened(node):
    return [node, *(each for child in node.children for each in flattened(child))]


def test_an_equation_traces_to_its_advice_decision_verification_and_network(case, ledger):
    nodes = flattened(naq_ledger.audit.trace(ledger, STREAM, ID).root)
    by_hash = {node.sha256: node for node in nodes}

    def from_file(name):
        return by_hash[sha256((case / name).read_bytes()).hexdigest()]

    assert (from_file("limits.csv").value, from_file("limits.csv").source.row) == (100, 2)
    assert from_file("adjustments.csv").label.endswith("(2 added to the RHS): Measured offset")
    assert "network.m" in from_file("network.m").label
    assert any(node.label.startswith("Verification in AC: acceptable") for node in nodes)
    advice = flattened(naq_ledger.audit.trace(ledger, STREAM, f"{SET}-^-{{NIL}}-[Export]").root)
    assert "B is excluded: Too far away" in [node.label for node in advice]


@pytest.mark.parametrize("rhs", ["97", "90"])
def test_a_trace_says_when_the_cycles_equation_was_edited(case, naq, rhs):
    written = case / "constraints.csv"
    written.write_text(written.read_text().replace("<=,97,", f"<=,{rhs},"))
    naq("run", case)
    trace = naq("trace", 2030, "A", "--format", "json").stdout
    assert f"Formulated in Constraint Set {SET}" in trace
    assert ("edited afterwards" in trace) == (rhs == "90")


def test_the_same_formulation_is_recorded_once_and_a_changed_one_supersedes_it(case, ledger):
    first = ledger.head().position
    formulate(case, dc=True, ledger=ledger, record=True)
    assert ledger.head().position == first
    (case / "limits.csv").write_text(LIMITS.replace("100", "120"))
    formulate(case, dc=True, ledger=ledger, record=True)
    (now,), (then,) = (
        formulation.show_formulations(ledger, 2030, as_of=at) for at in (None, first)
    )
    assert (now.equations[0].rating_mva, then.equations[0].rating_mva) == (120, 100)


def test_replay_finds_an_equation_or_verdict_that_the_record_does_not_give(case, ledger, tmp_path):
    assert not naq_ledger.audit.replay(ledger, STREAM).differences

    def altered(event):
        if isinstance(event, EquationFormulated) and event.thermal:
            rhs = evolve(event.equation.rhs, constant=Decimal(99))
            return evolve(event, equation=evolve(event.equation, rhs=rhs))
        if isinstance(event, EquationVerified):
            return evolve(event, verdict=Verdict.NOT_REACHED)
        return event

    facts = ledger.read(STREAM)
    ledger.append(STREAM, [altered(fact.event) for fact in facts], expected_version=len(facts))
    differences = "\n".join(d.message for d in naq_ledger.audit.replay(ledger, STREAM).differences)
    assert "<= 99, but its factors and advice give 0.666667*A + 0.333333*B <= 97." in differences
    assert "recorded as not_reached, but its load flows make it acceptable" in differences
    assert "MW from its limit in scenario 1" in differences


def test_the_library_holds_the_set_that_the_cycle_used_though_a_later_one_exists(case, ledger, naq):
    written = (case / "constraints.csv").read_bytes()
    naq("run", case)
    (case / "limits.csv").write_text(LIMITS.replace("100", "120"))
    formulate(case, dc=True, ledger=ledger, record=True)
    naq("publish", 2030, "--out", "public")
    library = case.parent / "public/library" / SET
    assert (library / "equations.csv").read_bytes() == written
    assert read_table((library / "use.csv").read_text())[0]["used_in_cycle"] == "as formulated"
    assert read_table((library / "thermal_limit_advice.csv").read_text())[0]["rating_mva"] == "100"


def test_the_record_gives_a_new_facility_its_coefficients_at_each_bus(case, ledger):
    read = read_recorded(ledger, *fold(ledger.read(STREAM)))
    found = Formulator(read.study, *load_flows(read)).formulate().node_coefficients
    assert {id_: list(by_node) for id_, by_node in found.items()} == {
        ID: [0, 0.666667, 0.333333],
        f"{SET}-^-{{NIL}}-[Export]": [0, 0.5, 0],
    }


def test_nothing_is_written_if_the_ledger_cannot_take_the_record(tmp_path):
    (tmp_path / "other.db").write_text("This is no ledger.")
    ledger = naq_ledger.open_ledger(tmp_path / "other.db", write=True)
    case = triangle(tmp_path / "case", constraints="earlier")
    with pytest.raises((LedgerFailure, Refused)):
        formulate(case, ledger=ledger, record=True, details=tmp_path / "details")
    assert (case / "constraints.csv").read_text() == "earlier"
    assert not (tmp_path / "details").exists()


def test_auditing_a_formulation_loads_no_load_flow_library(case, tmp_path):
    script = (
        "import sys, naq_ledger as naq; ledger = naq.open_ledger(sys.argv[1]); "
        f"naq.audit.replay(ledger, {STREAM!r});"
        f"naq.audit.trace(ledger, {STREAM!r}, {ID!r});"
        "naq.formulation.show_formulations(ledger, 2030);"
        "print(sorted({'pandapower', 'pandas', 'scipy'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", script, tmp_path / "naq.db"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "[]\n"
