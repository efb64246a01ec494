"""Conformal prediction intervals."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from earthpress.models.regressors.gaussian_process import GaussianProcess

LEVEL = 0.95
#: With fewer residuals even the largest of them covers less than ``LEVEL``.
FEWEST_RESIDUALS = 19
#: Below this weight, cross-validation would change a width by too little to be worth running.
_NEGLIGIBLE_DOUBT = 0.15
#: With no more rows than this for each parameter of its kernel, a process's width is the cross-validated one.
_ROWS_PER_KERNEL_PARAMETER = 6


def half_widths(residuals: np.ndarray, groups: np.ndarray | None = None) -> np.ndarray:
    """Return, for each column, the size that a new residual stays within with probability ``LEVEL``.

    Rows of one source err together, so with ``groups`` the allowance for a finite sample counts sources.

    References
    ----------
    Lei et al. (2018), Distribution-free predictive inference for regression.
    """
    count = len(residuals)
    independent = count if groups is None else len(np.unique(groups))
    rank = min(math.ceil(LEVEL * (independent + 1) / independent * count - 1e-9), count)
    return np.sort(np.abs(residuals), axis=0)[rank - 1]


def from_training_rows(estimator: Any, cross_validate: Callable[[int], np.ndarray], folds: int) -> np.ndarray:
    """Return half widths for a model with no rows set aside, given its residuals for a number of folds.

    Cross-validated residuals belong to weaker fits and are too large, so a model's own leave-out residuals
    come first. But these can be too small, and the width then moves geometrically towards the
    cross-validated one.
    """
    own = estimator.leave_out_residuals_
    if own is None:
        return _as_with_more_folds(cross_validate(folds), cross_validate(2), folds)
    doubt = _doubt(estimator, own)
    if doubt < _NEGLIGIBLE_DOUBT:
        return half_widths(own)
    return half_widths(own) ** (1 - doubt) * half_widths(cross_validate(folds)) ** doubt


def _doubt(estimator: Any, own: np.ndarray) -> float:
    """Return how little a model's own leave-out residuals can be trusted, from 0 to 1.

    A network's are linearised, which fails once its effective parameters are half of its rows. A Gaussian
    process's hold its kernel fixed, although each of its length scales was tuned on the row left out.
    """
    if isinstance(estimator, GaussianProcess):
        return min(_ROWS_PER_KERNEL_PARAMETER * (estimator.n_features_in_ + 2) / len(own), 1)
    return min(2 * getattr(estimator, "effective_parameters_", 0) / own.size, 1)


def _as_with_more_folds(residuals: np.ndarray, from_halves: np.ndarray, folds: int) -> np.ndarray:
    """Follow the learning curve, a power law through two sizes, to the size of twice as many folds.

    Going on to the full size would remove all of the bias, and with it the margin against undercovering.
    """
    share, next_share = 1 - 1 / folds, 1 - 1 / (2 * folds)
    errors = [np.abs(values).mean(axis=0) + np.finfo(float).tiny for values in (from_halves, residuals)]
    rate = np.clip((np.log(errors[0]) - np.log(errors[1])) / np.log(share / 0.5), 0, 1)
    return half_widths(residuals) * (share / next_share) ** rate
