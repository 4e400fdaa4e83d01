import re
from hashlib import sha256
from itertools import groupby

import pytest

import naq_ledger
from naq_ledger.audit import show_fds, trace, trace_all
from tests.builders import QUEUE, QUEUE_LINE, facility, mw


def walk(node):
    yield node
    for child in node.children:
        yield from walk(child)


def find(node, *labels):
    """The first node whose label starts so, and beneath it the next, and so on."""
    for label in labels:
        node = next(found for found in walk(node) if found.label.startswith(label))
    return node


def told(found):
    return " ".join(found.summary)


def test_a_trace_says_what_limited_a_facility_and_who_had_priority(market):
    market.run(QUEUE, [QUEUE_LINE])
    assert trace(market.ledger, 2024, "NEW").summary == (
        "In cycle 2024, NEW has a Final NAQ of 60.000 MW, against 120.000 MW of Certified Reserve "
        "Capacity.",
        "The network limited it in step 5, which ran as a shortfall, with one scenario (section "
        "6). In that scenario, FDS_24_5_a_1, equation E1 took it from 120.000 MW to 60.000 MW.",
        "Priority on that equation went to the protected capacity of N_OLD (150.000 MW), N_GROW "
        "(100.000 MW) and N_FUND (80.000 MW). It competed for the rest with N_OLD_UPG.",
    )


def test_a_trace_leads_from_the_naq_to_the_scenario_and_the_input_rows(market):
    market.run(QUEUE, [QUEUE_LINE])
    root = trace(market.ledger, 2024, "NEW").root
    assert (root.value, root.rule) == (60, "NAQ Model 8.1.1(b)")
    assert market.ledger.event_at(root.event).event.facility == "NEW"
    step = find(root, "Step 5")
    assert [(n.value, n.rule) for n in step.children[:2]] == [
        (0, "NAQ Model 4.2.2"),
        (120, "NAQ Model 4.2.3, Table 5"),
    ]
    assert find(step, "Equation E1", "Network Constraint cost").value == -1
    assert find(step, "1 other entity moved down", "N_OLD_UPG, from 20.000 to 10.000").value == -10
    for label, file, row in (
        ("Equation E1", "constraints.csv", 2),
        ("Component NEW_01", "certifications.csv", 6),
        ("Facility NEW", "facilities.csv", 5),
    ):
        node, content = find(root, label), (market.folder / "2024" / file).read_bytes()
        assert (node.source.file, node.source.row) == (file, row)
        assert node.sha256 == sha256(content).hexdigest()


def test_an_upgrade_is_traced_beside_its_facility_step_by_step(market):
    market.run(QUEUE, [QUEUE_LINE])
    found = trace(market.ledger, 2024, "OLD")
    assert "sum of 150.000 MW for the Facility itself and 10.000 MW for its upgrade" in told(found)
    assert "The network limited its upgrade OLD_UPG in step 5" in told(found)
    steps = find(found.root, "NAQ Entity N_OLD (").children
    assert [n.value for n in steps] == [None, 150, 150, 150, 120, 100]
    assert steps[0].label.startswith("Step 6 was skipped")


def test_a_trace_after_a_step_gives_the_preliminary_naq_and_its_ceiling(market):
    market.run(QUEUE, [QUEUE_LINE])
    found = trace(market.ledger, 2024, "OLD", step="3b")
    assert "After step 3B of cycle 2024, OLD has a Preliminary NAQ of 120.000 MW" in told(found)
    assert "which is the lesser of its Highest NAQ and its CRC" in told(found)
    assert "Its upgrade OLD_UPG joins later, in step 5." in found.summary


