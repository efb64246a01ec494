"""A plane wall in uniform dry soil. Its slip lines, which are easy to find, start the mesh of any wall."""

import math
from dataclasses import dataclass

import numpy as np

from earthpress.generators.fela.problem import Stratum, WallProblem

#: The most by which the ground may turn from the wall's normal.
_WIDEST = math.radians(80.001)


@dataclass(frozen=True)
class UniformWall:
    """The simplest ``WallProblem``, in the same scaled units."""

    sense: int
    phi: float
    delta: float = 0.0
    beta: float = 0.0
    wall_angle: float = 0.0
    weight: float = 0.0
    cohesion: float = 0.0
    adhesion: float = 0.0
    surcharge: float = 0.0
    kh: float = 0.0
    kv: float = 0.0

    @classmethod
    def like(cls, problem: WallProblem) -> "UniformWall":
        """Return the wall along a problem's chord, with its mean soil and the slope of its nearby ground."""
        phi, delta, weight, cohesion, adhesion = map(
            problem.mean, ("phi", "delta", "weight", "cohesion", "adhesion")
        )
        beta = problem.beta
        if len(problem.surface) > 1:
            x = np.linspace(0, 1.5 * math.tan(math.pi / 4 + problem.sense * phi / 2), 9)
            beta = math.atan(problem.ground(x).sum() / x.sum())
        lean = math.atan(problem.face[-1, 0])
        beta = min(max(beta, lean - _WIDEST), lean + _WIDEST)
        cracked = weight * problem.crack_depth  # cracked soil is only a surcharge on the rest
        loads = problem.surcharge + cracked, problem.kh, problem.kv
        return cls(problem.sense, phi, delta, beta, lean, weight, cohesion, adhesion, *loads)

    @property
    def problem(self) -> WallProblem:
        soil = Stratum(self.phi, self.delta, self.weight, self.cohesion, self.adhesion)
        corners = (0.0, 0.0), (math.tan(self.wall_angle), -1.0)
        return WallProblem(
            self.sense, (soil,), corners, beta=self.beta, surcharge=self.surcharge, kh=self.kh, kv=self.kv
        )

    @property
    def tilt(self) -> float:
        """The angle by which inertia turns gravity, anticlockwise."""
        return math.atan2(self.sense * self.kh, 1.0 - self.kv)
