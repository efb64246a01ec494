"""Linear regression, the baseline that every other model should beat."""

import numpy as np

from earthpress.models.forms import LinearForm
from earthpress.models.regressors.base import FormRegressor, leave_out_residuals, to_standard


class LinearModel(FormRegressor):
    """scikit-learn's ridge regression on standardised inputs. The default ``penalty`` is all but none."""

    def __init__(self, *, penalty: float = 1e-8) -> None:
        self.penalty = penalty

    def _fit_form(self, inputs: np.ndarray, targets: np.ndarray) -> LinearForm:
        from sklearn.linear_model import Ridge

        offset, scale = to_standard(inputs)
        scaled = (inputs - offset) / scale
        ridge = Ridge(self.penalty, solver="svd").fit(scaled, targets)
        weights = ridge.coef_.reshape(targets.shape[1], -1) / scale
        form = LinearForm(weights, ridge.intercept_ - weights @ offset)
        directions, singular, _ = np.linalg.svd(scaled, full_matrices=False)
        shrinkage = singular**2 / np.maximum(singular**2 + self.penalty, 1e-300)
        leverages = 1 / len(inputs) + np.square(directions) @ shrinkage
        if leverages.max() < 0.999:
            residuals = form.evaluate(inputs) - targets
            self.leave_out_residuals_ = leave_out_residuals(inputs, residuals, leverages[:, None])
        return form
