"""Short formulas against their targets: size, worst error, decimals and time, with the report written."""

import tempfile
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import earthpress
from benchmarks.formula_problems import FormulaProblem, hunchback, passive
from benchmarks.measure import Figure


def measured(problem: FormulaProblem, constants: int, worst: float, **goal: Any) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        formula = earthpress.shorten(problem.model, folder, **goal).best
        seconds = time.process_time() - started
    outcome = formula.record.shortening
    name = f"{problem.name}, {', '.join(f'{key}={value}' for key, value in goal.items())}"
    quoted = np.array([error["max_rel_error"] for error in formula.record.errors["searched"].values()])
    found = problem.worst_errors(formula.evaluate)
    note = f"{formula.form.size('h')} neurons, {outcome['decimals']} decimals"
    yield Figure(f"{name}: fitted constants", outcome["constants"], at_most=constants, note=note)
    note = f"quoted {quoted.max():.3f} %, found by another search {found.max():.3f} %"
    yield Figure(f"{name}: worst error", max(found.max(), quoted.max()), "%", at_most=worst, note=note)
    yield Figure(f"{name}: found over quoted", float((found / quoted).max()), "times", at_most=1.1)
    yield Figure(f"{name}: time", seconds, "s", at_most=30)


def run() -> Iterator[Figure]:
    warnings.simplefilter("ignore")
    both = hunchback("Ka", "zbar")
    yield from measured(both, 42, 7, hidden=5, derived=False)
    yield from measured(both, 42, 7, hidden=5)
    yield from measured(both, 66, 3.5, hidden=8)
    yield from measured(passive(), 20, 1, tolerance=1)
    yield from measured(passive(over_lancellotta=True), 26, 0.5, tolerance=0.5)
