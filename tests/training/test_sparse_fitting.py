"""The numerical core of shortening, against finite differences, another optimiser and known structures."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from earthpress.training.shortening.fitting import Effort, Objective
from earthpress.training.shortening.frontier import Frontier
from earthpress.training.shortening.judges import WorstErrorJudge
from earthpress.training.shortening.network import FitPoints, SparseNetwork
from earthpress.training.shortening.rounding import plainly_rounded, rounded
from earthpress.training.shortening.variables import round_scaling


def points(x, y):
    y = np.atleast_2d(y)
    return FitPoints(np.vstack([x, np.ones(x.shape[1])]), y, np.ones_like(y))


@given(st.integers(1, 3), st.integers(1, 3), st.integers(1, 2), st.sampled_from([2, 4, 16]))
def test_derivatives_match_differences(features, hidden, outputs, power):
    normal = np.random.default_rng(features + 4 * hidden).normal
    network = SparseNetwork(normal(size=(hidden, features + 1)), normal(size=(outputs, hidden + 1)))
    plain = points(normal(size=(features, 30)), normal(size=(outputs, 30)))
    fitted = FitPoints(plain.x, plain.y, np.exp(normal(size=plain.y.shape)))
    objective, direction = Objective(fitted, power, 1e-3, Effort()), normal(size=len(network.weights))

    def moved(step):
        return network.with_weights(network.weights + step * direction)

    slope = objective.linearise(network, np.arange(len(direction))).gradient @ direction
    assert slope == pytest.approx((objective(moved(1e-6)) - objective(moved(-1e-6))) / 2e-6, abs=1e-4)
    second = (moved(1e-4).errors(plain) - 2 * network.errors(plain) + moved(-1e-4).errors(plain)) / 1e-8
    np.testing.assert_allclose(
        network.bending(plain.x, network.activations(plain.x), direction), second, atol=1e-4
    )


def test_the_finished_fit_has_the_worst_error_that_a_constrained_optimiser_finds():
    x = np.linspace(-1, 1, 400)[None]
    pool = points(x, np.sqrt(x[0] + 1.3))
    start = SparseNetwork(np.array([[0.5, 0.5]]), np.array([[1.0, 0.5]]))
    squares = Objective(pool, 2, 1e-4, Effort()).minimise(start, 200, precision=1e-8)
    judge = WorstErrorJudge(pool, Effort())
    ours = judge.finish(squares)

    def margins(values):
        errors = squares.with_weights(values[:-1]).errors(pool)[0]
        return np.r_[values[-1] - errors, values[-1] + errors]

    theirs = minimize(
        lambda values: np.log(values[-1]) + 1e-4 * values[:-1] @ values[:-1],
        np.r_[squares.weights, judge.judge(squares).worst],
        method="SLSQP",
        bounds=[(None, None)] * 4 + [(1e-6, None)],
        constraints={"type": "ineq", "fun": margins},
    )
    assert ours.worst == pytest.approx(theirs.x[-1], rel=0.03)
    assert ours.worst < 0.7 * judge.judge(squares).worst


def test_the_search_recovers_a_sparse_teacher_and_no_more():
    x = np.random.default_rng(0).uniform(-1, 1, (3, 800))
    pool = points(x, 0.8 * np.tanh(1.5 * x[0] + 0.4) - 0.6 * np.tanh(2 * x[1]) + 0.3)
    reads, generator = [np.full(3, True)], np.random.default_rng(0)
    frontier = Frontier(WorstErrorJudge(pool, Effort()), reads, 16, 0.6, generator, lambda share: None)
    frontier.seek_tolerance(1e-3)
    found = frontier.shortest_within(1e-3).network
    assert sorted(np.abs(found.weights[found.weights != 0])) == pytest.approx(
        [0.3, 0.4, 0.6, 0.8, 1.5, 2], abs=0.01
    )
    assert found.features_read.tolist() == [True, True, False]


def test_rounding_with_refits_loses_less_than_plain_rounding():
    generator = np.random.default_rng(1)
    x = generator.uniform(-1, 1, (2, 500))
    judge = WorstErrorJudge(points(x, np.exp(x[0] * (1 + x[1] / 2))), Effort())
    start = SparseNetwork(generator.normal(0, 0.5, (4, 3)), generator.normal(size=(1, 5)))
    exact = judge.finish(judge.working_objective().minimise(start, 100)).network
    refitted = rounded(judge.final_objective(exact), exact, 2)
    np.testing.assert_array_equal(refitted.weights, refitted.weights.round(2))
    assert judge.judge(refitted).worst < 0.8 * judge.judge(plainly_rounded(exact, 2)).worst


@given(st.floats(-1e3, 1e3), st.floats(1e-3, 1e3), st.integers(-9, 9))
def test_scaling_is_in_round_numbers_and_maps_the_range_to_about_one(low, length, exponent):
    low, high = low * 10.0**exponent, (low + length) * 10.0**exponent
    offset, scale = round_scaling(low, high)
    assert scale == float(f"{scale:.3g}")
    assert [(low - offset) / scale, (high - offset) / scale] == pytest.approx([-1, 1], abs=0.11)
