"""How the width of a target's interval varies from case to case.

With v the form's features followed by its output for this target:

    u = clip((v - centre) / radius, -1, 1)
    s = sum(a u + b u^2 + c u^8) + max(e u^64)
    factor = exp(clip(s, least, most))

The sum follows trends and the approach to a limit. The maximum is e for a case on any face of the range,
however many faces it lies on, and nearly zero inside.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

#: The power of u that each row of the weights multiplies.
POWERS = (1, 2, 8, 64)


@dataclass(frozen=True)
class WidthFunction:
    """The factor on a target's half-width. ``weights`` has the rows a, b, c and e; arrays become tuples."""

    centre: tuple[float, ...]
    radius: tuple[float, ...]
    weights: tuple[tuple[float, ...], ...]
    least: float
    most: float

    def __init__(self, centre: Any, radius: Any, weights: Any, least: float, most: float) -> None:
        table = np.vstack([centre, radius, weights]).astype(float)
        if len(table) != 2 + len(POWERS) or not np.isfinite([*table.ravel(), least, most]).all():
            raise ValueError(f"a width function needs finite numbers, with {len(POWERS)} rows of weights")
        if (table[1] <= 0).any() or least > most:
            raise ValueError("a width function needs radii above zero, and least <= most")
        centre, radius, *rows = map(tuple, table.tolist())
        vars(self).update(centre=centre, radius=radius, weights=tuple(rows))
        vars(self).update(least=float(least), most=float(most))

    @staticmethod
    def terms(values: np.ndarray, centre: Any, radius: Any) -> np.ndarray:
        """Return u to each of the ``POWERS``, as an (n, 4, columns) array."""
        return np.stack(_powers(np.clip((values - centre) / radius, -1, 1)), axis=1)

    def factor(self, features: np.ndarray, learnt: np.ndarray) -> np.ndarray:
        """Return the factor for (n, features) and the form's n outputs for this target."""
        total, on_face = np.zeros(len(learnt)), np.full(len(learnt), -np.inf)
        columns = zip([*features.T, learnt], self.centre, self.radius, *self.weights, strict=True)
        for values, centre, radius, a, b, c, e in columns:
            u, square, eighth, sixty_fourth = _powers(np.clip((values - centre) / radius, -1, 1))
            total += a * u + b * square + c * eighth
            np.maximum(on_face, e * sixty_fourth, out=on_face)
        return np.exp(np.clip(total + on_face, self.least, self.most))


def _powers(u: np.ndarray) -> list[np.ndarray]:
    """Square repeatedly, which is ten times quicker than ``np.power``."""
    square = u * u
    eighth = np.square(np.square(square))
    return [u, square, eighth, np.square(np.square(np.square(eighth)))]
