"""The time and size of the HTML report: for the hunchback study, and for large tables with slow models."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import earthpress
from benchmarks.measure import Figure, best_time
from earthpress.models import BoostedTrees, Surrogate
from earthpress.models.columns import Input, Rows, Target
from earthpress.models.forms import Form, KernelForm
from earthpress.reports import report_html
from earthpress.training.domain import neighbourhood_of

ROWS, INPUTS, TARGETS = 50_000, 36, 6


def run() -> Iterator[Figure]:
    warnings.simplefilter("ignore", earthpress.EarthpressWarning)
    study = earthpress.run("hunchback")
    yield from _measured("hunchback study", study.best, study.others)

    generator = np.random.default_rng(0)
    cases = generator.random((ROWS, INPUTS))
    values = 2 + np.sin(cases @ generator.normal(size=(INPUTS, TARGETS)) / 4)
    trees = BoostedTrees(random_state=0).fit(cases[:500], values[:500]).form_
    # The report's cost depends on a model's size, not on its accuracy.
    kernel = KernelForm(
        cases[:2000],
        np.full((TARGETS, INPUTS), 3.0),
        generator.normal(size=(TARGETS, 2000)),
        np.zeros(TARGETS),
    )
    table = _table_model(trees, cases, values)
    size = f"{ROWS:,} rows, {INPUTS} inputs, {TARGETS} targets"
    yield from _measured(f"XGBoost, {size}", table, [])
    yield from _measured(f"Gaussian process, {size}", replace(table, form=kernel), [])


def _table_model(form: Form, cases: np.ndarray, values: np.ndarray) -> Surrogate:
    return Surrogate(
        "table",
        tuple(Input(f"x{index}", 0, 1) for index in range(INPUTS)),
        tuple(Target(f"y{index}") for index in range(TARGETS)),
        form,
        coverage=neighbourhood_of(cases[:5000]),
        rows=Rows(cases, values, (np.arange(ROWS) % 5 == 0).astype(int)),
    )


def _measured(name: str, model: Surrogate, others: list[Surrogate]) -> Iterator[Figure]:
    pages = []
    seconds = best_time(lambda: pages.append(report_html(model, others=others)), repeats=2)
    yield Figure(f"report time, {name}", seconds, "CPU s", at_most=15)
    yield Figure(f"report size, {name}", len(pages[0].encode()) / 1e6, "MB", at_most=5)
