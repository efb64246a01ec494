"""The least-squares problem of a network with one tanh layer: values, derivatives and curvature.

Weights are one flat vector: W (hidden, inputs + 1), then V (outputs, hidden + 1), biases last in each row.
Data is held one row of memory per variable, so arrays here are (variables, samples).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from earthpress.models.forms import TanhNetwork
from earthpress.models.regressors.base import RowWeights, to_standard, to_unit_range

_CHUNK = 1024
#: Half of Nguyen and Widrow's 0.7; full size trained no better.
_START_LENGTH = 0.35


@dataclass(frozen=True)
class Scaling:
    """Inputs to [-1, 1] with the constant ones dropped, and outputs standardised."""

    input_offset: np.ndarray
    input_scale: np.ndarray
    varies: np.ndarray
    output_offset: np.ndarray
    output_scale: np.ndarray

    @classmethod
    def of(cls, inputs: np.ndarray, targets: np.ndarray, row_weights: RowWeights = None) -> "Scaling":
        return cls(*to_unit_range(inputs), np.ptp(inputs, axis=0) > 0, *to_standard(targets, row_weights))

    def problem(
        self, inputs: np.ndarray, targets: np.ndarray, hidden: int, row_weights: RowWeights = None
    ) -> "TanhProblem":
        scaled = ((inputs - self.input_offset) / self.input_scale)[:, self.varies]
        return TanhProblem(scaled, (targets - self.output_offset) / self.output_scale, hidden, row_weights)

    def form(self, W: np.ndarray, V: np.ndarray) -> TanhNetwork:
        hidden_weights = np.zeros((len(W), len(self.varies)))
        hidden_weights[:, self.varies] = W[:, :-1]
        return TanhNetwork(
            self.input_offset,
            self.input_scale,
            hidden_weights,
            W[:, -1],
            V[:, :-1],
            V[:, -1],
            self.output_offset,
            self.output_scale,
        )

    def layers(self, form: TanhNetwork) -> tuple[np.ndarray, np.ndarray]:
        """Return the W and V that express ``form`` in this scaling."""
        weights, bias, output_weights, output_bias = form.folded
        W = np.column_stack(
            [(weights * self.input_scale)[:, self.varies], bias + weights @ self.input_offset]
        )
        V = np.column_stack([output_weights, output_bias - self.output_offset]) / self.output_scale[:, None]
        return W, V


@dataclass(frozen=True)
class Point:
    """The network at one weight vector."""

    weights: np.ndarray
    W: np.ndarray
    V: np.ndarray
    z: np.ndarray  #: hidden activations, with a last row of ones
    residuals: np.ndarray
    squared_error: np.ndarray  #: sum of squared residuals for each output


class TanhProblem:
    """Scaled data and a network width. Residuals and derivatives carry the root of each row's weight."""

    def __init__(
        self, inputs: np.ndarray, targets: np.ndarray, hidden: int, row_weights: RowWeights = None
    ) -> None:
        self.x = np.ascontiguousarray(np.vstack([inputs.T, np.ones(len(inputs))]))
        self.y = np.ascontiguousarray(targets.T)
        self.hidden = hidden
        self.outputs, self.rows = self.y.shape
        #: How many observations the rows stand for.
        self.count = self.rows if row_weights is None else float(row_weights.sum())
        self._roots = None if row_weights is None else np.sqrt(row_weights)
        self.first_size = hidden * len(self.x)
        self.size = self.first_size + self.outputs * (hidden + 1)

    def _weighted(self, per_row: np.ndarray, rows: slice = slice(None)) -> np.ndarray:
        return per_row if self._roots is None else per_row * self._roots[rows]

    def split(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        first, second = weights[: self.first_size], weights[self.first_size :]
        return first.reshape(self.hidden, -1), second.reshape(self.outputs, -1)

    def random_start(self, generator: np.random.Generator) -> np.ndarray:
        """Return Nguyen-Widrow weights at half their usual size."""
        inputs = len(self.x) - 1
        length = _START_LENGTH * self.hidden ** (1 / max(inputs, 1))
        directions = generator.standard_normal((self.hidden, inputs))
        directions *= length / np.linalg.norm(directions, axis=1, keepdims=True).clip(1e-12)
        W = np.column_stack([directions, np.linspace(-length, length, self.hidden)])
        V = generator.uniform(-0.5, 0.5, (self.outputs, self.hidden + 1)) / np.sqrt(self.hidden)
        return np.concatenate([W.ravel(), V.ravel()])

    def at(self, weights: np.ndarray) -> Point:
        W, V = self.split(weights)
        z = np.empty((self.hidden + 1, self.rows))
        np.tanh(np.matmul(W, self.x, out=z[:-1]), out=z[:-1])
        z[-1] = 1
        residuals = V @ z
        residuals -= self.y
        residuals = self._weighted(residuals)
        return Point(weights, W, V, z, residuals, np.einsum("kn,kn->k", residuals, residuals))

    def slopes(self, point: Point) -> np.ndarray:
        """Return tanh' at every neuron and row."""
        slopes = np.square(point.z[:-1])
        return np.subtract(1, slopes, out=slopes)

    def pull_back(self, point: Point, slopes: np.ndarray, per_output: np.ndarray) -> np.ndarray:
        """Return the sum over outputs k of J_kᵀ per_output[k]."""
        per_output = self._weighted(per_output)
        per_neuron = np.dot(point.V[:, :-1].T, per_output)
        per_neuron *= slopes
        return np.concatenate([(per_neuron @ self.x.T).ravel(), (per_output @ point.z.T).ravel()])

    def second_derivative(self, point: Point, slopes: np.ndarray, direction: np.ndarray) -> np.ndarray:
        """Return the second derivative of the outputs along ``direction``."""
        dW, dV = self.split(direction)
        change = dW @ self.x
        rate = slopes * change
        change *= rate
        change *= point.z[:-1]
        return self._weighted(2 * (dV[:, :-1] @ rate - point.V[:, :-1] @ change))

    def _basis(self, point: Point, slopes: np.ndarray) -> Iterator[np.ndarray]:
        """Yield chunks of B = [slopes ⊗ x; z]. Every output's Jacobian is B with its rows rescaled."""
        for start in range(0, self.rows, _CHUNK):
            rows = slice(start, start + _CHUNK)
            x = self.x[:, rows]
            basis = np.empty((self.first_size + self.hidden + 1, x.shape[1]))
            np.multiply(slopes[:, None, rows], x, out=basis[: self.first_size].reshape(self.hidden, *x.shape))
            basis[self.first_size :] = point.z[:, rows]
            yield self._weighted(basis, rows)

    def gram(self, point: Point, slopes: np.ndarray) -> np.ndarray:
        """Return B Bᵀ, from which every JᵀJ follows without building a Jacobian."""
        first, *others = (basis @ basis.T for basis in self._basis(point, slopes))
        return sum(others, first)

    def _row_scales(self, point: Point) -> np.ndarray:
        return np.repeat(point.V[:, :-1], len(self.x), axis=1)

    def _own(self, output: int) -> slice:
        start = self.first_size + output * (self.hidden + 1)
        return slice(start, start + self.hidden + 1)

    def curvature(self, point: Point, gram: np.ndarray, beta: np.ndarray) -> np.ndarray:
        """Return the sum over outputs k of beta[k] J_kᵀJ_k."""
        q, scales = self.first_size, self._row_scales(point)
        weighted = beta[:, None] * scales
        matrix = np.zeros((self.size, self.size))
        np.multiply(gram[:q, :q], np.dot(scales.T, weighted), out=matrix[:q, :q])
        for k in range(self.outputs):
            own = self._own(k)
            matrix[own, :q] = gram[q:, :q] * weighted[k]
            matrix[:q, own] = matrix[own, :q].T
            matrix[own, own] = beta[k] * gram[q:, q:]
        return matrix

    def traces(self, point: Point, gram: np.ndarray, covariance: np.ndarray) -> np.ndarray:
        """Return the trace of covariance · J_kᵀJ_k for each output k."""
        q, scales = self.first_size, self._row_scales(point)
        traces = np.einsum("kq,kq->k", scales @ (covariance[:q, :q] * gram[:q, :q]), scales)
        for k in range(self.outputs):
            own = self._own(k)
            traces[k] += 2 * (covariance[own, :q] * gram[q:, :q]).sum(axis=0) @ scales[k]
            traces[k] += (covariance[own, own] * gram[q:, q:]).sum()
        return traces

    def jacobians(self, point: Point) -> Iterator[np.ndarray]:
        """Yield the Jacobian in chunks of shape (outputs, weights, rows of the chunk)."""
        q, scales = self.first_size, self._row_scales(point)
        for basis in self._basis(point, self.slopes(point)):
            chunk = np.zeros((self.outputs, self.size, basis.shape[1]))
            for k in range(self.outputs):
                np.multiply(scales[k][:, None], basis[:q], out=chunk[k, :q])
                chunk[k, self._own(k)] = basis[q:]
            yield chunk
