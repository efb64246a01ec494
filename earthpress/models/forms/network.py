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

    def _evaluate_chunk(self, features: np.ndarray, outputs: np.ndarray) -> None:
        # One row of memory per neuron lets tanh and the bias run over long contiguous stretches.
        weights, bias, output_weights, output_bias = self.folded
        hidden = weights @ features.T
        hidden += bias[:, None]
        np.tanh(hidden, out=hidden)
        np.add(output_weights @ hidden, output_bias[:, None], out=outputs.T)
