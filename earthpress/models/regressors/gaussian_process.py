"""A Gaussian process with one length scale for each input."""

from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import lapack
from scipy.spatial.distance import cdist
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
from sklearn.utils import check_random_state

from earthpress.errors import InputError
from earthpress.models.forms import KernelForm
from earthpress.models.regressors.base import (
    FormRegressor,
    RowWeights,
    leave_out_residuals,
    to_standard,
    to_unit_range,
)

#: Beyond this the Cholesky factorisation takes seconds, and the model's file megabytes.
MAX_ROWS = 4000
#: For a standardised target. Together these keep the matrix of MAX_ROWS rows positive definite.
_AMPLITUDE_BOUNDS, _NOISE_BOUNDS = (1e-3, 1e3), (1e-8, 10)
#: For inputs in [-1, 1]: from a hundredth of the range to an input that has no effect.
_LENGTH_BOUNDS = (2e-2, 1e3)
_FIRST_NOISE = 0.05
#: Covariances stay above the subnormal numbers, with which arithmetic is many times slower.
_LEAST_EXPONENT = -70.0


class GaussianProcess(FormRegressor):
    """scikit-learn's Gaussian process with a squared-exponential kernel and white noise, one for each output.

    Parameters
    ----------
    tuning_rows : int, default=300
        The kernel is tuned by marginal likelihood on at most this many rows, because each step of that
        costs the cube of their number. The mean then uses every row, up to 4,000.
    random_state : int, RandomState or None, default=None
        Seeds the choice of those rows.

    Attributes
    ----------
    form_ : KernelForm
        The posterior mean.
    leave_out_residuals_ : ndarray of shape (n, k)
        Each training row's error had it been left out.

    Notes
    -----
    A row's ``sample_weight`` divides its noise variance.

    Examples
    --------
    >>> X = np.linspace(0, 3, 20).reshape(-1, 1)
    >>> process = GaussianProcess(random_state=0).fit(X, np.sin(X[:, 0]))
    >>> mean, std = process.predict([[1.0], [9.0]], return_std=True)
    >>> round(float(mean[0]), 3), bool(std[1] > 100 * std[0])
    (0.841, True)
    """

    form_: KernelForm

    def __init__(self, *, tuning_rows: int = 300, random_state: Any = None) -> None:
        self.tuning_rows = tuning_rows
        self.random_state = random_state

    def predict(self, X: Any, return_std: bool = False) -> Any:
        """Predict, with the posterior standard deviation if asked.

        Parameters
        ----------
        X : array-like of shape (n, d)
            The inputs.
        return_std : bool, default=False
            Also return the spread of a new observation, noise included. It is a guide, not a calibrated
            interval.

        Returns
        -------
        mean : ndarray of shape (n,) or (n, k)
        std : ndarray of the same shape
            Only with ``return_std``.
        """
        mean = super().predict(X)
        if not return_std:
            return mean
        centre, half_range = to_unit_range(self.form_.centres)
        known, asked = ((points - centre) / half_range for points in (self.form_.centres, self._checked(X)))
        spreads = []
        # The Cholesky factor is made again, not kept: at 4,000 rows it takes 128 MB for each output.
        for kernel in self._kernels:
            process = _conditioned(kernel, known, np.zeros(len(known)), self._row_weights)
            latent = process.predict(asked, return_std=True)[1]
            spreads.append(np.sqrt(np.square(latent) + kernel.k2.noise_level))
        return mean, self._like_targets(np.column_stack(spreads) * self._target_scale)

    def _fit_form(self, inputs: np.ndarray, targets: np.ndarray, row_weights: RowWeights) -> KernelForm:
        self._require_counts("tuning_rows")
        if len(inputs) > MAX_ROWS:
            raise InputError(
                f"gp cannot fit {len(inputs)} rows (at most {MAX_ROWS}); use bayesian or xgboost."
            )
        (centre, half_range), (offset, scale) = to_unit_range(inputs), to_standard(targets, row_weights)
        scaled = (inputs - centre) / half_range
        subset = check_random_state(self.random_state).permutation(len(inputs))[: self.tuning_rows]
        counts = np.ones(len(inputs)) if row_weights is None else row_weights
        self._kernels, self._row_weights, self._target_scale = [], counts, scale
        lengths, weights, residuals, leverages = [], [], [], []
        for column, spread in zip(((targets - offset) / scale).T, scale, strict=True):
            kernel = _tuned_kernel(scaled[subset], column[subset], counts[subset])
            process = _conditioned(kernel, scaled, column, counts)
            amplitude, noise = kernel.k1.k1.constant_value, _row_noise(kernel.k2.noise_level, counts)
            self._kernels.append(kernel)
            lengths.append(kernel.k1.k2.length_scale * half_range)
            weights.append(spread * amplitude * process.alpha_)
            residuals.append(-spread * noise * process.alpha_)
            leverages.append((1 - noise * lapack.dpotri(process.L_, lower=True)[0].diagonal()) / counts)
        self.leave_out_residuals_ = leave_out_residuals(
            inputs, np.array(residuals).T, np.array(leverages).T, row_weights
        )
        return KernelForm(inputs, np.array(lengths), np.array(weights), offset)


