"""The mean of a Gaussian process."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from earthpress.models.forms.base import Form


@dataclass(frozen=True, eq=False)
class KernelForm(Form):
    """A weighted sum of Gaussian bumps, with length scales of its own for each output.

    y[k] = bias[k] + sum_n weights[k, n] * exp(-0.5 * sum_d ((x[d] - centres[n, d]) / length_scale[k, d])^2)
    """

    kind: ClassVar[str] = "gaussian-kernel"
    shapes: ClassVar[dict[str, str]] = {"centres": "nd", "length_scale": "kd", "weights": "kn", "bias": "k"}

    centres: np.ndarray
    length_scale: np.ndarray
    weights: np.ndarray
    bias: np.ndarray

    @property
    def chunk_rows(self) -> int:
        return max(2**17 // len(self.centres), 1)

    def _evaluate_chunk(self, features: np.ndarray, outputs: np.ndarray) -> None:
        middle = self.centres.mean(axis=0)
        for k, lengths in enumerate(self.length_scale):
            points, centres = (features - middle) / lengths, (self.centres - middle) / lengths
            exponent = points @ centres.T
            exponent -= 0.5 * np.square(points).sum(axis=1, keepdims=True)
            exponent -= 0.5 * np.square(centres).sum(axis=1)
            outputs[:, k] = np.exp(exponent, out=exponent) @ self.weights[k] + self.bias[k]
