"""Fitting a trained network for its worst error, by damped Gauss-Newton steps on a p-norm.

With errors e = residual / scale over n values, it minimises

    F = (n - γ) ln ‖e‖_p + (γ / 2) ln ‖w‖².

For p = 2 this has the same minimum as the evidence framework, if γ is the effective number of parameters.
As p grows, the norm approaches the largest error. The gradient is that of least squares with weights
ω = n |e|^(p-2) / Σ|e|^p, and the Gauss-Newton curvature is p - 1 times theirs.
"""

import numpy as np
from scipy.linalg import lapack

from earthpress.models.forms import TanhNetwork
from earthpress.models.regressors.base import one_thread
from earthpress.models.regressors.evidence import ALPHA_LIMITS, DAMPING_LIMITS, MAX_CORRECTION, cholesky
from earthpress.models.regressors.tanh_problem import Point, Scaling, TanhProblem

#: Rows whose weight is below this share of the mean add nothing to the curvature but its cost.
_NEGLIGIBLE_WEIGHT = 1e-3
_FIRST_DAMPING = 1e-3
#: The fit ends when this many steps together lower the norm by less than this share.
_PLATEAU_LENGTH, _PLATEAU_GAIN = 10, 0.002


def fit_p_norm(
    network: TanhNetwork,
    features: np.ndarray,
    learnt: np.ndarray,
    scales: np.ndarray,
    power: float,
    effective_parameters: float,
    iterations: int,
) -> TanhNetwork:
    """Return ``network`` carried on to a lower ``power``-norm of (output - ``learnt``) / ``scales``."""
    scaling = Scaling.of(features, learnt)
    problem = scaling.problem(features, learnt, network.size("h"))
    # Dividing F by (n - γ) / n moves that factor to the penalty.
    penalty = effective_parameters * learnt.size / max(learnt.size - effective_parameters, 1)
    objective = _Objective(problem, (scaling.output_scale / scales).T, power, penalty)
    point = problem.at(np.concatenate([layer.ravel() for layer in scaling.layers(network)]))
    if point.weights @ point.weights < 1 / ALPHA_LIMITS[1]:  # it has learnt nothing to carry on from
        return network
    values, first_norm, damping = [objective.at(point)], objective.log_norm(point), _FIRST_DAMPING
    with one_thread():
        for _ in range(iterations):
            better, damping = objective.step(point, damping)
            # F has no lower bound as w shrinks, so with few rows it could give up the fit for small weights.
            if better is None or objective.log_norm(better) > first_norm:
                break
            point = better
            values.append(objective.at(point))
            gain = values[max(len(values) - 1 - _PLATEAU_LENGTH, 0)] - values[-1]
            if len(values) > _PLATEAU_LENGTH and gain < _PLATEAU_GAIN * learnt.size:
                break
    return scaling.form(point.W, point.V)


class _Objective:
    """F, and steps that lower it. ``factors`` turn the problem's standardised residuals into errors."""

    def __init__(self, problem: TanhProblem, factors: np.ndarray, power: float, gamma: float) -> None:
        self.problem, self.factors, self.power, self.gamma = problem, factors, power, gamma

    def _shares(self, point: Point) -> tuple[np.ndarray, float]:
        """Return the errors' sizes over the largest, whose powers cannot overflow, and the largest."""
        sizes = np.abs(point.residuals * self.factors)
        largest = max(float(sizes.max()), np.finfo(float).eps)
        return np.maximum(sizes / largest, np.finfo(float).eps), largest

    def log_norm(self, point: Point) -> float:
        shares, largest = self._shares(point)
        return float(np.log(largest) + np.log((shares**self.power).sum()) / self.power)

    def at(self, point: Point) -> float:
        penalty = self.gamma / 2 * np.log(point.weights @ point.weights)
        return float(point.residuals.size * self.log_norm(point) + penalty)

    def step(self, point: Point, damping: float) -> tuple[Point | None, float]:
        """Return a point with a lower F, or None if no damping finds one, and the next damping."""
        problem, slopes = self.problem, self.problem.slopes(point)
        shares, largest = self._shares(point)
        omega = shares ** (self.power - 2)
        omega *= shares.size / (omega * shares**2).sum() * np.square(self.factors / largest)
        alpha = self.gamma / (point.weights @ point.weights)
        gradient = problem.pull_back(point, slopes, omega * point.residuals) + alpha * point.weights
        stiffness = (self.power - 1) * omega
        curvature, value = self._curvature(point, stiffness), self.at(point)
        while damping <= DAMPING_LIMITS[1]:
            factor = cholesky(curvature, np.full(problem.size, alpha + damping * stiffness.mean()))
            if factor is not None:
                velocity = lapack.dpotrs(factor, -gradient, lower=True)[0]
                bending = stiffness * problem.second_derivative(point, slopes, velocity)
                correction = lapack.dpotrs(factor, -problem.pull_back(point, slopes, bending), lower=True)[0]
                if correction @ correction <= MAX_CORRECTION**2 * (velocity @ velocity):
                    trial = problem.at(point.weights + velocity + correction / 2)
                    if self.at(trial) < value:
                        return trial, max(damping / 3, DAMPING_LIMITS[0])
            damping *= 2
        return None, damping

    def _curvature(self, point: Point, stiffness: np.ndarray) -> np.ndarray:
        """Return Σ_k J_kᵀ diag(stiffness_k) J_k."""
        whole, total = self.problem, np.zeros((self.problem.size, self.problem.size))
        for weights, only in zip(stiffness, np.eye(whole.outputs), strict=True):
            rows = np.flatnonzero(weights >= _NEGLIGIBLE_WEIGHT * weights.mean())
            part = TanhProblem(whole.x[:-1, rows].T, whole.y[:, rows].T, whole.hidden, weights[rows])
            there = part.at(point.weights)
            total += part.curvature(there, part.gram(there, part.slopes(there)), only)
        return total
