"""Surrogates whose sensitivity is known exactly, and small fitted ones, for the tests of the reports."""

import json
from dataclasses import replace
from functools import cache
from importlib.resources import files

import numpy as np

from earthpress.expressions import quote
from earthpress.models import BayesianNetwork, BoostedTrees, Surrogate
from earthpress.models.columns import SPLITS, Formula, Input, Rows, Target
from earthpress.models.forms import LinearForm, TanhNetwork
from earthpress.models.record import ModelRecord
from earthpress.training.metrics import measure

#: Zero where a >= b, and huge elsewhere: any use of a prediction out of range wrecks a result.
TRAP = "1e6 * max(b - a, 0)"


def formula_model(text, ranges, valid_where=(), cases=None):
    """Return a surrogate that computes ``y = text`` exactly. ``cases`` become its training rows."""
    model = Surrogate(
        "formula",
        tuple(Input(name, *limits) for name, limits in ranges.items()),
        (Target("y"),),
        LinearForm(np.eye(len(ranges) + 1)[-1:], np.zeros(1)),
        derived=(Formula("value", text),),
        conditions=tuple(Formula(f"{condition} >= 0", condition) for condition in valid_where),
    )
    if cases is None:
        return model
    return replace(model, rows=Rows(cases, model.evaluate(cases), np.zeros(len(cases), dtype=int)))


def triangle_model(text="a + 2 * b + c"):
    """Return a model of the unit cube that is valid only where a >= b."""
    return formula_model(f"{text} + {TRAP}", dict.fromkeys("abc", (0, 1)), ["a - b"])


def published_network():
    paper = json.loads(files("earthpress.published").joinpath("thottoth2024_network.json").read_text())
    layers = {key: paper[key] for key in ("hidden_weights", "hidden_bias", "output_weights", "output_bias")}
    for side in ("input", "output"):
        low, high = np.array(paper[f"{side}_min"]), np.array(paper[f"{side}_max"])
        layers |= {f"{side}_offset": (low + high) / 2, f"{side}_scale": (high - low) / 2}
    names = ["height", *paper["inputs"][1:]]
    inputs = tuple(map(Input, names, paper["input_min"], paper["input_max"]))
    return Surrogate("published", inputs, tuple(map(Target, paper["outputs"])), TanhNetwork(**layers))


def truth(cases):
    return np.exp(cases[:, :1] + 0.5 * cases[:, 1:2] ** 2)


@cache
def fitted_pair(input_names=("a", "b"), target_name="y", unit="m"):
    """Return a network and XGBoost, fitted to one smooth function where the first input is the larger."""
    cases = np.sort(np.random.default_rng(0).random((300, 2)))[:, ::-1]
    rows = Rows(cases, truth(cases), np.repeat([0, 1, 2], [180, 60, 60]))
    train = rows.of("train")
    models = []
    for name, regressor in (
        ("bayesian-3", BayesianNetwork(3, 1, 0)),
        ("xgboost", BoostedTrees(trees=30, random_state=0)),
    ):
        regressor.fit(train.inputs, np.log(train.targets))
        model = Surrogate(
            name,
            tuple(Input(column, 0, 1, unit) for column in input_names),
            (Target(target_name, "kPa", log=True, half_width=0.01),),
            regressor.form_,
            conditions=(Formula("the first input is the larger", " - ".join(map(quote, input_names))),),
            rows=rows,
        )
        record = ModelRecord(
            errors={split: measure(model, rows.of(split).inputs, rows.of(split).targets) for split in SPLITS},
            row_counts={split: len(rows.of(split)) for split in SPLITS},
            history=regressor.history_,
        )
        models.append(replace(model, record=record))
    return tuple(models)
