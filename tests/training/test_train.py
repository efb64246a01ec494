"""Training on a table: honest choices, honest figures, and plain messages."""

import json
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import earthpress
from earthpress import EarthpressWarning, InputError, TrainingSettings
from earthpress.models.model_file import model_bytes
from earthpress.training import catalogue, comparison, splits
from earthpress.training import split_data as task
from earthpress.training.metrics import measure

pytestmark = pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")
QUICK = {"time_budget": 1.5, "jobs": 1}


def table(rows=300, seed=0, noise=0.05):
    generator = np.random.default_rng(seed)
    frame = pd.DataFrame(generator.random((rows, 3)), columns=["a", "b", "c"])
    return frame.assign(y=2 + np.sin(4 * frame.a) + frame.b**2 + generator.normal(0, noise, rows))


@pytest.fixture(scope="module")
def everything():
    """Every model at its first settings. The torch ones, which are slow, take few steps."""
    brief = {
        name: replace(catalogue.FAMILIES[name], first=lambda *_: {"steps": 60}) for name in ("fnn", "lstm")
    }
    with mock.patch.dict(catalogue.FAMILIES, brief):
        return earthpress.train(table(600), "y", models=list(catalogue.FAMILIES), time_budget=0.01, jobs=1)


def test_every_model_is_compared_and_the_best_is_near_the_noise(everything):
    kinds = [model.record.regressor for model in everything.models.values()]
    assert kinds == list(catalogue.FAMILIES)
    new = table(4000, seed=1)
    assert measure(everything.best, new[["a", "b", "c"]], new[["y"]])["y"]["rmse"] < 1.1 * 0.05


def test_every_models_intervals_cover_92_to_98_percent_of_new_rows(everything):
    new = table(4000, seed=1)
    for name, model in everything.models.items():
        predicted = model.predict(new)
        assert 0.92 <= new.y.between(predicted.y_low, predicted.y_high).mean() <= 0.98, name


def test_every_model_survives_its_file_and_its_figures_can_be_recomputed(everything, tmp_path):
    for model in everything.models.values():
        loaded = earthpress.load(model.save(tmp_path / "m.epm"))
        rows = loaded.rows.of("test")
        np.testing.assert_array_equal(rows.inputs, everything.best.rows.of("test").inputs)
        rmse = np.sqrt(np.mean((loaded.predict(rows.inputs).y - rows.targets[:, 0]) ** 2))
        assert rmse == pytest.approx(everything.metrics["models"][model.name]["test"]["y"]["rmse"], rel=1e-12)
    assert json.loads(json.dumps(everything.metrics, allow_nan=False))["best"] == everything.best.name


@pytest.mark.parametrize("large", [False, True])
def test_test_rows_take_no_part_in_fitting_tuning_or_choosing(large, monkeypatch):
    if large:
        monkeypatch.setattr(task, "LARGE_TABLE", 100)
    honest = table(200)
    is_test = splits.held_out(honest[["a", "b", "c"]].to_numpy(), 0.2, 0)
    spoilt = honest.assign(y=np.where(is_test, -1000 * honest.c, honest.y))
    first, second = (
        earthpress.train(t, "y", models=["bayesian", "tree", "gp"], **QUICK) for t in (honest, spoilt)
    )
    assert first.best_name == second.best_name
    for name, model in first.models.items():
        pd.testing.assert_frame_equal(
            model.predict(honest), second.models[name].predict(honest), check_exact=True
        )
    assert second.best.record.errors["test"]["y"]["rmse"] > 100


def test_the_same_seed_gives_the_same_file_on_one_core_or_two(monkeypatch):
    monkeypatch.setattr(comparison, "_WORTH_WORKERS", 0)
    one, two = (
        earthpress.train(table(), "y", models=["bayesian", "forest"], time_budget=0.5, jobs=jobs)
        for jobs in (1, 2)
    )
    assert all(model_bytes(model) == model_bytes(two.models[name]) for name, model in one.models.items())


def test_cross_validation_takes_logarithms_only_where_they_help():
    frame = table(noise=0)
    frame = frame.assign(
        wide=np.exp(8 * frame.a - 3 * frame.b), y=0.1 + frame.a + frame.b, signed=frame.c - 0.5
    )
    model = earthpress.train(frame, ["wide", "y", "signed"], models="linear").best
    assert [target.log for target in model.targets] == [True, False, False]
    assert [target.error_scale for target in model.targets] == pytest.approx([0, 0, 0.25], abs=0.02)
    assert model.record.errors["test"]["wide"]["max_rel_error"] < 1e-6


