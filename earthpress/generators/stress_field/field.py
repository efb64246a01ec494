"""The whole stress field of a solved case, worked out when it is first asked for."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from earthpress.errors import InputError
from earthpress.generators.stress_field.boundaries import Boundaries
from earthpress.generators.stress_field.wall_stress import path_from_wall
from earthpress.generators.wall_problem import WallProblem, ray

_RANKINE_POINTS = 400
#: A slip line parallel to the ground never reaches it; follow it for this many wall lengths.
_LONGEST_SLIP_LINE = 8.0


class _Rays(NamedTuple):
    theta: np.ndarray  # radians from the true vertical
    chi: np.ndarray
    psi: np.ndarray
    edge: float | None  # θ where the Rankine zone starts


class Field:
    """The stresses on each ray from the top of the wall; along a ray they grow with the distance r.

    Compression is positive. x points into the backfill and y up. Angles are degrees. At a discontinuity
    ``theta`` holds the same angle twice, once for each side.
    """

    def __init__(self, problem: WallProblem, boundaries: Boundaries) -> None:
        self._problem = problem
        self._boundaries = boundaries

    @property
    def theta(self) -> np.ndarray:
        """The angle of each ray from the downward vertical, from the wall to the ground."""
        return np.degrees(self._rays.theta)

    @property
    def chi(self) -> np.ndarray:
        """The mean stress over γr."""
        return self._rays.chi

    @property
    def psi(self) -> np.ndarray:
        """The angle from the ray to the major (passive) or minor (active) principal stress."""
        return np.degrees(self._rays.psi)

    @property
    def singular_line(self) -> float | None:
        """The angle of the slip line or discontinuity that ends the Rankine zone, if there is one."""
        return None if self._rays.edge is None else math.degrees(self._rays.edge)

    @property
    def sigma_x(self) -> np.ndarray:
        """The horizontal stress over γr."""
        return self._cartesian[0]

    @property
    def sigma_y(self) -> np.ndarray:
        """The vertical stress over γr."""
        return self._cartesian[1]

    @property
    def tau_xy(self) -> np.ndarray:
        """The shear stress over γr."""
        return self._cartesian[2]

    def stresses(self, x: Any, y: Any) -> tuple[np.ndarray, ...]:
        """Return σx, σy and τxy over γ at points in the soil, in the unit of ``x`` and ``y``."""
        rays = self._rays.theta
        radius, theta = np.hypot(x, y), np.arctan2(x, np.negative(y))
        if not np.all((radius == 0) | ((theta >= rays[0] - 1e-9) & (theta <= rays[-1] + 1e-9))):
            raise InputError(
                "A point lies outside the soil. The origin is the top of the wall, x points into the "
                "backfill and y up, so depths are negative."
            )
        return tuple(radius * np.interp(theta, rays, stress) for stress in self._cartesian)

    def slip_line(self) -> np.ndarray:
        """Return points (x, y) of the slip line from the foot of a wall of unit height."""
        theta, _, psi, _ = self._rays
        if self._boundaries.wall_psi + self._boundaries.mu > math.pi - 1e-9:  # delta = -phi: the wall itself
            return ray(theta[0], np.array([1 / math.cos(theta[0]), 0.0]))
        heading = (psi[1:] + psi[:-1]) / 2 + self._boundaries.mu
        growth = np.diff(theta) * np.cos(heading) / np.maximum(np.sin(heading), 1e-12)
        log_radius = np.concatenate([[0.0], np.cumsum(growth)])
        kept = np.maximum.accumulate(log_radius) <= math.log(_LONGEST_SLIP_LINE)
        return ray(theta[kept], np.exp(log_radius[kept]) / math.cos(theta[0]))

    @cached_property
    def _cartesian(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        theta, chi, psi, _ = self._rays
        radius, double = chi * math.sin(self._boundaries.friction), 2 * (psi + theta)
        return chi - radius * np.cos(double), chi + radius * np.cos(double), -radius * np.sin(double)

    @cached_property
    def _rays(self) -> _Rays:
        boundaries, turn = self._boundaries, float(self._problem.turn)
        path = np.empty((0, 3)) if boundaries.regime == "rankine" else path_from_wall(boundaries)
        start = path[-1, 0] if len(path) else boundaries.wall
        if boundaries.regime == "no_rankine":
            zone = np.array([boundaries.ground])
        else:
            zone = np.linspace(min(start, boundaries.ground), boundaries.ground, _RANKINE_POINTS)
        edge = {"characteristic": boundaries.characteristic + turn, "discontinuity": start + turn}
        return _Rays(
            theta=np.concatenate([np.minimum(path[:, 0], boundaries.ground), zone]) + turn,
            chi=self._problem.gravity * np.concatenate([np.exp(path[:, 1]), boundaries.rankine_chi(zone)]),
            psi=np.concatenate([path[:, 2], boundaries.rankine_direction - zone]),
            edge=edge.get(boundaries.regime),
        )
