"""Levenberg-Marquardt training with MacKay's evidence updates, from one start.

It minimises F = ½ Σ_k β_k‖r_k‖² + ½ Σ_j α_j w_j² and re-estimates α and β as it goes.

References
----------
MacKay (1992), Bayesian interpolation. Foresee and Hagan (1997), Gauss-Newton approximation to Bayesian
learning. Transtrum and Sethna (2012) for the geodesic correction.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from earthpress.models.regressors.tanh_problem import Point, TanhProblem

# Updating α from a random start shrinks the weights to zero before anything is learnt.
WARM_UP = 10
# During the warm-up the prior is weak (weights of about 10) and the noise is a tenth of an output's spread.
FIRST_ALPHA, FIRST_BETA = 0.01, 100.0
# Keeps the curvature invertible, and stops a switched-off input's precision from running away.
ALPHA_LIMITS = (1e-8, 1e4)
# On noise-free data β would grow until the Cholesky factorisation fails.
MAX_BETA = 1e10
DAMPING_LIMITS = (1e-20, 1e10)
# The curvature grows with the rows, so the first damping does too.
_ROWS_PER_DAMPING = 1000
# Training stops once this many successive log evidences lie within this span: odds of 1.2, no preference.
PLATEAU_LENGTH, PLATEAU_SPAN = 21, 0.2
# A geodesic correction longer than this share of the step is not trusted (Transtrum and Sethna).
MAX_CORRECTION = 0.75


@dataclass(frozen=True)
class Posterior:
    """The Gaussian approximation around the weights that one start ended on."""

    weights: np.ndarray
    alpha: np.ndarray  #: prior precision of each weight
    beta: np.ndarray  #: noise precision of each standardised output
    root: np.ndarray  #: R with covariance = RᵀR
    gamma: np.ndarray  #: effective number of parameters spent on each output
    log_evidence: float
    history: dict[str, list[float]]

    def variances(self, problem: TanhProblem) -> np.ndarray:
        """Return the variance that uncertain weights give each (row, output) of ``problem``."""
        chunks = problem.jacobians(problem.at(self.weights))
        return np.hstack([np.square(self.root @ chunk).sum(axis=1) for chunk in chunks]).T


def train(
    problem: TanhProblem, start: np.ndarray, max_iter: int, per_input: bool, is_trained: bool
) -> Posterior:
    """Train from ``start``. If that ``is_trained`` already, begin with precisions that suit it."""
    groups = _prior_groups(problem) if per_input else np.zeros(problem.size, dtype=int)
    point = problem.at(start)
    alpha, beta = np.full(problem.size, FIRST_ALPHA), np.full(problem.outputs, FIRST_BETA)
    if is_trained:
        alpha = _new_alpha(start, np.ones(problem.size), groups)
        beta = _new_beta(problem, point, np.zeros(problem.outputs))
    damping = problem.count / _ROWS_PER_DAMPING
    history: dict[str, list[float]] = {
        name: [] for name in ("iteration", "train_mse", "log_evidence", "effective_parameters")
    }
    for iteration in range(max_iter + 1):
        slopes = problem.slopes(point)
        gram = problem.gram(point, slopes)
        curvature = problem.curvature(point, gram, beta)
        root = _inverse_root(curvature, alpha)
        determined = np.maximum(1 - alpha * np.einsum("ij,ij->j", root, root), 0)
        gamma = determined.sum(keepdims=True)
        if problem.outputs > 1:  # only then is the whole covariance needed, to share the count out
            gamma = beta * problem.traces(point, gram, root.T @ root)
        evidence = _log_evidence(problem, point, alpha, beta, root)
        mse = point.squared_error.sum() / (problem.count * problem.outputs)
        for series, value in zip(history.values(), (iteration, mse, evidence, gamma.sum()), strict=True):
            series.append(float(value))
        posterior = Posterior(point.weights, alpha, beta, root, gamma, evidence, history)
        recent = history["log_evidence"][-PLATEAU_LENGTH:]
        if iteration == max_iter or (
            len(recent) == PLATEAU_LENGTH and max(recent) - min(recent) < PLATEAU_SPAN
        ):
            break
        if is_trained or iteration >= WARM_UP:
            alpha, old_beta, beta = (
                _new_alpha(point.weights, determined, groups),
                beta,
                _new_beta(problem, point, gamma),
            )
            if problem.outputs > 1:
                curvature = problem.curvature(point, gram, beta)
            else:
                curvature *= beta / old_beta
        better, damping = _step(problem, point, slopes, curvature, alpha, beta, damping)
        if better is not None:
            point = better
        elif is_trained or iteration > WARM_UP:
            break
        else:  # the warm-up's problem is solved already, but the precisions are still guesses
            damping = problem.count / _ROWS_PER_DAMPING
    return posterior


def _prior_groups(problem: TanhProblem) -> np.ndarray:
    """Label each input's weights, the hidden biases and the output layer."""
    columns = len(problem.x)
    first = np.tile(np.arange(columns), problem.hidden)
    return np.concatenate([first, np.full(problem.size - problem.first_size, columns)])


