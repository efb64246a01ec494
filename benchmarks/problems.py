"""Training and new rows on which earthpress and its peers are compared."""

from typing import NamedTuple

import numpy as np

from benchmarks.functions import borehole
from earthpress.datasets import sample
from earthpress.studies.generation import solve_points
from earthpress.studies.study import load_study


class BenchmarkData(NamedTuple):
    """Inputs in [-1, 1] and one standardised target, the same for every model."""

    name: str
    x: np.ndarray
    y: np.ndarray
    new_x: np.ndarray
    new_y: np.ndarray

    def error(self, predicted: np.ndarray) -> float:
        """Return the RMSE on the new rows, in % of the target's standard deviation."""
        return float(100 * np.sqrt(np.mean(np.square(np.ravel(predicted) - self.new_y))))


def _scaled(name: str, x: np.ndarray, y: np.ndarray, rows: int, log: bool = True) -> BenchmarkData:
    y = np.log(y) if log else y
    x = 2 * (x - x[:rows].min(axis=0)) / np.ptp(x[:rows], axis=0) - 1
    y = (y - y[:rows].mean()) / y[:rows].std()
    return BenchmarkData(name, x[:rows], y[:rows], x[rows:], y[rows:])


def borehole_problem(rows: int = 400) -> BenchmarkData:
    table = borehole(rows + 2000, seed=0)
    return _scaled("borehole", table.drop(columns="y").to_numpy(), table["y"].to_numpy(), rows)


def study_problem(name: str, rows: int = 400, new_rows: int = 2000) -> BenchmarkData:
    """Return a bundled study's first target, with no derived inputs."""
    study = load_study(name)
    designs = (sample(study.axes, "lhs", rows, seed=1), sample(study.axes, "random", new_rows, seed=2))
    tables = [solve_points(study, points).query("status == 'ok'") for points in designs]
    log = study.targets[0] not in study.training.error_scale  # such a target reaches zero
    columns = [*study.input_names, study.targets[0]]
    values = np.vstack(
        [t[columns].replace({"active": 0, "passive": 1}).to_numpy(dtype=float) for t in tables]
    )
    return _scaled(name, values[:, :-1], values[:, -1], len(tables[0]), log)
