"""The p-norm fit against best approximations that are known, and the choice of new points."""

import numpy as np
import pytest
from scipy.optimize import linprog

from earthpress.models import BayesianNetwork
from earthpress.training.refinement_design import least_certain
from earthpress.training.worst_fit import fit_p_norm

pytestmark = pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")

X = np.linspace(0, 1, 400)[:, None]


def worst(network, targets, scales=1):
    return np.abs((network.evaluate(X) - targets) / scales).max()


def test_a_high_power_comes_close_to_the_minimax_output_layer():
    targets = np.sqrt(X + 0.001)
    start = BayesianNetwork(2, 1, 0).fit(X, targets)
    network = start.form_
    for power in (8, 32):
        network = fit_p_norm(network, X, targets, np.ones_like(X), power, start.effective_parameters_, 100)
    weights, bias, _, _ = network.folded
    basis, ones = np.column_stack([np.tanh(X @ weights.T + bias), np.ones(len(X))]), np.ones((len(X), 1))
    bounds = np.block([[basis, -ones], [-basis, -ones]])
    minimax = linprog([0, 0, 0, 1], bounds, np.vstack([targets, -targets]), bounds=(None, None)).fun
    assert minimax <= worst(network, targets) <= 1.2 * minimax  # 400^(1/32) = 1.21 bounds the ratio
    assert worst(network, targets) < 0.6 * worst(start.form_, targets)


def test_scales_make_it_fit_the_relative_error():
    targets = 0.01 + X**3
    start = BayesianNetwork(1, 1, 0).fit(X, targets).form_
    plain, relative = (
        fit_p_norm(start, X, targets, scales, 8, 4, 100) for scales in (np.ones_like(X), targets)
    )
    assert worst(relative, targets, targets) < worst(plain, targets, targets) / 2


def test_a_heavy_penalty_never_gives_up_the_fit():
    targets = np.abs(X - 0.4)
    start = BayesianNetwork(3, 1, 0).fit(X, targets).form_
    network = fit_p_norm(start, X, targets, np.ones_like(X), 8, 399, 200)
    assert worst(network, targets) <= 400 ** (1 / 8) * worst(start, targets)


def test_the_least_certain_points_lie_where_the_rows_are_missing_and_apart():
    rows = X[np.abs(X[:, 0] - 0.6) > 0.2]
    network = BayesianNetwork(5, 1, 0).fit(rows, np.sin(9 * rows)).form_
    chosen = X[least_certain(network, rows, np.sin(9 * rows), X, 10)[:2], 0]
    assert (np.abs(chosen - 0.6) < 0.2).all()
    assert abs(chosen[0] - chosen[1]) > 0.03
