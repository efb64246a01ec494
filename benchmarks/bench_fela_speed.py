"""The speed of ``fela`` against the first release's, which is taken from git, on the same walls."""

import io
import json
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import Figure

RELEASE, ROOT = "f6e129c", Path(__file__).parents[1]
#: The meshes were tuned on seed 1. No wall of this seed took part.
SEED, EACH = 20263, 24
KINDS = ("c-φ walls", "hunchbacks", "negative δ")
#: Solves each line of its input with the earthpress in its working folder, and prints the time and the gap.
WORKER = """
import json, sys, time
from earthpress.generators import get_solver
for line in sys.stdin:
    start = time.process_time()
    gap = get_solver("fela").solve_columns(json.loads(line))["gap"][0]
    print(json.dumps([time.process_time() - start, gap]), flush=True)
"""


def mixed_walls(each: int, seed: int) -> list[dict[str, float | str]]:
    """Return the three kinds in turn. Hunchbacks are active, and the others active and passive by turns."""
    uniform, walls = np.random.default_rng(seed).uniform, []
    for index in range(each):
        common = {"state": ("active", "passive")[index % 2], "height": 1, "unit_weight": 1}
        loads = {"cohesion": uniform(0, 0.15), "surcharge": uniform(0, 0.5), "kh": uniform(0, 0.15)}
        kinds = (
            {"delta_ratio": uniform(), "beta_ratio": uniform(-0.5, 0.5), "wall_angle": uniform(-20, 20)}
            | loads,
            {
                "delta_ratio": uniform(),
                "theta": uniform(2, 20),
                "hunch_depth": uniform(1 / 3, 2 / 3),
                "state": "active",
            },
            {"delta_ratio": uniform(-0.9, 0), "beta_ratio": uniform(-0.8, 0.8)},
        )
        walls += [common | {"phi": uniform(20, 42)} | kind for kind in kinds]
    return walls


def run() -> Iterator[Figure]:
    archive = subprocess.run(
        ["git", "archive", RELEASE, "earthpress"], cwd=ROOT, capture_output=True, check=True
    )
    walls = mixed_walls(EACH, SEED)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        with _worker(Path(folder)) as old, _worker(ROOT) as new:
            # The two take turns, so that the machine's load is the same for both. The first wall warms up.
            results = np.array(
                [[_solve(worker, wall) for worker in (old, new)] for wall in [walls[0], *walls]]
            )
    seconds, over = results[1:, :, 0], ~(results[1:, :, 1] <= 1)
    for index, kind in enumerate(KINDS):
        before, now = seconds[index::3].mean(axis=0)
        yield Figure(
            f"{kind}: speed over the release's", before / now, "×", note=f"{before:.2f} s, {now:.2f} s"
        )
    before, now = seconds.mean(axis=0)
    yield Figure(
        "all: speed over the release's", before / now, "×", at_least=2, note=f"{before:.2f} s, {now:.2f} s"
    )
    yield Figure("gaps over target", over[:, 1].sum(), f"of {len(walls)}", at_most=over[:, 0].sum())


def _worker(folder: Path) -> subprocess.Popen[str]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-c", WORKER], cwd=folder, text=True, **pipes)


def _solve(worker: subprocess.Popen[str], wall: dict[str, float | str]) -> list[float]:
    print(json.dumps(wall), file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())
