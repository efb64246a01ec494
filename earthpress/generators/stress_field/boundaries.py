"""What is known in closed form: the stress direction at the wall, the Rankine zone, and the regime."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from earthpress.generators.wall_problem import WallProblem

#: Radians within which two directions count as the same.
SAME_DIRECTION = 1e-11


@dataclass(frozen=True)
class Boundaries:
    """Both edges of one case, in radians, in axes where gravity points down.

    θ runs from the downward vertical into the soil. ψ is the angle from the radius to the major (passive) or
    minor (active) principal stress, and χ is the mean stress over (body force × radius).
    """

    friction: float  #: phi, negative in the active state
    wall: float  #: θ of the wall
    ground: float  #: θ of the ground
    wall_psi: float
    rankine_direction: float  #: ψ + θ, which is constant in the Rankine zone
    mismatch: float  #: ψ + θ at the wall, less that in the Rankine zone

    @classmethod
    def of(cls, problem: WallProblem) -> "Boundaries":
        return cls(
            friction=float(problem.friction),
            wall=float(problem.wall),
            ground=math.pi / 2 + float(problem.slope),
            wall_psi=float(problem.wall_psi),
            rankine_direction=float(problem.rankine_direction),
            mismatch=float(problem.mismatch),
        )

    @property
    def mu(self) -> float:
        """The angle between the slip lines and the principal stress that ψ follows."""
        return math.pi / 4 - self.friction / 2

    @property
    def characteristic(self) -> float:
        """θ of the Rankine zone's slip line through the top of the wall."""
        return self.rankine_direction - self.mu

    @property
    def regime(self) -> str:
        # A wall inside the Rankine zone has a second ψ with the same traction.
        inside = self.wall > self.characteristic + SAME_DIRECTION
        if abs(self.mismatch) < SAME_DIRECTION or (
            inside and abs(self.wall_psi - self.joining_psi(self.wall)) < SAME_DIRECTION
        ):
            return "rankine"
        if self.mismatch > 0:
            return "discontinuity"
        return "characteristic" if self.characteristic < self.ground - SAME_DIRECTION else "no_rankine"

    @property
    def soil(self) -> tuple[float, float, float, float, float, float]:
        """The constants that the compiled functions take."""
        f = self.friction
        return f, math.sin(f), math.cos(f), self.mu, self.rankine_direction, self.ground

    def joining_psi(self, theta: float) -> float:
        """Return the ψ whose traction on the ray ``theta`` can equal the Rankine zone's."""
        if theta <= self.characteristic:
            return self.mu
        rankine_psi = self.rankine_direction - theta
        return math.atan2(math.tan(self.mu) ** 2 * math.cos(rankine_psi), math.sin(rankine_psi))

    def rankine_chi(self, theta: Any) -> Any:
        f = self.friction
        return (np.cos(theta) - math.sin(f) * np.cos(2 * self.rankine_direction - theta)) / math.cos(f) ** 2

    def hoop_stress(self, chi: float, psi: float) -> float:
        """Return the stress normal to a ray, over (body force × radius)."""
        return chi * (1 - math.sin(self.friction) * math.cos(2 * psi))
