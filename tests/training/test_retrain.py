"""Retraining keeps what was known, learns what is new, and compares on rows neither model has seen."""

import numpy as np
import pandas as pd
import pytest

import earthpress
from earthpress import InputError

pytestmark = pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")


def table(low, high, seed):
    generator = np.random.default_rng(seed)
    frame = pd.DataFrame({"a": generator.uniform(low, high, 200), "b": generator.random(200), "g": 9.81})
    return frame.assign(y=3 + np.sin(3 * frame.a) + frame.b + generator.normal(0, 0.01, 200))


def trained(kind):
    return earthpress.train(table(0, 1, 0), "y", models=kind, derived={"ab": "a * b"}, time_budget=1).best


@pytest.mark.parametrize("kind", ["bayesian", "xgboost", "gp", "forest", "fnn"])
def test_the_new_model_gains_the_new_range_and_keeps_the_old(kind):
    old = trained(kind)
    result = earthpress.retrain(old, table(1, 2, 1))
    rmse = result.tables["retraining"].set_index(["rows", "model"])["rmse"]
    assert rmse["new", "new"] < rmse["new", "old"] / 4
    assert rmse["old", "new"] < 2 * rmse["old", "old"]
    assert result.best.predict(a=[0.5, 1.5], b=0.5).in_range.all()
    assert (result.best.derived, result.best.fixed) == (old.derived, old.fixed)


def test_a_network_starts_from_the_old_weights_and_can_be_widened():
    old = trained("bayesian-4")
    new = earthpress.retrain(old, table(0, 1, 1), hidden=6).best
    assert new.name == "bayesian-6"
    assert new.record.history["train_mse"][0] < 0.01 * old.record.history["train_mse"][0]


def test_rows_the_old_model_was_fitted_to_are_never_called_unseen():
    old = trained("linear")
    new = earthpress.retrain(old, pd.concat([table(0, 1, 0), table(1, 2, 1)]), seed=5).best
    assert sum(new.record.row_counts.values()) == 400
    assert not set(new.rows.of("test").inputs[:, 0]) & set(old.rows.of("train").inputs[:, 0])


def test_without_the_old_rows_the_old_range_is_given_up():
    new = earthpress.retrain(trained("linear"), table(1, 2, 1), keep_old_rows=False).best
    assert new.inputs[0].low >= 1


@pytest.mark.parametrize("name", ["narrow", "thottoth2024"])
def test_a_bundled_model_can_be_retrained_and_keeps_its_limits(name):
    old = earthpress.load(name)
    cases = old.at_fractions(np.random.default_rng(0).random((200, len(old.inputs))))
    cases = pd.DataFrame(cases[old.in_range(cases)], columns=old.input_names)
    result = earthpress.retrain(old, earthpress.solve(old.record.solver or "hunchback", cases))
    assert old.conditions[0] in result.best.conditions
    mape = result.tables["retraining"].groupby("model")["mape"].max()
    # narrow was trained on this solver and must keep its 1 %; the paper's network was not, and must gain.
    assert mape["new"] < (1 if name == "narrow" else mape["old"] / 2)


def test_rows_of_another_problem_are_refused():
    with pytest.raises(InputError, match=r"holds only for g = 9\.81"):
        earthpress.retrain(trained("linear"), table(1, 2, 1).assign(g=1.62))
    with pytest.raises(InputError, match="lacks the target 'y'"):
        earthpress.retrain(trained("linear"), table(1, 2, 1).drop(columns="y"))


def test_the_command_never_overwrites_the_old_file(cli, tmp_path):
    old = trained("linear").save(tmp_path / "old" / "model.epm")
    before = old.read_bytes()
    table(1, 2, 1).to_csv(tmp_path / "new.csv", index=False)
    for model in (old, old.parent):
        refused = cli("retrain", model, tmp_path / "new.csv", "--out", old.parent)
        assert (refused.code, "Name another folder" in refused.err) == (2, True)
    done = cli("retrain", old, tmp_path / "new.csv", "--out", tmp_path / "new")
    assert "Old and new model on the same unseen rows" in done.out
    assert earthpress.load(tmp_path / "new").inputs[0].high > 1.9
    assert old.read_bytes() == before
