"""Gradient methods that SciPy lacks, each as a generator of successive weight vectors.

An objective maps weights to (value, gradient). A generator ends when it can make no more progress.
"""

import warnings
from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import line_search

Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]
#: Maps (gradient, previous gradient, previous direction, previous step) to the next direction.
DirectionRule = Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray], np.ndarray]


def resilient_backpropagation(objective: Objective, weights: np.ndarray) -> Iterator[np.ndarray]:
    """Riedmiller and Braun (1993), in the form iRprop- of Igel and Hüsken (2000)."""
    steps, previous = np.full(len(weights), 0.07), np.zeros(len(weights))
    while True:
        gradient = objective(weights)[1]
        agreement = np.sign(gradient) * np.sign(previous)
        steps = np.clip(steps * np.select([agreement > 0, agreement < 0], [1.2, 0.5], 1.0), 1e-12, 50)
        previous = np.where(agreement < 0, 0, gradient)
        weights = weights - steps * np.sign(previous)
        yield weights


def variable_rate_descent(objective: Objective, weights: np.ndarray) -> Iterator[np.ndarray]:
    """Gradient descent with momentum and the adaptive rate of Vogl et al. (1988)."""
    rate, momentum = 0.01, 0.9
    value, gradient = objective(weights)
    step = np.zeros(len(weights))
    while True:
        step = momentum * step - (1 - momentum) * rate * gradient
        new_value, new_gradient = objective(weights + step)
        if new_value <= 1.04 * value:
            rate *= 1.05 if new_value < value else 1
            weights, value, gradient = weights + step, new_value, new_gradient
        else:
            rate, step = 0.7 * rate, np.zeros(len(weights))
        yield weights


def scaled_conjugate_gradient(objective: Objective, weights: np.ndarray) -> Iterator[np.ndarray]:
    """Møller (1993): conjugate directions, with a trust region in place of the line search."""
    value, gradient = objective(weights)
    direction, damping, successes = -gradient, 5e-7, 0
    curvature = None
    while (length := direction @ direction) > 0 and damping < 1e100:
        if curvature is None:
            probe = 5e-5 / np.sqrt(length)
            curvature = direction @ (objective(weights + probe * direction)[1] - gradient) / probe
        if curvature + damping * length <= 0:
            damping = -2 * curvature / length + 1e-15
        damped = curvature + damping * length
        slope = -(direction @ gradient)
        if slope**2 == 0:
            return
        trial = weights + slope / damped * direction
        new_value, new_gradient = objective(trial)
        agreement = 2 * damped * (value - new_value) / slope**2
        if agreement >= 0:
            successes += 1
            carried = new_gradient @ (new_gradient - gradient) / slope if successes % len(weights) else 0
            weights, value, gradient, curvature = trial, new_value, new_gradient, None
            direction = carried * direction - gradient
        if agreement >= 0.75:
            damping /= 4
        elif agreement < 0.25:
            damping += damped * (1 - agreement) / length
        yield weights


def fletcher_reeves(objective: Objective, weights: np.ndarray) -> Iterator[np.ndarray]:
    """Fletcher and Reeves (1964), restarted after as many steps as there are weights."""

    def rule(gradient: np.ndarray, old: np.ndarray, direction: np.ndarray, _: np.ndarray) -> np.ndarray:
        return (gradient @ gradient) / (old @ old) * direction - gradient

    return _descend(objective, weights, lambda: rule, restart_every=len(weights))


def powell_beale(objective: Objective, weights: np.ndarray) -> Iterator[np.ndarray]:
    """Beale's three-term conjugate gradients with the restart tests of Powell (1977)."""
    return _descend(objective, weights, _BealeRule)


def one_step_secant(objective: Objective, weights: np.ndarray) -> Iterator[np.ndarray]:
    """Battiti (1992): the BFGS direction when the previous inverse Hessian is taken as the identity."""

    def rule(gradient: np.ndarray, old: np.ndarray, _: np.ndarray, step: np.ndarray) -> np.ndarray:
        change = gradient - old
        curvature = step @ change
        along_change = step @ gradient / curvature
        along_step = change @ gradient / curvature - (1 + change @ change / curvature) * along_change
        return along_step * step + along_change * change - gradient

    return _descend(objective, weights, lambda: rule)


class _BealeRule:
    def __init__(self) -> None:
        self.anchor: tuple[np.ndarray, np.ndarray] | None = (
            None  # direction and gradient change at the restart
        )
        self.age = 0

    def __call__(
        self, gradient: np.ndarray, old: np.ndarray, direction: np.ndarray, _: np.ndarray
    ) -> np.ndarray:
        change, size = gradient - old, gradient @ gradient
        two_terms = (gradient @ change) / (direction @ change) * direction - gradient
        self.age += 1
        if self.anchor is not None and abs(gradient @ old) < 0.2 * size and self.age < len(gradient):
            anchor, anchor_change = self.anchor
            three_terms = two_terms + (gradient @ anchor_change) / (anchor @ anchor_change) * anchor
            if -1.2 * size <= three_terms @ gradient <= -0.8 * size:
                return three_terms
        self.anchor, self.age = (direction, change), 1
        return two_terms


def _descend(
    objective: Objective, weights: np.ndarray, new_rule: Callable[[], DirectionRule], restart_every: int = 0
) -> Iterator[np.ndarray]:
    """Follow a rule's directions with strong Wolfe line searches, restarting downhill when one fails."""
    value, gradient = objective(weights)
    earlier_value = value + np.linalg.norm(gradient) / 2
    rule, direction, since_restart = new_rule(), -gradient, 0
    while gradient.any():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # a failed search is handled below
            length = line_search(
                lambda w: objective(w)[0], lambda w: objective(w)[1],
                weights, direction, gradient, value, earlier_value, c2=0.1, maxiter=30,
            )[0] if direction @ gradient < 0 else None  # fmt: skip
        if length:
            step, old, earlier_value = length * direction, gradient, value
            weights = weights + step
            value, gradient = objective(weights)
            since_restart += 1
            yield weights
        elif since_restart == 0:
            return
        if not length or since_restart == restart_every:
            rule, direction, since_restart = new_rule(), -gradient, 0
        else:
            direction = rule(gradient, old, direction, step)
