"""Seeded properties of whole assessments."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise
from random import Random

import pytest

from tests.certification_builders import battery, certify, crc, decision, generator, walk, wind

SEEDS = range(12)


def sharers(random):
    """Returns applications, and the tables of a DSOC that they share by a signed response."""
    names, applications = "ABCD"[: random.randint(2, 4)], []
    for name in names:
        same = {"facility_class": "SSF", "dsoc_mw": random.randint(20, 200)}
        components = [
            generator(name, capability_41c_mw=random.randint(10, 150)),
            wind(name, relevant_level_mw=random.randint(5, 90)),
            battery(name, nominated_mw=random.randint(5, 90), nameplate_mw=random.randint(5, 120)),
        ]
        applications += [row | same for row in random.sample(components, random.randint(1, 3))]
    arrangement = {"arrangement": "Hill", "owner": "Owner", "dsoc_mw": random.randint(50, 400)}
    answered = {"requested": "2024-07-01", "responded": "2024-07-03", "signed": "yes"}
    shares = [
        {"arrangement": "Hill", "facility": name, "share_mw": random.randint(0, 120)}
        for name in names
    ]
    return applications, {"shared_dsoc": [arrangement | answered], "dsoc_shares": shares}


def by_facility(found):
    totals = Counter()
    for row in found.components:
        totals[row.facility] += row.crc_mw
    return totals


@pytest.mark.parametrize("seed", SEEDS)
def test_losing_one_applicant_never_lifts_another_above_its_signed_share(tmp_path, seed):
    random = Random(seed)
    applications, tables = sharers(random)
    shares = {share["facility"]: share["share_mw"] for share in tables["dsoc_shares"]}
    lost = random.choice(sorted(shares))

    def changed(**columns):
        return [row | columns if row["facility"] == lost else row for row in applications]

    ways = {
        "removed": ([row for row in applications if row["facility"] != lost], {}),
        "late": (changed(received="2024-06-25"), {}),
        "incomplete": (changed(dsoc_mw=None), {}),
        "retired": (changed(decommissioning_date="2025-01-01"), {}),
        "held": (changed(kind="conditional", first_cycle=2026, received="2024-06-25"), {}),
        "refused": (applications, {"decisions": [decision(lost, "completeness", accepted="no")]}),
    }
    before = by_facility(certify(tmp_path, *applications, **tables))
    for way, (applied, more) in ways.items():
        after = by_facility(certify(tmp_path / way, *applied, **tables, **more))
        assert after[lost] == 0
        for name in shares.keys() - {lost}:
            # Each of three components is rounded down on its own.
            assert before[name] - Decimal("0.003") <= after[name] <= shares[name], way


@pytest.mark.parametrize("seed", SEEDS)
def test_splitting_a_contract_in_two_changes_nothing(tmp_path, seed):
    random = Random(seed)
    kind = random.choice(["fuel", None])

    def assessed(folder, terms):
        folder.mkdir()
        documents = []
        for number, (first, last) in enumerate(random.sample(terms, len(terms))):
            (folder / f"{number}.pdf").write_bytes(b"%PDF")
            cover = {"covers_from": first, "covers_to": last, "kind": kind}
            documents.append({"facility": "GT", "file": f"{number}.pdf", **cover})
        return crc(certify(folder, generator(), documents=documents))

    first = date(2026, 10, 1) + timedelta(days=random.choice([-300, -1, 0, 0, 1]))
    last = date(2027, 9, 30) + timedelta(days=random.choice([-1, 0, 0, 1, 300]))
    covered = first <= date(2026, 10, 1) and last >= date(2027, 9, 30)
    whole = assessed(tmp_path / "whole", [(first, last)])
    assert whole == {"GT_NIGS": 100 if covered else None}
    cuts = [first + timedelta(days) for days in random.sample(range(1, (last - first).days), 3)]
    for count in (1, 2, 3):
        edges = [first, *sorted(cuts[:count]), last + timedelta(1)]
        terms = [(start, stop - timedelta(1)) for start, stop in pairwise(edges)]
        assert assessed(tmp_path / str(count), terms) == whole


@pytest.mark.parametrize("seed", range(40))
def test_no_crc_exceeds_a_limit_that_its_worksheet_lists(tmp_path, seed):
    random = Random(seed)
    applications, tables = sharers(random)
    decisions, ceilings = [], {}
    for row in applications:
        name, own = row["facility"], {"component": row["component"]}
        ceilings[row["component"]] = given = [row.get("nominated_mw"), row.get("nameplate_mw")]
        for matter in random.sample(["other", "outages"], random.randint(0, 2)):
            given.append(Decimal(random.randint(0, 1_200_000)) / 10_000)
            decisions.append(decision(name, matter, **own, mw=given[-1]))
        if random.random() < 0.3:
            row["conditional_mw"] = random.randint(1, 200)
            decisions.append(decision(name, "conditional_crc", **own, accepted="yes"))
        else:
            given += [row.get("capability_41c_mw"), row.get("relevant_level_mw")]
    found = certify(
        tmp_path, *applications, **tables, **{"decisions": decisions} if decisions else {}
    )
    for row in found.components:
        nodes = found.explain(row.facility).children
        (own,) = (node for node in nodes if f" of {row.component}," in node.label)
        listed = [node.value for node in walk(own) if node.label.startswith("Limit ")]
        assert listed == [Decimal(limit.split()[1]) for limit in row.limits.split("; ")]
        assert row.crc_mw == min(listed)
        assert all(row.crc_mw <= mw for mw in ceilings[row.component] if mw is not None)
    totals = by_facility(found)
    assert all(totals[share["facility"]] <= share["share_mw"] for share in tables["dsoc_shares"])
    assert totals.total() <= tables["shared_dsoc"][0]["dsoc_mw"]
