"""Choosing the points at which a network is least pinned down by its rows (a greedy G-optimal design).

Linearised in its weights, a network's variance at x is jᵀ A⁻¹ j, with j the gradient of its output there and
A the curvature of its fit. The point of largest variance is taken, the variances are updated as if it had
been solved, and so on. This needs no solves, and finds the places where a refit could raise a new peak.

References
----------
MacKay (1992), Information-based objective functions for active data selection.
"""

import numpy as np
from scipy.linalg import solve_triangular

from earthpress.models.forms import TanhNetwork
from earthpress.models.regressors.base import one_thread
from earthpress.models.regressors.evidence import ALPHA_LIMITS, MAX_BETA, cholesky
from earthpress.models.regressors.tanh_problem import Scaling

#: Only this many candidates for each point wanted, those of largest variance, take part in the updates.
_SHORTLIST = 8
#: Added to the curvature's diagonal, as a share of it, so that rounding leaves it positive definite.
_JITTER = 1e-12


def least_certain(
    network: TanhNetwork, features: np.ndarray, learnt: np.ndarray, candidates: np.ndarray, count: int
) -> np.ndarray:
    """Return the indices of up to ``count`` ``candidates``, for a network fitted to the other two arrays."""
    scaling, hidden = Scaling.of(features, learnt), network.size("h")
    weights = np.concatenate([layer.ravel() for layer in scaling.layers(network)])
    fitted = scaling.problem(features, learnt, hidden)
    offered = scaling.problem(candidates, np.zeros((len(candidates), learnt.shape[1])), hidden)
    point = fitted.at(weights)
    beta = fitted.rows / np.maximum(point.squared_error, fitted.rows / MAX_BETA)
    alpha = len(weights) / max(weights @ weights, len(weights) / ALPHA_LIMITS[1])
    with one_thread():
        curvature = fitted.curvature(point, fitted.gram(point, fitted.slopes(point)), beta)
        factor = cholesky(curvature, alpha + _JITTER * curvature.diagonal())
        if factor is None:
            return np.arange(0)
        gradients = np.concatenate(list(offered.jacobians(offered.at(weights))), axis=2)
        # One column for each output at each candidate, scaled so that its square is variance over noise.
        columns = solve_triangular(
            factor, np.hstack(list(gradients * np.sqrt(beta)[:, None, None])), lower=True
        )
        variances = np.square(columns).sum(axis=0)
        shortlist = np.argsort(-variances, kind="stable")[: _SHORTLIST * count]
        columns, variances, places = columns[:, shortlist], variances[shortlist], shortlist % len(candidates)
        chosen: list[int] = []
        updates = np.zeros((count, len(shortlist)))
        while len(chosen) < count and variances.max() > 0:
            best, done = int(variances.argmax()), updates[: len(chosen)]
            covariances = columns[:, best] @ columns - done[:, best] @ done
            updates[len(chosen)] = covariances / np.sqrt(1 + variances[best])
            variances = np.where(places == places[best], 0, variances - np.square(updates[len(chosen)]))
            chosen.append(places[best])
    return np.array(chosen, dtype=int)
