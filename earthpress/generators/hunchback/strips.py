"""Forces on horizontal strips of the back face, and what they add up to for each wall."""

from dataclasses import dataclass

import numpy as np

from earthpress.generators.hunchback.walls import Walls
from earthpress.generators.stability import Force, ratio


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
        # With no strip in contact, bincount would give integers.
        return np.bincount(self.row, per_strip, len(walls)).astype(float, copy=False)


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
        "zbar": ratio(moment / walls.height, np.where(horizontal > 0, scalar, 0)),
    }


def load_on_wall(walls: Walls, strips: Strips) -> Force:
    """Return everything that the soil and the water put on the back face."""
    # On either face x is linear in the height y: x = x0 - y tan θ.
    own = walls.take(strips.row)
    slope = np.tan(own.face_angle(strips.middle))
    vertical, times_height = strips.load_vertical
    times_x = own.height * np.maximum(slope, 0) * vertical - slope * times_height
    parts = (*strips.load_horizontal, vertical, times_x)
    return Force("Soil and water", *(strips.total(walls, part) for part in parts))
