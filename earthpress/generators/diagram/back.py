"""The line on which the pressure acts, and the soil that the wall carries in front of that line."""

from dataclasses import dataclass

import numpy as np

from earthpress.generators.outlines import area_moments, back_outline, edges
from earthpress.generators.stability import Force, weight_force
from earthpress.generators.wall_description import Body, Corners, Number, Wall

#: Soil rides on a piece of a kinked face that is more than this far from the vertical [deg], and does not
#: slide along it. The second slip plane of a Rankine zone lies at 45° - φ/2, so it is always steeper.
HEEL_ANGLE = 45.0
#: A piece of face shorter than this share of the wall's height is a repeated corner.
_NO_LENGTH = 1e-9


@dataclass(frozen=True)
class Piece:
    """A straight piece of the back, between two depths."""

    x: Number  #: at its top
    top: Number
    bottom: Number
    slope: Number  #: dx/d(depth), the tangent of its wall angle

    def force(self, name: str, horizontal: Number, vertical: Number, height: Number) -> Force:
        """Return the force of two pressures, each given as its integrals times 1 and times the depth."""
        arm_at_top = self.x - self.slope * self.top
        moment = arm_at_top * vertical[0] + self.slope * vertical[1]
        return Force(name, horizontal[0], height * horizontal[0] - horizontal[1], vertical[0], moment)


@dataclass(frozen=True)
class Back:
    """The wall's face or, where it has a heel, the vertical plane through the heel's end (a virtual back)."""

    corners: Corners
    is_virtual: np.ndarray

    @classmethod
    def of(cls, wall: Wall) -> "Back":
        angles = face_angles(wall)
        is_kinked = np.nanmax(angles, axis=0) > np.nanmin(angles, axis=0) + HEEL_ANGLE * _NO_LENGTH
        is_virtual = is_kinked & (np.nanmax(angles, axis=0) > HEEL_ANGLE)
        end, foot = wall.face[-1]
        plane = [(end, wall.ground_level(end)), *[(end, foot)] * (len(wall.face) - 1)]
        corners = tuple(
            (np.where(is_virtual, virtual[0], real[0]), np.where(is_virtual, virtual[1], real[1]))
            for virtual, real in zip(plane, wall.face, strict=True)
        )
        return cls(corners, is_virtual)

    @property
    def top(self) -> Number:
        """The depth of its top, which is negative behind a heel under rising ground."""
        return -self.corners[0][1]

    @property
    def pieces(self) -> list[Piece]:
        least = _NO_LENGTH * -self.corners[-1][1]
        return [
            Piece(
                x0,
                -y0,
                np.where(y0 - y1 > least, -y1, -y0),
                (x1 - x0) / np.where(y0 - y1 > least, y0 - y1, np.inf),
            )
            for (x0, y0), (x1, y1) in edges(self.corners)
        ]


def face_angles(wall: Wall) -> np.ndarray:
    """Return each piece's wall angle in degrees, a row for each piece, with NaN for those of no length."""
    steps: np.ndarray = np.diff(np.array(wall.face), axis=0)
    has_length = np.hypot(steps[:, 0], steps[:, 1]) > _NO_LENGTH * wall.height
    return np.where(has_length, np.degrees(np.arctan2(steps[:, 0], -steps[:, 1])), np.nan)


def on_heel(wall: Wall, back: Back) -> list[Force]:
    """Return the soil and the loads between the face and a virtual back, with their inertia."""
    end, level = back.corners[0]
    soil = _soil_moments(wall, (*wall.face, *back.corners[::-1])) * back.is_virtual
    loads = np.zeros_like(soil)
    for start, stop, pressure in [
        (0, end, wall.surcharge),
        *((s.start, s.end, s.pressure) for s in wall.loads),
    ]:
        start, stop = np.minimum(start, end), np.minimum(stop, end)
        middle = (start + stop) / 2
        loads += (
            pressure * (stop - start) * np.array([np.ones_like(level), middle, wall.ground_level(middle)])
        )
    return [
        weight_force(name, moments, -wall.height, *inertia(wall))
        for name, moments in (("Soil on the heel", soil), ("Loads on the heel", loads * back.is_virtual))
    ]


def behind_body(wall: Wall, body: Body) -> list[Force]:
    """Return the soil between the body and a face that was given farther back, and the surcharge on it."""
    outline = back_outline(body.corners)
    soil = _soil_moments(wall, (*outline, *wall.face[::-1]))
    x, y = outline[0]
    surcharge = wall.surcharge * np.maximum(-x, 0) * np.array([np.ones_like(x), x / 2, y / 2])
    return [
        weight_force(name, moments, -wall.height, *inertia(wall))
        for name, moments in (
            ("Soil between the body and the face", soil),
            ("Surcharge on that soil", surcharge),
        )
    ]


def inertia(wall: Wall) -> tuple[Number, Number]:
    """Return kh, positive away from the soil, and kv. The passive kh acts into the soil."""
    return -wall.kh if wall.state == "passive" else wall.kh, wall.kv


def weight_bands(wall: Wall) -> list[tuple[Number, Number, Number]]:
    """Return the top depth, the bottom depth and the total unit weight of each horizontal band of soil."""
    water = np.inf if wall.water_depth is None else wall.water_depth
    bands, top = [], -np.inf
    for layer in wall.layers:
        table = np.minimum(np.maximum(water, top), layer.bottom)
        bands += [(top, table, layer.unit_weight), (table, layer.bottom, layer.saturated_weight)]
        top = layer.bottom
    return bands


def _soil_moments(wall: Wall, corners: Corners) -> Number:
    deepest = wall.height  # keeps the bands that reach to infinity finite
    return sum(
        weight * area_moments(corners, -np.minimum(bottom, deepest), -np.minimum(top, deepest))
        for top, bottom, weight in weight_bands(wall)
    )
