"""A cycle's inputs as plain values, and the case folder that says the same."""

import csv
from dataclasses import dataclass
from fractions import Fraction

EARLY = ("preliminary", "indicative")  # the kinds of NAQ that Early CRC holds


@dataclass(frozen=True)
class Upgrade:
    name: str
    crc: int
    status: str
    funds_augmentation: bool = False
    min_credits: int = 0


@dataclass(frozen=True)
class Facility:
    name: str
    crc: int  # without its upgrades; zero if it has none in this cycle
    status: str
    non_scheduled: bool = False
    relevant_level: bool = False
    upgrades: tuple[Upgrade, ...] = ()
    funds_augmentation: bool = False
    fixed_price: bool = False
    ncess: bool = False
    retiring: bool = False
    first_cycle: int | None = None
    min_credits: int = 0
    eoi_day: int = 1
    application_day: int = 1

    @property
    def whole_crc(self):
        return self.crc + sum(upgrade.crc for upgrade in self.upgrades)


@dataclass(frozen=True)
class Equation:
    """The terms add up to at most `limit`, plus `of_peak_demand` times Peak Demand."""

    id: str
    terms: dict[str, float]
    limit: int
    of_peak_demand: float = 0
    capacity_year: int | None = None
    from_step: str | None = None
    until_step: str | None = None


@dataclass(frozen=True)
class History:
    """What a cycle leaves a Facility with."""

    kind: str = "none"  # or "final", or one of EARLY
    naq: Fraction = 0
    highest: Fraction = 0
    is_naq_facility: bool = False  # It has had a Final NAQ in some cycle.
    built: int = 0  # the CRC of its entities that got a Final NAQ
    upgraded: int = 0  # how much of that was marked as upgrades
    lapsed: bool = False


@dataclass(frozen=True)
class Case:
    cycle: int
    requirement: Fraction
    peak_demand: dict[int, int]  # by Capacity Year
    facilities: list[Facility]
    equations: list[Equation]
    switches: tuple[str, ...] = ()  # the settings under [rule_book] that are true
    lapses: tuple[str, ...] = ()  # the Facilities whose Early CRC lapses after this cycle


def write_case(folder, case, declared):
    """Writes a case folder. Only a ledger's first case declares any history."""
    folder.mkdir(parents=True)
    year = case.cycle + 2
    settings = [
        f"cycle = {case.cycle}",
        f"peak_demand_mw = {case.peak_demand[year]}",
        f"requirement_mw = {float(case.requirement)}",
        "[future_peak_demand_mw]",
        *(f"{later} = {case.peak_demand[later]}" for later in (year + 1, year + 2)),
        "[rule_book]",
        *(f"{switch} = true" for switch in case.switches),
    ]
    (folder / "cycle.toml").write_text("\n".join(settings) + "\n")
    facilities = [facility_row(f, declared.get(f.name), case.cycle) for f in case.facilities]
    write_table(folder / "facilities.csv", facilities)
    write_table(folder / "certifications.csv", [r for f in case.facilities for r in components(f)])
    write_table(folder / "constraints.csv", [equation_row(e) for e in case.equations])
    return folder


def facility_row(f, past, cycle):
    return {
        "facility": f.name,
        "participant": f"Owner of {f.name}",
        "facility_class": "NSF" if f.non_scheduled else "SSF" if f.relevant_level else "SF",
        "status": f.status,
        "previous_naq_mw": past and float(past.naq),
        "highest_naq_mw": float(past.highest) if past and past.kind == "final" else None,
        "funds_augmentation": f.funds_augmentation,
        "fixed_price": f.fixed_price,
        "ncess": f.ncess,
        "retiring": f.retiring,
        "first_cycle": f.first_cycle,
        "min_credits_mw": f.min_credits or None,
        "eoi_received": f"{cycle}-02-{f.eoi_day:02}",
        "application_received": f"{cycle}-05-{f.application_day:02}",
    }


def components(f):
    shared = {"facility": f.name, "technology": "IGS" if f.relevant_level else "NIGS"}
    shared["relevant_level"] = f.relevant_level
    if f.crc:
        yield shared | {"component": f"{f.name}_01", "crc_mw": f.crc}
    for upgrade in f.upgrades:
        yield shared | {
            "component": upgrade.name,
            "crc_mw": upgrade.crc,
            "upgrade": upgrade.status,
            "funds_augmentation": upgrade.funds_augmentation,
            "min_credits_mw": upgrade.min_credits or None,
        }


def equation_row(equation):
    return {
        "id": equation.id,
        "lhs": " ".join(f"{factor:+}*{name}" for name, factor in equation.terms.items()),
        "operator": "<=",
        "rhs": f"{equation.limit} + {equation.of_peak_demand}*PD",
        "capacity_year": equation.capacity_year,
        "from_step": equation.from_step,
        "until_step": equation.until_step,
    }


def write_table(path, rows):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list({column: None for row in rows for column in row}))
        writer.writeheader()
        writer.writerows(rows)
