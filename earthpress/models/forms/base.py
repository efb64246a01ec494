"""What every form shares: named arrays with declared shapes, checked once."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np


@dataclass(frozen=True, eq=False)
class Form(ABC):
    """A function from d features to k outputs.

    ``shapes`` gives each array's axes as letters; a letter has one size throughout. Arrays named in
    ``integers`` hold int32, the rest finite float64. Construction raises ``ValueError`` otherwise, which
    is how a damaged file is caught before it can predict.
    """

    kind: ClassVar[str]
    shapes: ClassVar[dict[str, str]]
    integers: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        for name, axes in self.shapes.items():
            array = np.array(
                getattr(self, name), dtype=np.int32 if name in self.integers else float, order="C"
            )
            if array.ndim != len(axes) or array.size == 0 or not np.isfinite(array).all():
                raise ValueError(f"{name} must be a finite array with {len(axes)} axes")
            if name.endswith("_scale") and not array.all():
                raise ValueError(f"{name} must not hold zeros")
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        for name, axes in self.shapes.items():
            if getattr(self, name).shape != tuple(self.size(axis) for axis in axes):
                raise ValueError(f"the shape of {name} does not fit the other arrays")

    def size(self, axis: str) -> int:
        """Return the size of the axis with this letter: "d" counts features and "k" outputs."""
        name, axes = next((name, axes) for name, axes in self.shapes.items() if axis in axes)
        return getattr(self, name).shape[axes.index(axis)]

    @property
    def chunk_rows(self) -> int:
        """How many rows are evaluated at once: few enough for the temporaries to stay in cache."""
        return 4096

    def arrays(self) -> dict[str, np.ndarray]:
        return {name: getattr(self, name) for name in self.shapes}

    def evaluate(self, features: np.ndarray) -> np.ndarray:
        """Map an (n, d) array to (n, k)."""
        outputs, step = np.empty((self.size("k"), len(features))).T, self.chunk_rows
        for start in range(0, len(features), step):
            self._evaluate_chunk(features[start : start + step], outputs[start : start + step])
        return outputs

    @abstractmethod
    def _evaluate_chunk(self, features: np.ndarray, outputs: np.ndarray) -> None:
        """Write the result for ``features`` into ``outputs``."""
