"""The tables of Load for Scheduled Generation that AEMO publishes (Appendix 9, steps 19 to 21)."""

from collections.abc import Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path

from adapters.exports.staging import staged_files
from adapters.exports.tables import csv_text
from domain.certification.intervals import INTERVALS_AN_HOUR, megawatts, name_interval
from domain.certification.lsg import LsgYear
from domain.certification.state import certification_stream, lsg_year
from domain.errors import NotFound
from domain.ledger import Ledger
from naq_ledger._ledgers import AsOf, position_of
from naq_ledger._progress import Progress
from naq_ledger.certification._commands import assess_folder
from naq_ledger.certification._records import revisions

_COLUMNS = ("interval", "lsg_mw", "lsg_mwh", "determined_in")


def publish_lsg(
    ledger: Ledger, cycle: int, out: str | PathLike[str], *, as_of: AsOf = None
) -> tuple[Path, ...]:
    """Write published_lsg.csv and published_peaks.csv, as they are recorded (steps 20 and 21)."""
    revision = revisions(ledger, certification_stream(cycle), position_of(ledger, as_of))[-1]
    if not revision.lsg:
        raise NotFound(
            f"The certification of cycle {cycle} holds no LSG: it calculated no Relevant Level, or "
            "was recorded by the first release."
        )
    years = [lsg_year(event, ledger.blob) for event in revision.lsg.values()]
    return _write(years, Path(out), "published")


def forecast_lsg(
    folder: str | PathLike[str],
    out: str | PathLike[str],
    *,
    ledger: Ledger | None = None,
    progress: Progress | None = None,
) -> tuple[Path, ...]:
    """Write forecast_lsg.csv and forecast_peaks.csv from the applications so far (step 19)."""
    submission, outcome, _ = assess_folder(Path(folder), ledger)
    if not outcome.lsg:
        raise NotFound(f"{folder} has no Relevant Level to calculate, so there is no LSG.")
    for caution in outcome.cautions:
        (progress or Progress()).warn(caution)
    inputs = [Path(folder, file.name) for file in submission.files]
    return _write(outcome.lsg, Path(out), "forecast", inputs)


def _write(
    years: Sequence[LsgYear], out: Path, stem: str, inputs: Sequence[Path] = ()
) -> tuple[Path, ...]:
    tables = {
        f"{stem}_lsg.csv": (row for year in years for row in _rows(year, year.period)),
        f"{stem}_peaks.csv": (row for year in years for row in _rows(year, year.peaks)),
    }
    with staged_files(out, inputs=inputs) as scratch:
        for name, rows in tables.items():
            (scratch / name).write_bytes(csv_text(_COLUMNS, rows).encode())
    return tuple(out / name for name in tables)


def _rows(year: LsgYear, intervals: Iterable[int]) -> Iterator[tuple[object, ...]]:
    start = year.period.start
    for interval in intervals:
        mw = megawatts(year.watts[interval - start])
        yield name_interval(interval), mw, mw / INTERVALS_AN_HOUR, year.determined_in
