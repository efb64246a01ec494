"""Every regressor keeps scikit-learn's contract, and its form gives what its library gives."""

import sys

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from earthpress import models
from earthpress.errors import InputError, MissingExtraError

pytestmark = pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")


@pytest.fixture(scope="module")
def data():
    generator = np.random.default_rng(0)
    x = generator.uniform([0, 10, -5], [1, 50, 5], (120, 3))
    y = np.column_stack([np.sin(3 * x[:, 0]) + x[:, 1] / 20, 1e-4 * x[:, 2] ** 2])
    return x, y + generator.normal(0, [0.02, 1e-5], y.shape)


ESTIMATORS = [
    models.BayesianNetwork(),
    models.ClassicalNetwork(max_iter=50),
    models.BoostedTrees(trees=20, learning_rate=0.3),
    models.RandomForest(trees=5),
    models.DecisionTree(),
    models.GaussianProcess(tuning_rows=40),
    models.LinearModel(),
    models.FeedForward(steps=40),
    models.Lstm(steps=120, hidden=8),
]
every_estimator = pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda e: type(e).__name__)
# These draw rows at random, work in float32, or (the Gaussian process) read exact repeats as having no noise.
WEIGHTS_ARE_NOT_REPEATS = (
    models.BoostedTrees,
    models.RandomForest,
    models.GaussianProcess,
    models.FeedForward,
    models.Lstm,
)


@every_estimator
def test_scikit_learn_estimator_checks_pass(estimator):
    excused = {"check_sample_weight_equivalence_on_dense_data": "weights are not exactly repeats"}
    expected = excused if isinstance(estimator, WEIGHTS_ARE_NOT_REPEATS) else None
    outcomes = check_estimator(estimator, on_skip=None, on_fail=None, expected_failed_checks=expected)
    assert len(outcomes) > 40
    assert not [(o["check_name"], o["exception"]) for o in outcomes if o["status"] == "failed"]


def test_the_network_works_in_a_pipeline_and_a_grid_search(data):
    pipeline = make_pipeline(StandardScaler(), models.BayesianNetwork(restarts=1, random_state=0))
    search = GridSearchCV(pipeline, {"bayesiannetwork__hidden": [1, 5]}, cv=3).fit(*data)
    assert search.best_params_ == {"bayesiannetwork__hidden": 5}
    assert search.best_score_ > 0.99


@pytest.mark.parametrize("kind", [models.FeedForward, models.Lstm])
def test_the_numpy_form_equals_torch(kind, data):
    import torch

    x, y = data
    fitted = kind(steps=300, random_state=0).fit(x, y)
    scaled = torch.tensor((x - x.mean(axis=0)) / x.std(axis=0), dtype=torch.float32)
    if kind is models.Lstm:
        recurrent, head = fitted.layers_
        direct = head(recurrent(torch.diag_embed(scaled))[0][:, -1])
    else:
        direct = fitted.layers_(scaled)
    np.testing.assert_allclose(
        (fitted.predict(x) - y.mean(axis=0)) / y.std(axis=0), direct.detach(), atol=1e-5
    )
    assert fitted.score(x, y) > 0.95
    warm = kind(steps=2, random_state=1).fit(x[:100], y[:100], start=fitted.form_)
    assert warm.score(x, y) > 0.5 > kind(steps=2, random_state=1).fit(x, y).score(x, y)


def test_without_torch_the_message_says_how_to_install_it(monkeypatch, data):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(MissingExtraError, match=r"earthpress\[torch\]"):
        models.Lstm().fit(*data)


def test_the_gaussian_process_form_equals_scikit_learn(data):
    from sklearn.gaussian_process import GaussianProcessRegressor

    from earthpress.models.regressors.gaussian_process import _tuned_kernel

    x, y = data[0], data[1][:, 0]
    scaled, standard = (2 * x - x.min(axis=0) - x.max(axis=0)) / np.ptp(x, axis=0), (y - y.mean()) / y.std()
    process = GaussianProcessRegressor(
        _tuned_kernel(scaled, standard, np.ones(len(x))), alpha=0, optimizer=None
    )
    fitted = models.GaussianProcess(random_state=0).fit(x, y)
    np.testing.assert_allclose(
        fitted.predict(x), process.fit(scaled, standard).predict(scaled) * y.std() + y.mean(), atol=1e-6
    )
    away = 1.5 * x[:9]
    expected = process.predict(
        (2 * away - x.min(axis=0) - x.max(axis=0)) / np.ptp(x, axis=0), return_std=True
    )
    np.testing.assert_allclose(fitted.predict(away, return_std=True)[1], expected[1] * y.std(), rtol=1e-4)
    left_out = process.fit(scaled[1:], standard[1:]).predict(scaled[:1])[0] - standard[0]
    assert fitted.leave_out_residuals_[0, 0] == pytest.approx(left_out * y.std(), abs=1e-6)


def test_leave_out_residuals_leave_out_duplicates_too(data):
    x, y = np.vstack([data[0][:20], data[0][:1]]), np.r_[data[1][:20, 0], 3.0]
    without = LinearRegression().fit(x[1:20], y[1:20]).predict(x[:1])
    residuals = models.LinearModel().fit(x, y).leave_out_residuals_[:, 0]
    assert residuals[[0, 20]] == pytest.approx(without - y[[0, 20]], abs=1e-7)


