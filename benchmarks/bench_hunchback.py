"""The closed form's throughput, and its gain over the slice optimiser."""

from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Figure, best_time
from earthpress.generators import get_solver

RANGES = {
    "height": (4, 10),
    "hunch_depth": (1 / 3, 2 / 3),
    "theta": (0, 20),
    "phi": (20, 45),
    "delta_ratio": (0, 1),
}


def rows_per_second(rows: int, **options: object) -> float:
    generator = np.random.default_rng(0)
    columns = {name: generator.uniform(low, high, rows) for name, (low, high) in RANGES.items()}
    return rows / best_time(lambda: get_solver("hunchback").solve_columns(columns | options))


def run() -> Iterator[Figure]:
    closed_form = rows_per_second(100_000)
    yield Figure("closed form", closed_form, "rows/s", at_least=50_000)
    yield Figure("closed form with flow", rows_per_second(50_000, flow_ratio=-0.2), "rows/s")
    yield Figure(
        "closed form with the tension cut-off", rows_per_second(20_000, tension_cutoff=True), "rows/s"
    )
    yield Figure(
        "closed form against 48 slices", closed_form / rows_per_second(10, method="slices"), "times faster"
    )
