"""Conformal prediction intervals."""

import math

import numpy as np

LEVEL = 0.95
#: With fewer residuals even the largest of them covers less than ``LEVEL``.
FEWEST_RESIDUALS = 19


def half_widths(residuals: np.ndarray) -> np.ndarray:
    """Return, for each column, the size that a new residual stays within with probability ``LEVEL``.

    References
    ----------
    Lei et al. (2018), Distribution-free predictive inference for regression.
    """
    rank = min(math.ceil(LEVEL * (len(residuals) + 1) - 1e-9), len(residuals))
    return np.sort(np.abs(residuals), axis=0)[rank - 1]
