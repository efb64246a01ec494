"""Sweeps at scale, by wall clock, each through the command line. Run it on a quiet machine."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.measure import Figure, best_time
from earthpress.datasets import read_table

HUNCHBACK = """
solver = "hunchback"
targets = ["Ka"]
sampling.rows = {rows}
[ranges]
height = [4, 10]
hunch_depth = [0.333, 0.667]
theta = [0, 20]
phi = [20, 45]
delta_ratio = [0, 1]
"""
FELA = """
solver = "fela"
targets = ["thrust"]
sampling.rows = {rows}
fixed = {{state = "passive", height = 5.0}}
[ranges]
phi = [25, 40]
delta_ratio = [0, 1]
"""
FELA_ROWS = 1024


class Usage(NamedTuple):
    seconds: float
    peak_bytes: int  #: of the command and its workers together
    cpu_seconds: float


def generate(study: str, rows: int, out: Path, jobs: int = 2) -> Usage:
    """Run ``earthpress generate``, sampling its processes five times a second."""
    path = out.with_suffix(".toml")
    path.write_text(study.format(rows=rows))
    words = [sys.executable, "-m", "earthpress", "generate", path, "--out", out, "--jobs", str(jobs)]
    # Without the benchmarks' own thread limits, so that it is earthpress that has to set them.
    environment = {k: v for k, v in psutil.Process().environ().items() if not k.endswith("_NUM_THREADS")}
    start, peak, cpu = time.perf_counter(), 0, {}
    with psutil.Popen(words, stdout=subprocess.DEVNULL, env=environment) as command:
        while command.poll() is None:
            with suppress(psutil.Error):
                family = [command, *command.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in family))
                cpu |= {process.pid: sum(process.cpu_times()[:2]) for process in family}
            with suppress(psutil.TimeoutExpired):
                command.wait(0.2)
    if command.returncode:
        raise RuntimeError(f"earthpress generate ended with exit code {command.returncode}")
    return Usage(time.perf_counter() - start, peak, sum(cpu.values()))


def hunchback_figures(folder: Path) -> Iterator[Figure]:
    tenth, million = (generate(HUNCHBACK, rows, folder / f"{rows}.csv") for rows in (100_000, 1_000_000))
    yield Figure("A million hunchback rows to CSV", million.seconds, "s", at_most=60)
    yield Figure("Its peak memory", million.peak_bytes / 1e9, "GB", at_most=1)
    yield Figure(
        "Time for 1,000,000 rows over time for 100,000",
        million.seconds / tenth.seconds,
        at_most=10,
        note="10 is linear; start-up costs both the same",
    )
    yield Figure("Reading that CSV", best_time(lambda: read_table(folder / "1000000.csv"), repeats=1), "s")


def fela_figures(folder: Path) -> Iterator[Figure]:
    generate(FELA, 1, folder / "warm.csv", jobs=1)
    one, two = (generate(FELA, FELA_ROWS, folder / f"fela{jobs}.csv", jobs) for jobs in (1, 2))
    if (folder / "fela1.csv").read_bytes() != (folder / "fela2.csv").read_bytes():
        raise RuntimeError("The fela table depends on the number of jobs.")
    note = f"{FELA_ROWS} rows in {one.seconds:.0f} s and {two.seconds:.0f} s"
    yield Figure("fela speed-up on two cores", one.seconds / two.seconds, "×", at_least=1.7, note=note)
    yield Figure("Cores that one fela job keeps busy", one.cpu_seconds / one.seconds, at_most=1.05)


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        yield from hunchback_figures(Path(folder))
        yield from fela_figures(Path(folder))
