"""Garson, Olden, tree and permutation importance, and their rankings."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from explained_models import fitted_pair, formula_model, published_network, triangle_model
from hypothesis import given
from hypothesis import strategies as st
from sklearn import inspection

from earthpress import reports
from earthpress.errors import InputError
from earthpress.models import BayesianNetwork, BoostedTrees, DecisionTree, Surrogate
from earthpress.models.columns import Formula, Input, Target

INPUTS = tuple(Input(name, 0, 1) for name in "abc")
CASES = np.random.default_rng(1).random((400, 3))
VALUES = np.column_stack([np.sin(3 * CASES[:, 0]) + CASES[:, 1], CASES[:, 1] * CASES[:, 2]])


def wrap(form):
    return Surrogate("fit", INPUTS, (Target("y"), Target("z")), form)


def test_garson_reproduces_the_published_importance():
    shares = reports.garson(published_network()).set_index("input")["share"].round(1).to_dict()
    assert shares == {"phi": 36.6, "delta_ratio": 19.4, "theta1": 17.2, "theta2": 16.9, "height": 9.9}


@given(st.permutations(range(5)), st.lists(st.sampled_from([-1, 1]), min_size=5, max_size=5))
def test_weight_measures_ignore_the_symmetries_of_a_network(order, signs):
    model, signs = published_network(), np.array(signs)
    form = model.form
    same_function = replace(
        form,
        hidden_weights=(signs[:, None] * form.hidden_weights)[order],
        hidden_bias=(signs * form.hidden_bias)[order],
        output_weights=(signs * form.output_weights)[:, order],
    )
    for method in (reports.garson, reports.olden):
        pd.testing.assert_frame_equal(method(replace(model, form=same_function)), method(model))


def test_olden_is_the_scaled_slope_where_no_neuron_saturates():
    model = published_network()
    form = replace(model.form, hidden_bias=np.zeros(5))
    steps = 1e-6 * np.diag(form.input_scale)
    slopes = (form.evaluate(form.input_offset + steps) - form.evaluate(form.input_offset - steps)) / 2e-6
    found = reports.olden(replace(model, form=form))["importance"]
    # Central differences of step 1e-6 lose about 1e-10 to rounding.
    np.testing.assert_allclose(found, (slopes / form.output_scale).T.ravel(), atol=1e-8)


def test_an_averaged_network_gives_the_mean_of_its_members():
    network = BayesianNetwork(3, 3, 0, average=True, max_iter=15).fit(CASES, VALUES)
    for method, column in ((reports.garson, "share"), (reports.olden, "importance")):
        members = [method(wrap(form))[column] for form in network.starts_]
        np.testing.assert_allclose(method(wrap(network.form_))[column], np.mean(members, axis=0), atol=1e-12)


def test_a_derived_input_has_its_own_row():
    model = published_network()
    model = replace(model, inputs=model.inputs[:4], derived=(Formula("ratio", "theta1 / 20"),))
    assert reports.garson(model)["input"].tolist() == [*model.input_names, "ratio"]
    assert reports.permutation_importance(model)["input"].unique().tolist() == model.input_names


def test_gain_and_f_score_are_those_of_xgboost():
    trees = BoostedTrees(trees=25, random_state=0).fit(CASES, VALUES)
    table = reports.tree_importance(wrap(trees.form_))
    for target, booster in zip("yz", trees.boosters_, strict=True):
        splits, gain = (
            np.array([booster.get_score(importance_type=kind).get(f"f{i}", 0) for i in range(3)])
            for kind in ("weight", "total_gain")
        )
        rows = table[table["target"] == target]
        assert rows["f_score"].tolist() == splits.tolist()
        np.testing.assert_allclose(
            rows["gain"], 100 * gain / gain.sum(), rtol=1e-5
        )  # XGBoost sums in float32


def test_gain_of_a_tree_is_that_of_scikit_learn():
    tree = DecisionTree(max_depth=5, random_state=0).fit(CASES, VALUES)
    expected = np.concatenate([100 * fitted.feature_importances_ for fitted in tree.trees_])
    np.testing.assert_allclose(reports.tree_importance(wrap(tree.form_))["gain"], expected, atol=1e-9)


def test_a_method_for_another_kind_of_model_names_one_that_applies():
    network, trees = fitted_pair()
    for method, model in (
        (reports.garson, trees),
        (reports.olden, trees),
        (reports.tree_importance, network),
    ):
        with pytest.raises(InputError, match="use permutation_importance"):
            method(model)


def test_permutation_importance_agrees_with_scikit_learn():
    trees = BoostedTrees(trees=40, random_state=0).fit(CASES, VALUES[:, 0])
    model = Surrogate("fit", INPUTS, (Target("y"),), trees.form_)
    data = pd.DataFrame(CASES, columns=list("abc")).assign(y=VALUES[:, 0])
    found = reports.permutation_importance(model, data, repeats=40)["importance"]
    peer = inspection.permutation_importance(trees, CASES, VALUES[:, 0], n_repeats=40, random_state=0)
    # Both are means of 40 shuffles: allow four standard errors of their difference.
    assert (np.abs(found - peer.importances_mean) <= 4 * peer.importances_std * np.sqrt(2 / 40) + 1e-9).all()


def test_permutation_importance_of_a_sum_is_twice_each_share_of_variance():
    model = formula_model("a + 2 * b", dict.fromkeys("abc", (0, 1)))
    table = reports.permutation_importance(model, rows=4000)
    assert (np.abs(table["importance"] - [0.4, 1.6, 0]) <= 4 * table["standard_error"]).all()


def test_the_standard_error_of_permutation_importance_is_its_scatter_between_samples():
    model = formula_model("a + 2 * b", dict.fromkeys("ab", (0, 1)))
    tables = [reports.permutation_importance(model, rows=300, seed=seed) for seed in range(100)]
    scatter = np.std([table["importance"] for table in tables], axis=0)
    stated = np.mean([table["standard_error"] for table in tables], axis=0)
    np.testing.assert_allclose(stated, scatter, rtol=0.25)  # 100 samples fix the scatter to about 7 %


def test_permutation_never_uses_a_prediction_out_of_range():
    table = reports.permutation_importance(triangle_model(), rows=2000)
    assert table["importance"].max() < 2
    # The larger of two uniform draws exceeds the smaller of two others 5 times in 6.
    np.testing.assert_allclose(table["in_range"], [100 * 5 / 6, 100 * 5 / 6, 100], atol=2)


def test_inputs_that_cannot_be_shuffled_alone_are_measured_together():
    line = np.linspace(0, 1, 600)
    cases = np.column_stack([line, line, np.random.default_rng(0).random(600)])
    model = formula_model("a + c", dict.fromkeys("abc", (0, 1)), ["1e-9 - abs(a - b)"], cases)
    table = reports.rankings(model).set_index("input")
    assert table["method"].unique().tolist() == ["Permutation"]
    assert table["share"].isna().to_dict() == {"a": True, "b": True, "c": False, "a + b": False}
    assert table.loc["a + b", "share"] == pytest.approx(50, abs=3)


def test_rankings_put_every_method_side_by_side():
    network, trees = fitted_pair()
    table = reports.rankings(trees, others=[network, trees])
    owners = dict(zip(table["method"], table["model"], strict=True))
    assert owners == dict.fromkeys(
        ["Permutation", "Sobol total", "Gain", "F-score", "Mean gain"], "xgboost"
    ) | {
        "Garson": "bayesian-3",
        "Olden": "bayesian-3",
    }
    np.testing.assert_allclose(table.groupby("method")["share"].sum(), 100)
    assert table.query("method == 'Sobol total' and rank == 1")["input"].tolist() == ["a"]


def test_an_unrelated_model_is_not_ranked_beside_another():
    with pytest.raises(InputError, match="other inputs or targets"):
        reports.rankings(fitted_pair()[0], others=[published_network()])
