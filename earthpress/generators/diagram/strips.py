"""A strip load on an elastic half-space behind a rigid wall: twice Boussinesq's horizontal stress.

With θ the angle from the wall, at depth z, to an edge of the strip, the pressure is the difference between
its two edges of (2q/π)(θ - sin θ cos θ). Its integral down to z is that of (2q/π) z θ (Jarquio, 1981).
"""

import numpy as np

from earthpress.generators.diagram.back import Back
from earthpress.generators.stability import Force, total_force
from earthpress.generators.wall_description import Number, StripLoad


def edge_distances(load: StripLoad, back: Back) -> np.ndarray:
    """Return how far each edge lies behind the top of the back. What lies on a heel is a weight instead."""
    return np.maximum(np.array([load.start, load.end]) - back.corners[0][0], 0)


def strip_pressure(load: StripLoad, back: Back, depth: Number) -> np.ndarray:
    """Return the horizontal pressure at depths below the top of the wall."""
    near, far = (np.arctan2(x, np.maximum(depth - back.top, 0)) for x in edge_distances(load, back))
    return 2 * load.pressure / np.pi * (far - near - (np.sin(2 * far) - np.sin(2 * near)) / 2)


def strip_force(name: str, load: StripLoad, back: Back, height: Number) -> Force:
    """Return the whole force on the back. It acts normal to each piece."""
    x = edge_distances(load, back)

    def down_to(depth: Number) -> np.ndarray:
        z = depth - back.top
        force = z * np.arctan2(x, z)
        moment_about_end = (z * force + x * z - x**2 * np.arctan2(z, x)) / 2
        return 2 * load.pressure / np.pi * np.diff([force, depth * force - moment_about_end], axis=1)[:, 0]

    parts = [(piece, down_to(piece.bottom) - down_to(piece.top)) for piece in back.pieces]
    return total_force(name, [piece.force(name, sums, sums * piece.slope, height) for piece, sums in parts])