def test_a_harder_function_gets_a_wider_network_and_a_given_width_is_kept():
    frame = table(250, noise=0.002)
    hard = frame.assign(y=np.sin(7 * frame.a) * np.cos(6 * frame.b) * frame.c)
    single = TrainingSettings(models="bayesian", restarts=1, per_input_priors=False, time_budget=2.5)
    assert earthpress.train(hard, "y", settings=single).best.record.settings["hidden"] > 8
    assert list(earthpress.train(frame, "y", models="bayesian", hidden=3, **QUICK).models) == ["bayesian-3"]


def test_derived_inputs_travel_with_the_model():
    frame = table().assign(k=2.0).rename(columns={"a": "φ (°)"})
    frame["y"] = 3 * np.sqrt(frame["φ (°)"] * 2) - frame.b
    model = earthpress.train(frame, "y", models="linear", derived={"u": "`φ (°)` * k", "v": "sqrt(u)"}).best
    assert model.input_names == ["φ (°)", "b", "c"]
    assert model.predict_one(**{"φ (°)": 0.5, "b": 0.25, "c": 0.5})["y"] == pytest.approx(2.75)


def test_a_small_table_gets_cross_validated_figures_and_a_warning():
    with pytest.warns(EarthpressWarning) as caught:
        model = earthpress.train(table(20), "y", models="bayesian-10", **QUICK).best
    messages = " ".join(str(warning.message) for warning in caught)
    assert "The table is small (20 rows" in messages
    assert "51 weights for y but only 16 training rows" in messages
    assert model.record.honest_split == "cv"
    assert model.record.errors["cv"]["y"]["rmse"] > model.record.errors["train"]["y"]["rmse"]


def test_what_is_left_out_is_named_and_counted():
    frame = table().assign(site="north", depth=5.0)
    frame.loc[[3, 4], "b"] = np.nan
    notes = " ".join(earthpress.train(frame, "y", models="linear", drop_missing=True).notes)
    assert "Left out column 'site'" in notes
    assert "'depth' is constant" in notes
    assert "2 of 300 rows were left out" in notes


def test_a_model_that_explains_nothing_says_so():
    assert "explains little of y" in earthpress.train(table(noise=10), "y", models="linear").notes[0]


def test_a_gaussian_process_is_left_out_of_a_table_too_large_for_it():
    result = earthpress.train(table(7000), "y", models=["gp", "linear"])
    assert list(result.models) == ["linear"]
    assert "gp cannot fit" in result.notes[0]


def test_stored_rows_can_be_kept_out_of_the_file():
    assert (
        earthpress.train(table(), "y", models="linear", settings=TrainingSettings(stored_rows=0)).best.rows
        is None
    )


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (
            lambda t: t.assign(b=t.b.where(t.index != 4)),
            {},
            "'b' has 1 missing value.*row 5.*drop_missing=True",
        ),
        (lambda t: t.assign(b=t.b.astype(object).where(t.index != 4, "n/a?")), {}, "row 5, column 'b'"),
        (lambda t: t.assign(b=t.b.where(t.index != 4, np.inf)), {}, "row 5, column 'b'"),
        (lambda t: t.assign(b=t.b.where(t.index != 4, 1e200)), {}, "'b' holds 1e.200 in row 5"),
        (lambda t: t.assign(b="sand"), {"inputs": ["a", "b"]}, "'b' holds text"),
        (lambda t: t.assign(y=1.0), {}, "'y' is constant"),
        (lambda t: t.rename(columns={"y": "yy"}), {}, "Unknown column 'y'"),
        (lambda t: t.rename(columns={"a": "y_low"}), {}, "'y_low' would mean two things"),
        (lambda t: t.head(5), {}, "at least 8 rows"),
        (lambda t: t.head(0), {}, "no rows"),
        (lambda t: t[["y"]], {}, "can serve as an input"),
        (lambda t: t, {"inputs": ["a", "y"]}, "'y' is both a target and an input"),
        (lambda t: t, {"derived": {"leak": "2 * y"}}, "formula for leak"),
        (lambda t: t, {"derived": {"r": "sqrt(a - 0.5)"}}, "r = sqrt.*no finite value at a ="),
        (lambda t: t, {"models": "xgbost"}, "Did you mean 'xgboost'"),
        (lambda t: t, {"hidden": 0}, "hidden = 0"),
    ],
)
def test_bad_tables_and_settings_are_refused_by_name(change, options, message):
    with pytest.raises(InputError, match=message):
        earthpress.train(change(table(50)), "y", **{"models": "linear"} | options)
