"""Linear regression, the baseline that every other model should beat."""

import numpy as np

from earthpress.models.forms import LinearForm
from earthpress.models.regressors.base import FormRegressor, RowWeights, leave_out_residuals, to_standard

#: A row with more leverage alone fixes a coefficient, so nothing can be said of leaving it out.
_MAX_LEVERAGE = 0.999


class LinearModel(FormRegressor):
    """scikit-learn's ridge regression on standardised inputs.

    Parameters
    ----------
    penalty : float, default=1e-8
        The weight of the squared coefficients. The default only settles inputs that repeat each other.

    Attributes
    ----------
    form_ : LinearForm
        The coefficients, in the data's own units.
    leave_out_residuals_ : ndarray of shape (n, k) or None
        Each training row's error had it been left out.

    Examples
    --------
    >>> LinearModel().fit([[0], [1], [2]], [1, 3, 5]).predict([[3]]).round(6)
    array([7.])
    """

    def __init__(self, *, penalty: float = 1e-8) -> None:
        self.penalty = penalty

    def _fit_form(self, inputs: np.ndarray, targets: np.ndarray, row_weights: RowWeights) -> LinearForm:
        from sklearn.linear_model import Ridge

        offset, scale = to_standard(inputs, row_weights)
        scaled = (inputs - offset) / scale
        ridge = Ridge(self.penalty, solver="svd").fit(scaled, targets, row_weights)
        weights = ridge.coef_.reshape(targets.shape[1], -1) / scale
        form = LinearForm(weights, ridge.intercept_ - weights @ offset)
        counts = np.ones(len(inputs)) if row_weights is None else row_weights
        directions, singular, _ = np.linalg.svd(np.sqrt(counts)[:, None] * scaled, full_matrices=False)
        shrinkage = singular**2 / np.maximum(singular**2 + self.penalty, 1e-300)
        leverages = 1 / counts.sum() + np.square(directions) @ shrinkage / counts
        if (counts * leverages).max() < _MAX_LEVERAGE:
            residuals = form.evaluate(inputs) - targets
            self.leave_out_residuals_ = leave_out_residuals(
                inputs, residuals, leverages[:, None], row_weights
            )
        return form
