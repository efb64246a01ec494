"""Meshes whose edges follow the slip lines of a stress field.

A mechanism's velocity may jump only across edges. When these lie on both families of slip lines its error
falls with the square of the element size; on straight rays it falls in proportion. The lines are traced
as if the stress directions depended on the polar angle alone. That is exact under self-weight or
surcharge alone, and otherwise costs only tightness.
"""

import math
from dataclasses import dataclass

import numpy as np

from earthpress.generators.fela.layouts import polar, ring_mesh
from earthpress.generators.fela.mesh import Mesh
from earthpress.generators.fela.stresses import StressField
from earthpress.generators.fela.uniform import UniformWall

_LEAST_SECTOR = math.radians(1.0)
#: Slip lines that leave the wall nearer its top than this are drawn from the top itself.
_LEAST_DEPTH = 0.01


def ray_angles(plane: UniformWall, sectors: int) -> np.ndarray:
    """Return rays that crowd towards the wall, with one sector for the Rankine zone if there is one."""
    wall, edge = plane.wall_angle - math.pi / 2, rankine_ray(plane)
    steps = np.linspace(0, 1, sectors + 1) ** 1.5
    if wall + 3 * _LEAST_SECTOR < edge < plane.beta - _LEAST_SECTOR:
        return np.append(wall + (edge - wall) * steps, plane.beta)
    return wall + (plane.beta - wall) * np.linspace(0, 1, sectors + 2)


def rankine_ray(plane: UniformWall) -> float:
    """Return the polar angle of the slip line that bounds the Rankine zone under the ground surface."""
    sense, phi = plane.sense, plane.phi
    slope = plane.beta - plane.tilt
    # Mohr's circle at about half the wall's depth, where cohesion makes the ground's traction less oblique.
    load = plane.problem.load * math.cos(plane.beta) * math.hypot(*plane.problem.gravity)
    pressure = load * math.cos(slope) * math.sin(phi) + plane.cohesion * math.cos(phi)
    shear = load * math.sin(slope)
    obliquity = math.atan2(shear * math.sin(phi), pressure)
    turn = math.asin(np.clip(shear / (math.hypot(pressure, shear * math.sin(phi)) or 1.0), -1, 1))
    return plane.beta - math.pi / 4 + (sense * phi + sense * turn - obliquity) / 2


@dataclass(frozen=True)
class SlipLines:
    """Both families of slip lines, tabulated on rays from the top of the wall.

    The first family are scaled copies of the toe line. The second leave the wall and bend towards the last
    ray but one: that which starts at depth exp(-``lag``) meets the toe line on the same ray as ``lag``.
    """

    angles: np.ndarray
    log_radii: np.ndarray  #: of the toe line
    slopes: np.ndarray  #: of the toe line
    lag: np.ndarray

    @property
    def turn(self) -> float:
        """The angle through which the toe line curves upwards; negative at a stress discontinuity."""
        return float(self.slopes[-1] - self.slopes[0])

    def toe_line(self, sectors: int) -> np.ndarray:
        """Return points on the slip line from the toe to the ground."""
        return self._points(np.append(self._spaced(sectors), self.angles[-1]))

    def net(self, lines: int) -> Mesh:
        """Return the mesh with this many lines of each family."""
        lags = np.interp(self._spaced(lines)[:-1], self.angles, self.lag)
        rings = []
        for first in np.flatnonzero(lags < -math.log(_LEAST_DEPTH))[::-1]:
            crossings = np.interp(lags[first:] - lags[first], self.lag, self.angles)
            rings.append(math.exp(-lags[first]) * self._points(np.append(crossings, self.angles[-2:])))
        return ring_mesh(rings)

    def _points(self, angles: np.ndarray) -> np.ndarray:
        return polar(angles, np.exp(np.interp(angles, self.angles, self.log_radii)))

    def _spaced(self, sectors: int) -> np.ndarray:
        """Return rays up to the Rankine zone, closer together where the toe line curves most."""
        steps = np.hypot(np.diff(self.angles) / 2, np.diff(self.slopes))[:-1]
        distance = np.append(0.0, np.cumsum(steps))
        return np.interp(np.linspace(0, distance[-1], sectors + 1), distance, self.angles[:-1])


def trace_slip_lines(plane: UniformWall, field: StressField, angles: np.ndarray) -> SlipLines:
    """Return the slip lines of a field, read on the bisector of each sector between ``angles``."""
    sense, phi = plane.sense, plane.phi
    widths, middles = np.diff(angles), (angles[1:] + angles[:-1]) / 2
    _, d, t = field.at(polar(middles, 0.7 / math.cos(plane.wall_angle))).T
    slopes = middles + (np.arctan2(t, d) / 2 + sense * (math.pi / 4 - phi / 2) - middles) % math.pi
    if plane.delta >= 0:
        # Soil that slips on a flatter line would slide the wrong way along the wall: it sticks instead.
        slopes = np.maximum(slopes, -sense * phi)
    to_first = np.clip(slopes - middles, widths / 2 + 0.02, math.pi - widths / 2 - 0.02)
    to_second = np.clip(to_first - (math.pi / 2 - sense * phi), widths / 4, None)
    growth = np.log(np.sin(to_first + widths / 2) / np.sin(to_first - widths / 2))
    lag = widths * np.maximum(1 / np.tan(to_second) - 1 / np.tan(to_first), 0.1)
    return SlipLines(
        angles,
        np.append(0.0, np.cumsum(growth)) - math.log(math.cos(plane.wall_angle)),
        np.interp(angles, middles, slopes),
        np.append(0.0, np.cumsum(lag)),
    )
