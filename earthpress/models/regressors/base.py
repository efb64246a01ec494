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

    def fit(self, X: Any, y: Any, start: Form | None = None) -> Self:
        """Fit to inputs of shape (n, d) and targets of shape (n,) or (n, k), carrying on from ``start``."""
        inputs, targets = self._prepare(X, y)
        if start is not None and (start.size("d"), start.size("k")) != (inputs.shape[1], targets.shape[1]):
            raise InputError("The starting model has other inputs or outputs than this data.")
        with one_thread():
            fresh = start is None
            self.form_ = self._fit_form(inputs, targets) if fresh else self._continue(inputs, targets, start)
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Return predictions shaped like the targets that were fitted."""
        inputs = self._checked(X)
        return self._like_targets(self.form_.evaluate(inputs))

    @abstractmethod
    def _fit_form(self, inputs: np.ndarray, targets: np.ndarray) -> Form:
        """Fit to float arrays of shape (n, d) and (n, k)."""

    def _continue(self, inputs: np.ndarray, targets: np.ndarray, start: Any) -> Form:
        """Like ``_fit_form``, from a form that the same kind of regressor made."""
        return self._fit_form(inputs, targets)

    def _prepare(self, X: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
        inputs, targets = validate_data(self, X, y, multi_output=True, y_numeric=True, dtype=float, order="C")
        self._flat_targets = targets.ndim == 1
        self.history_: dict[str, list[float]] = {}
        self.leave_out_residuals_: np.ndarray | None = None
        return inputs, np.asarray(targets, dtype=float).reshape(len(inputs), -1)

    def _checked(self, X: Any) -> np.ndarray:
        check_is_fitted(self, "form_")
        return validate_data(self, X, reset=False, dtype=float)

    def _like_targets(self, outputs: np.ndarray) -> np.ndarray:
        return outputs[:, 0] if self._flat_targets else outputs

    def _require_counts(self, *names: str) -> None:
        for name in names:
            require_count(name, getattr(self, name))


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


def to_standard(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the offset and scale that standardise each column. A constant column gets scale 1."""
    spread = values.std(axis=0)
    return values.mean(axis=0), np.where((np.ptp(values, axis=0) > 0) & (spread > 0), spread, 1.0)


def duplicate_groups(inputs: np.ndarray) -> np.ndarray:
    """Return a label for each row; rows with equal inputs share one."""
    return np.unique(inputs + 0.0, axis=0, return_inverse=True)[1].ravel()  # + 0.0 turns -0.0 into 0.0


def leave_out_residuals(inputs: np.ndarray, residuals: np.ndarray, leverages: np.ndarray) -> np.ndarray:
    """Return the residuals of a linear smoother had each row been left out together with its duplicates.

    For a row without duplicates this is the familiar r / (1 - h).
    """
    groups = duplicate_groups(inputs)
    sums = np.column_stack([np.bincount(groups, column)[groups] for column in residuals.T])
    remaining = 1 - np.bincount(groups)[groups, None] * leverages
    return residuals + leverages * sums / np.maximum(remaining, 1e-9)
