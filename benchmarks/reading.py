"""Sets a command that reads interval data beside a bare polars read of the same files."""

import statistics
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from benchmarks.commands import run, scratch

_EXAMPLES = {"certify": "certification", "dsp": "dsp"}


def bare_read(files: Sequence[Path]) -> float:
    """Seconds to read each file into a frame, with no check and no time parsed. Median of three."""
    rounds = []
    for _ in range(3):
        started = time.perf_counter()
        for file in files:
            pl.read_csv(file)
        rounds.append(time.perf_counter() - started)
    return statistics.median(rounds)


def beside_bare_read(command: str, folder: Path, files: Sequence[Path]) -> Iterator[str]:
    """Prints the measures, and yields the command's output without and with recording.

    Start-up is the same command on the bundled example.
    """
    with scratch() as temporary:
        run("init", temporary / "example", "--example", _EXAMPLES[command])
        start_up = run(command, temporary / "example", rounds=3).seconds
        plain = run(command, folder, "--format", "csv")
        size = sum(file.stat().st_size for file in files)
        print(f"  naq {command}: {plain}, of which start-up is {start_up:.2f} s")
        if files:
            bare = bare_read(files)
            times = (plain.seconds - start_up) / bare
            print(f"  bare read of {size / 1e6:.0f} MB: {bare:.2f} s; {times:.1f} times that")
        yield plain.output
        recorded = run(command, folder, "--format", "csv", "--record", "--db", temporary / "naq.db")
        print(f"  with --record: {recorded}, {recorded.seconds / plain.seconds - 1:+.0%}")
        yield recorded.output
