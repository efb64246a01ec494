"""Sensitivity shows no impossible value, no false trend and no zero for a dominant input."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from explained_models import formula_model, published_network
from hypothesis import given
from hypothesis import strategies as st

import earthpress
from earthpress import reports
from earthpress.models import BayesianNetwork, BoostedTrees, DecisionTree, Surrogate
from earthpress.models.columns import Input, Rows, Target
from earthpress.reports.sensitivity.accumulation import balanced_mean

pytestmark = pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")


@pytest.fixture(scope="module")
def shiau():
    """The paper's 529 rows, with the ratios to phi."""
    rows = earthpress.generate("shiau2024", jobs=1)
    return rows.assign(delta_ratio=rows["delta"] / rows["phi"], beta_ratio=rows["beta"] / rows["phi"])


@pytest.mark.parametrize("inputs", [["phi", "delta", "beta"], ["phi", "delta_ratio", "beta_ratio"]])
def test_the_mean_passive_coefficient_is_possible_and_rises_with_phi(shiau, inputs):
    settings = {"models": "bayesian-6", "time_budget": 0.5, "jobs": 1}
    model = earthpress.train(shiau, "K_normal", inputs, **settings).best
    for names in (*inputs, inputs[1:]):
        means = reports.partial_dependence(model, names, points=11)["mean"].dropna()
        assert len(means) >= 5 and means.min() > 0
    assert reports.partial_dependence(model, "phi")["mean"].dropna().is_monotonic_increasing


def test_the_mean_gain_ranks_phi_first_as_the_paper_does(shiau):
    """Shiau, Nguyen and Bui-Ngoc (2024), Fig. 20: over 40 % for phi, and about 30 % for each ratio."""
    names = ["phi", "delta_ratio", "beta_ratio"]
    trees = BoostedTrees(random_state=0).fit(shiau[names].to_numpy(), shiau["K_normal"].to_numpy())
    model = Surrogate("fit", tuple(Input(name, -1, 40) for name in names), (Target("K"),), trees.form_)
    gains = np.array([trees.boosters_[0].get_score(importance_type="gain")[f"f{k}"] for k in range(3)])
    found = reports.tree_importance(model)["mean_gain"]
    np.testing.assert_allclose(found, 100 * gains / gains.sum(), rtol=1e-5)  # XGBoost sums in float32
    assert found.argmax() == 0


@given(st.integers(0, 10_000), st.floats(0, 0.7))
def test_the_mean_of_rising_curves_rises_and_stays_among_their_values(seed, gap_share):
    generator = np.random.default_rng(seed)
    curves = np.exp(
        generator.normal(0, 2, (40, 1, 1)) + generator.exponential(0.3, (40, 9, 1)).cumsum(axis=1)
    )
    # The large cases leave early, which drags a plain mean down.
    reach = 9 * (1 - gap_share * curves[:, :1].argsort(axis=0).argsort(axis=0) / 39)
    curves[np.arange(9)[:, None] > reach] = np.nan
    mean = balanced_mean(curves)
    mean = mean[np.isfinite(mean)]
    assert len(mean) >= 3 and (np.diff(mean) > 0).all()
    assert np.nanmin(curves) <= mean.min() and mean.max() <= np.nanmax(curves)


def test_tied_inputs_are_measured_together():
    table = Path(__file__).parents[1] / "fixtures" / "sensitivity" / "tied.csv"
    model = earthpress.train(table, "Fs", models="linear").best
    found = reports.permutation_importance(model).set_index("input")
    assert found["importance"].isna().to_dict() == {"slope": True, "L": False, "movement": True}
    assert found.loc["slope", "group"] == "slope + movement"
    assert found.loc["slope", "group_importance"] > 1.5  # twice its share of the variance, which is 99 %
    ranked = reports.rankings(model)
    assert set(ranked.query("rank == 1")["input"]) == {"slope + movement"}
    assert ranked.query("input == 'slope'")["share"].isna().all()
    page = reports.report_html(model)
    assert "measured together: slope + movement" in page and "prefer permutation" not in page


def test_a_switch_takes_only_its_two_values():
    cases = np.column_stack([np.tile([0.0, 1.0], 50), np.linspace(0, 1, 100)])
    model = formula_model("s + 1.3 * x", {"s": (0, 1), "x": (0, 1)}, cases=cases)
    variances = np.array([1 / 4, 1.3**2 / 12])
    np.testing.assert_allclose(reports.sobol_indices(model)["total"], variances / variances.sum(), atol=0.01)


def test_the_interval_of_a_sobol_index_is_a_95_percent_one():
    """For y = a the total index is 1 - mean(f f') / Var f, whose standard error is 1 / sqrt(n)."""
    model = formula_model("a", dict.fromkeys("ab", (0, 1)))
    tables = [reports.sobol_indices(model, samples=1024, seed=seed) for seed in range(6)]
    width = np.mean([table["total_high"][0] - table["total_low"][0] for table in tables])
    assert width == pytest.approx(2 * 1.96 / 32, rel=0.08)  # a 90 % interval is 16 % narrower
    assert tables[0][["first_above_zero", "total_above_zero"]].to_numpy().tolist() == [
        [True] * 2,
        [False] * 2,
    ]


def test_an_input_that_was_only_memorised_cannot_be_told_from_zero():
    generator = np.random.default_rng(0)
    cases = generator.random((600, 2))
    rows = Rows(cases, cases[:, :1] + generator.normal(0, 0.3, (600, 1)), np.repeat([0, 1], 300))
    tree = DecisionTree(min_samples_leaf=1).fit(rows.of("train").inputs, rows.of("train").targets)
    model = Surrogate("fit", (Input("a", 0, 1), Input("noise", 0, 1)), (Target("y"),), tree.form_, rows=rows)
    assert reports.permutation_importance(model)["above_zero"].tolist() == [True, False]
    fitted = pd.DataFrame(np.hstack([cases, rows.targets])[:300], columns=["a", "noise", "y"])
    assert reports.permutation_importance(model, fitted)["above_zero"].tolist() == [True, True]


def test_weights_are_read_from_the_small_network_alone():
    small = published_network()
    cases = small.at_fractions(np.random.default_rng(0).random((200, 5)))
    form = BayesianNetwork(14, 1, 0, max_iter=3).fit(cases, small.evaluate(cases)).form_
    wide = replace(small, name="wide", form=form)
    assert "Olden" not in set(reports.rankings(wide)["method"])
    assert set(reports.rankings(wide, others=[small]).query("method == 'Olden'")["model"]) == {"published"}
