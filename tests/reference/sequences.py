"""Seeded sequences of small, congested shortfall cycles.

Round numbers and few zones make ties and exact thresholds common. The reference is consulted only
to keep a story coherent, such as who is still a newcomer, and to aim the requirement.
"""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import count
from math import ceil
from random import Random

from tests.reference.appendix_3 import Cycle, after_lapses, is_for_later
from tests.reference.cases import EARLY, Case, Equation, Facility, History, Upgrade

FIRST_CYCLE = 2030
CYCLES = 4
# Each line's coefficient by zone. No two zones are equally good to lower, so a step has one best
# dispatch. Zones R and S relieve the first line, and F is free of both.
LINES = {
    "NORTH": {"A": 1, "B": 0.62, "R": -0.45, "S": -0.9},
    "SOUTH": {"B": 0.35, "C": 1, "R": 0.8},
}
ZONES = "AAAABBCCRSF"
STEP_BEFORE = {"3B": "3A", "3C": "3B", "4": "3C", "5": "4", "6": "5", "6A": "5", "6B": "6A"}
STEP_BEFORE |= {"10A": "6B", "10B": "10A"}
SWITCHES = ("skip_empty_steps", "final_naq_after_step_10", "indicative_naq_at_step_11")


@cache
def sequence(seed):
    """Gives the cases of successive cycles, and the history that the first one declares."""
    story = Story(seed)
    facilities, declared = story.opening()
    history, cases = declared, []
    for cycle in range(FIRST_CYCLE, FIRST_CYCLE + CYCLES):
        facilities += story.newcomers(cycle)
        listed = [f for f in facilities if not story.is_left_out(f, history.get(f.name), cycle)]
        case = story.case(cycle, listed, history)
        history = Cycle(case, history).decide()
        early = [f.name for f in listed if history[f.name].kind in EARLY]
        cases.append(replace(case, lapses=tuple(name for name in early if story.chance(0.2))))
        history = after_lapses(cases[-1], history)
        aged = [story.a_year_on(f, history[f.name], cycle + 1) for f in facilities]
        facilities = [facility for facility in aged if facility]
    return cases, declared


