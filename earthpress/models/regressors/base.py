"""The one interface of all regressors."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data
from threadpoolctl import ThreadpoolController

from earthpress.errors import InputError
from earthpress.models.forms import Form
from earthpress.parameters import require_count

#: A positive weight for each row, or None when all count alike.
RowWeights = np.ndarray | None
#: Keeps the leave-out residual finite for a row that the fit passes through exactly.
_LEAST_FREEDOM = 1e-9


class FormRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator, ABC):
    """A scikit-learn regressor whose fit ends in a ``Form``, so that what predicts is what gets saved.

    Attributes
    ----------
    form_ : Form
        The fitted model as plain arrays.
    history_ : dict of lists
        Convergence, one value an iteration; empty for a model that does not iterate.
    leave_out_residuals_ : (n, k) array or None
        Each training row's error had it been left out, for models that can tell without refitting.
    """

    #: Whether ``fit`` can carry on from a ``start``. Other regressors fit afresh.
    can_continue: ClassVar[bool] = False
    _form_kind: ClassVar[str] = ""

    def fit(self, X: Any, y: Any, start: Any = None, sample_weight: Any = None) -> Self:
        """Fit the regressor.

        Parameters
        ----------
        X : array-like of shape (n, d)
            The inputs.
        y : array-like of shape (n,) or (n, k)
            The targets.
        start : fitted regressor or Form, optional
            A fit of the same kind to carry on from. Regressors that cannot carry on fit afresh. An array
            in this third place is taken as ``sample_weight``, as in scikit-learn's ``fit(X, y, weights)``.
        sample_weight : array-like of shape (n,), optional
            How many times each row counts; 0 leaves it out. Weights that average less than 1 are scaled
            up to that. Large weights claim more data and so weaken regularisation: scale weights that are
            only relative to a mean of 1.

        Returns
        -------
        self
        """
        if sample_weight is None and not isinstance(start, Form | BaseEstimator):
            start, sample_weight = None, start
        start = _starting_form(start)
        inputs, targets = self._prepare(X, y)
        if start is not None and (start.size("d"), start.size("k")) != (inputs.shape[1], targets.shape[1]):
            raise InputError("The starting model has other inputs or outputs than this data.")
        if start is not None and self.can_continue and start.kind != self._form_kind:
            raise InputError(
                f"{type(self).__name__} cannot carry on from a model of the kind {start.kind!r}; "
                f"start from a fitted {type(self).__name__}, or leave start out."
            )
        weights = _checked_weights(sample_weight, len(inputs))
        used = np.full(len(inputs), True) if weights is None else weights > 0
        rows = (inputs[used], targets[used], None if weights is None else weights[used])
        with one_thread():
            self.form_ = self._fit_form(*rows) if start is None else self._continue(*rows, start)
        self._unweighted = None if used.all() else (~used, inputs[~used], targets[~used])
        self._restore_unweighted_rows()
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Predict.

        Parameters
        ----------
        X : array-like of shape (n, d)
            The inputs.

        Returns
        -------
        ndarray of shape (n,) or (n, k)
            Shaped like the targets that were fitted.
        """
        inputs = self._checked(X)
        return self._like_targets(self.form_.evaluate(inputs))

    @abstractmethod
    def _fit_form(self, inputs: np.ndarray, targets: np.ndarray, row_weights: RowWeights) -> Form:
        """Fit to float arrays of shape (n, d) and (n, k)."""

    def _continue(self, inputs: np.ndarray, targets: np.ndarray, row_weights: RowWeights, start: Any) -> Form:
        """Like ``_fit_form``, from a form that the same kind of regressor made."""
        return self._fit_form(inputs, targets, row_weights)

    def _prepare(self, X: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
        inputs, targets = validate_data(self, X, y, multi_output=True, y_numeric=True, dtype=float, order="C")
        self._flat_targets = targets.ndim == 1
        self.history_: dict[str, list[float]] = {}
        self.leave_out_residuals_: np.ndarray | None = None
        return inputs, np.asarray(targets, dtype=float).reshape(len(inputs), -1)

    def _restore_unweighted_rows(self) -> None:
        """Give rows of weight 0 their place in ``leave_out_residuals_``: they were left out already."""
        if self._unweighted is not None and self.leave_out_residuals_ is not None:
            unused, inputs, targets = self._unweighted
            residuals = np.empty((len(unused), targets.shape[1]))
            residuals[~unused] = self.leave_out_residuals_
            residuals[unused] = self.form_.evaluate(inputs) - targets
            self.leave_out_residuals_ = residuals

    def _checked(self, X: Any) -> np.ndarray:
        check_is_fitted(self, "form_")
        return validate_data(self, X, reset=False, dtype=float)

    def _like_targets(self, outputs: np.ndarray) -> np.ndarray:
        return outputs[:, 0] if self._flat_targets else outputs

    def _require_counts(self, *names: str) -> None:
        for name in names:
            require_count(name, getattr(self, name))


def _starting_form(start: Any) -> Form | None:
    if start is None or isinstance(start, Form):
        return start
    if not hasattr(start, "form_"):
        raise InputError(f"start must be a fitted earthpress regressor or its form_, not {start!r}.")
    return start.form_


def _checked_weights(sample_weight: Any, rows: int) -> RowWeights:
    if sample_weight is None:
        return None
    try:
        weights = np.array(np.asarray(sample_weight), dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"sample_weight must be numbers and start a fitted regressor; got {type(sample_weight).__name__}."
        ) from None
    if weights.ndim == 0:
        weights = np.full(rows, weights)
    if weights.shape != (rows,):
        raise InputError(f"sample_weight has shape {weights.shape}; give one weight for each of {rows} rows.")
    if not (np.isfinite(weights).all() and (weights >= 0).all() and weights.any()):
        raise InputError("Every sample_weight must be finite and not negative, and not all may be zero.")
    return None if (weights == 1).all() else weights / min(weights[weights > 0].mean(), 1)


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[Any]:
    """Hold BLAS to one thread: it is no slower at these sizes, and results do not depend on the cores."""
    return _controller().limit(limits=1, user_api="blas")


def to_unit_range(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the offset and scale that map each column to [-1, 1]. A constant column maps to 0."""
    low, high = values.min(axis=0), values.max(axis=0)
    return (low + high) / 2, np.where(high > low, (high - low) / 2, 1.0)


def to_standard(values: np.ndarray, weights: RowWeights = None) -> tuple[np.ndarray, np.ndarray]:
    """Return the offset and scale that standardise each column. A constant column gets scale 1."""
    mean = np.average(values, axis=0, weights=weights)
    spread = np.sqrt(np.average(np.square(values - mean), axis=0, weights=weights))
    return mean, np.where((np.ptp(values, axis=0) > 0) & (spread > 0), spread, 1.0)


def duplicate_groups(inputs: np.ndarray) -> np.ndarray:
    """Return a label for each row; rows with equal inputs share one."""
    return np.unique(inputs + 0.0, axis=0, return_inverse=True)[1].ravel()  # + 0.0 turns -0.0 into 0.0


def leave_out_residuals(
    inputs: np.ndarray, residuals: np.ndarray, leverages: np.ndarray, weights: RowWeights = None
) -> np.ndarray:
    """Return the residuals of a linear smoother had each row been left out together with its duplicates.

    ``leverages`` are those of a row of weight 1. For such a row without duplicates this is r / (1 - h).
    """
    groups = duplicate_groups(inputs)
    weights = np.ones(len(inputs)) if weights is None else weights
    sums = np.column_stack([np.bincount(groups, weights * column)[groups] for column in residuals.T])
    remaining = 1 - np.bincount(groups, weights)[groups, None] * leverages
    return residuals + leverages * sums / np.maximum(remaining, _LEAST_FREEDOM)
