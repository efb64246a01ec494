"""The networks that torch trains, evaluated without it."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from earthpress.models.forms.base import Form


@dataclass(frozen=True, eq=False)
class DenseNetwork(Form):
    """Two hidden ReLU layers.

    u = (x - input_offset) / input_scale
    z = relu(second_weights @ relu(first_weights @ u + first_bias) + second_bias)
    y = output_weights @ z + output_bias
    """

    kind: ClassVar[str] = "dense-network"
    shapes: ClassVar[dict[str, str]] = {
        "input_offset": "d",
        "input_scale": "d",
        "first_weights": "hd",
        "first_bias": "h",
        "second_weights": "gh",
        "second_bias": "g",
        "output_weights": "kg",
        "output_bias": "k",
    }

    input_offset: np.ndarray
    input_scale: np.ndarray
    first_weights: np.ndarray
    first_bias: np.ndarray
    second_weights: np.ndarray
    second_bias: np.ndarray
    output_weights: np.ndarray
    output_bias: np.ndarray

    def _evaluate_chunk(self, features: np.ndarray, outputs: np.ndarray) -> None:
        scaled = (features - self.input_offset) / self.input_scale
        first = np.maximum(scaled @ self.first_weights.T + self.first_bias, 0)
        second = np.maximum(first @ self.second_weights.T + self.second_bias, 0)
        outputs[:] = second @ self.output_weights.T + self.output_bias


@dataclass(frozen=True, eq=False)
class LstmNetwork(Form):
    """One LSTM layer that reads the scaled inputs one after another, then a linear output.

    At step i it sees a vector that holds input i in place i and zeros elsewhere. The gates are stacked in
    the order input, forget, cell, output.
    """

    kind: ClassVar[str] = "lstm-network"
    shapes: ClassVar[dict[str, str]] = {
        "input_offset": "d",
        "input_scale": "d",
        "gate_weights": "gd",
        "recurrent_weights": "gh",
        "gate_bias": "g",
        "output_weights": "kh",
        "output_bias": "k",
    }

    input_offset: np.ndarray
    input_scale: np.ndarray
    gate_weights: np.ndarray
    recurrent_weights: np.ndarray
    gate_bias: np.ndarray
    output_weights: np.ndarray
    output_bias: np.ndarray

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.size("g") != 4 * self.size("h"):
            raise ValueError("an LSTM has four gates for each hidden unit")

    def _evaluate_chunk(self, features: np.ndarray, outputs: np.ndarray) -> None:
        scaled = (features - self.input_offset) / self.input_scale
        hidden = cell = np.zeros((len(features), self.size("h")))
        for column, weights in zip(scaled.T, self.gate_weights.T, strict=True):
            gates = np.outer(column, weights) + hidden @ self.recurrent_weights.T + self.gate_bias
            admit, forget, candidate, release = np.split(gates, 4, axis=1)
            cell = _sigmoid(forget) * cell + _sigmoid(admit) * np.tanh(candidate)
            hidden = _sigmoid(release) * np.tanh(cell)
        outputs[:] = hidden @ self.output_weights.T + self.output_bias


def _sigmoid(x: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(0.5 * x)  # cannot overflow, unlike 1 / (1 + exp(-x))
