"""Retraining keeps what was known, learns what is new, and compares on rows neither model has seen."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import earthpress
from earthpress import InputError, TrainingSettings
from earthpress.training.retraining_matches import copies

pytestmark = pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")


def table(low, high, seed, rows=200, noise=0.01):
    generator = np.random.default_rng(seed)
    frame = pd.DataFrame({"a": generator.uniform(low, high, rows), "b": generator.random(rows), "g": 9.81})
    return frame.assign(y=3 + np.sin(3 * frame.a) + frame.b + generator.normal(0, noise, rows))


@cache
def trained(kind, **settings):
    options = TrainingSettings(
        models=kind, derived={"ab": "a * b"}, time_budget=0.01, restarts=1, power_law=False, **settings
    )
    return earthpress.train(table(0, 1, 0), "y", settings=options, jobs=1).best


def said(result):
    return " ".join(result.notes)


def count(model):
    return sum(model.record.row_counts.values())


def holds(model, rows):
    """Return the coverage of the intervals on new rows, and their RMSE over the quoted one."""
    inputs = rows[model.input_names].to_numpy()
    low, high = (end[:, 0] for end in model.interval(inputs))
    rmse = np.sqrt(np.mean(np.square(model.evaluate(inputs)[:, 0] - rows.y)))
    return rows.y.between(low, high).mean(), rmse / model.record.errors[model.record.honest_split]["y"][
        "rmse"
    ]


@pytest.mark.parametrize("kind", ["bayesian-5", "gp"])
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


@pytest.mark.parametrize(
    "change",
    [lambda t: t, lambda t: t.round(10), lambda t: t.round(3), lambda t: t.astype(np.float32).assign(g=9.81)],
)
def test_the_old_rows_in_a_grown_table_count_once_and_are_never_called_unseen(change):
    old = trained("linear")
    result = earthpress.retrain(old, change(pd.concat([table(0, 1, 0), table(1, 2, 1)])), seed=5)
    assert count(result.best) == 400
    tested = result.best.rows.of("test").inputs
    assert sorted(tested[tested[:, 0] < 1, 0]) == sorted(old.rows.of("test").inputs[:, 0])
    assert "200 rows of the table are in the old model already" in said(result)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.integers(0, 99), st.sampled_from([".3g", ".6g", ".15g", ".2f", ".9f"]), st.sampled_from([1, 30, 1e6])
)
def test_rounded_copies_are_recognised_among_other_rows(seed, digits, scale):
    rows = scale * np.random.default_rng(seed).uniform(-1, 1, (120, 4))
    written = np.vectorize(lambda value: float(format(value, digits)))(rows)
    assert copies(rows[:80], written[40:]).tolist() == [*range(40, 80), *[-1] * 40]


def test_a_replicate_of_a_fitted_case_is_never_tested_on():
    old = trained("linear")
    result = earthpress.retrain(old, table(0, 1, 0).assign(y=lambda t: t.y + 0.001), seed=5)
    assert count(result.best) == 400
    assert not set(result.best.rows.of("test").inputs[:, 0]) & set(old.rows.of("train").inputs[:, 0])
    assert "Both were kept as replicates" in said(result)


@pytest.mark.parametrize("grown", [False, True])
def test_equal_rows_that_are_replicates_all_stay(grown):
    generator = np.random.default_rng(0)
    rows = pd.DataFrame(generator.integers(0, 3, (506, 3)), columns=["a", "b", "c"])
    rows["y"] = rows.a + rows.b - rows.c + generator.integers(0, 2, 506)
    old = earthpress.train(rows[:500], "y", models="linear").best
    assert count(earthpress.retrain(old, rows if grown else rows[500:]).best) == 506


def test_a_correction_replaces_the_old_row():
    old, fixed = trained("linear"), table(0, 1, 0)
    wrong, fixed.loc[7, "y"] = fixed.y[7], 4.5
    for result in (earthpress.retrain(old, fixed), earthpress.retrain(old, fixed[7:8], corrections=True)):
        assert count(result.best) == 200
        assert (4.5 in result.best.rows.targets, wrong in result.best.rows.targets) == (True, False)
        assert "1 old rows were replaced" in said(result)


@pytest.mark.parametrize(
    ("kind", "rows", "stored"), [("tree", 5200, 9999), ("tree", 600, 0), ("bayesian-4", 600, 9999)]
)
def test_the_intervals_and_the_quoted_error_hold_on_new_rows(kind, rows, stored):
    grown = table(0, 1, 0, rows + 300, noise=0.3)
    options = TrainingSettings(models=kind, time_budget=0.01, restarts=1, stored_rows=stored)
    old = earthpress.train(grown[:rows], "y", settings=options, jobs=1).best
    coverage, ratio = holds(earthpress.retrain(old, grown, seed=1).best, table(0, 1, 1, 4000, noise=0.3))
    # Three standard errors, with 700 rows to size the intervals and 180 to test on.
    assert 0.92 <= coverage <= 0.98
    assert ratio == pytest.approx(1, abs=0.16)


def test_a_model_that_stores_no_rows_is_fitted_afresh_and_has_no_descendant_that_does():
    result = earthpress.retrain(trained("bayesian-4", stored_rows=0), table(0, 1, 0))
    assert result.best.rows is None
    assert result.best.record.history["train_mse"][0] > 0.1  # of standardised targets: a random start
    assert "fitted afresh" in result.best.record.choice
    assert "stores at most 0 rows" in said(result)


def test_a_declared_limit_stays_when_a_row_lies_beyond_it():
    limits = {"b is below a + 0.9": "a + 0.9 - b"}
    options = TrainingSettings(models="linear", valid_where=limits, test_fraction=0.3)
    old = earthpress.train(table(0, 1, 0), "y", settings=options).best
    result = earthpress.retrain(
        old, table(0.5, 1, 1, 101).assign(a=lambda t: t.a.mask(t.index == 0, 0), b=0.91)
    )
    assert not result.best.in_range([0.01, 0.95])[0]
    assert '1 new rows lie beyond the limit "b is below a + 0.9"' in said(result)
    assert result.best.record.row_counts["test"] == 90


def test_categories_sources_levels_and_the_baseline_survive_two_generations():
    def rows(seed, labs):
        made = table(0, 1, seed).assign(lab=np.repeat(labs, 20), n=np.tile([1, 2, 4, 4], 50))
        made["soil"] = np.random.default_rng(seed).choice(["clay", "sand", "silt"], 200)
        return made.assign(y=made.y + (made.soil == "sand"))

    options = TrainingSettings(models="linear", baseline="3 + sin(3 * a)")
    old = earthpress.train(
        rows(0, list("ABCDEFGHIJ")), "y", group="lab", categories=True, settings=options
    ).best
    new = earthpress.retrain(old, rows(1, list("abcdeKLMNO"))).best
    new = earthpress.retrain(new, rows(2, list("fghijklmno")), seed=3).best
    assert [(c.choices, c.levels) for c in new.inputs] == [(c.choices, c.levels) for c in old.inputs]
    assert new.targets[0].baseline == old.targets[0].baseline != ""
    assert (new.record.group, len(new.rows.group_names), len(new.record.ancestors)) == ("lab", 15, 2)
    assert not set(new.rows.of("train").groups) & set(new.rows.of("test").groups)
    with pytest.raises(InputError, match="keeps the rows of each 'lab' together"):
        earthpress.retrain(old, rows(1, list("KLMNOPQRST")).drop(columns="lab"))


def test_notes_on_the_data_outlive_every_retraining_and_notes_on_a_fit_do_not():
    old = trained("bayesian-4")
    record = replace(old.record, notes=["For dry sand.", "Of this fit."], lasting_notes=["For dry sand."])
    new = earthpress.retrain(replace(old, record=record), table(0, 1, 1)).best
    assert earthpress.retrain(new, table(0, 1, 2)).best.record.notes == ["For dry sand."]


def test_weights_that_learnt_a_wrong_value_are_not_carried_on():
    old = trained("bayesian-4")
    a, b = old.rows.of("train").inputs[0]
    new = earthpress.retrain(old, pd.DataFrame([{"a": a, "b": b, "y": 4.5}]), corrections=True).best
    assert new.record.history["train_mse"][0] > 0.1  # of standardised targets: a random start


def test_a_single_new_row_is_learnt_and_not_set_aside():
    old = trained("linear")
    new = earthpress.retrain(old, table(1.1, 1.2, 1, 1)).best
    assert new.record.row_counts["train"] == old.record.row_counts["train"] + 1


def test_without_the_old_rows_the_old_range_is_given_up():
    new = earthpress.retrain(trained("linear"), table(1, 2, 1), keep_old_rows=False).best
    assert new.inputs[0].low >= 1


def test_a_published_network_can_be_retrained_and_keeps_its_limits():
    old = earthpress.load("thottoth2024")
    cases = old.at_fractions(np.random.default_rng(0).random((300, len(old.inputs))))
    cases = pd.DataFrame(cases[old.in_range(cases)], columns=old.input_names)
    result = earthpress.retrain(old, earthpress.solve("hunchback", cases))
    assert old.conditions[0] in result.best.conditions
    mape = result.tables["retraining"].groupby("model")["mape"].max()
    assert mape["new"] < mape["old"] / 2  # the paper's network was not trained on this solver


@pytest.mark.parametrize("form", ["tanh-network", "trees", "gaussian-kernel", "linear"])
def test_a_model_of_format_1_can_be_retrained(form):
    old = earthpress.load(Path(__file__).parents[1] / "fixtures" / "model_v1" / f"{form}.epm")
    cases = old.at_fractions(np.random.default_rng(0).random((300, len(old.inputs))))
    cases = cases[old.in_range(cases)][:60]
    rows = pd.DataFrame(
        np.hstack([cases, old.evaluate(cases)]), columns=[*old.input_names, *old.target_names]
    )
    new = earthpress.retrain(old, rows).best
    assert count(new) == len(old.rows or ()) + len(rows)
    assert (new.derived, new.record.regressor) == (old.derived, old.record.regressor)


def test_a_model_of_format_1_keeps_its_limit_its_notes_and_its_privacy():
    """Format 1 stored no training settings, and did not say which notes and limits were the user's."""
    options = TrainingSettings(models="linear", valid_where={"a is small": "0.9 - a"}, stored_rows=0)
    old = earthpress.train(table(0, 1, 0).assign(b=lambda t: t.a * t.b), "y", settings=options).best
    notes = ["For dry sand.", "The table is small (9 rows, 2 for the test), so ..."]
    old = replace(old, record=replace(old.record, training={}, lasting_notes=[], notes=notes))
    result = earthpress.retrain(old, table(0, 1, 1))
    assert (result.best.rows, result.best.record.lasting_notes) == (None, ["For dry sand."])
    assert (len(old.conditions), [c.name for c in result.best.conditions]) == (2, ["a is small"])
    assert "The limits that follow from the rows have changed" in said(result)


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
