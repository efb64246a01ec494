"""Automatic training: accuracy under noise, the coverage of intervals, time and scale."""

import json
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import earthpress
from benchmarks.functions import borehole, friedman
from benchmarks.measure import Figure, best_time
from earthpress.studies.space import StudySpace
from earthpress.studies.study import load_study
from earthpress.studies.study_solver import StudySolver
from earthpress.training.catalogue import FAMILIES
from earthpress.training.metrics import measure
from earthpress.training.search_region import box_points

NEW_ROWS = 10_000


def on_new_rows(model, function, noise: float) -> dict:
    new = function(NEW_ROWS, seed=99, noise=noise)
    return measure(model, new[model.input_names].to_numpy(), new[["y"]].to_numpy())["y"]


def noisy_accuracy() -> Iterator[Figure]:
    for function, noise in ((friedman, 1.0), (friedman, 0.25), (borehole, 2.0)):
        best = earthpress.train(function(500, seed=1, noise=noise), "y").best
        ratio = on_new_rows(best, function, noise)["rmse"] / noise
        yield Figure(
            f"{function.__name__}, 500 rows, noise {noise}: RMSE / noise", ratio, at_most=1.25, note=best.name
        )


def coverage() -> Iterator[Figure]:
    for function, noise in ((friedman, 1.0), (borehole, 0.0)):
        result = earthpress.train(function(1000, seed=2, noise=noise), "y", models=list(FAMILIES))
        for name, model in result.models.items():
            covered = on_new_rows(model, function, noise)["coverage"]
            yield Figure(f"coverage, {function.__name__} with noise {noise}, {name}", covered, "%", 92, 98)


def refined_studies() -> Iterator[Figure]:
    """Time each study as a user runs it, then try its models on new points: evenly drawn, and on edges."""
    for name in ("hunchback", "passive", "active"):
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "earthpress", "run", name, "--out", folder]
            started = time.perf_counter()
            subprocess.run(command, capture_output=True, check=True)
            seconds = time.perf_counter() - started
            models = [earthpress.load(path) for path in (folder, *sorted(Path(folder).glob("models/*.epm")))]
        yield Figure(f"earthpress run {name}", seconds, "s", at_most=60 if name == "hunchback" else None)
        best, outcome = models[0], models[0].record.refinement
        space, generator = (
            StudySpace(StudySolver(load_study(name), jobs=1), best.input_names),
            np.random.default_rng(99),
        )
        even, edges = (
            space.solve(box_points(NEW_ROWS, space.dimensions, share, generator))[1] for share in (0, 1)
        )
        worst = max(
            m["max_rel_error"] for r in (even, edges) for m in measure(best, r.inputs, r.targets).values()
        )
        note = f"{outcome['searched']:.2f} % by its own search"
        yield Figure(f"{name}: worst error, half of the points on edges", worst, "%", at_most=0.3, note=note)
        yield Figure(f"{name}: neurons", best.form.size("h"), at_most=40)
        yield Figure(f"{name}: solves", outcome["solves"], at_most=5000)
        for model in models[1:]:
            for target, values in measure(model, even.inputs, even.targets).items():
                yield Figure(f"coverage, {name}, {model.name}, {target}", values["coverage"], "%", 92, 98)


def default_time() -> Iterator[Figure]:
    seconds = best_time(lambda: earthpress.train(friedman(60, seed=1, noise=1.0), "y", jobs=1), repeats=2)
    yield Figure("60 rows x 8 inputs, automatic, one core", seconds, "s", at_most=5)
    started = time.perf_counter()
    earthpress.train(borehole(1000, seed=3), "y")
    yield Figure(
        "1,000 rows x 8 inputs, automatic", time.perf_counter() - started, "s", at_most=33, note="about 30"
    )


def scale() -> Iterator[Figure]:
    """Each size trains in a process of its own, on one core, so that its peak memory is all in one place."""
    runs = {}
    for rows in (12_500, 50_000):
        command = [sys.executable, "-m", "benchmarks.bench_training", str(rows)]
        runs[rows] = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        yield Figure(
            f"{rows:,} rows, automatic, one core", runs[rows]["seconds"], "s", note=runs[rows]["models"]
        )
    for key, name in (("seconds", "automatic"), ("network", "one 10-neuron start of 100 iterations")):
        yield Figure(
            f"time for 4 times the rows, {name}", runs[50_000][key] / runs[12_500][key], "times", at_most=4.5
        )
    yield Figure("peak memory at 50,000 rows", runs[50_000]["gigabytes"], "GB", at_most=2)


def _train_alone(rows: int) -> dict:
    import psutil

    from earthpress.models import BayesianNetwork

    table, started = borehole(rows, seed=4, noise=0.01), time.process_time()
    result = earthpress.train(table, "y", jobs=1)
    seconds = time.process_time() - started
    network = BayesianNetwork(10, 1, 0, max_iter=100)
    per_100 = best_time(lambda: network.fit(table.drop(columns="y"), table["y"])) * 100 / network.n_iter_
    peak = getattr(psutil.Process().memory_info(), "peak_wset", None)
    if peak is None:
        import resource

        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return {
        "seconds": seconds,
        "network": per_100,
        "gigabytes": peak / 1e9,
        "models": ", ".join(result.models),
    }


def run() -> Iterator[Figure]:
    warnings.simplefilter("ignore", earthpress.EarthpressWarning)
    for part in (refined_studies, default_time, noisy_accuracy, coverage, scale):
        yield from part()


if __name__ == "__main__":
    print(json.dumps(_train_alone(int(sys.argv[1]))))