def _row_noise(level: float, row_weights: np.ndarray) -> np.ndarray:
    return np.maximum(level / row_weights, min(level, _NOISE_BOUNDS[0]))


def _conditioned(kernel: Any, inputs: np.ndarray, target: np.ndarray, row_weights: np.ndarray) -> Any:
    """Return the noise-free part of a tuned kernel, conditioned on the rows."""
    noise = _row_noise(kernel.k2.noise_level, row_weights)
    return GaussianProcessRegressor(kernel.k1, alpha=noise, optimizer=None).fit(inputs, target)


def _tuned_kernel(inputs: np.ndarray, target: np.ndarray, row_weights: np.ndarray) -> Any:
    lengths = inputs.shape[1]
    start = np.log([1.0, *[1.0] * lengths, _FIRST_NOISE])
    bounds = np.log([_AMPLITUDE_BOUNDS, *[_LENGTH_BOUNDS] * lengths, _NOISE_BOUNDS])
    objective = partial(negative_log_likelihood, inputs=inputs, target=target, row_weights=row_weights)
    tuned = np.exp(_minimise(objective, start, bounds))
    return ConstantKernel(tuned[0]) * RBF(tuned[1:-1]) + WhiteKernel(tuned[-1])


def negative_log_likelihood(
    theta: np.ndarray, inputs: np.ndarray, target: np.ndarray, row_weights: np.ndarray
) -> tuple[float, np.ndarray]:
    """Return it, less its constant, and its gradient in the logarithms of amplitude, lengths and noise.

    Rasmussen and Williams (2006), equations 5.8 and 5.9. scikit-learn's own builds an (n, n, d) array for the
    gradient, which takes most of its time; here that is one matrix product.
    """
    scaled, noise = inputs / np.exp(theta[1:-1]), _row_noise(np.exp(theta[-1]), row_weights)
    exponent = theta[0] - 0.5 * cdist(scaled, scaled, "sqeuclidean")
    signal = np.exp(np.maximum(exponent, _LEAST_EXPONENT))
    factor, failed = lapack.dpotrf(signal + np.diag(noise), lower=True)
    if failed:
        return np.inf, np.zeros_like(theta)
    alpha = lapack.dpotrs(factor, target, lower=True)[0]
    lower = lapack.dpotri(factor, lower=True)[0]
    slopes = np.outer(alpha, alpha) - lower - np.tril(lower, -1).T
    weighted = slopes * signal
    by_length = 2 * (weighted.sum(axis=1) @ np.square(scaled) - (scaled * (weighted @ scaled)).sum(axis=0))
    gradient = np.array([weighted.sum(), *by_length, slopes.diagonal() @ noise])
    return 0.5 * target @ alpha + np.log(factor.diagonal()).sum(), -0.5 * gradient


def _minimise(objective: Any, start: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    from scipy.optimize import minimize

    # Divided by its starting slope, the first step is of order one and does not leap to an all-noise fit.
    slope = max(float(np.abs(objective(start)[1]).max()), 1.0)

    def scaled(theta: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = objective(theta)
        return value / slope, gradient / slope

    result = minimize(
        scaled, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxfun": 50, "ftol": 1e-5}
    )
    return result.x
