"""The narrow-backfill solver, one case at a time and in a sweep."""

from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Figure, best_time
from earthpress.generators import get_solver

CASES = 500


def run() -> Iterator[Figure]:
    solver = get_solver("narrow")
    names = ("aspect_ratio", "cohesion_ratio", "phi", "mu")
    rows = np.random.default_rng(0).uniform([4.7, 0, 5, 0.2], [6, 0.08, 45, 0.8], (CASES, 4))  # no overlap
    cases = [dict(zip(names, row, strict=True)) for row in rows.tolist()]
    alone = best_time(lambda: [solver.solve(**case) for case in cases])
    yield Figure(
        "narrow, CPU time a single solve", 1e3 * alone / CASES, "ms", at_most=1, note="checks included"
    )
    together = best_time(lambda: solver.solve_columns(dict(zip(names, rows.T, strict=True))))
    yield Figure("narrow, CPU time a row of a sweep", 1e3 * together / CASES, "ms", at_most=1)
