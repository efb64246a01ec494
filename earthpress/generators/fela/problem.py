"""The wall problem in scaled form: geometry, strength, water, loads and the wall's movement.

The origin is the top of the wall, x points into the backfill and y up. Lengths are divided by the wall's
vertical height, and angles are in radians. Both bounds are on the power W that the wall supplies.

Stresses are total. A pressure that varies with level is held as the coefficients of (x, y, w), so that its
product with a node of the mesh is its value at a point, or its gradient along a direction.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

PASSIVE, ACTIVE = 1, -1
#: Points closer than this, in wall heights, differ by rounding.
COINCIDENT = 1e-9
#: A thrust below this share of the load is as good as none, so gaps are not measured against less.
_NEGLIGIBLE_THRUST = 0.01
#: The same for cracked soil, whose thrust falls to zero as the cracks reach the toe.
_NEGLIGIBLE_CRACKED_THRUST = 0.05
#: A closed crack has the soil's friction, and at least this. Undrained clay has none in total stress, and
#: frictionless cracks would pass any load on the ground to the wall, from however far away.
LEAST_CRACK_FRICTION = math.radians(20)

Point = tuple[float, float]
Linear = tuple[float, float, float]
NO_PRESSURE: Linear = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Stratum:
    """A horizontal band of uniform Mohr-Coulomb soil, in which the pore pressure is linear.

    With ``delta`` >= 0 the wall's shear may take any value up to its strength. A negative ``delta`` holds
    it at full strength in the reversed sense, which a horizontal movement alone would never bring about.
    """

    phi: float
    delta: float = 0.0
    weight: float = 0.0
    cohesion: float = 0.0
    adhesion: float = 0.0
    bottom: float = -math.inf  #: its y
    water: Linear = NO_PRESSURE  #: positive pore pressure; none in undrained soil
    suction: Linear = NO_PRESSURE
    flood: Linear = NO_PRESSURE  #: the pressure of free water, where the ground lies below the water table


@dataclass(frozen=True)
class Strip:
    """A load on the ground between two values of x, per plan area."""

    start: float
    end: float
    pressure: float


@dataclass(frozen=True)
class Footing:
    """A smooth rigid strip, free to settle and tilt. It presses along gravity, and never pulls."""

    start: float
    end: float
    force: float
    centre: float  #: the x at which the force acts


@dataclass(frozen=True)
class WallProblem:
    """A rigid wall that pushes into (``sense`` = 1) or yields to (``sense`` = -1) the soil."""

    sense: int
    strata: tuple[Stratum, ...]  #: from the top down
    corners: tuple[Point, ...] = ((0.0, 0.0), (0.0, -1.0))  #: of the back face, from top to toe
    surface: tuple[Point, ...] = ((0.0, 0.0),)  #: the ground's corners
    beta: float = 0.0  #: the ground's slope beyond its last corner
    surcharge: float = 0.0  #: per plan area; like every load it shakes with the soil
    strips: tuple[Strip, ...] = ()
    footings: tuple[Footing, ...] = ()
    kh: float = 0.0
    kv: float = 0.0
    pivot: Point | None = None  #: the centre of rotation; without one the wall slides horizontally
    width: float | None = None  #: the x of a second, fixed wall
    base: float | None = None  #: the y of rock
    crack_depth: float = 0.0  #: below the ground
    lets_go: bool = False  #: whether the soil parts from a wall that it would otherwise pull
    #: If set, extra pressure may prop up the ground at this cost in power. That only steers a mesh.
    prop_price: float | None = None

    @cached_property
    def gravity(self) -> np.ndarray:
        """The force on a unit weight, inertia included."""
        return np.array([self.sense * self.kh, self.kv - 1.0])

    @cached_property
    def crack_normal(self) -> np.ndarray:
        """Cracks run along gravity, so that the soil between them stands as columns."""
        return np.array([-self.gravity[1], self.gravity[0]]) / math.hypot(*self.gravity)

    @cached_property
    def face(self) -> np.ndarray:
        return np.array(self.corners)

    @property
    def support(self) -> np.ndarray:
        """The direction of the fixed boundary below the toe: on along a plane face, or else straight down."""
        if len(self.face) > 2 or self.width is not None:  # a leaning line could cross the second wall
            return np.array([0.0, -1.0])
        return self.face[-1] / math.hypot(*self.face[-1])

    @cached_property
    def levels(self) -> np.ndarray:
        """The y of each boundary between strata, from the top down."""
        return np.array([stratum.bottom for stratum in self.strata[:-1]])

    @cached_property
    def load_edges(self) -> np.ndarray:
        """The x of each edge of a load."""
        loads: tuple[Strip | Footing, ...] = (*self.strips, *self.footings)
        return np.array([edge for load in loads for edge in (load.start, load.end)])

    def ground(self, x: np.ndarray, w: np.ndarray | float = 1.0) -> np.ndarray:
        """Return the ground's y at points, or its rise along directions (w = 0). It runs on past x = 0."""
        corners, slopes = self._ground_pieces
        bends = np.maximum(x[..., None] - np.multiply.outer(w, corners), 0.0)
        return slopes[0] * x + bends @ np.diff(slopes)

    @cached_property
    def _ground_pieces(self) -> tuple[np.ndarray, np.ndarray]:
        x, y = np.array(self.surface).T
        return x[1:], np.append(np.diff(y) / np.diff(x), math.tan(self.beta))

    @cached_property
    def thicknesses(self) -> np.ndarray:
        """The share of the wall's height that each stratum covers."""
        return -np.diff(np.concatenate([[0.0], self.levels.clip(-1, 0), [-1.0]]))

    def mean(self, name: str) -> float:
        """Return the mean of a property of the strata over the wall's height."""
        return float(self.thicknesses @ [getattr(stratum, name) for stratum in self.strata])

    @cached_property
    def load(self) -> float:
        """About the thrust of a fluid of the same weight under the same surcharge."""
        return self.mean("weight") / 2 + self.surcharge

    @cached_property
    def stress(self) -> float:
        """The size of the stresses that act, which tolerances are measured against."""
        strips = sum(strip.pressure * min(strip.end - strip.start, 1.0) for strip in self.strips)
        footings = sum(one.force / max(one.end - one.start, 1.0) for one in self.footings)
        return self.load + self.mean("cohesion") + strips + footings

    def wall_velocity(self, points: np.ndarray) -> np.ndarray:
        """Return the wall's velocity at points whose last axis starts with (x, y)."""
        if self.pivot is None:
            return np.broadcast_to([float(self.sense), 0.0], (*points.shape[:-1], 2))
        turn = self.sense * (1.0 if self.pivot[1] == 0 else -1.0)
        return turn * (points[..., 1::-1] - self.pivot[::-1]) * (-1.0, 1.0)

    @cached_property
    def wetted_face(self) -> np.ndarray:
        """The corners of the back face, with the points at which it meets the boundaries between strata."""
        points = [self.face[0]]
        for start, end in zip(self.face[:-1], self.face[1:], strict=True):
            met = self.levels[(self.levels < start[1] - COINCIDENT) & (self.levels > end[1] + COINCIDENT)]
            points += [*(start + (end - start) * (y - start[1]) / (end[1] - start[1]) for y in met), end]
        return np.array(points)

    @cached_property
    def water_power(self) -> float:
        """The part of W that is positive pore pressure on the wall, by Simpson's rule."""
        power = 0.0
        for start, end in zip(self.wetted_face[:-1], self.wetted_face[1:], strict=True):
            points = np.column_stack([np.linspace(start, end, 3), np.ones(3)])
            inwards = np.array([start[1] - end[1], end[0] - start[0]])
            stratum = self.strata[np.count_nonzero(self.levels > points[1, 1] + COINCIDENT * inwards[1])]
            power += (points @ stratum.water * (self.wall_velocity(points) @ inwards)) @ [1, 4, 1] / 6
        return float(power)

    def gap_scale(self, power: float) -> float:
        """Return what differences in W are measured against: W without the water's part, which is exact.

        An active thrust can vanish, so this has a floor. Where soil may pull on the wall, the floor is the
        force of the cohesion over the wall's height.
        """
        cohesion = self.mean("cohesion")
        floor = (
            min(cohesion, _NEGLIGIBLE_CRACKED_THRUST * self.load) if self.lets_go and self.load else cohesion
        )
        return max(abs(power - self.water_power), floor, _NEGLIGIBLE_THRUST * (self.load or self.stress))

    def gap(self, lower: float, upper: float) -> float:
        """Return the width of a bracket on W, in % of its middle."""
        return 100 * abs(upper - lower) / self.gap_scale((upper + lower) / 2)