def _new_alpha(weights: np.ndarray, determined: np.ndarray, groups: np.ndarray) -> np.ndarray:
    squares = np.bincount(groups, np.square(weights))
    return np.clip((np.bincount(groups, determined) + 1e-200) / (squares + 1e-250), *ALPHA_LIMITS)[groups]


def _new_beta(problem: TanhProblem, point: Point, gamma: np.ndarray) -> np.ndarray:
    freedom = np.maximum(problem.count - gamma, 1e-6)
    return freedom / np.maximum(point.squared_error, freedom / MAX_BETA)


def _objective(point: Point, alpha: np.ndarray, beta: np.ndarray) -> float:
    return 0.5 * float(beta @ point.squared_error + alpha @ np.square(point.weights))


def _log_evidence(
    problem: TanhProblem, point: Point, alpha: np.ndarray, beta: np.ndarray, root: np.ndarray
) -> float:
    occam = np.log(root.diagonal()).sum() + 0.5 * np.log(alpha).sum()
    likelihood = 0.5 * problem.count * np.log(beta / (2 * np.pi)).sum()
    return float(occam + likelihood) - _objective(point, alpha, beta)


def cholesky(curvature: np.ndarray, diagonal: np.ndarray) -> np.ndarray | None:
    """Return the lower factor of ``curvature`` plus a diagonal, or None if that is not positive definite."""
    matrix = curvature.copy()
    matrix.ravel()[:: len(matrix) + 1] += diagonal
    factor, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
    return None if failed else factor


def _inverse_root(curvature: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """Return the inverse Cholesky factor of the posterior precision, with jitter if rounding needs it."""
    for jitter in (0.0, *(10.0**power for power in range(-15, 1))):
        factor = cholesky(curvature, alpha + jitter * curvature.diagonal())
        if factor is not None:
            return lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
    raise FloatingPointError("the network's curvature is not finite")


def _step(
    problem: TanhProblem,
    point: Point,
    slopes: np.ndarray,
    curvature: np.ndarray,
    alpha: np.ndarray,
    beta: np.ndarray,
    damping: float,
) -> tuple[Point | None, float]:
    """Return a point with a lower objective, or None if no damping finds one, and the next damping."""
    gradient = problem.pull_back(point, slopes, beta[:, None] * point.residuals) + alpha * point.weights
    objective, mean_beta = _objective(point, alpha, beta), beta.mean()
    while damping <= DAMPING_LIMITS[1]:
        factor = cholesky(curvature, alpha + damping * mean_beta)
        if factor is not None:
            velocity = lapack.dpotrs(factor, -gradient, lower=True)[0]
            bending = beta[:, None] * problem.second_derivative(point, slopes, velocity)
            correction = lapack.dpotrs(factor, -problem.pull_back(point, slopes, bending), lower=True)[0]
            if correction @ correction <= MAX_CORRECTION**2 * (velocity @ velocity):
                trial = problem.at(point.weights + velocity + correction / 2)
                if _objective(trial, alpha, beta) < objective:
                    return trial, max(damping / 3, DAMPING_LIMITS[0])
        damping *= 2
    return None, damping
