"""A rigid wall on a level base: sliding, overturning and the pressure under it.

The front of the wall is dry and unsupported, so uplift falls linearly from the heel to nothing at the toe.
Every number is an array with one entry for each wall.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from earthpress.generators.wall_description import Number


@dataclass(frozen=True)
class Force:
    """A load on the wall. It pushes away from the soil and presses down, where positive."""

    name: str
    horizontal: Number = 0.0
    tipping: Number = 0.0  #: the horizontal part times its height above the base
    vertical: Number = 0.0
    vertical_moment: Number = 0.0  #: the vertical part times its x, which is 0 at the top of the back face


def total_force(name: str, forces: Sequence[Force]) -> Force:
    """Return the sum of some forces."""
    parts = ("horizontal", "tipping", "vertical", "vertical_moment")
    return Force(name, *(sum(getattr(force, part) for force in forces) for part in parts))


def weight_force(name: str, moments: np.ndarray, base_level: Number, kh: Number = 0, kv: Number = 0) -> Force:
    """Return a weight with its inertia, from the integrals of the unit weight times 1, x and y."""
    weight, times_x, times_y = moments
    return Force(
        name, kh * weight, kh * (times_y - base_level * weight), (1 - kv) * weight, (1 - kv) * times_x
    )


@dataclass(frozen=True)
class Stability:
    """The forces on a wall and what follows from them. Moments are about the toe; NaN means undefined."""

    forces: Sequence[Force]
    toe: Number  #: the x of the base's front end
    width: Number
    heel_water_pressure: Number
    base_friction: Number  #: in degrees
    base_adhesion: Number = 0.0

    @property
    def uplift(self) -> Number:
        return self.heel_water_pressure * self.width / 2

    @property
    def horizontal(self) -> Number:
        return sum(force.horizontal for force in self.forces)

    @property
    def normal(self) -> Number:
        """The effective force across the base."""
        return sum(force.vertical for force in self.forces) - self.uplift

    @property
    def resistance(self) -> Number:
        """The force at which the base slides. Adhesion acts only where the base presses on the ground."""
        return self.normal * np.tan(np.radians(self.base_friction)) + self.base_adhesion * self.contact

    @property
    def steadying(self) -> Number:
        return sum(force.vertical_moment - self.toe * force.vertical for force in self.forces)

    @property
    def tipping(self) -> Number:
        return sum(force.tipping for force in self.forces) + self.uplift * self.width * 2 / 3

    @property
    def fos_sliding(self) -> np.ndarray:
        return ratio(self.resistance, self.horizontal)

    @property
    def fos_overturning(self) -> np.ndarray:
        return ratio(self.steadying, self.tipping)

    @property
    def eccentricity(self) -> np.ndarray:
        """How far the resultant lies from the middle of the base, towards the toe."""
        return self.width / 2 - ratio(self.steadying - self.tipping, self.normal)

    @property
    def contact(self) -> np.ndarray:
        """The width of base that presses on the ground, which takes no tension."""
        return np.fmin(np.fmax(3 * (self.width / 2 - np.abs(self.eccentricity)), 0), self.width)

    @property
    def base_pressures(self) -> tuple[np.ndarray, np.ndarray]:
        """The effective pressure under the toe and under the heel: a trapezium, or else a triangle."""
        eccentricity, mean = self.eccentricity, ratio(self.normal, self.contact)
        spread = np.clip(6 * ratio(eccentricity, self.width), -1, 1)
        return mean * (1 + spread), mean * (1 - spread)


def ratio(numerator: Number, denominator: Number) -> np.ndarray:
    """Divide, giving NaN where the denominator is not positive."""
    return numerator / np.where(denominator > 0, denominator, np.nan)
