"""A tanh network in which most weights are absent, and the points that it is fitted to.

Weights are one flat vector as in ``TanhProblem``: W (hidden, features + 1), then V (outputs, hidden + 1),
biases last in each row. A weight of exactly zero is absent: it is not printed, counted or fitted.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class FitPoints:
    """Arrays of shape (variables, points). The error at a point is ``sensitivity * (output - y)``."""

    x: np.ndarray  #: scaled features, with a last row of ones
    y: np.ndarray
    sensitivity: np.ndarray

    def __len__(self) -> int:
        return self.x.shape[1]

    def take(self, columns: np.ndarray | slice) -> "FitPoints":
        return FitPoints(*(np.ascontiguousarray(a[:, columns]) for a in (self.x, self.y, self.sensitivity)))

    def plus(self, other: "FitPoints") -> "FitPoints":
        pairs = zip((self.x, self.y, self.sensitivity), (other.x, other.y, other.sensitivity), strict=True)
        return FitPoints(*(np.hstack(pair) for pair in pairs))


@dataclass(frozen=True, eq=False)
class SparseNetwork:
    """y = V [tanh(W x); 1]."""

    W: np.ndarray
    V: np.ndarray

    @cached_property
    def weights(self) -> np.ndarray:
        return np.concatenate([self.W.ravel(), self.V.ravel()])

    @property
    def hidden(self) -> int:
        return len(self.W)

    @property
    def constants(self) -> int:
        return int(np.count_nonzero(self.weights))

    @property
    def features_read(self) -> np.ndarray:
        return np.asarray(self.W[:, :-1].any(axis=0))

    @property
    def output_biases(self) -> np.ndarray:
        """Their places among the weights."""
        return self.W.size + (self.hidden + 1) * np.arange(1, len(self.V) + 1) - 1

    def with_weights(self, weights: np.ndarray) -> "SparseNetwork":
        first, second = weights[: self.W.size], weights[self.W.size :]
        return SparseNetwork(first.reshape(self.W.shape), second.reshape(self.V.shape))

    def activations(self, x: np.ndarray) -> np.ndarray:
        """Return each neuron's value at each point, with a last row of ones."""
        z = np.empty((self.hidden + 1, x.shape[1]))
        np.tanh(np.matmul(self.W, x, out=z[:-1]), out=z[:-1])
        z[-1] = 1
        return z

    def errors(self, points: FitPoints, z: np.ndarray | None = None) -> np.ndarray:
        errors = self.V @ (self.activations(points.x) if z is None else z)
        errors -= points.y
        errors *= points.sensitivity
        return errors

    def jacobian(self, x: np.ndarray, z: np.ndarray, factors: np.ndarray, which: np.ndarray) -> np.ndarray:
        """Return the derivatives of ``factors * outputs`` by the weights at the sorted places ``which``.

        The shape is (weights, outputs * points).
        """
        first = which[which < self.W.size]
        neuron, feature = np.divmod(first, self.W.shape[1])
        output, source = np.divmod(which[len(first) :] - self.W.size, self.V.shape[1])
        jacobian = np.zeros((len(which), *factors.shape))
        gains = self.V[:, :-1].T[:, :, None] * (1 - np.square(z[:-1]))[:, None] * factors
        np.multiply(gains[neuron], x[feature][:, None], out=jacobian[: len(first)])
        jacobian[np.arange(len(first), len(which)), output] = z[source] * factors[output]
        return jacobian.reshape(len(which), -1)

    def bending(self, x: np.ndarray, z: np.ndarray, direction: np.ndarray) -> np.ndarray:
        """Return the second derivative of the outputs along a direction of the weights."""
        step = self.with_weights(direction)
        change = step.W @ x
        rate = (1 - np.square(z[:-1])) * change
        return 2 * (step.V[:, :-1] @ rate - self.V[:, :-1] @ (rate * change * z[:-1]))

    def without_silent_neurons(self) -> "SparseNetwork":
        """Drop neurons that no output reads. No weight changes, so a rounded network stays rounded."""
        keep = self.V[:, :-1].any(axis=0)
        return SparseNetwork(self.W[keep], self.V[:, np.r_[keep, True]]) if keep.any() else self

    def without_idle_neurons(self) -> "SparseNetwork":
        """Drop neurons that no output reads, and fold those that read no feature into the output biases."""
        varies, is_read = self.W[:, :-1].any(axis=1), self.V[:, :-1].any(axis=0)
        if (keep := varies & is_read).all() or not keep.any():
            return self
        bias = self.V[:, -1] + self.V[:, :-1][:, ~varies] @ np.tanh(self.W[~varies, -1])
        return replace(self, W=self.W[keep], V=np.column_stack([self.V[:, :-1][:, keep], bias]))
