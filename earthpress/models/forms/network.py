"""The closed form of a network with one tanh layer."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from earthpress.models.forms.base import Form


@dataclass(frozen=True, eq=False)
class TanhNetwork(Form):
    """One hidden layer, with its scaling.

    u = (x - input_offset) / input_scale
    z = tanh(hidden_weights @ u + hidden_bias)
    y = output_offset + output_scale * (output_weights @ z + output_bias)
    """

    kind: ClassVar[str] = "tanh-network"
    shapes: ClassVar[dict[str, str]] = {
        "input_offset": "d",
        "input_scale": "d",
        "hidden_weights": "hd",
        "hidden_bias": "h",
        "output_weights": "kh",
        "output_bias": "k",
        "output_offset": "k",
        "output_scale": "k",
    }

    input_offset: np.ndarray
    input_scale: np.ndarray
    hidden_weights: np.ndarray
    hidden_bias: np.ndarray
    output_weights: np.ndarray
    output_bias: np.ndarray
    output_offset: np.ndarray
    output_scale: np.ndarray

    @cached_property
    def folded(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """(W, b, V, c) with the scaling folded in, so that y = V @ tanh(W @ x + b) + c in raw units."""
        weights = self.hidden_weights / self.input_scale
        return (
            weights,
            self.hidden_bias - weights @ self.input_offset,
            self.output_scale[:, None] * self.output_weights,
            self.output_offset + self.output_scale * self.output_bias,
        )

    @cached_property
    def _layers(self) -> tuple[np.ndarray, np.ndarray]:
        weights, bias, output_weights, output_bias = self.folded
        return np.column_stack([weights, bias]), np.column_stack([output_weights, output_bias])

    @property
    def chunk_rows(self) -> int:
        return max(2**16 // sum(self.hidden_weights.shape), 1)

    def _evaluate_chunk(self, features: np.ndarray, outputs: np.ndarray) -> None:
        # Each variable has a row of memory, and a last row of ones lets the products add the biases.
        first, second = self._layers
        inputs, hidden = (np.empty((layer.shape[1], len(features))) for layer in (first, second))
        inputs[:-1], inputs[-1], hidden[-1] = features.T, 1, 1
        np.tanh(np.matmul(first, inputs, out=hidden[:-1]), out=hidden[:-1])
        np.matmul(second, hidden, out=outputs.T)