def test_a_sampled_step_gives_the_share_of_scenarios_and_the_one_at_the_percentile(sampled):
    found = trace(sampled, 2024, "A")
    held = int(re.search(r"held down in ([\d,]+) of 40,000", told(found))[1].replace(",", ""))
    assert held / 40_000 == pytest.approx(1 / 3, abs=0.01)
    assert find(found.root, "Held down").children[0].label.startswith(f"In {held:,} (33.")
    assert "No other entity had priority on that equation: it competed with N_B." in found.summary
    assert find(found.root, "95% confidence interval").label.endswith("75.000 MW to 75.000 MW")
    # A MW more of line saves a MW down and a MW up.
    assert find(found.root, "Network Constraint cost").value == -2
    assert find(found.root, "1 other entity moved up", "N_C, from 50.000").value == 50

    fds = show_fds(sampled, re.search(r"FDS_24_3A_a_\d+", told(found))[0])
    assert "N_A" in fds.sets_percentile_of
    assert [
        (e.initial_mw, e.final_mw, e.outcome_mw, e.paragraph) for e in fds.scenario.entities
    ] == [
        (100, 75, 75, "5.4.11(b)"),
        (100, 75, 75, "5.4.11(b)"),
        (50, 100, 200, "5.4.11(d)"),
    ]
    assert [(e.initial_lhs, e.final_lhs, e.state, e.cost) for e in fds.scenario.equations] == [
        (200, 150, "binds", -2),
        (50, 100, "slack", 0),
    ]


@pytest.mark.parametrize(("seed", "naq_mw"), [(1, 100), (7, 85)])
def test_a_result_on_a_cliff_is_flagged_whichever_side_it_fell(market, seed, naq_mw):
    # Only the one order in twenty that has A first and B second breaks the equation.
    facilities = {name: facility(100, 100) for name in "ABCDE"}
    case = market.case(facilities, ["A + 0.5*B <= 110"], peak=150, toml=f"seed = {seed}")
    naq_ledger.open_cycle(market.ledger, case)
    naq_ledger.advance_cycle(market.ledger, 2024, market.engine)
    found = trace(market.ledger, 2024, "A")
    assert found.root.value == naq_mw
    assert "in step 3A sits on a cliff" in told(found)
    assert "85.000 MW to 100.000 MW, across a cliff" in find(found.root, "95% confidence").label


def test_an_equation_written_in_watts_is_still_named(market):
    market.run({"A": facility(100, 100)}, ["10000000*A <= 500000000"])
    found = trace(market.ledger, 2024, "A")
    assert "equation E1 took it from 100.000 MW to 50.000 MW" in told(found)
    assert find(found.root, "Equation E1").value == -1


def test_a_result_that_its_floor_held_up_says_so(market):
    facilities = {"A": facility(100, 80, 80), "B": facility(100, 80, 80)}
    market.run(facilities, ["A + B <= 160", ("A + B <= 120", {"from_step": "4"})])
    found = trace(market.ledger, 2024, "A")
    assert "In step 5 its NAQ Floor held it up" in told(found)
    step = find(found.root, "Step 5, version a: Preliminary NAQ, held up by its floor")
    assert (step.value, find(step, "Individual FDS Outcome").value) == (80, 60)
    assert find(step, "Overconstrained").rule == "NAQ Model 6.3.5"


def test_priority_is_not_claimed_for_floors_that_were_dropped(market):
    facilities = {"A": facility(100, 100), "NEW": facility(100, status="committed")}
    market.run(facilities, [("A + NEW <= 80", {"from_step": "5"})])
    found = trace(market.ledger, 2024, "NEW")
    assert found.root.value == 40
    assert "would have gone to N_A (100.000 MW), but that scenario was overcon" in told(found)


def test_a_unit_that_was_stopped_is_explained_by_its_minimum_stable_level(market):
    market.run({"A": facility(150, 150, min_stable_mw=100), "C": facility(300, 300)}, ["A <= 80"])
    found = trace(market.ledger, 2024, "A")
    assert "equation E1 stopped it, since it cannot run below 100.000 MW" in told(found)
    assert "No other entity loaded that equation" in told(found)
    assert find(found.root, "Total Network").label.endswith("without minimum stable levels")


def test_a_candidate_is_told_why_it_was_not_selected(market):
    sizes = {"P1": 60, "P2": 110, "P4": 45, "HALF": 100, "NIL": 10}
    proposed = {name: facility(crc, status="proposed") for name, crc in sizes.items()}
    proposed["P3"] = facility(200, status="proposed", min_credits_mw=160)
    equations = [QUEUE_LINE, "P3 <= 150", "HALF <= 50", "NIL <= 0"]
    market.run(QUEUE | proposed, equations, requirement=500)
    found = trace_all(market.ledger, 2024, proposed)
    assert "150.000 MW, was below its Minimum Capacity Credits Quantity" in told(found["P3"])
    assert "covered by N_P1 and N_P4; among equal shares, the least excess" in told(found["P2"])
    assert "50.0% of its CRC, and the requirement was covered by N_P1 and N_P4, with a higher" in (
        told(found["HALF"])
    )
    assert "not selected in step 6: its result was zero" in told(found["NIL"])
    assert find(found["P1"].root, "Step 6, selection", "N_P1").label.endswith("CRC, selected")


