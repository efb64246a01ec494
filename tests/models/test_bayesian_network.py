"""The network's derivatives against finite differences, and its training against known answers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from earthpress.errors import EarthpressWarning, InputError
from earthpress.models import BayesianNetwork
from earthpress.models.regressors import evidence
from earthpress.models.regressors.classical_network import dense_jacobian
from earthpress.models.regressors.tanh_problem import TanhProblem


def smooth(rows, seed=0, noise=(0.01, 0.2)):
    generator = np.random.default_rng(seed)
    x = generator.uniform(-1, 1, (rows, 3))
    y = np.column_stack([np.sin(2 * x[:, 0]) + x[:, 1], x[:, 0] * x[:, 2]])
    return x, y + generator.normal(0, noise, y.shape)


@given(st.integers(1, 4), st.integers(1, 5), st.integers(1, 3), st.sampled_from([7, 1500]))
def test_derivatives_match_differences_and_the_block_curvature_matches_the_dense_one(
    inputs, hidden, outputs, rows
):
    generator = np.random.default_rng(rows)
    problem = TanhProblem(
        generator.normal(size=(rows, inputs)), generator.normal(size=(rows, outputs)), hidden
    )
    weights, direction = generator.normal(size=(2, problem.size))
    point, beta = problem.at(weights), generator.uniform(1, 5, outputs)
    slopes, jacobian = problem.slopes(point), dense_jacobian(problem, weights)

    def along(step):
        return problem.at(weights + step * direction).residuals

    np.testing.assert_allclose(jacobian @ direction, (along(1e-6) - along(-1e-6)).ravel() / 2e-6, atol=1e-7)
    second = (along(1e-4) - 2 * along(0) + along(-1e-4)) / 1e-8
    np.testing.assert_allclose(
        problem.second_derivative(point, slopes, direction), second, atol=1e-4, rtol=1e-5
    )
    gradient = problem.pull_back(point, slopes, point.residuals)
    np.testing.assert_allclose(gradient, jacobian.T @ point.residuals.ravel(), atol=1e-9)
    dense = jacobian.T @ (np.repeat(beta, rows)[:, None] * jacobian)
    np.testing.assert_allclose(problem.curvature(point, problem.gram(point, slopes), beta), dense, atol=1e-9)


def test_effective_parameters_equal_the_summed_leverages_and_the_objective_settles_at_half_the_data():
    problem = TanhProblem(*smooth(300), hidden=6)
    fit = evidence.train(problem, problem.random_start(np.random.default_rng(0)), 300, False, False)
    np.testing.assert_allclose((fit.beta * fit.variances(problem)).sum(axis=0), fit.gamma, rtol=1e-6)
    assert fit.gamma.sum() == pytest.approx(problem.size - fit.alpha @ np.square(fit.root).sum(axis=0))
    twice_objective = fit.beta @ problem.at(fit.weights).squared_error + fit.alpha @ fit.weights**2
    assert twice_objective == pytest.approx(600, rel=1e-3)  # MacKay's 2F = NK


def test_a_wider_network_recovers_a_noise_free_teacher():
    generator = np.random.default_rng(1)
    W, V, x = generator.normal(size=(3, 2)), generator.normal(size=3), generator.uniform(-1, 1, (600, 2))
    y = np.tanh(x @ W.T + [0.3, -0.2, 0.1]) @ V
    network = BayesianNetwork(6, 2, 0).fit(x[:300], y[:300])
    assert np.abs(network.predict(x[300:]) - y[300:]).max() < 1e-6


def test_each_outputs_noise_is_recovered():
    network = BayesianNetwork(8, 1, 0).fit(*smooth(1000))
    assert network.noise_std_ == pytest.approx([0.01, 0.2], rel=0.05)
    assert 10 < network.effective_parameters_ < network.n_weights_
    history = network.history_
    assert len(history["train_mse"]) == network.n_iter_ + 1
    assert history["log_evidence"][-1] == network.log_evidence_ > history["log_evidence"][0]
    mean, spread = network.predict(np.array([[0, 0, 0], [5, 5, 5.0]]), return_std=True)
    assert spread[0] == pytest.approx(network.noise_std_, rel=0.05)
    assert (spread[1] > 2 * spread[0]).all()
    assert mean.shape == (2, 2)


def test_constant_inputs_units_and_row_order_change_nothing():
    x, y = smooth(200)
    plain = BayesianNetwork(4, 1, 0).fit(x, y).predict(x)
    changed = np.column_stack([1000 * x + 7, np.full(200, 3.0)])
    other = BayesianNetwork(4, 1, 0).fit(changed[::-1], 1e-4 * y[::-1] - 2).predict(changed)
    np.testing.assert_allclose((other + 2) / 1e-4, plain, atol=1e-6)


def test_the_warm_up_keeps_a_weak_interaction_from_collapsing():
    x = np.random.default_rng(0).uniform(-1, 1, (60, 6))
    scores = [
        BayesianNetwork(5, 1, seed).fit(x, x[:, 0] * x[:, 1]).score(x, x[:, 0] * x[:, 1]) for seed in range(4)
    ]
    assert min(scores) > 0.99


def test_restarts_keep_the_best_evidence_or_the_mean_whatever_the_threads():
    x, y = smooth(150)
    one, four = (BayesianNetwork(3, restarts, 0).fit(x, y) for restarts in (1, 4))
    assert four.log_evidence_ >= one.log_evidence_
    mean = BayesianNetwork(3, 4, 0, average=True, n_jobs=2).fit(x, y)
    assert mean.form_.size("h") == 12
    np.testing.assert_allclose(
        mean.predict(x), np.mean([s.evaluate(x) for s in four.starts_], axis=0), atol=1e-12
    )
    np.testing.assert_array_equal(four.with_average(True).predict(x), mean.predict(x))


def test_per_input_priors_switch_off_an_irrelevant_input():
    x, y = smooth(200, noise=0.05)
    weights = BayesianNetwork(5, 2, 0, per_input_priors=True).fit(x, y[:, 0]).form_.hidden_weights
    assert np.abs(weights[:, 2]).max() < 0.02 * np.abs(weights[:, 0]).max()


@pytest.mark.parametrize(
    "settings", [{"hidden": 8}, {"hidden": 12}, {"hidden": 4, "restarts": 2, "average": True}]
)
def test_a_warm_start_begins_as_accurate_as_its_start_on_wider_data(settings):
    x, y = smooth(300, noise=0.01)
    old = BayesianNetwork(**settings | {"hidden": min(settings["hidden"], 8), "random_state": 0}).fit(x, y)
    more_x, more_y = np.vstack([x, [1.1, 0, 0]]), np.vstack([y, [np.sin(2.2), 0]])
    warm = BayesianNetwork(**settings, random_state=1, max_iter=1).fit(more_x, more_y, start=old.form_)
    assert np.std(warm.predict(x) - y) < 1.05 * np.std(old.predict(x) - y)


def test_interpolating_noise_is_reported():
    x, y = smooth(12, noise=0)
    with pytest.warns(EarthpressWarning, match="may be fitting noise"):
        network = BayesianNetwork(10, 1, 0).fit(x, y[:, 0])
    assert network.leave_out_residuals_ is None


@pytest.mark.parametrize("settings", [{"hidden": 0}, {"restarts": 1.5}, {"max_iter": "many"}])
def test_bad_settings_are_named(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        BayesianNetwork(**settings).fit(*smooth(20))
