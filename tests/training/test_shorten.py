"""``shorten`` from each of its three teachers, checked against functions whose truth is known."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import earthpress
from earthpress.errors import EarthpressWarning, InputError
from earthpress.models.stated_errors import quoted_errors
from earthpress.studies.study import Study

pytestmark = pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")
STUDY = {
    "solver": "coulomb",
    "targets": ["K"],
    "fixed": {"state": "active"},
    "ranges": {"phi": [25, 45], "beta": [0, 22]},
    "sampling": {"rows": 64},
    "training": {"models": ["bayesian-3"], "valid_where": {"the slope is safe": "phi - beta - 5"}},
    "verify": {"rows": 100, "calibration_rows": 100},
}


def coulomb(phi, beta):
    """Coulomb's active coefficient for a smooth vertical wall."""
    phi, beta = np.radians(phi), np.radians(beta)
    return (np.cos(phi) / (1 + np.sqrt(np.sin(phi) * np.sin(phi - beta) / np.cos(beta)))) ** 2


def grid_of(model):
    axes = [np.linspace(column.low, column.high, 221) for column in model.inputs]
    cases = np.column_stack([values.ravel() for values in np.meshgrid(*axes)])
    return cases[model.in_range(cases)]


def true_errors(model, cases):
    return 100 * np.abs(model.evaluate(cases)[:, 0] / coulomb(*cases.T) - 1)


def weights_of(model):
    form = model.form
    return np.r_[form.hidden_weights.ravel(), form.hidden_bias, form.output_weights.ravel(), form.output_bias]


@pytest.fixture(scope="module")
def long_model():
    return earthpress.run(Study(**STUDY), jobs=1).best


def test_the_command_writes_a_rounded_formula_whose_stated_errors_are_true(long_model, cli, tmp_path):
    path = long_model.save(tmp_path / "long.epm")
    done = cli("shorten", path, "--out", tmp_path / "short", "--tolerance", "1%", "--effort", 0.5)
    assert done.code == 0 and "fitted to the solver" in done.out and "Tolerance 1 %: met" in done.out
    written = {file.name for file in (tmp_path / "short").iterdir()}
    assert {"formula.txt", "formula.tex", "formula-sizes.png", "report.html"} <= written
    model = earthpress.load(tmp_path / "short")
    outcome, weights = model.record.shortening, weights_of(model)
    assert (weights == weights.round(outcome["decimals"])).all() and outcome["decimals"] <= 4
    assert outcome["constants"] == np.count_nonzero(weights) <= 12
    assert model.form.output_offset == 0 and model.form.output_scale == 1  # no constant hides in the scaling

    errors = json.loads((tmp_path / "short" / "metrics.json").read_text())["models"][model.name]
    cases, searched = grid_of(model), errors["searched"]["K"]["max_rel_error"]
    assert true_errors(model, cases).max() == pytest.approx(searched, rel=0.02) and searched <= 1
    fresh, train = (model.rows.of(split).inputs for split in ("fresh", "train"))
    assert not {*map(tuple, fresh)} & {*map(tuple, train)}
    low, high = (end[:, 0] for end in model.interval(cases))
    assert 0.92 < np.mean((low <= coulomb(*cases.T)) & (coulomb(*cases.T) <= high)) < 0.99
    smaller = [size for size in outcome["sizes"] if size["constants"] < outcome["constants"]]
    assert len(smaller) >= 2 and all(size["mean"] < size["worst"] > 0.99 for size in smaller)


def test_a_width_gives_that_width_and_the_same_formula_each_time(long_model):
    first, second = (earthpress.shorten(long_model, hidden=2, derived=False, effort=0.15).best for _ in "12")
    assert first.form.hidden_weights.shape == (2, 2) and first.record.shortening["met"] is None
    np.testing.assert_array_equal(weights_of(first), weights_of(second))


def test_a_tolerance_out_of_reach_is_reported_as_missed_with_the_best_found(long_model):
    with pytest.warns(EarthpressWarning, match="missed its tolerance of 1e-05 %"):
        result = earthpress.shorten(long_model, tolerance=1e-5, effort=0.3)
    outcome = result.metrics["shortening"]
    assert outcome["met"] is False
    assert true_errors(result.best, grid_of(result.best)).max() <= 1.1 * outcome["achieved"] < 1


