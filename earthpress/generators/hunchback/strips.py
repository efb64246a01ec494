"""Forces on horizontal strips of the back face, and what they add up to for each wall."""

from dataclasses import dataclass

import numpy as np

from earthpress.generators.hunchback.walls import Walls
from earthpress.generators.pore_water import WATER_UNIT_WEIGHT


@dataclass(frozen=True)
class Strips:
    """Each strip lies on one face of the wall ``row``.

    The forces are (2, strips) arrays: the integral of a pressure over the strip, and of that pressure times
    the height y. Vertical forces are positive downwards on the wall.
    """

    row: np.ndarray
    middle: np.ndarray  #: y of each strip's middle
    thrust: np.ndarray  #: p, inclined at δ to the face normal
    thrust_horizontal: np.ndarray
    thrust_vertical: np.ndarray
    load_horizontal: np.ndarray  #: everything the soil and water put on the wall, adhesion included
    load_vertical: np.ndarray
    tension: np.ndarray  #: (strips,) the part of the thrust that pulls, as a positive number

    @classmethod
    def of(
        cls,
        walls: Walls,
        row: np.ndarray,
        middle: np.ndarray,
        thrust: np.ndarray,
        suction: np.ndarray,
        tension: np.ndarray,
    ) -> "Strips":
        """Resolve the thrust, and add the adhesion s·tan δ that suction gives along the face."""
        own = walls.take(row)
        theta = own.face_angle(middle)
        horizontal, vertical = thrust * np.cos(theta + own.delta), thrust * np.sin(theta + own.delta)
        adhesion = suction * np.tan(own.delta)
        loads = (horizontal - adhesion * np.tan(theta), vertical + adhesion)
        return cls(row, middle, thrust, horizontal, vertical, *loads, tension)

    def total(self, walls: Walls, per_strip: np.ndarray) -> np.ndarray:
        return np.bincount(self.row, per_strip, len(walls))


@dataclass(frozen=True)
class Profile:
    """The pressure down one wall, in kPa per unit of height, and its failure surface."""

    depth: np.ndarray
    pressure: np.ndarray  #: thrust, inclined at δ to the face normal
    horizontal_load: np.ndarray  #: total horizontal stress on the wall, water and adhesion included
    suction: np.ndarray
    failure_surface: np.ndarray  #: (x, y) from the heel to the ground; the origin is the top of the back face


def slip_surface(height: float, levels: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """Return the line from the heel that rises through ``levels`` at ``angles`` from the vertical."""
    return np.column_stack([np.r_[0, np.cumsum(np.diff(levels) * np.tan(angles))], levels - height])


def resultants(walls: Walls, strips: Strips) -> dict[str, np.ndarray]:
    """Return the thrust outputs. ``zbar`` is NaN where the soil does not push on the wall."""
    names = ("thrust_horizontal", "thrust_vertical", "load_horizontal", "load_vertical")
    forces = {name: strips.total(walls, getattr(strips, name)[0]) for name in names}
    horizontal = forces["thrust_horizontal"]
    scalar, moment = (strips.total(walls, part) for part in strips.thrust)
    fluid = walls.unit_weight * walls.height**2 / 2
    return forces | {
        "Ka": np.copysign(np.hypot(horizontal, forces["thrust_vertical"]), horizontal) / fluid,
        "Ka_scalar": scalar / fluid,
        "zbar": _ratio(moment / walls.height, np.where(horizontal > 0, scalar, 0)),
    }


def safety_factors(
    walls: Walls,
    strips: Strips,
    base_width: np.ndarray,
    wall_unit_weight: np.ndarray,
    base_friction: np.ndarray,
) -> dict[str, np.ndarray]:
    """Return the factors against sliding and overturning, NaN where nothing drives that failure.

    The front face is vertical and dry, and top and base are equally wide. Uplift falls linearly to the toe.
    """
    block, hunch = wall_unit_weight * walls.height * np.array([base_width, walls.protrusion / 2])
    uplift = WATER_UNIT_WEIGHT * np.maximum(walls.water_height, 0) * base_width / 2
    horizontal, tipping = (strips.total(walls, part) for part in strips.load_horizontal)
    vertical = strips.total(walls, strips.load_vertical[0])

    # On either face the lever arm about the toe is linear in y: x = x0 - y tan θ.
    own = walls.take(strips.row)
    slope = np.tan(own.face_angle(strips.middle))
    arm = base_width[strips.row] + own.height * np.maximum(slope, 0)
    steadying = strips.total(walls, arm * strips.load_vertical[0] - slope * strips.load_vertical[1])
    steadying += block * base_width / 2 + hunch * (base_width + walls.protrusion / 3)
    return {
        "fos_sliding": _ratio((block + hunch + vertical - uplift) * np.tan(base_friction), horizontal),
        "fos_overturning": _ratio(steadying, tipping + uplift * base_width * 2 / 3),
    }


def _ratio(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    return np.divide(numerator, denominator, out=np.full(len(numerator), np.nan), where=denominator > 0)
