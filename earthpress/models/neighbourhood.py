"""Where the training rows lie, for catching a point inside every range but far from all of them."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from earthpress.models.forms.base import Form


@dataclass(frozen=True, eq=False)
class Neighbourhood(Form):
    """The distance from raw inputs to the nearest of some anchor rows, in units of the allowed distance.

    A point x is placed at ``(x - offset) @ transform``, where the anchors are stored too.
    """

    kind: ClassVar[str] = "neighbourhood"
    shapes: ClassVar[dict[str, str]] = {"offset": "d", "transform": "dm", "anchors": "nm", "radius": "k"}

    offset: np.ndarray
    transform: np.ndarray
    anchors: np.ndarray
    radius: np.ndarray

    def contains(self, inputs: np.ndarray) -> np.ndarray:
        return self.evaluate(inputs)[:, 0] <= 1

    @property
    def chunk_rows(self) -> int:
        return max(2**17 // len(self.anchors), 1)

    def _evaluate_chunk(self, features: np.ndarray, outputs: np.ndarray) -> None:
        points = (features - self.offset) @ self.transform
        partial = points @ (-2 * self.anchors.T)
        partial += np.square(self.anchors).sum(axis=1)
        squared = partial.min(axis=1) + np.square(points).sum(axis=1)
        outputs[:, 0] = np.sqrt(np.maximum(squared, 0)) / self.radius[0]
