"""The tanh network trained without regularisation, by one of nine classical algorithms."""

from collections.abc import Callable
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np
from scipy.optimize import least_squares, minimize

from earthpress.errors import InputError, unknown_name
from earthpress.models.forms import TanhNetwork
from earthpress.models.regressors import optimisers
from earthpress.models.regressors.base import FormRegressor, RowWeights
from earthpress.models.regressors.bayesian import random_starts
from earthpress.models.regressors.tanh_problem import Scaling, TanhProblem

_SCIPY_METHODS = {"bfgs": "BFGS", "polak-ribiere": "CG"}
_OWN_METHODS = {
    "resilient-backpropagation": optimisers.resilient_backpropagation,
    "scaled-conjugate-gradient": optimisers.scaled_conjugate_gradient,
    "powell-beale": optimisers.powell_beale,
    "fletcher-reeves": optimisers.fletcher_reeves,
    "one-step-secant": optimisers.one_step_secant,
    "variable-rate-descent": optimisers.variable_rate_descent,
}
ALGORITHMS = ("levenberg-marquardt", *_SCIPY_METHODS, *_OWN_METHODS)


class ClassicalNetwork(FormRegressor):
    """The network of ``BayesianNetwork``, from the same first start, minimising the mean squared error alone.

    Parameters
    ----------
    algorithm : str, default="bfgs"
        "levenberg-marquardt" (MINPACK), "bfgs" or "polak-ribiere", which are SciPy's, or
        "resilient-backpropagation", "scaled-conjugate-gradient", "powell-beale", "fletcher-reeves",
        "one-step-secant" or "variable-rate-descent".
    hidden : int, default=5
        Hidden neurons.
    max_iter : int, default=1000
        Most iterations.
    random_state : int, RandomState or None, default=None
        Seeds the start.

    Attributes
    ----------
    form_ : TanhNetwork
        The weights of the iteration with the lowest error.
    history_ : dict of lists
        ``iteration`` and ``train_mse``.
    n_iter_ : int
        Iterations run.

    Examples
    --------
    >>> X = np.linspace(0, 3, 40).reshape(-1, 1)
    >>> network = ClassicalNetwork(hidden=3, max_iter=200, random_state=0).fit(X, np.sin(X[:, 0]))
    >>> network.predict([[1.0]]).round(2)
    array([0.84])
    """

    def __init__(
        self, *, algorithm: str = "bfgs", hidden: int = 5, max_iter: int = 1000, random_state: Any = None
    ) -> None:
        self.algorithm = algorithm
        self.hidden = hidden
        self.max_iter = max_iter
        self.random_state = random_state

    def _fit_form(self, inputs: np.ndarray, targets: np.ndarray, row_weights: RowWeights) -> TanhNetwork:
        self._require_counts("hidden", "max_iter")
        if self.algorithm not in ALGORITHMS:
            raise unknown_name("algorithm", self.algorithm, ALGORITHMS)
        scaling = Scaling.of(inputs, targets, row_weights)
        problem = scaling.problem(inputs, targets, self.hidden, row_weights)
        objective = mean_squared_error(problem)
        path = random_starts(problem, self.random_state, 1)
        if self.algorithm in _OWN_METHODS:
            path += islice(_OWN_METHODS[self.algorithm](objective, path[0]), self.max_iter)
        elif self.algorithm in _SCIPY_METHODS:
            options = {"maxiter": self.max_iter, "gtol": 1e-10}
            method = _SCIPY_METHODS[self.algorithm]
            minimize(objective, path[0], jac=True, method=method, options=options, callback=_recorder(path))
        else:
            _levenberg_marquardt(problem, path, self.max_iter)
        values = problem.count * problem.outputs
        errors = [float(problem.at(weights).squared_error.sum() / values) for weights in path]
        self.history_ = {"iteration": [float(i) for i in range(len(path))], "train_mse": errors}
        self.n_iter_ = max(len(path) - 1, 1)
        return scaling.form(*problem.split(path[int(np.nanargmin(errors))]))


def mean_squared_error(problem: TanhProblem) -> optimisers.Objective:
    """Return the objective of the gradient methods."""

    values = problem.count * problem.outputs

    @lru_cache(maxsize=1)  # line searches ask for the value and the gradient separately
    def at(key: bytes) -> tuple[float, np.ndarray]:
        point = problem.at(np.frombuffer(key))
        gradient = problem.pull_back(point, problem.slopes(point), point.residuals)
        return float(point.squared_error.sum()) / values, gradient * (2 / values)

    return lambda weights: at(weights.tobytes())


def dense_jacobian(problem: TanhProblem, weights: np.ndarray) -> np.ndarray:
    """Return the derivatives of the flattened residuals, one column a weight."""
    return np.hstack(list(np.concatenate(list(problem.jacobians(problem.at(weights))), axis=2))).T


def _recorder(path: list[np.ndarray]) -> Callable[[np.ndarray], None]:
    return lambda weights: path.append(weights.copy())


def _levenberg_marquardt(problem: TanhProblem, path: list[np.ndarray], max_iter: int) -> None:
    if problem.y.size < problem.size:
        raise InputError(
            f"Levenberg-Marquardt without regularisation needs as many target values as weights, "
            f"but has {problem.y.size} for {problem.size}. Use fewer hidden neurons."
        )

    def jacobian(weights: np.ndarray) -> np.ndarray:
        if not np.array_equal(weights, path[-1]):  # MINPACK has no callback, but asks once an iteration
            path.append(weights.copy())
        return dense_jacobian(problem, weights)

    def residuals(weights: np.ndarray) -> np.ndarray:
        return problem.at(weights).residuals.ravel()

    result = least_squares(residuals, path[0], jacobian, method="lm", max_nfev=max_iter, x_scale=1.0)
    if not np.array_equal(result.x, path[-1]):
        path.append(result.x)
