"""The cost of predicting: a million rows, one case from the shell, and each surrogate against its solver."""

import compileall
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from xgboost import XGBRegressor

import earthpress
from benchmarks.measure import Figure, best_time
from earthpress.datasets import sample
from earthpress.generators import get_solver
from earthpress.models.prediction import predict_columns
from earthpress.studies.generation import solve_points
from earthpress.studies.study import load_study

ROWS = 1_000_000
CHUNK = 4096
SOLVED_ROWS = {
    "hunchback": 50_000,
    "passive": 2000,
    "active": 2000,
    "narrow": 10_000,
    "factors": 20,
    "fela-passive": 40,
    "fela-active": 40,
}


def million_rows() -> Iterator[Figure]:
    table = earthpress.generate("hunchback")
    study = load_study("hunchback")
    settings = earthpress.TrainingSettings(models=("bayesian-5",), log_targets=False)
    trained = earthpress.train(table, study.targets, study.input_names, settings=settings).best
    model = replace(trained, conditions=earthpress.load("hunchback").conditions, coverage=None)
    train, test = model.rows.of("train"), model.rows.of("test")
    cases = pd.DataFrame(train.inputs[np.random.default_rng(0).integers(len(train), size=ROWS)])
    x = np.asfortranarray(cases.to_numpy())  # as a frame holds it

    # The floor is tanh alone at its fastest: on the same arguments, in cache, with nothing stored.
    weights, bias, *_ = model.form.folded
    arguments = weights @ x[:CHUNK].T + bias[:, None]
    scratch = np.empty_like(arguments)
    floor = best_time(lambda: [np.tanh(arguments, out=scratch) for _ in range(round(ROWS / CHUNK))], 9)
    ours = best_time(lambda: model.evaluate(x), 9)
    error = np.sqrt(np.mean((model.evaluate(test.inputs) - test.targets)[:, 0] ** 2))
    yield Figure("5-5-2 network", ours * 1e9 / ROWS, "ns a row", note=f"RMSE of Ka {error:.4f}")
    yield Figure("against the bare tanh calls", ours / floor, "times", at_most=2.5)
    whole = weights @ x.T + bias[:, None]
    yield Figure(
        "against one tanh call on the whole array",
        ours / best_time(lambda: np.tanh(whole), 9),
        "times",
        at_most=2.5,
    )
    by_rows = np.ascontiguousarray(x)
    yield Figure(
        "the same from a row-major array",
        best_time(lambda: model.evaluate(by_rows), 9) / floor,
        "times",
        at_most=2.5,
    )

    trees = XGBRegressor(n_estimators=800, max_depth=4, learning_rate=0.05, n_jobs=1).fit(
        train.inputs, train.targets
    )
    error = np.sqrt(np.mean((trees.predict(test.inputs) - test.targets)[:, 0] ** 2))
    speed = best_time(lambda: trees.predict(by_rows), 1) / ours
    yield Figure("speed over XGBoost", speed, "times", at_least=100, note=f"its RMSE of Ka {error:.4f}")

    columns = dict(zip(model.input_names, x.T, strict=True))
    bare = replace(model, conditions=(), targets=tuple(replace(t, half_width=None) for t in model.targets))
    with_intervals = replace(model, conditions=())
    intervals = best_time(lambda: predict_columns(with_intervals, columns), 9) - best_time(
        lambda: predict_columns(bare, columns), 9
    )
    frame = pd.DataFrame(columns)
    for name, seconds in (
        ("intervals", intervals),
        ("range check: limits and one condition", best_time(lambda: model.in_range(x))),
        ("range check: distance to the training rows", best_time(lambda: trained.neighbourhood.contains(x))),
        ("predict: a frame in and out, with all but the distance", best_time(lambda: model.predict(frame))),
    ):
        yield Figure(name, seconds * 1e9 / ROWS, "ns a row")


def start_up() -> Iterator[Figure]:
    compileall.compile_dir(Path(earthpress.__file__).parent, quiet=1)  # as pip does when it installs
    script = Path(sys.executable).with_name("earthpress")
    commands = {
        "numpy": [sys.executable, "-c", "import numpy"],
        "predict": [script, "predict", "passive", "phi=35", "delta_ratio=0.5", "beta_ratio=0"],
    }
    times = {
        name: best_time(
            lambda words=words: subprocess.run(words, capture_output=True, check=True), 20, time.perf_counter
        )
        for name, words in commands.items()
    }
    note = f"{times['predict'] * 1000:.0f} ms"
    yield Figure(
        "earthpress predict against import numpy",
        times["predict"] / times["numpy"],
        "times",
        at_most=3,
        note=note,
    )


def against_solvers() -> Iterator[Figure]:
    for name in ("rankine", "coulomb"):
        columns = get_solver(name).example | {"phi": np.linspace(25, 45, 200_000)}
        yield Figure(
            f"solver {name}",
            200_000 / best_time(lambda n=name, c=columns: get_solver(n).solve_columns(c)),
            "rows/s",
        )
    for name, rows in SOLVED_ROWS.items():
        study, model = load_study(name), earthpress.load(name)
        points = sample(study.axes, "random", rows, seed=0)
        solve_points(study, points[:2], jobs=1)  # compiles and imports
        solver = rows / best_time(lambda s=study, p=points: solve_points(s, p, jobs=1), 1)
        x = np.tile(model.rows.inputs, (50, 1))
        surrogate = len(x) / best_time(lambda m=model, x=x: m.evaluate(x))
        note = (
            f"solver {study.solver}: {solver:,.1f} rows/s; error {model.record.refinement['achieved']:.2f} %"
        )
        yield Figure(f"surrogate {name} over its solver", surrogate / solver, "times", note=note)


def run() -> Iterator[Figure]:
    warnings.simplefilter("ignore", earthpress.EarthpressWarning)
    for part in (million_rows, start_up, against_solvers):
        yield from part()
