"""Relevant Levels from five years of whole-market SCADA, in under 20 s and 2 GB.

    python -m benchmarks.certification [--facilities N] [--keep DIR]

The fictional SCADA is generated in AEMO's two layouts, a file a month, and total generation is
summed from it. A third of the Facilities apply. It runs at a tenth of the size, and then whole.
"""

import argparse
import csv
import io
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.commands import scratch
from benchmarks.reading import beside_bare_read

_MONTHS = np.arange("2020-04", "2025-05", dtype="datetime64[M]")
_NEW_MARKET = np.datetime64("2023-10")
_STEADY_MW = 24


def write_month(
    folder: Path, month: np.datetime64, following: np.datetime64, codes: list[str]
) -> int:
    """The first Facility's output never varies, so that its Relevant Level is known."""
    minutes = 30 if month < _NEW_MARKET else 5
    start, stop = (edge + np.timedelta64(8, "h") for edge in (month, following))
    moments = np.arange(start, stop, np.timedelta64(minutes, "m")).astype("datetime64[ms]")
    random = np.random.default_rng(month.astype(int))
    mw = random.beta(2, 3, (len(moments), len(codes))) * np.linspace(10, 300, len(codes))
    mw[:, 0] = _STEADY_MW
    times = pl.Series(moments[::-1] if minutes == 5 else moments)
    each = np.repeat(np.arange(len(times)), len(codes))
    code = pl.Series(codes).gather(np.tile(np.arange(len(codes)), len(times)))
    energy, extracted = mw.ravel() * minutes / 60, pl.repeat(None, len(each), eager=True)
    if minutes == 5:
        name = f"FacilityScada-{month}.csv"
        columns = {
            "Dispatch Interval": times.dt.strftime('"%d/%m/%Y %H:%M:%S"').gather(each),
            "Facility Code": code,
            "Average MWh": energy,
        }
    else:
        name = f"facility-scada-{month}.csv"
        columns = {
            "Trading Date": times.dt.offset_by("-8h").dt.strftime('"%Y-%m-%d"').gather(each),
            "Interval Number": each % 48 + 1,
            "Trading Interval": times.dt.strftime("%Y-%m-%d %H:%M:%S").gather(each),
            "Participant Code": pl.repeat('"EXAMPLE"', len(each), eager=True),
            "Facility Code": code,
            "Energy Generated (MWh)": energy,
            "EOI Quantity (MW)": mw.ravel(),
        }
    table = pl.DataFrame(columns | {"Extracted At": extracted})
    table.write_csv(folder / "scada" / name, quote_style="never", float_precision=3)
    return len(table)


def write_folder(folder: Path, facilities: int) -> tuple[int, int]:
    """Returns how many Facilities apply, and how many rows of SCADA there are."""
    (folder / "scada").mkdir(parents=True, exist_ok=True)
    names = [f"EXAMPLE_WF{number + 1}" for number in range(facilities)]
    applicants = names[::3]
    (folder / "cycle.toml").write_text("cycle = 2025\napplication_deadline = 2025-06-24\n")
    (folder / "applications.csv").write_text(
        "facility,participant,facility_class,component,technology,received,dsoc_mw\n"
        + "".join(f"{name},Example Wind,SSF,{name}_01,IGS,2025-06-02,300\n" for name in applicants)
    )
    codes = [f'"{name}"' for name in names]
    return len(applicants), sum(write_month(folder, *edges, codes) for edges in pairwise(_MONTHS))


def check(output: str, applicants: int) -> None:
    rows = list(csv.DictReader(io.StringIO(output)))
    levels = {row["facility"]: float(row["crc_mw"]) for row in rows}
    if (
        output.count(",assigned,relevant_level,") != applicants
        or levels["EXAMPLE_WF1"] != _STEADY_MW
    ):
        raise SystemExit(f"Not every candidate was assigned its Relevant Level:\n{output}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--facilities", type=int, default=75)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="write the inputs here to keep")
    options = parser.parse_args()
    for facilities in (max(2, round(options.facilities / 10)), options.facilities):
        with scratch() as temporary:
            folder = (options.keep or temporary) / f"{facilities}-facilities"
            applicants, rows = write_folder(folder, facilities)
            print(f"{facilities} Facilities, of which {applicants} apply; {rows:,} rows")
            for output in beside_bare_read("certify", folder, sorted(folder.glob("scada/*"))):
                check(output, applicants)


if __name__ == "__main__":
    main()
