"""The numerical slice method: one free slip angle a slice, chosen to make the summed thrust largest."""

from dataclasses import dataclass

import numpy as np

from earthpress.errors import SolverError
from earthpress.generators.hunchback.strips import Profile, Strips, slip_surface
from earthpress.generators.hunchback.walls import Walls

_COMPLEX_STEP = 1e-30
#: The optimiser has converged if no entry of its projected gradient exceeds this. The thrust is stationary
#: there, so its own error is of the order of the square.
_CONVERGED = 1e-4
#: A slip angle this near its limit [rad] is held by it.
_ON_BOUND = 1e-9


@dataclass(frozen=True)
class SlicedWall:
    """A single wall cut into slices, counted from the base up, at its critical slip angles."""

    wall: Walls
    levels: np.ndarray
    k: float
    angles: np.ndarray
    thrusts: np.ndarray
    angles_on_bound: int

    @property
    def middle(self) -> np.ndarray:
        return (self.levels[1:] + self.levels[:-1]) / 2

    def strips(self) -> Strips:
        y = self.middle
        in_contact = ~self.wall.tension_cutoff | (self.thrusts >= 0)
        thrust, suction = self.thrusts * in_contact, self.wall.suction(y) * np.diff(self.levels) * in_contact
        thrust, suction, tension = np.array([thrust, thrust * y]), np.array([suction, suction * y]), -thrust
        return Strips.of(self.wall, np.zeros(len(y), dtype=int), y, thrust, suction, np.maximum(tension, 0))

    def slip_angles(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean angle above and below hunch level."""
        above = self.middle > self.wall.hunch_level
        upper, lower = (
            self.angles[face if face.any() else ~face].mean(keepdims=True) for face in (above, ~above)
        )
        return upper, lower

    def profile(self) -> Profile:
        strips, thickness, height = self.strips(), np.diff(self.levels), self.wall.height[0]
        upwards = (
            height - self.middle,
            strips.thrust[0] / thickness,
            strips.load_horizontal[0] / thickness,
            self.wall.suction(self.middle),
        )
        depth, pressure, horizontal, suction = (values[::-1] for values in upwards)
        return Profile(depth, pressure, horizontal, suction, slip_surface(height, self.levels, self.angles))


def slice_thrusts(wall: Walls, levels: np.ndarray, angles: np.ndarray, k: float) -> np.ndarray:
    """Return each slice's thrust from its force balance. ``angles`` may hold several trials, one a row."""
    thickness, middle = np.diff(levels), (levels[1:] + levels[:-1]) / 2
    theta, phi, delta = wall.face_angle(middle), wall.phi, wall.delta
    widening = thickness * (np.tan(angles) + np.tan(theta))
    top = np.cumsum(widening, axis=-1)
    bottom = top - widening
    weight = wall.unit_weight * thickness * (top + bottom) / 2
    overburden = wall.unit_weight * (wall.height - levels)
    net_vertical = overburden[1:] * top - overburden[:-1] * bottom
    driving = (weight + net_vertical) * np.cos(angles + phi) + net_vertical * np.tan(k * phi) * np.sin(
        angles + phi
    )
    holding = np.sin(phi) / np.cos(angles) + np.tan(delta) * np.cos(theta + angles + phi) / np.cos(theta)
    return (driving - wall.suction(middle) * thickness * holding) / np.sin(theta + delta + phi + angles)


def solve_slices(wall: Walls, count: int, k: float, optimise_k: bool) -> SlicedWall:
    """Find the critical surface. The thrust is linear in tan(kφ), so the best k is 0 or 1."""
    height, hunch = wall.height[0], wall.hunch_level[0]
    below = int(np.clip(round(count * hunch / height), hunch > 0, count - (hunch < height)))
    levels = np.concatenate(
        [np.linspace(0, hunch, below + 1), np.linspace(hunch, height, count - below + 1)[1:]]
    )
    trials = [_critical(wall, levels, value) for value in ((0.0, 1.0) if optimise_k else (k,))]
    return max(trials, key=lambda trial: trial.thrusts.sum())


def _critical(wall: Walls, levels: np.ndarray, k: float) -> SlicedWall:
    from scipy.optimize import Bounds, minimize

    theta = wall.face_angle((levels[1:] + levels[:-1]) / 2)
    # The wedge may not narrow upwards, and past 90° - φ lies a pole. Interslice shear would fold the
    # surface back over the wall, so there it may at most stand vertical.
    lowest = -theta if k == 0 else np.maximum(-theta, 0)
    highest = np.full(len(theta), np.pi / 2 - wall.phi[0])
    scale = wall.unit_weight[0] * wall.height[0] ** 2 / len(theta)

    def objective(angles: np.ndarray) -> tuple[float, np.ndarray]:
        nudged = angles + 1j * _COMPLEX_STEP * np.eye(len(angles))
        totals = -slice_thrusts(wall, levels, nudged, k).sum(axis=1) / scale
        return totals[0].real, totals.imag / _COMPLEX_STEP

    options = {"ftol": 1e-15, "gtol": 1e-9, "maxiter": 2000}
    bounds = Bounds(lowest, highest)
    result = minimize(
        objective, (lowest + highest) / 2, jac=True, method="L-BFGS-B", bounds=bounds, options=options
    )
    angles = result.x
    if not np.abs(np.clip(angles - result.jac, lowest, highest) - angles).max() < _CONVERGED:
        raise SolverError("The slice optimiser did not converge for this wall; use method=closed-form.")
    on_bound = int(((angles < lowest + _ON_BOUND) | (angles > highest - _ON_BOUND)).sum())
    return SlicedWall(wall, levels, k, angles, slice_thrusts(wall, levels, angles, k), on_bound)
