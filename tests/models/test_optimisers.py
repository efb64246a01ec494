"""Each training algorithm shows the property that defines it."""

from itertools import islice

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

from earthpress.models import BayesianNetwork, ClassicalNetwork
from earthpress.models.regressors import optimisers
from earthpress.models.regressors.classical_network import ALGORITHMS

SIZE = 6
ROOT = np.random.default_rng(0).normal(size=(SIZE, SIZE))
HESSIAN = ROOT @ ROOT.T + np.eye(SIZE)
START = np.arange(1.0, SIZE + 1)
CONJUGATE = [
    optimisers.scaled_conjugate_gradient,
    optimisers.fletcher_reeves,
    optimisers.powell_beale,
    optimisers.one_step_secant,
]


def quadratic(weights):
    return 0.5 * weights @ HESSIAN @ weights, HESSIAN @ weights


def path(method, objective, start, steps):
    return np.array([start, *islice(method(objective, start), steps)])


@pytest.mark.parametrize("method", CONJUGATE)
def test_conjugate_methods_finish_a_quadratic_in_as_many_steps_as_weights(method, monkeypatch):
    def exact_search(_, __, weights, direction, gradient, *___, **____):
        return (-(gradient @ direction) / (direction @ HESSIAN @ direction),)

    monkeypatch.setattr(optimisers, "line_search", exact_search)
    weights = path(method, quadratic, START, SIZE)
    steps = np.diff(weights, axis=0)
    products = steps @ HESSIAN @ steps.T
    assert np.abs(products - np.diag(products.diagonal())).max() < 1e-5 * products.max()
    assert np.abs(weights[-1]).max() < 1e-4


@pytest.mark.parametrize("method", CONJUGATE)
def test_conjugate_methods_descend_to_the_bottom_of_rosenbrocks_valley(method):
    weights = path(method, lambda w: (rosen(w), rosen_der(w)), np.array([-1.2, 1, 0.5]), 1500)
    assert (np.diff([rosen(w) for w in weights]) <= 1e-15).all()
    assert weights[-1] == pytest.approx(np.ones(3), abs=1e-4)


def test_resilient_backpropagation_takes_the_same_steps_as_torch():
    import torch

    weights = torch.tensor(START, requires_grad=True)
    optimiser = torch.optim.Rprop([weights], lr=0.07, step_sizes=(1e-12, 50))
    for ours in islice(optimisers.resilient_backpropagation(quadratic, START), 40):
        weights.grad = torch.tensor(quadratic(weights.detach().numpy())[1])
        optimiser.step()
        np.testing.assert_allclose(ours, weights.detach().numpy(), atol=1e-12)


def test_variable_rate_descent_never_accepts_a_rise_above_four_percent():
    values = np.array(
        [quadratic(w)[0] for w in path(optimisers.variable_rate_descent, quadratic, START, 600)]
    )
    assert (values[1:] <= 1.04 * values[:-1]).all()
    assert values[-1] < 1e-8 * values[0]


def test_all_ten_algorithms_share_one_start_and_go_their_own_ways():
    x = np.random.default_rng(0).uniform(-1, 1, (150, 2))
    y = np.sin(2 * x[:, 0]) * x[:, 1]
    networks = [ClassicalNetwork(algorithm=name, max_iter=300, random_state=3) for name in ALGORITHMS]
    curves = [net.fit(x, y).history_["train_mse"] for net in [*networks, BayesianNetwork(5, 1, 3)]]
    assert len({round(curve[0], 12) for curve in curves}) == 1
    assert len({curve[-1] for curve in curves}) == 10
    assert max(min(curve) / curve[0] for curve in curves) < 0.1
