"""The closed form of a linear model."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from earthpress.models.forms.base import Form


@dataclass(frozen=True, eq=False)
class LinearForm(Form):
    """y = weights @ x + bias, in raw units."""

    kind: ClassVar[str] = "linear"
    shapes: ClassVar[dict[str, str]] = {"weights": "kd", "bias": "k"}

    weights: np.ndarray
    bias: np.ndarray

    def _evaluate_chunk(self, features: np.ndarray, outputs: np.ndarray) -> None:
        outputs[:] = features @ self.weights.T + self.bias
