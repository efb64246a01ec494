"""Partial dependence against scikit-learn, and where inputs depend on each other."""

import numpy as np
import pandas as pd
import pytest
from explained_models import fitted_pair, formula_model, triangle_model
from hypothesis import given
from hypothesis import strategies as st
from sklearn import inspection

from earthpress import reports
from earthpress.errors import InputError
from earthpress.models import BayesianNetwork, Surrogate
from earthpress.models.columns import Input, Target
from earthpress.reports.sensitivity.accumulation import balanced_mean


@pytest.mark.parametrize("positions", [[1], [2, 0]])
def test_means_and_individual_curves_equal_scikit_learn(positions):
    cases = np.random.default_rng(0).random((80, 3))
    values = np.column_stack([np.sin(3 * cases[:, 0]) * cases[:, 1], cases[:, 1] + cases[:, 2] ** 2])
    network = BayesianNetwork(3, 1, 0, max_iter=20).fit(cases, values)
    inputs = tuple(map(Input, "abc", cases.min(axis=0), cases.max(axis=0)))
    model = Surrogate("fit", inputs, (Target("y"), Target("z")), network.form_)
    names, data = ["abc"[p] for p in positions], pd.DataFrame(cases, columns=list("abc"))
    peer = inspection.partial_dependence(
        network, cases, positions, percentiles=(0, 1), grid_resolution=7, kind="both"
    )

    means = reports.partial_dependence(model, names, data, points=7)
    np.testing.assert_allclose(means["x"].unique(), peer["grid_values"][0], atol=1e-15)
    np.testing.assert_allclose(means["mean"], peer["average"].ravel(), atol=1e-12)
    curves = reports.partial_dependence(model, names, data, points=7, individual=True)
    ours, theirs = (np.reshape(a, (2, 80, -1)) for a in (curves["value"].to_numpy(), peer["individual"]))
    for own, other in zip(ours, theirs, strict=True):  # the cases come in another order
        np.testing.assert_allclose(own[own[:, 0].argsort()], other[other[:, 0].argsort()], atol=1e-12)


def test_a_tied_input_is_not_credited_with_its_partners_effect():
    # A mean over the cases in range would have slope 1 + 2 dE[b | b < a]/da, which is near 1.8.
    table = reports.partial_dependence(triangle_model(), "a").dropna()
    np.testing.assert_allclose(np.diff(table["mean"]) / np.diff(table["x"]), 1, atol=1e-9)
    assert table["x"].min() > 0
    assert table["in_range"].is_monotonic_increasing


def test_individual_curves_stop_at_the_edge_of_the_range():
    data = pd.DataFrame({"a": 0.9, "b": [0.52] * 5, "c": 0.0})
    curves = reports.partial_dependence(triangle_model(), "a", data, individual=True)
    np.testing.assert_allclose(curves["value"], np.where(curves["x"] > 0.52, curves["x"] + 1.04, np.nan))


def test_a_map_is_empty_outside_the_range():
    table = reports.partial_dependence(triangle_model("a * b"), ["a", "b"], points=6)
    np.testing.assert_allclose(
        table["mean"], (table["x"] * table["x2"]).where(table["x"] >= table["x2"]), atol=1e-12
    )


@given(st.integers(0, 10_000), st.floats(0, 0.6))
def test_gaps_do_not_move_the_mean_of_parallel_curves(seed, gap_share):
    generator = np.random.default_rng(seed)
    curves = generator.normal(size=(60, 1, 2)) + generator.normal(size=(1, 9, 2))
    gaps = generator.random((60, 9, 1)) < gap_share
    gaps[:, 0] = False
    np.testing.assert_allclose(balanced_mean(np.where(gaps, np.nan, curves)), curves.mean(axis=0), atol=1e-12)


def test_stretches_that_share_no_case_are_not_joined():
    curves = np.full((16, 4, 1), np.nan)
    curves[:10, :2], curves[10:, 2:] = 1.0, 50.0
    np.testing.assert_allclose(balanced_mean(curves).ravel(), [1, 1, np.nan, np.nan])


def test_a_switch_is_not_shown_between_its_values():
    cases = np.column_stack([np.tile([0.0, 1.0], 20), np.linspace(0, 1, 40)])
    model = formula_model("a + b", dict.fromkeys("ab", (0, 1)), cases=cases)
    assert reports.partial_dependence(model, "a")["x"].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("inputs", "message"),
    [("aa", "Did you mean 'a'"), (["a", "a"], "two different"), (list("abc"), "two different")],
)
def test_wrong_inputs_are_refused(inputs, message):
    with pytest.raises(InputError, match=message):
        reports.partial_dependence(triangle_model(), inputs)


def test_the_figure_is_solid_only_where_most_cases_are_in_range():
    dashed, solid = reports.dependence_figure(fitted_pair()[0], "a").axes[0].lines
    assert np.isnan(dashed.get_ydata()[0])
    assert 0 < np.isfinite(solid.get_ydata()).sum() < np.isfinite(dashed.get_ydata()).sum() / 2
