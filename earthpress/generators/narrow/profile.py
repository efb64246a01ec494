"""The pressure profile and slip surface of a solved case, worked out when first asked for."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from earthpress.generators.narrow.pressure import WallPressure
from earthpress.generators.narrow.zones import Zones

#: The share of the wall's height, at the toe, that the profile leaves out.
_TOE = 1e-3


class Profile:
    """The pressure on the rotating wall, and the slip surface, in units of H and γH.

    The profile stops just above the toe, where the method's pressure falls to -c cot(phi) over a vanishing
    height. ``depth`` holds the foot of the upper zone twice, because the pressure jumps there.
    """

    def __init__(self, case: Mapping[str, Any]) -> None:
        self._case = case

    @property
    def depth(self) -> np.ndarray:
        """Depths below the ground, ascending."""
        return self._points[0]

    @property
    def pressure(self) -> np.ndarray:
        """The horizontal pressure at each depth. Negative is tension."""
        return self._points[1]

    @property
    def slip_surface(self) -> np.ndarray:
        """Points (x, y) from the toe to the fixed wall; y is up from the ground."""
        points = self._zones.spiral(np.linspace(0, 1, 61))[0][0]
        return np.column_stack([points.real, -1 - points.imag])

    @cached_property
    def _zones(self) -> Zones:
        return Zones.of(self._case["aspect_ratio"], self._case["phi"], self._case["mu"])

    @cached_property
    def _points(self) -> np.ndarray:
        wall = WallPressure.of(self._zones, self._case["cohesion_ratio"])
        has_height = wall.depth[:, 0, -1] > wall.depth[:, 0, 0]
        depth, pressure = wall.depth[has_height].ravel(), wall.pressure[has_height].ravel()
        # Zones meet at one depth, which round-off must not put out of order.
        return np.array([np.maximum.accumulate(depth), pressure])[:, depth <= 1 - _TOE]
