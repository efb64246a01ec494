"""The part of the unit box in which points are drawn and errors are sought."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

#: Halvings that bring a point onto a limit, to within 1/4096 of the way that it was pulled.
_BISECTIONS = 12


def box_points(count: int, dimensions: int, edge_share: float, generator: np.random.Generator) -> np.ndarray:
    """Return uniform points of the unit box, with a share moved onto its faces, edges and corners."""
    points = generator.random((count, dimensions))
    pins = np.where(generator.random(count) < edge_share, generator.integers(1, dimensions + 1, count), 0)
    pinned = generator.random((count, dimensions)).argsort(axis=1) < pins[:, None]
    return np.where(pinned, np.round(points), points)


@dataclass(frozen=True)
class Region:
    """The unit box, less what ``allowed`` refuses.

    Parameters
    ----------
    dimensions : int
        How many axes the box has.
    allowed : callable, optional
        Returns a mask of the (n, dimensions) points that lie within further limits. It must be cheap.
    counts : tuple of int, optional
        For each axis, how many values it takes, each with an equal share of it; 0 if it is continuous.
    stretches : int, default 1
        How often ``stretched`` magnifies the ends of each axis. Twice resolves a thin boundary layer.
    """

    dimensions: int
    allowed: Callable[[np.ndarray], np.ndarray] | None = None
    counts: tuple[int, ...] = ()
    stretches: int = 1

    def contains(self, points: np.ndarray) -> np.ndarray:
        return self.allowed(points) if self.allowed and len(points) else np.ones(len(points), dtype=bool)

    def snapped(self, points: np.ndarray) -> np.ndarray:
        """Move points along each axis of few values to the middle of the nearest value's share."""
        counts = np.array(self.counts or 0)
        shares = np.maximum(counts, 1)
        return np.where(
            counts > 0, (np.clip(np.floor(points * shares), 0, shares - 1) + 0.5) / shares, points
        )

    def stretched(self, points: np.ndarray) -> np.ndarray:
        """Return Chebyshev coordinates, which magnify the ends of each axis, where errors vary fastest."""
        for _ in range(self.stretches):
            points = np.where(self._is_continuous, np.arccos(1 - 2 * np.clip(points, 0, 1)) / np.pi, points)
        return points

    def unstretched(self, placed: np.ndarray) -> np.ndarray:
        """Undo ``stretched``, and clip to the box."""
        placed = np.clip(placed, 0, 1)
        for _ in range(self.stretches):
            placed = np.where(self._is_continuous, (1 - np.cos(np.pi * placed)) / 2, placed)
        return placed

    def pulled_inside(self, points: np.ndarray, inner: np.ndarray) -> np.ndarray:
        """Move each point outside the region towards its row of ``inner``, until it is on the limit."""
        outside = ~self.contains(points)
        if not outside.any():
            return points
        good, bad = inner[outside], points[outside]
        for _ in range(_BISECTIONS):
            middle = (good + bad) / 2
            inside = self.contains(middle)[:, None]
            good, bad = np.where(inside, middle, good), np.where(inside, bad, middle)
        pulled = points.copy()
        pulled[outside] = self.snapped(good)
        return pulled

    @property
    def _is_continuous(self) -> np.ndarray:
        return np.array(self.counts or 0) == 0
