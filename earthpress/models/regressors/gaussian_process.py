"""A Gaussian process with one length scale for each input."""

import warnings
from typing import Any

import numpy as np
from scipy.linalg import lapack
from sklearn.utils import check_random_state

from earthpress.errors import InputError
from earthpress.models.forms import KernelForm
from earthpress.models.regressors.base import FormRegressor, leave_out_residuals, to_standard, to_unit_range

MAX_ROWS = 4000


class GaussianProcess(FormRegressor):
    """scikit-learn's Gaussian process with a squared-exponential kernel and white noise, one for each output.

    The kernel is tuned by marginal likelihood on at most ``tuning_rows`` rows, because each step of that
    costs the cube of their number. The mean then uses every row, up to ``MAX_ROWS``.
    """

    def __init__(self, *, tuning_rows: int = 300, random_state: Any = None) -> None:
        self.tuning_rows = tuning_rows
        self.random_state = random_state

    def _fit_form(self, inputs: np.ndarray, targets: np.ndarray) -> KernelForm:
        from sklearn.gaussian_process import GaussianProcessRegressor

        self._require_counts("tuning_rows")
        if len(inputs) > MAX_ROWS:
            raise InputError(
                f"gp cannot fit {len(inputs)} rows (at most {MAX_ROWS}); use bayesian or xgboost."
            )
        (centre, half_range), (offset, scale) = to_unit_range(inputs), to_standard(targets)
        scaled = (inputs - centre) / half_range
        subset = check_random_state(self.random_state).permutation(len(inputs))[: self.tuning_rows]
        lengths, weights, residuals, leverages = [], [], [], []
        for column, spread in zip(((targets - offset) / scale).T, scale, strict=True):
            kernel = _tuned_kernel(scaled[subset], column[subset])
            process = GaussianProcessRegressor(kernel, alpha=0, optimizer=None).fit(scaled, column)
            amplitude, noise = kernel.k1.k1.constant_value, kernel.k2.noise_level
            lengths.append(kernel.k1.k2.length_scale * half_range)
            weights.append(spread * amplitude * process.alpha_)
            residuals.append(-spread * noise * process.alpha_)
            leverages.append(1 - noise * lapack.dpotri(process.L_, lower=True)[0].diagonal())
        self.leave_out_residuals_ = leave_out_residuals(inputs, np.array(residuals).T, np.array(leverages).T)
        return KernelForm(inputs, np.array(lengths), np.array(weights), offset)


def _tuned_kernel(inputs: np.ndarray, target: np.ndarray) -> Any:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel

    # Together the bounds on amplitude and noise keep the matrix of MAX_ROWS rows positive definite.
    shape = ConstantKernel(1.0, (1e-3, 1e3)) * RBF(np.ones(inputs.shape[1]), (2e-2, 1e3))
    process = GaussianProcessRegressor(shape + WhiteKernel(0.05, (1e-8, 10)), alpha=0, optimizer=_maximise)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # noise-free data rightly ends on a bound
        return process.fit(inputs, target).kernel_


def _maximise(objective: Any, start: np.ndarray, bounds: np.ndarray) -> tuple[np.ndarray, float]:
    from scipy.optimize import minimize

    # Divided by its starting slope, the first step is of order one and does not leap to an all-noise fit.
    slope = max(float(np.abs(objective(start)[1]).max()), 1.0)

    def scaled(theta: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = objective(theta)
        return value / slope, gradient / slope

    result = minimize(
        scaled, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxfun": 50, "ftol": 1e-5}
    )
    return result.x, result.fun * slope
