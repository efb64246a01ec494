"""The Bayesian-regularised tanh network as a scikit-learn estimator."""

import copy
import warnings
from typing import Any, Self

import numpy as np
from joblib import Parallel, delayed
from sklearn.utils import check_random_state

from earthpress.errors import EarthpressWarning, InputError
from earthpress.models.forms import TanhNetwork
from earthpress.models.regressors import evidence
from earthpress.models.regressors.base import FormRegressor, RowWeights, leave_out_residuals
from earthpress.models.regressors.tanh_problem import Scaling, TanhProblem

#: With more effective parameters than this share of the rows, the network passes through the noise.
_INTERPOLATING_SHARE = 0.9
#: New neurons start almost silent, so that a wider network keeps the accuracy of its start.
_NEW_NEURON_VOLUME = 1e-6


class BayesianNetwork(FormRegressor):
    """One tanh layer, trained by Levenberg-Marquardt with its regularisation set by the evidence.

    Parameters
    ----------
    hidden : int, default=5
        Hidden neurons. Choose it by cross-validation; the evidence prefers too few.
    restarts : int, default=5
        Random starts. The one with the highest evidence is kept.
    random_state : int, RandomState or None, default=None
        Seeds the starts.
    average : bool, default=False
        Keep the mean of all starts instead, which is one network of ``hidden * restarts`` neurons.
    per_input_priors : bool, default=False
        Give each input's weights their own prior, so that irrelevant inputs are switched off
        (automatic relevance determination).
    max_iter : int, default=300
        Most iterations of one start.
    n_jobs : int or None, default=None
        Threads that share the starts. The result does not depend on it.

    Attributes
    ----------
    form_ : TanhNetwork
        The weights and their scaling.
    effective_parameters_ : float
        How many of the ``n_weights_`` weights of one start the data determines.
    noise_std_ : ndarray of shape (k,)
        Estimated noise of each output, in its own units.
    log_evidence_, n_iter_, history_
        Of the best start.

    Notes
    -----
    ``fit(X, y, start=network)`` carries on from a trained network. If that is narrower than ``hidden`` it
    gains new neurons, which differ between restarts. With ``average``, a network of ``hidden * restarts``
    neurons is taken apart into its members.

    References
    ----------
    MacKay (1992), Bayesian interpolation. Foresee and Hagan (1997), Gauss-Newton approximation to Bayesian
    learning.

    Examples
    --------
    >>> import numpy as np
    >>> X = np.linspace(0, 3, 40).reshape(-1, 1)
    >>> network = BayesianNetwork(hidden=3, restarts=1, random_state=0).fit(X, np.sin(X[:, 0]))
    >>> network.predict([[1.0]]).round(3)
    array([0.841])
    """

    can_continue = True
    _form_kind = TanhNetwork.kind

    def __init__(
        self,
        hidden: int = 5,
        restarts: int = 5,
        random_state: Any = None,
        *,
        average: bool = False,
        per_input_priors: bool = False,
        max_iter: int = 300,
        n_jobs: int | None = None,
    ) -> None:
        self.hidden = hidden
        self.restarts = restarts
        self.random_state = random_state
        self.average = average
        self.per_input_priors = per_input_priors
        self.max_iter = max_iter
        self.n_jobs = n_jobs

    def predict(self, X: Any, return_std: bool = False) -> Any:
        """Predict, with the Laplace standard deviation if asked.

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
        inputs = self._checked(X)
        problem = self._unweighted_problem(inputs)
        kept = [self._posteriors[index] for index in self._kept]
        within = np.mean([1 / start.beta + start.variances(problem) for start in kept], axis=0)
        between = np.var([problem.at(start.weights).residuals.T for start in kept], axis=0)
        return mean, self._like_targets(np.sqrt(within + between) * self._scaling.output_scale)

    def with_average(self, average: bool) -> Self:
        """Return this fit as it would be with the other ``average`` setting, without training again.

        Parameters
        ----------
        average : bool
            Whether to keep the mean of the starts, or the best one.

        Returns
        -------
        BayesianNetwork
            A fitted copy.
        """
        other = copy.copy(self)
        other.average = average
        other.form_ = other._combine()
        other._restore_unweighted_rows()
        return other

    def _fit_form(self, inputs: np.ndarray, targets: np.ndarray, row_weights: RowWeights) -> TanhNetwork:
        return self._continue(inputs, targets, row_weights, None)

    def _continue(
        self, inputs: np.ndarray, targets: np.ndarray, row_weights: RowWeights, start: TanhNetwork | None
    ) -> TanhNetwork:
        self._require_counts("hidden", "restarts", "max_iter")
        self._scaling = Scaling.of(inputs, targets, row_weights)
        problem = self._scaling.problem(inputs, targets, self.hidden, row_weights)
        starts = random_starts(problem, self.random_state, self.restarts)
        if start is not None:
            starts = self._warm_starts(problem, start, starts)
        self._posteriors = Parallel(self.n_jobs, prefer="threads")(
            delayed(evidence.train)(problem, weights, self.max_iter, self.per_input_priors, start is not None)
            for weights in starts
        )
        self.starts_ = [self._scaling.form(*problem.split(start.weights)) for start in self._posteriors]
        plain = self._unweighted_problem(inputs)
        self._leave_out = [
            leave_out_residuals(
                inputs, form.evaluate(inputs) - targets, start.beta * start.variances(plain), row_weights
            )
            for form, start in zip(self.starts_, self._posteriors, strict=True)
        ]
        best = self._posteriors[self._best()]
        self.n_weights_ = problem.size
        self.effective_parameters_ = float(best.gamma.sum())
        self.noise_std_ = self._scaling.output_scale / np.sqrt(best.beta)
        self.log_evidence_ = best.log_evidence
        self.history_ = best.history
        self.n_iter_ = max(len(best.history["iteration"]) - 1, 1)
        self.total_iterations_ = sum(len(start.history["iteration"]) for start in self._posteriors)
        self._interpolates = bool(best.gamma.max() > _INTERPOLATING_SHARE * problem.rows)
        self._warn(problem)
        return self._combine()

    def _best(self) -> int:
        return int(np.argmax([start.log_evidence for start in self._posteriors]))

    def _unweighted_problem(self, inputs: np.ndarray) -> TanhProblem:
        """Return ``inputs`` at the width that was fitted, which ``set_params`` may since have changed."""
        fitted = self.starts_[0]
        return self._scaling.problem(inputs, np.zeros((len(inputs), fitted.size("k"))), fitted.size("h"))

    def _combine(self) -> TanhNetwork:
        kept = self._kept = list(range(len(self._posteriors))) if self.average else [self._best()]
        leave_out = np.mean([self._leave_out[index] for index in kept], axis=0)
        self.leave_out_residuals_ = None if self._interpolates else leave_out
        forms = [self.starts_[index] for index in kept]
        return TanhNetwork(
            **forms[0].arrays()
            | {
                "hidden_weights": np.vstack([form.hidden_weights for form in forms]),
                "hidden_bias": np.concatenate([form.hidden_bias for form in forms]),
                "output_weights": np.hstack([form.output_weights for form in forms]) / len(forms),
                "output_bias": np.mean([form.output_bias for form in forms], axis=0),
            }
        )

    def _warm_starts(
        self, problem: TanhProblem, start: TanhNetwork, fresh: list[np.ndarray]
    ) -> list[np.ndarray]:
        W, V = self._scaling.layers(start)
        if self.average and len(W) == self.hidden * self.restarts:
            members = np.split(np.arange(len(W)), self.restarts)
            return [_member_weights(problem, W[neurons]) for neurons in members]
        if len(W) > self.hidden:
            raise InputError(
                f"hidden = {self.hidden} is narrower than the start's {len(W)} neurons; raise it."
            )
        for weights in fresh:
            new_W, new_V = problem.split(weights)
            new_V *= _NEW_NEURON_VOLUME
            new_W[: len(W)], new_V[:, : len(W)], new_V[:, -1] = W, V[:, :-1], V[:, -1]
        return fresh if len(W) < self.hidden else fresh[:1]

    def _warn(self, problem: TanhProblem) -> None:
        count = f"{self.effective_parameters_:.1f} effective parameters"
        if self._interpolates:
            message = f"The network uses {count} on {problem.rows} rows and may be fitting noise; add rows."
            warnings.warn(message, EarthpressWarning, stacklevel=4)
        elif self.effective_parameters_ < 1 and problem.y.any():
            message = f"The network learned nothing ({count}): these inputs do not explain the targets."
            warnings.warn(message, EarthpressWarning, stacklevel=4)


def random_starts(problem: TanhProblem, random_state: Any, count: int) -> list[np.ndarray]:
    """Return starting weights. The first is the same whatever the count, and for every algorithm."""
    generator = np.random.default_rng(check_random_state(random_state).randint(2**31))
    return [problem.random_start(generator) for _ in range(count)]


def _member_weights(problem: TanhProblem, W: np.ndarray) -> np.ndarray:
    """Return weights with the hidden layer W and the output layer that best fits it."""
    weights = np.concatenate([W.ravel(), np.zeros(problem.size - W.size)])
    problem.split(weights)[1][:] = np.linalg.lstsq(problem.at(weights).z.T, problem.y.T, rcond=1e-7)[0].T
    return weights
