"""`naq dsp` on a year of half-hourly data for 200 loads, in under 4 s.

python -m benchmarks.dsp [--loads N]

The year is run with a season's 12 Peak IRCR Intervals, where the time goes to reading, and with
200, where much of it goes to the 40,000 rows of results.
"""

import argparse
import csv
import io
import sys
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

from benchmarks.commands import scratch
from benchmarks.reading import beside_bare_read
from domain.arrays import Ints

PROGRAMMES = 4
START = datetime.fromisoformat("2030-10-01 00:00")
INTERVALS = [START + timedelta(minutes=30 * step) for step in range(365 * 48)]
REFERENCE = 29  # 14:30
# The days of dispatch, and the half-hours of each from 17:00.
SEASON = [48 * day + step for day in range(70, 170, 25) for step in range(34, 37)]
MANY = [48 * day + step for day in range(70, 170, 4) for step in range(34, 42)]
REDUCTION_MW = 35


def write_plan(folder: Path, loads: int, dispatched: list[int]) -> None:
    """Every programme is dispatched in these intervals, and all of them are IRCR Intervals."""
    times = [INTERVALS[step] for step in dispatched]
    tables = {
        "loads": ["programme,load", *(f"P{n % PROGRAMMES},NMI{n:07}" for n in range(loads))],
        "ircr_intervals": ["interval", *map(str, times)],
        "dispatches": [
            "programme,interval,issued,instructed_mw,peak_shortfall_mw,flexible_shortfall_mw",
            *(
                f"P{n},{at},{at.date()} 15:00,{REDUCTION_MW + 5},5,0"
                for n in range(PROGRAMMES)
                for at in times
            ),
        ],
    }
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")


def write_table(folder: Path, consumed_wh: Ints) -> None:
    times = [f"{at:%Y-%m-%d %H:%M}" for at in INTERVALS]
    with (folder / "meter.csv").open("w", encoding="utf-8") as file:
        file.write("load,interval,soms_mwh\n")
        for load, series in enumerate(consumed_wh):
            rows = zip(times, series.tolist(), strict=True)
            file.writelines(f"NMI{load:07},{at},{-wh / 1e6:.6f}\n" for at, wh in rows)


def write_nem12(folder: Path, consumed_wh: Ints) -> None:
    with (folder / "meters.csv").open("w", encoding="utf-8") as file:
        file.write("100,NEM12,203110020000,FROM,TO\n")
        for load, series in enumerate(consumed_wh):
            for suffix, values in (("E1", series), ("B1", np.zeros_like(series))):
                file.write(f"200,NMI{load:07},E1B1,1,{suffix},N1,METER,kWh,30,\n")
                for at, day in zip(INTERVALS[::48], values.reshape(-1, 48).tolist(), strict=True):
                    kwh = ",".join(f"{wh / 1e3:.3f}" for wh in day)
                    file.write(f"300,{at:%Y%m%d},{kwh},A,,,20311002000000,\n")
        file.write("900\n")


def check(output: str, consumed_wh: Ints, dispatched: list[int]) -> None:
    """Compares every row with a calculation in floats."""
    rows = list(csv.DictReader(io.StringIO(output)))
    if len(rows) != len(consumed_wh) * len(dispatched):
        sys.exit(f"Wrong number of rows: {len(rows)}")
    for row in rows:
        load = int(row["load"].removeprefix("NMI"))
        day = (date.fromisoformat(row["interval"][:10]) - START.date()).days
        before = consumed_wh[:, 48 * day + REFERENCE]
        expected = REDUCTION_MW * before[load] / before[load % PROGRAMMES :: PROGRAMMES].sum()
        if abs(float(row["contribution_mwh"]) - expected) > 1e-6:
            sys.exit(f"Expected {expected}, found {row}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--loads", type=int, default=200)
    whole = parser.parse_args().loads
    tenth = max(PROGRAMMES, whole // 10)
    for loads, write in ((tenth, write_table), (whole, write_table), (whole, write_nem12)):
        # To the watt-hour, so that few readings repeat: the hard case for the table reader.
        consumed_wh = np.random.default_rng(1).integers(1, 5_000_000, (loads, len(INTERVALS)))
        with scratch() as folder:
            write(folder, consumed_wh)
            table = list(folder.glob("meter.csv"))  # polars alone cannot read NEM12
            for dispatched in (SEASON, MANY):
                write_plan(folder, loads, dispatched)
                print(
                    f"{loads} loads, {consumed_wh.size:,} readings as "
                    f"{'a table' if table else 'NEM12'}, {len(dispatched)} IRCR Intervals"
                )
                for output in beside_bare_read("dsp", folder, table):
                    check(output, consumed_wh, dispatched)


if __name__ == "__main__":
    main()