def test_a_solver_that_a_model_file_names_is_never_run(long_model, tmp_path, monkeypatch):
    (tmp_path / "own_solver.py").write_text("open('was_run', 'w').close()\ndef solve(**inputs): ...\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    record = replace(long_model.record, study=long_model.record.study | {"solver": "own_solver:solve"})
    path = replace(long_model, record=record).save("own.epm")
    model = earthpress.shorten(path, hidden=2, effort=0.15).best
    assert not (tmp_path / "was_run").exists()
    outcome = model.record.shortening
    assert outcome["teacher"] == "model"
    assert outcome["achieved"] >= outcome["distance"] + quoted_errors(record, "K")["max_rel_error"]
    assert true_errors(model, grid_of(model)).max() <= 1.1 * outcome["achieved"]


def test_a_study_can_end_in_a_formula_over_a_baseline():
    training = STUDY["training"] | {"baseline": "tand(45 - phi / 2)^2"}
    result = earthpress.run(
        Study(**STUDY | {"training": training, "shorten": {"hidden": 1, "effort": 0.1}}), jobs=1
    )
    model = result.models["short-1"]
    assert result.best_name == "bayesian-3" and "searched" in result.metrics["models"]["short-1"]
    cases, worst = grid_of(model), quoted_errors(model.record, "K")["max_rel_error"]
    assert true_errors(model, cases).max() == pytest.approx(worst, rel=0.02)
    assert model.record.baseline_errors["fresh"]["K"]["max_rel_error"] > 5 * worst


def noisy_table(rows, seed):
    generator = np.random.default_rng(seed)
    table = pd.DataFrame({"width": generator.uniform(0.2, 8, rows), "idle": generator.uniform(0, 1, rows)})
    table["base"] = generator.choice(["clay", "rock", "sand"], rows)
    truth = table["width"] ** 0.7 * table["base"].map({"clay": 100, "rock": 300, "sand": 150})
    return table.assign(q=truth * np.exp(generator.normal(0, 0.05, rows)))


def test_trees_on_noisy_rows_end_in_a_formula_that_is_judged_on_unseen_rows():
    options = {"models": "tree", "categories": True, "jobs": 1}
    trees = earthpress.train(noisy_table(600, 0), "q", **options).best
    model = earthpress.shorten(trees, tolerance=1, effort=0.4).best
    outcome = model.record.shortening
    assert (outcome["teacher"], outcome["met"]) == ("rows", False) and outcome["constants"] <= 14
    new = noisy_table(2000, 1)
    predicted = model.predict(new.drop(columns="q"))
    mean_error = 100 * (predicted["q"] / new["q"] - 1).abs().mean()
    assert mean_error < 4.4  # the noise alone gives 4.0
    assert quoted_errors(model.record, "q")["mape"] == pytest.approx(mean_error, rel=0.25)
    assert 0.91 < new["q"].between(predicted["q_low"], predicted["q_high"]).mean() < 0.99

    spoilt = np.where(trees.rows.split[:, None] == 1, 3, 1) * trees.rows.targets
    other = earthpress.shorten(
        replace(trees, rows=replace(trees.rows, targets=spoilt)), tolerance=1, effort=0.4
    )
    np.testing.assert_array_equal(weights_of(other.best), weights_of(model))
    assert other.best.targets == model.targets


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "either a tolerance"),
        ({"tolerance": 1, "hidden": 3}, "either a tolerance"),
        ({"tolerance": 0}, "above 0, not 0"),
        ({"tolerance": float("nan")}, "not nan"),
        ({"hidden": 40}, "from 1 to 16, not 40"),
        ({"hidden": 2, "seed": -1}, "seed"),
    ],
)
def test_a_bad_request_is_named(options, words):
    with pytest.raises(InputError, match=words):
        earthpress.shorten("passive", **options)


def test_the_long_model_is_never_replaced(long_model, cli, tmp_path):
    path = long_model.save(tmp_path / "model.epm")
    done = cli("shorten", path, "--out", tmp_path, "--hidden", 2, "--force")
    assert done.code == 2 and "Name another folder" in done.err
