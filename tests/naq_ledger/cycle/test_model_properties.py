"""What holds for every case, tried on seeded random cycles."""

from decimal import Decimal
from random import Random

import pytest

import naq_ledger
from tests.builders import facility, write_case

NAMES = ("A", "B", "C", "D")


def sometimes(random, chance=0.25):
    return "yes" if random.random() < chance else "no"


def line(coefficients, limit, times=1):
    terms = " + ".join(f"{Decimal(c) * times}*{name}" for name, c in coefficients.items())
    return f"{terms.replace('+ -', '- ')} <= {limit * times}"


@pytest.mark.parametrize("seed", range(8))
def test_an_unbreakable_repeated_or_scaled_equation_changes_no_naq(tmp_path, engine, seed):
    random = Random(seed)
    # FAR alone can meet the lowest Peak Demand, and nothing can meet the highest.
    peak = 200 if seed % 4 else 2000
    facilities = {"FAR": facility(200, 200)} | {
        name: facility(crc, last, status=status, min_stable_mw=random.choice([0, 0, 30]))
        for name, last, status in zip(
            NAMES, [50, 20, None, None], ["operating"] * 2 + ["committed", "proposed"], strict=True
        )
        for crc in [random.choice([60, 90, 120])]
    }
    lines = [
        ({name: random.choice(["1", "1", "0.5", "-0.25"]) for name in names}, limit)
        for names, limit in [("ABCD", random.randint(40, 90)), ("BC", random.randint(30, 60))]
    ]
    plain = [line(*each) for each in lines]
    unbreakable = ["FAR + A + B + C + D <= PD", f"A <= {facilities['A'][1]['crc_mw']}", "C >= 0"]
    scaled = [line(*lines[0], times=1000), line(*lines[1], times=Decimal("0.001"))]

    def naqs(name, equations):
        ledger = naq_ledger.open_ledger(tmp_path / f"{name}.db", write=True)
        case = write_case(tmp_path / name, facilities, equations, peak=peak, requirement=900)
        return naq_ledger.show_naqs(ledger, naq_ledger.run_cycle(ledger, case, engine))

    expected = naqs("plain", plain)
    assert any(row.naq_mw < row.crc_mw for row in expected)
    assert naqs("padded", [*unbreakable, *scaled, plain[0]]) == expected


def random_facility(random):
    status = random.choice(["operating", "committed", "committed", "proposed"])
    upgrade = {
        "crc_mw": random.choice([10, 30]),
        "upgrade": random.choice(["committed", "proposed"]),
        "funds_augmentation": sometimes(random, 0.5),
    }
    return facility(
        random.choice([None, 0, 40, 80, 80, 100]),
        status=status,
        # A proposed Facility with an upgrade is refused.
        upgrade=upgrade if status != "proposed" and random.random() < 0.7 else None,
        fixed_price=sometimes(random, 0.5),
        funds_augmentation=sometimes(random),
        ncess=sometimes(random, 0.1),
        retiring=sometimes(random, 0.1),
    )


@pytest.mark.parametrize("seed", range(12))
def test_no_entity_has_a_naq_without_its_facility_and_no_facility_without_crc(market, seed):
    random = Random(seed)
    funds = sometimes(random, 0.5)
    for cycle in (2024, 2025, 2026):
        crc = random.choice([None, 30, 60]) if cycle > 2024 else 60
        facilities = {name: random_facility(random) for name in NAMES} | {
            "FAR": facility(100),
            "EARLY": facility(crc, status="committed", first_cycle=2026, funds_augmentation=funds),
        }
        market.run(
            facilities,
            [f"A + B + C + D + EARLY <= {random.randint(50, 400)}"],
            cycle=cycle,
            requirement=random.choice([50, 200, 500]),
            toml="[future_peak_demand_mw]\n2028 = 2000" * (cycle == 2024),
        )
        state = market.state
        for count in range(1, len(state.stages) + 1):
            assigned = state.after_stages(count).assignments
            assert {f"N_{state.revision.entities[name].facility}" for name in assigned} <= {
                *assigned
            }
        for row in market.rows().values():
            assert row.naq_mw <= row.crc_mw
            assert row.crc_mw or row.kind == "none"