def test_boosting_learns_a_tiny_target_and_carries_on_from_a_start(data):
    x, y = data
    first = models.BoostedTrees(trees=20, random_state=0).fit(x, 1e-6 * y)
    second = models.BoostedTrees(trees=20, random_state=0).fit(x, 1e-6 * y, start=first.form_)
    assert second.form_.size("t") == 2 * first.form_.size("t")
    assert 0.7 < first.score(x, 1e-6 * y) < second.score(x, 1e-6 * y)


@every_estimator
def test_the_heavier_of_two_conflicting_rows_wins_and_weight_zero_leaves_a_row_out(estimator):
    x = np.tile(np.linspace(0, 1, 30), 3)[:, None]
    y, weights = x[:, 0] + np.repeat([0, 1, 50], 30), np.repeat([0.9, 0.1, 0], 30)
    fitted = clone(estimator).set_params(**{k: 0 for k in estimator.get_params() if k == "random_state"})
    offset = fitted.fit(x, y, weights).predict(x) - x[:, 0]
    assert 0.03 < offset.mean() < 0.3  # the weighted mean is 0.1, the plain mean of two thirds 0.5
    np.testing.assert_array_equal(fitted.fit(x, y, sample_weight=weights).predict(x) - x[:, 0], offset)


@pytest.mark.parametrize("estimator", [models.BayesianNetwork(3, 1, 0), models.LinearModel()])
def test_whole_weights_equal_repeated_rows_in_leave_out_residuals_too(estimator, data):
    x, y = data
    counts = np.arange(len(x)) % 3
    weighted = clone(estimator).fit(x, y, counts)
    repeated = clone(estimator).fit(x.repeat(counts, axis=0), y.repeat(counts, axis=0))
    np.testing.assert_allclose(weighted.predict(x), repeated.predict(x), atol=1e-6)
    residuals = weighted.leave_out_residuals_
    np.testing.assert_allclose(residuals.repeat(counts, axis=0), repeated.leave_out_residuals_, atol=1e-6)
    np.testing.assert_allclose(residuals[::3], weighted.predict(x[::3]) - y[::3])


@pytest.mark.parametrize("weights", [[1, 2], [-1] * 120, [np.nan] * 120, "heavy"])
def test_bad_weights_are_refused(weights, data):
    with pytest.raises(InputError, match="sample_weight"):
        models.LinearModel().fit(*data, weights)


def test_a_start_is_a_fitted_regressor_or_its_form_by_name_or_in_third_place(data):
    first = models.BayesianNetwork(3, 1, 0).fit(*data)
    again = models.BayesianNetwork(3, 1, 1, max_iter=1)
    expected = again.fit(*data, start=first.form_).predict(data[0])
    assert again.score(*data) == pytest.approx(first.score(*data), abs=1e-3)
    for fit in (lambda: again.fit(*data, start=first), lambda: again.fit(*data, first.form_)):
        np.testing.assert_array_equal(fit().predict(data[0]), expected)
    with pytest.raises(InputError, match="must be a fitted"):
        again.fit(*data, start=models.BayesianNetwork())
    with pytest.raises(InputError, match="cannot carry on"):
        again.fit(*data, start=models.LinearModel().fit(*data))


def test_new_settings_leave_a_fitted_networks_spread_alone(data):
    network = models.BayesianNetwork(3, 2, 0).fit(*data)
    before = network.predict(data[0], return_std=True)
    network.set_params(hidden=7, average=True, restarts=4)
    np.testing.assert_array_equal(network.predict(data[0], return_std=True), before)


def test_feature_importances_equal_the_libraries_own(data):
    x, y = data[0], data[1][:, 0]
    tree = models.DecisionTree(random_state=0).fit(x, y)
    np.testing.assert_allclose(tree.feature_importances_, tree.trees_[0].feature_importances_)
    boosted = models.BoostedTrees(trees=20, random_state=0).fit(x, y)
    gains = np.array(
        [boosted.boosters_[0].get_score(importance_type="total_gain").get(f"f{i}", 0) for i in range(3)]
    )
    np.testing.assert_allclose(boosted.feature_importances_, gains / gains.sum(), rtol=1e-4)
    means = boosted.boosters_[0].get_score(importance_type="gain")
    np.testing.assert_allclose(
        boosted.form_.mean_gain[0], [means.get(f"f{i}", 0) for i in range(3)], rtol=1e-4
    )
    assert not hasattr(models.RandomForest(), "feature_importances_")


@pytest.mark.parametrize(
    "estimator",
    [models.DecisionTree(), models.RandomForest(trees=5), models.BoostedTrees(trees=30, learning_rate=0.3)],
)
@pytest.mark.parametrize("decades", [1, 8])
def test_trees_fit_a_permeability_as_well_in_metres_per_second_as_in_larger_units(estimator, decades):
    permeability = 1e-9 * 10 ** np.random.default_rng(0).uniform(0, decades, (300, 1))
    y, fitted = np.log10(permeability[:, 0]), clone(estimator).set_params(random_state=0)
    small, large = (
        fitted.fit(x[:200], y[:200]).predict(x[200:]) for x in (permeability, 2.0**40 * permeability)
    )
    np.testing.assert_allclose(small, large)
    assert np.std(small - y[200:]) < 0.05 * y.std()
