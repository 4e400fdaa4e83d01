"""Random sequences of cycles, on two ledgers: one advanced by hand and one by `run_cycle`."""

from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule

import naq_ledger
from tests.builders import facility, write_case

NAMES = ("A", "B", "C", "D")
TECHNOLOGY = dict(zip(NAMES, ("NIGS", "IGS", "ESR", "IGS"), strict=True))
rarely = st.sampled_from(["no", "no", "no", "yes"])
applications = st.fixed_dictionaries(
    {
        "crc": st.sampled_from([100, 80.5, 40, None]),
        "status": st.sampled_from(["operating", "committed", "proposed"]),
        "min_stable_mw": st.sampled_from([0, 30]),
        "min_credits_mw": st.sampled_from([0, 60]),
        "funds_augmentation": rarely,
        "fixed_price": rarely,
        "ncess": rarely,
    }
)
lines = st.tuples(st.sets(st.sampled_from(NAMES), min_size=1), st.integers(20, 200))


class Cycles(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.scratch = TemporaryDirectory()
        self.folder = Path(self.scratch.name)
        self.by_hand, self.at_once = (
            naq_ledger.open_ledger(self.folder / name, write=True) for name in ("a.db", "b.db")
        )
        self.engine = naq_ledger.Engine(workers=1)
        self.year = 2023
        self.highest = dict.fromkeys(NAMES, Decimal(0))

    def teardown(self):
        self.scratch.cleanup()

    @rule(
        applied=st.lists(applications, min_size=4, max_size=4),
        limits=st.lists(lines, min_size=1, max_size=2),
        requirement=st.sampled_from([900, 450, 300]),
        early=st.fixed_dictionaries({"funds_augmentation": rarely}),
    )
    def run_a_cycle(self, applied, limits, requirement, early):
        self.year += 1
        facilities = {
            name: facility(technology=TECHNOLOGY[name], **columns)
            for name, columns in zip(NAMES, applied, strict=True)
        }
        facilities["BASE"] = facility(300)
        facilities["EARLY"] = facility(50, status="committed", first_cycle=2026, **early)
        case = write_case(
            self.folder / str(self.year),
            facilities,
            [f"{' + '.join(sorted(names))} + EARLY <= {limit}" for names, limit in limits],
            cycle=self.year,
            requirement=requirement,
            toml="[future_peak_demand_mw]\n2028 = 2000" if self.year == 2024 else "",
        )
        rows = self.advance_by_hand(case)
        naq_ledger.run_cycle(self.at_once, case, self.engine)
        assert rows == naq_ledger.show_naqs(self.at_once, self.year)
        for row in rows:
            if row.facility in NAMES:
                self.check_highest_naq(row)

    def advance_by_hand(self, case):
        naq_ledger.open_cycle(self.by_hand, case)
        protected, finished = {}, False
        while not finished:
            finished = naq_ledger.advance_cycle(self.by_hand, self.year, self.engine)
            rows = naq_ledger.show_naqs(self.by_hand, self.year)
            for row in rows:
                assert protected.get(row.facility, 0) <= row.naq_mw <= row.crc_mw
                if row.kind in ("preliminary", "final"):
                    protected[row.facility] = row.naq_mw
        return rows

    def check_highest_naq(self, row):
        expected = self.highest[row.facility]
        if row.crc_mw == 0 or TECHNOLOGY[row.facility] != "IGS":
            expected = min(expected, row.crc_mw)
        self.highest[row.facility] = max(expected, row.naq_mw)
        assert row.highest_naq_mw == self.highest[row.facility]


TestCycles = Cycles.TestCase
TestCycles.settings = settings(max_examples=10, stateful_step_count=4)
