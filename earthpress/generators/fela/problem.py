"""The wall problem in scaled form: geometry, strength, loads and the wall's movement.

The origin is the top of the wall, x points into the backfill and y up. Lengths are divided by the wall's
vertical height, and angles are in radians. Both bounds are on the power W that the wall supplies.
"""

import math
from dataclasses import dataclass

import numpy as np

PASSIVE, ACTIVE = 1, -1
#: A thrust below this share of the load is as good as none, so gaps are not measured against less.
_NEGLIGIBLE_THRUST = 0.01


@dataclass(frozen=True)
class WallProblem:
    """A rigid wall that pushes into (``sense`` = 1) or yields to (``sense`` = -1) Mohr-Coulomb soil.

    With ``delta`` >= 0 the wall's shear may take any value up to its strength. A negative ``delta`` holds
    it at full strength in the reversed sense, which a horizontal movement alone would never bring about.
    """

    sense: int
    phi: float
    delta: float = 0.0
    beta: float = 0.0
    wall_angle: float = 0.0
    weight: float = 0.0
    cohesion: float = 0.0
    adhesion: float = 0.0
    surcharge: float = 0.0  #: per plan area; it shakes with the soil
    kh: float = 0.0
    kv: float = 0.0
    rotates: bool = False  #: about the top, instead of sliding horizontally
    width: float | None = None  #: distance to a second, fixed wall
    hunch: tuple[float, float] | None = None  #: (x, y) of the corner of a two-face wall

    @property
    def gravity(self) -> np.ndarray:
        """The force on a unit weight, inertia included."""
        return np.array([self.sense * self.kh, self.kv - 1.0])

    @property
    def tilt(self) -> float:
        """The angle by which inertia turns gravity, anticlockwise."""
        return math.atan2(self.sense * self.kh, 1.0 - self.kv)

    @property
    def face(self) -> np.ndarray:
        """The corners of the wall's back face, from top to toe."""
        hunch = [] if self.hunch is None else [self.hunch]
        return np.array([(0.0, 0.0), *hunch, (math.tan(self.wall_angle), -1.0)])

    @property
    def load(self) -> float:
        """The thrust of a fluid of the same weight under the same surcharge."""
        return self.weight / 2 + self.surcharge

    def wall_velocity(self, points: np.ndarray) -> np.ndarray:
        """Return the wall's velocity at points whose last axis starts with (x, y)."""
        x, y = points[..., 0], points[..., 1]
        components = (-y, x) if self.rotates else (np.ones_like(x), np.zeros_like(x))
        return self.sense * np.stack(components, axis=-1)

    def gap_scale(self, power: float) -> float:
        """Return what differences in W are measured against.

        An active thrust can vanish, so this is never less than the force of the cohesion over the wall's
        height, nor than a hundredth of the load.
        """
        return max(abs(power), self.cohesion, _NEGLIGIBLE_THRUST * self.load)

    def gap(self, lower: float, upper: float) -> float:
        """Return the width of a bracket on W, in % of its middle."""
        return 100 * abs(upper - lower) / self.gap_scale((upper + lower) / 2)
