"""Comparing models: the table that chose, the time that tuning takes, and models that cannot be trained."""

import sys
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import earthpress
from earthpress import EarthpressWarning, InputError
from earthpress.cli.summary import print_summary
from earthpress.training import comparison
from earthpress.training.cross_validation import CrossValidation
from earthpress.training.fitting import FittingRows, Hyperparameters

pytestmark = pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")


def table(rows=59, seed=0, noise=0.3):
    generator = np.random.default_rng(seed)
    frame = pd.DataFrame(generator.random((rows, 3)), columns=["a", "b", "c"])
    return frame.assign(y=2 + np.sin(2 * frame.a) + frame.b**2 + generator.normal(0, noise, rows))


@pytest.mark.parametrize("seed", range(3))
def test_the_printed_table_is_the_one_that_chose(seed, capsys):
    result = earthpress.train(table(seed=seed), "y", models=["tree", "gp", "linear"], jobs=1)
    print_summary(result)
    heading, *lines = capsys.readouterr().out.split("best):\n")[1].split("\n\n")[0].splitlines()
    assert "score" in heading
    assert lines[0].split()[0] == result.best_name
    scores = [float(line.split()[-2]) for line in lines]
    assert len(scores) == 3
    assert scores == sorted(scores)


def test_large_errors_are_printed_without_an_exponent(capsys):
    frame = table(200, noise=0).eval("y = exp(9 * a) * 1000")
    print_summary(
        earthpress.train(frame, "y", settings=earthpress.TrainingSettings(models="linear", log_targets=False))
    )
    assert "e+" not in capsys.readouterr().out


def test_a_small_tables_quoted_errors_cover_each_row_once():
    model = earthpress.train(table(), "y", models="linear").best
    errors, counts = model.record.errors, model.record.row_counts
    pooled = errors["validation"]["y"]["mae"] * counts["train"] + errors["test"]["y"]["mae"] * counts["test"]
    assert errors["cv"]["y"]["mae"] == pytest.approx(pooled / 59)


def test_a_choice_that_is_far_behind_is_given_up_after_one_fold():
    frame = table(200, noise=0.01)
    validation = CrossValidation(
        FittingRows(frame[["a", "b", "c"]].to_numpy(), frame[["y"]].to_numpy()), 0, 99
    )
    deep = Hyperparameters("tree", {}, (False,))
    best, stump = validation.out_of_fold(deep), deep.but({"max_depth": 1})
    with mock.patch.object(validation, "fit_fold", wraps=validation.fit_fold) as fits:
        assert validation.better(best, stump) is best
        assert fits.call_count == 1
    assert validation.better(validation.out_of_fold(stump), deep).hyperparameters == deep


def test_the_others_train_when_xgboost_cannot_be_imported(monkeypatch):
    monkeypatch.setitem(sys.modules, "xgboost", None)
    result = earthpress.train(table(200), "y", models=["xgboost", "linear"], jobs=1)
    assert list(result.models) == ["linear"]
    assert "brew install libomp" in " ".join(result.notes)
    with pytest.raises(InputError, match=r"xgboost cannot be imported.*libomp"):
        earthpress.train(table(200), "y", models="xgboost")


def test_a_network_far_beyond_the_budget_says_so_before_it_starts(monkeypatch):
    monkeypatch.setattr(comparison, "call_each", mock.Mock(side_effect=KeyboardInterrupt))
    cost = r"bayesian-200 will take .* although the time budget is 1 s"
    with pytest.warns(EarthpressWarning, match=cost), pytest.raises(KeyboardInterrupt):
        earthpress.train(table(500), "y", hidden=200, time_budget=1)


@pytest.mark.parametrize("kind", ["linear", "gp", "bayesian-3", "tree"])
def test_a_category_has_no_order(kind):
    """The middle word has the largest effect, which no straight line through the codes could fit."""

    def footings(seed):
        frame = table(300, seed).assign(
            base=np.random.default_rng(seed).choice(["clay", "rock", "sand"], 300)
        )
        return frame.assign(y=frame.a + frame.base.map({"clay": 1, "rock": 9, "sand": 3}))

    model = earthpress.train(footings(0), "y", categories=True, models=kind, time_budget=0.3).best
    new = footings(1)
    predicted = model.predict(new)
    assert (predicted.y - new.y).abs().mean() < 0.1
    assert predicted.in_range.mean() > 0.9


def test_a_rare_word_is_never_left_to_the_test_rows_alone():
    frame = table(60).assign(base=[*"abcdefghijkl", *["usual"] * 48])
    model = earthpress.train(frame, "y", ["a", "base"], models="linear").best
    assert len(set(model.rows.of("train").inputs[:, 1])) == 13
    assert model.record.row_counts["test"] > 0