def test_a_facility_whose_step_was_skipped_or_that_was_left_out_is_told_why(market):
    others = {"P": facility(60, status="proposed"), "BARE": facility(0)}
    market.run(QUEUE | others | {"GONE": facility(50, 50, retiring="yes")}, [QUEUE_LINE])
    found = trace_all(market.ledger, 2024, ["P", "BARE", "GONE"])
    assert "would have joined in step 6, which was skipped: the total, 400.000" in told(found["P"])
    assert "because it has no Certified Reserve Capacity" in told(found["BARE"])
    assert "because it retires in the Capacity Year" in told(found["GONE"])


def test_an_indicative_naq_is_traced_before_and_after_it_lapses(eventful):
    lapsed = trace(eventful, 2024, "EARLY")
    assert "lapsed (11.2.5), for this reason: No security." in told(lapsed)
    assert (lapsed.root.value, find(lapsed.root, "Lapsed").value) == (0, 30)
    before = trace(eventful, 2024, "EARLY", as_of=lapsed.root.event - 1)
    assert (before.root.value, before.root.rule) == (30, "NAQ Model 11.2.1")
    assert "worked out again until cycle 2026" in told(before)


def test_an_amendment_is_traced_and_what_it_superseded_stays_readable(eventful):
    found = trace(eventful, 2024, "NEW")
    amended = find(found.root, "Amended: A derating")
    assert found.root.value == 56
    assert f"as of event {amended.event - 1}, NEW had a Final NAQ of 60.000 MW" in told(found)
    assert find(amended, "certification NEW/NEW_01").label.endswith("was 120, is now 80")
    assert find(amended, "Superseded result of N_NEW in FDS_24_5_a").value == 60
    assert trace(eventful, 2024, "NEW", as_of=amended.event - 1).root.value == 60
    assert show_fds(eventful, "fds_24_5_a_1").superseded_at == amended.event
    assert show_fds(eventful, "FDS_24_5_b_1").superseded_at is None
    assert show_fds(eventful, "FDS_24_4_a_1").superseded_at is None


def test_a_trace_goes_back_through_earlier_cycles_to_the_declared_history(eventful):
    root = trace(eventful, 2025, "OLD").root
    carried = find(root, "Final NAQ carried over from cycle 2024")
    assert carried.value == eventful.event_at(carried.event).event.naq_mw == 164
    assert find(carried, "Component OLD_UPG").value == 20
    declared = find(root, "Final NAQ before this ledger's first cycle")
    assert (declared.value, declared.source.row) == (100, 2)


def test_a_trace_warns_when_the_earlier_cycle_has_changed_since(market):
    market.run({"A": facility(100, 100)}, ["A <= 90"])
    market.run({"A": facility(100)}, ["A <= 90"], cycle=2025)
    market.amend({"A": facility(100, 100)}, ["A <= 70"])
    assert "superseded (naq_mw was 90.000, is now 70.000)" in told(trace(market.ledger, 2025, "A"))


def test_at_any_position_a_trace_agrees_with_show_and_names_only_events_so_far(eventful):
    facts = eventful.read("cycle/2024")[1:]
    ends = [[f.position for f in run] for _, run in groupby(facts, lambda f: type(f.event))]
    for position in sorted({run[place] for run in ends for place in (0, -1)}):
        rows = naq_ledger.show_naqs(eventful, 2024, as_of=position)
        found = trace_all(eventful, 2024, [row.facility for row in rows], as_of=position)
        assert [t.root.value for t in found.values()] == [mw(row.naq_mw) for row in rows]
        assert all(0 < n.event <= position for t in found.values() for n in walk(t.root))


def test_traces_of_many_facilities_read_each_batch_once(sampled, monkeypatch):
    read, blob = [], sampled.blob
    monkeypatch.setattr(sampled, "blob", lambda wanted: read.append(wanted) or blob(wanted))
    trace_all(sampled, 2024, "ABC")
    assert len(read) == len(set(read)) == 2