class Story:
    def __init__(self, seed):
        self.random = Random(seed)
        self.numbers = count(1)

    def chance(self, probability):
        return self.random.random() < probability

    def tens(self, low, high):
        return self.random.randrange(low, high + 1, 10)

    def facility(self, status, zones=ZONES, **fields):
        """A Facility's name starts with its zone. No two apply on one day, so no lot is drawn."""
        number = next(self.numbers)
        return Facility(
            name=f"{self.random.choice(zones)}{number}",
            crc=self.tens(20, 80),
            status=status,
            non_scheduled=self.chance(0.05),
            relevant_level=self.chance(0.3),
            eoi_day=self.random.randint(1, 3),
            application_day=number * 12 % 29,
            **fields,
        )

    def opening(self):
        facilities, declared = [], {}
        for _ in range(3):
            facilities.append(old := self.facility("operating"))
            naq = old.crc + self.tens(-20, 10)
            declared[old.name] = History("final", naq, naq + self.tens(0, 20), True)
        if self.chance(0.4):
            facilities.append(early := self.early(FIRST_CYCLE + self.random.randint(0, 1)))
            kind = "preliminary" if early.funds_augmentation else "indicative"
            declared[early.name] = History(kind, early.crc - self.tens(0, 20))
        return facilities, declared

    def newcomers(self, cycle):
        """In some years they crowd around one line and one step, where the rarer rules decide."""
        crowd = range(self.random.randint(2, 4))
        if self.chance(0.3):
            return [self.proposed("AAS", fixed_price=self.chance(0.25)) for _ in crowd]
        if self.chance(0.25):
            return [self.early(cycle + self.random.randint(1, 2), "AAB") for _ in crowd]
        return [self.newcomer(cycle) for _ in crowd]

    def early(self, first_cycle, zones=ZONES):
        funds = self.chance(0.4)
        return self.facility("committed", zones, first_cycle=first_cycle, funds_augmentation=funds)

    def proposed(self, zones=ZONES, **flags):
        new = self.facility("proposed", zones, **flags)
        return replace(new, min_credits=self.minimum(new.crc))

    def newcomer(self, cycle):
        if self.chance(0.15):
            return self.early(cycle + self.random.randint(1, 2))
        # These exclude one another (clause 4.14.1C).
        flag = self.random.choice(["fixed_price", "fixed_price", "funds_augmentation", "ncess"])
        flags = {flag: self.chance(0.6)}
        if self.chance(0.35):
            return self.proposed(**flags)
        new = self.facility(
            "committed" if flag == "fixed_price" or self.chance(0.8) else "operating", **flags
        )
        return replace(new, upgrades=self.upgrades(new) if self.chance(0.3) else ())

    def minimum(self, crc):
        return self.random.choice([0, 0, crc // 2, crc])

    def upgrades(self, facility):
        """Names are few, so a later upgrade often has the name of an earlier one."""
        crc = self.tens(10, 40)
        name = f"{facility.name}_UPG{self.random.randint(1, 2)}"
        if self.chance(0.4):
            return (Upgrade(name, crc, "proposed", min_credits=self.minimum(crc)),)
        return (Upgrade(name, crc, "committed", funds_augmentation=self.chance(0.4)),)

    def is_left_out(self, facility, past, cycle):
        """A case need not list a Facility without CRC, nor one that awaits its first cycle."""
        if facility.crc:
            waits = past and past.kind in EARLY and is_for_later(facility, cycle)
            # The first case must list it, to declare what it holds.
            return waits and self.chance(0.3) and cycle > FIRST_CYCLE
        return past.kind not in EARLY and self.chance(0.3)

    def a_year_on(self, facility, past, cycle):
        """Gives the Facility as it stands in the next cycle, or None if it has gone."""
        if facility.retiring:
            return replace(facility, retiring=False, upgrades=()) if self.chance(0.5) else None
        if not facility.crc:
            return replace(facility, crc=self.tens(20, 80))
        if self.chance(0.1):  # It withdraws, or misses a cycle.
            return replace(facility, crc=0, upgrades=(), first_cycle=None, ncess=False)
        if past.lapsed and not is_for_later(facility, cycle):
            return replace(facility, first_cycle=None)
        if past.kind == "final":
            return self.incumbent(facility, past)
        if facility.first_cycle:
            return replace(facility, crc=max(10, facility.crc + self.change()))
        if facility.status == "proposed" and self.chance(0.6):
            committed = replace(facility, status="committed", min_credits=0)
            return committed if self.chance(0.4) else None
        return facility

    def change(self):
        return self.random.choice([-20, 0, 0, 0, 20])

    def incumbent(self, facility, past):
        same = replace(facility, status="operating", first_cycle=None, min_credits=0)
        same = replace(same, fixed_price=False, funds_augmentation=False)
        same = replace(
            same, ncess=self.chance(0.2 if past.naq else 0.6), retiring=self.chance(0.07)
        )
        if facility.upgrades and self.chance(0.5):  # The case still marks last year's upgrade.
            return same if self.chance(0.5) else replace(same, upgrades=self.upgrades(facility))
        upgrades = self.upgrades(facility) if self.chance(0.25) else ()
        return replace(same, crc=max(10, past.built + self.change()), upgrades=upgrades)

    def case(self, cycle, facilities, history):
        years = range(cycle + 2, cycle + 5)
        peak_demand = {year: self.tens(3000, 4000) for year in years}
        equations = []
        for line in LINES:
            for year in years if self.chance(0.5) else [None]:
                equations += self.equations(line, year, cycle, facilities)
        switches = tuple(switch for switch in SWITCHES if self.chance(0.15))
        case = Case(cycle, 0, peak_demand, list(facilities), equations, switches)
        return replace(case, requirement=self.requirement(case, history))

    def equations(self, line, year, cycle, facilities):
        """Gives a line's equation, or the two that hold before and after it changes."""
        terms = {f.name: LINES[line].get(f.name[0], 0) for f in facilities}
        loading = [f for f in facilities if terms[f.name] > 0]
        # The line always carries the Non-Scheduled Facilities, so every step has a solution.
        firm = sum(terms[f.name] * f.whole_crc for f in loading if f.non_scheduled)
        flow = sum(terms[f.name] * f.whole_crc for f in loading if not f.non_scheduled)
        limit = 10 * ceil(
            (firm + flow * self.random.choice([0.2, 0.4, 0.5, 0.6, 0.8, 0.9, 0.95])) / 10
        )
        first = Equation(line, terms, limit, self.random.choice([0, 0, 0.005]), year)
        funded = [
            "10A" if is_for_later(f, cycle) else "4"
            for f in loading
            if any(part.funds_augmentation for part in (f, *f.upgrades))
        ]
        if funded:
            step, change = self.random.choice(funded), self.tens(10, 50)
        elif self.chance(0.3):
            step, change = self.random.choice(list(STEP_BEFORE)), self.tens(-20, 30)
        else:
            return [first]
        return [
            replace(first, until_step=STEP_BEFORE[step]),
            replace(first, from_step=step, limit=max(ceil(firm), limit + change)),
        ]

    def requirement(self, case, history):
        """Aims at or near the thresholds of Step 6."""
        cycle = Cycle(case, history)
        cycle.steps_3_to_5()
        total = cycle.total(cycle.naqs)
        if self.chance(0.25):
            just_enough = Fraction(total * 100_000 // 103, 1000)
            aim = self.random.choice([total, just_enough, just_enough + Fraction(1, 1000)])
        else:
            aim = total + self.tens(-10, 120)
        return max(aim, 1)
