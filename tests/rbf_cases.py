"""Input folders for `naq rbf`, the Procedures' three case studies, and a small one to vary."""

import json

import pytest

from naq_ledger import BadInput, rbf
from tests.dsp_cases import write_tables

ENERGY = "participant,region,consumed_mwh,sent_out_mwh"
TABLE_1 = {"16:30": (9800, 12900), "17:00": (10000, 13200), "17:30": (10300, 13100)}


def rbf_folder(folder, settings, *, toml="", **tables):
    folder = write_tables(folder, tables)
    lines = [f"{name} = {json.dumps(value)}" for name, value in ({"id": "D1"} | settings).items()]
    (folder / "direction.toml").write_text("\n".join([*lines, toml]), encoding="utf-8")
    return folder


def case_6_1(folder, settings=None, **tables):
    given = {"service": "energy", "recovery_amount": 10000, "regions": ["SA"]}
    energy = [ENERGY, "C1,SA,-3000,0", "C2,SA,-4500,0", "C3,SA,-5000,0", "V1,VIC,-90000,0"]
    return rbf_folder(folder, given | (settings or {}), **({"energy": energy} | tables))


def demand_6_2(benefits=True):
    rows = ["interval,region,demand_mw,benefits"]
    for time, (queensland, new_south_wales) in TABLE_1.items():
        flags = ("yes", "no" if time == "17:30" else "yes") if benefits else ("", "")
        rows.append(f"2025-01-20 {time},QLD,{queensland},{flags[0]}")
        rows.append(f"2025-01-20 {time},NSW,{new_south_wales},{flags[1]}")
    return rows


def case_6_2(folder, settings=None, **tables):
    given = {"service": "energy", "recovery_amount": 50000, "regions": ["QLD", "NSW"]}
    energy = [ENERGY, "Q1,QLD,-7000,0", "Q2,QLD,-6500,0"]
    energy += ["N1,NSW,-6750,0", "N2,NSW,-3750,0", "N3,NSW,-6000,0"]
    files = {"energy": energy, "demand": demand_6_2()}
    return rbf_folder(folder, given | (settings or {}), **(files | tables))


def case_6_3(folder, settings=None, **tables):
    given = {"service": "other", "recovery_amount": 20000, "regions": ["QLD"]}
    energy = [ENERGY, "C1,QLD,-2000,0", "C2,QLD,-4000,0"]
    energy += ["G1,QLD,0,3000", "G2,QLD,0,1500", "G3,QLD,0,2500"]
    return rbf_folder(folder, given | (settings or {}), **({"energy": energy} | tables))


FIVES = ["14:05", "14:10", "14:15", "14:20"]
POINTS = "participant,region,consumed_mwh,connection_point"


def at(time):
    return f"2026-02-10 {time}"


def demand(times, victoria, south_australia):
    regions = {"VIC": victoria, "SA": south_australia}
    rows = (f"{at(time)},{region},{mw}" for time in times for region, mw in regions.items())
    return ["interval,region,demand_mw", *rows]


def by_interval(times):
    rows = (f"{who},-10,{at(time)}" for time in times for who in ("V,VIC", "S,SA"))
    return ["participant,region,consumed_mwh,interval", *rows]


def direction(folder, settings=None, **tables):
    """$1,000 for twenty minutes of a Victorian unit, shared by V in VIC and S in SA."""
    given = {"service": "energy", "recovery_amount": 1000, "regions": ["VIC", "SA"]}
    files = {"energy": by_interval(FIVES), "demand": demand(FIVES, 100, 100)}
    settings = given | {"directed_region": "VIC"} | (settings or {})
    return rbf_folder(folder, {k: v for k, v in settings.items() if v}, **(files | tables))


def shares(folder):
    amounts = {row.participant: row.amount for row in rbf.calculate(folder).rows}
    return amounts["V"], amounts["S"]


def refusal(folder):
    with pytest.raises(BadInput) as bad:
        rbf.calculate(folder)
    return str(bad.value)
