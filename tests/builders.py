"""Short ways to write down the cases that tests work out on paper."""

import csv
import io
import re
from decimal import Decimal

from domain.equations.equation import ConstraintEquation, Operator
from domain.equations.parser import parse_condition, parse_expression
from domain.market import FacilityClass
from domain.step.model import NaqEntity, StepModel


def mw(value):
    return Decimal(str(value))


def entity(name, ceiling, *, floor=0, min_stable=0, kind="SF", facility=None):
    return NaqEntity(
        name, facility or name, FacilityClass(kind), mw(min_stable), mw(floor), mw(ceiling)
    )


def sides(text):
    return re.split(r"\s*(<=|>=|=)\s*", text)


def equation(text, name="E", when=None):
    lhs, operator, rhs = sides(text)
    return ConstraintEquation(
        name,
        parse_expression(lhs),
        Operator(operator),
        parse_expression(rhs),
        when and parse_condition(when),
    )


def step_model(entities, equations, peak_demand, seed=1):
    equations = [equation(text, f"E{n}") for n, text in enumerate(equations, 1)]
    return StepModel(entities, equations, mw(peak_demand), "FDS_24_3A_a", seed)


def write_table(path, rows, columns=()):
    path.parent.mkdir(parents=True, exist_ok=True)
    columns = list(dict.fromkeys([*columns, *(column for row in rows for column in row)]))
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, columns)
        writer.writeheader()
        writer.writerows(rows)
    return path


def read_table(text):
    return list(csv.DictReader(io.StringIO(text)))


def write_equations(folder, equations):
    """Each is its text, or a pair of its text and its optional columns."""
    rows = []
    for number, item in enumerate(equations, 1):
        text, more = (item, {}) if isinstance(item, str) else item
        lhs, operator, rhs = sides(text)
        rows.append({"id": f"E{number}", "lhs": lhs, "operator": operator, "rhs": rhs, **more})
    write_table(folder / "constraints.csv", rows, ["id", "lhs", "operator", "rhs"])


def facility(crc, last=None, highest=None, *, technology="NIGS", upgrade=None, **columns):
    """A Scheduled Facility. `upgrade` holds the columns of a second component, NAME_UPG."""
    row = {"participant": "Example Power", "facility_class": "SF", "status": "operating"}
    row |= {"previous_naq_mw": last, "highest_naq_mw": highest, **columns}
    return row, {"technology": technology, "crc_mw": crc}, upgrade


def write_case(folder, facilities, equations=(), *, cycle=2024, peak=2000, requirement=0, toml=""):
    """By default Peak Demand is out of reach, so each step is one scenario (section 6)."""
    rows, components = [], []
    for name, (row, component, upgrade) in facilities.items():
        rows.append({"facility": name, **row})
        if component["crc_mw"] is not None:
            components.append({"facility": name, "component": f"{name}_01", **component})
        if upgrade:
            components.append(
                {"facility": name, "component": f"{name}_UPG", **component, **upgrade}
            )
    write_table(folder / "facilities.csv", rows)
    write_table(folder / "certifications.csv", components)
    write_equations(folder, equations)
    (folder / "cycle.toml").write_text(
        f"cycle = {cycle}\npeak_demand_mw = {peak}\nrequirement_mw = {requirement}\n{toml}\n"
    )
    return folder


def write_step(folder, entities, equations):
    rows = [
        {
            "entity": e.name,
            "facility_class": e.facility_class,
            "min_stable_mw": e.min_stable_mw,
            "floor_mw": e.floor_mw,
            "ceiling_mw": e.ceiling_mw,
            "facility": e.facility,
        }
        for e in entities
    ]
    write_table(folder / "entities.csv", rows)
    write_equations(folder, equations)
    return folder


# One 400 MW line and a Facility for each step. On paper: OLD is 100, 120 and 150 after steps 3A,
# 3B and 3C. Step 5 finds 70 MW too many, which NEW and the upgrade share 120 to 20.
QUEUE = {
    "OLD": facility(150, 100, 120, upgrade={"crc_mw": 20, "upgrade": "committed"}),
    "GROW": facility(100, 50, 50),
    "FUND": facility(80, status="committed", funds_augmentation="yes"),
    "NEW": facility(120, status="committed"),
}
QUEUE_LINE = "OLD + GROW + FUND + NEW <= 400"
QUEUE_FINALS = {"OLD": 160, "GROW": 100, "FUND": 80, "NEW": 60}
