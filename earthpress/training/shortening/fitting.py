"""Fitting a sparse network for the p-norm of its errors, which tends to the worst error as p grows.

It minimises  F = ln ‖e‖_p + λ ‖w‖²  by Levenberg-Marquardt with a geodesic correction. With ω = |e|^(p-2) and
S = Σ |e|^p, the gradient of the first term is Jᵀ(ω e)/S and its Gauss-Newton curvature (p - 1) JᵀωJ/S. The
logarithm makes λ independent of the size of the errors.
"""

from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np
from scipy.linalg import lapack

from earthpress.models.regressors.evidence import MAX_CORRECTION
from earthpress.training.shortening.network import FitPoints, SparseNetwork

#: Errors below this count as none, so that an exact fit has a finite objective.
EXACT = 1e-7
#: Points whose ω is below this share of the largest are left out of the curvature.
_NEGLIGIBLE = 1e-6
#: Up to this power most points matter, and the problem is much like least squares.
_LOW_POWER = 4
_DAMPING_LIMITS = (1e-12, 1e4)


@dataclass
class Effort:
    """Counts the arithmetic spent, so that a search ends at the same place on any machine.

    One unit is roughly a second of one core.
    """

    spent: float = 0.0

    def charge_evaluation(self, points: int, neurons: int, outputs: int) -> None:
        self.spent += 9e-5 + 8e-9 * points * (neurons + 2 * outputs)

    def charge_products(self, length: int, rows: int, columns: int) -> None:
        """Count building ``rows`` derivatives of that ``length``, and their products with ``columns``."""
        self.spent += 1.5e-4 + length * rows * (4e-9 + 4e-11 * columns)


@dataclass(frozen=True)
class Linearisation:
    """The local least-squares problem: F changes by about gᵀd + ½ dᵀAd for a step d of the free weights."""

    points: FitPoints
    z: np.ndarray
    factors: np.ndarray  #: turn a change of the outputs into one of ``residuals``
    residuals: np.ndarray
    jacobian: np.ndarray
    gradient: np.ndarray
    curvature: np.ndarray


@dataclass(frozen=True)
class Objective:
    """F on some points, for an even ``power`` p and a ``ridge`` λ."""

    points: FitPoints
    power: int
    ridge: float
    effort: Effort
    _values: WeakKeyDictionary[SparseNetwork, float] = field(default_factory=WeakKeyDictionary, init=False)

    def __call__(self, network: SparseNetwork) -> float:
        if network not in self._values:
            self._values[network] = self._evaluate(network)[0]
        return self._values[network]

    def _evaluate(self, network: SparseNetwork) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
        """Return F, the activations, the errors, and ω divided by S."""
        self.effort.charge_evaluation(len(self.points), network.hidden, len(network.V))
        z = network.activations(self.points.x)
        errors = network.errors(self.points, z)
        squares = np.square(errors)
        largest = float(squares.max()) + EXACT**2
        squares += EXACT**2
        squares /= largest
        omega = _whole_power(squares, self.power // 2 - 1)
        total = float(np.vdot(omega, squares))
        value = 0.5 * np.log(largest) + np.log(total / errors.size) / self.power
        penalty = self.ridge * float(network.weights @ network.weights)
        return value + penalty, z, errors, omega / (total * largest)

    def linearise(self, network: SparseNetwork, free: np.ndarray, at: tuple | None = None) -> Linearisation:
        _, z, errors, omega = at or self._evaluate(network)
        points = self.points
        if self.power > _LOW_POWER:
            matters = np.flatnonzero(omega.max(axis=0) > _NEGLIGIBLE * omega.max())
            points, z, errors, omega = points.take(matters), *(a[:, matters] for a in (z, errors, omega))
        roots = np.sqrt((self.power - 1) * omega)
        factors, residuals = roots * points.sensitivity, (roots * errors).ravel() / (self.power - 1)
        jacobian = network.jacobian(points.x, z, factors, free)
        curvature = jacobian @ jacobian.T
        curvature.ravel()[:: len(free) + 1] += 2 * self.ridge
        gradient = jacobian @ residuals + 2 * self.ridge * network.weights[free]
        self.effort.charge_products(len(residuals), len(free), len(free))
        return Linearisation(points, z, factors, residuals, jacobian, gradient, curvature)

    def minimise(
        self, network: SparseNetwork, steps: int, free: np.ndarray | None = None, precision: float = 1e-3
    ) -> SparseNetwork:
        """Refit the ``free`` weights (by default all present), until F gains less than ``precision``."""
        free = np.flatnonzero(network.weights) if free is None else free
        at, damping, slow = self._evaluate(network), 1e-6, 0
        for _ in range(steps if len(free) else 0):
            local = self.linearise(network, free, at)
            size = local.curvature.trace() / len(free)
            while damping < _DAMPING_LIMITS[1]:
                trial = _step(network, free, local, damping * size)
                if trial is not None and (there := self._evaluate(trial))[0] < at[0]:
                    break
                damping *= 4
            else:
                break
            # While a few errors dominate, Newton's step shrinks them by only 1/p, so try going on.
            while self.power > _LOW_POWER:
                further = network.with_weights(2 * trial.weights - network.weights)
                if (beyond := self._evaluate(further))[0] >= there[0]:
                    break
                trial, there = further, beyond
            slow = slow + 1 if at[0] - there[0] < precision else 0
            network, at, damping = trial, there, max(damping / 5, _DAMPING_LIMITS[0])
            if slow == 3:
                break
        self._values[network] = at[0]
        return network


def _whole_power(values: np.ndarray, exponent: int) -> np.ndarray:
    """Raise by repeated squaring, which is several times faster than ``numpy.power``."""
    if exponent < 2:
        return values if exponent else np.ones_like(values)
    half = np.square(np.maximum(_whole_power(values, exponent // 2), 1e-100))  # denormals are slow
    return half * values if exponent % 2 else half


def _step(
    network: SparseNetwork, free: np.ndarray, local: Linearisation, damping: float
) -> SparseNetwork | None:
    matrix = local.curvature.copy()
    matrix.ravel()[:: len(free) + 1] += damping
    factor, velocity, failed = lapack.dposv(matrix, -local.gradient, lower=True, overwrite_a=True)
    if failed:
        return None
    direction = np.zeros(len(network.weights))
    direction[free] = velocity
    bending = local.factors * network.bending(local.points.x, local.z, direction)
    correction = lapack.dpotrs(factor, -(local.jacobian @ bending.ravel()), lower=True)[0]
    if correction @ correction > MAX_CORRECTION**2 * (velocity @ velocity):
        return None
    direction[free] += correction / 2
    return network.with_weights(network.weights + direction)
