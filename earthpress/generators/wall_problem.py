"""The problem that the classical and stress-field solvers share: a plane wall, plane ground and no cohesion.

One set of formulas serves both states: the active state is the passive one with the signs of phi and delta
reversed. An earthquake only turns and scales gravity, so it is the static problem seen in turned axes.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from earthpress.generators import common_inputs as common
from earthpress.generators.cases import Cases
from earthpress.generators.solution import Sketch, Solution, Thrust

#: Degrees by which round-off may carry an angle past the edge of its range.
ROUND_OFF = 1e-9

DELTA, BETA = (replace(each, meaning=f"{each.meaning}; within ±phi") for each in (common.DELTA, common.BETA))


@dataclass(frozen=True)
class WallProblem:
    """One case or many, in radians, in axes turned so that the body force points straight down."""

    friction: Any  #: phi, negative in the active state
    wall_friction: Any  #: delta, negated in the active state
    slope: Any
    wall: Any
    turn: Any  #: the body force from the true vertical; > 0 points into the backfill
    gravity: Any  #: the size of the body force over the unit weight

    @classmethod
    def of(cls, inputs: Mapping[str, Any]) -> "WallProblem":
        """Build it from a solver's inputs, as columns or single values. Those it lacks are zero."""
        sign = np.where(inputs["state"] == "passive", 1.0, -1.0)
        phi, delta, beta, wall = (
            np.radians(inputs.get(name, 0.0)) for name in ("phi", "delta", "beta", "wall_angle")
        )
        kh, weight = inputs.get("kh", 0.0), 1 - inputs.get("kv", 0.0)
        turn = sign * np.arctan2(kh, weight)
        slope = np.clip(beta - turn, -phi, phi)  # only round-off is clipped: check_angles rejects the rest
        return cls(
            sign * phi, sign * np.clip(delta, -phi, phi), slope, wall - turn, turn, np.hypot(kh, weight)
        )

    @property
    def wall_psi(self) -> Any:
        """The angle from the wall to the major (passive) or minor (active) principal stress on it."""
        return (np.pi - self.wall_friction - _mohr_angle(self.wall_friction, self.friction)) / 2

    @property
    def rankine_direction(self) -> Any:
        """The same stress under the ground, from the downward vertical."""
        return (np.pi + self.slope + _mohr_angle(self.slope, self.friction)) / 2

    @property
    def mismatch(self) -> Any:
        """How far the principal stresses turn between the ground and the wall."""
        return self.wall_psi + self.wall - self.rankine_direction

    @property
    def rankine_delta(self) -> Any:
        """The wall friction at which the Rankine zone reaches the wall, with the sign of the input."""
        sine, psi = np.sin(self.friction), self.rankine_direction - self.wall
        return np.sign(sine) * np.arctan2(sine * np.sin(2 * psi), 1 - sine * np.cos(2 * psi))

    def coefficients(self, wall_stress: np.ndarray) -> dict[str, np.ndarray]:
        """Return the K outputs from the normal stress on the wall over (body force × distance along it)."""
        wall_angle = self.wall + self.turn
        normal = self.gravity * wall_stress / np.cos(wall_angle) ** 2
        resultant = normal / np.cos(self.wall_friction)
        horizontal = resultant * np.cos(wall_angle - self.wall_friction)
        return {"K": resultant, "K_normal": normal, "K_horizontal": horizontal}


def _mohr_angle(obliquity: Any, friction: Any) -> Any:
    """Return asin(sin obliquity / sin friction), in a form that keeps its digits near ±90 degrees."""
    room = np.abs(np.sin(friction + obliquity) * np.sin(friction - obliquity))
    return np.arctan2(np.sign(friction) * np.sin(obliquity), np.sqrt(room))


def check_angles(cases: Cases) -> None:
    """Reject rows whose wall friction or ground slope the soil cannot hold, or that leave no soil."""
    phi, beta = cases["phi"], cases["beta"]
    limit = phi + ROUND_OFF
    cases.reject(
        np.abs(beta) > limit,
        "beta = {beta:.10g} deg is steeper than the soil can stand; "
        "the valid range is -{phi:.10g} <= beta <= {phi:.10g} (phi).",
    )
    if "delta" not in cases.columns:
        return
    cases.reject(
        np.abs(cases["delta"]) > limit,
        "delta = {delta:.10g} deg is more friction than the soil has; "
        "the valid range is -{phi:.10g} <= delta <= {phi:.10g} (phi).",
    )
    cases.reject(
        np.abs(cases["wall_angle"] - beta) >= 90,
        "wall_angle = {wall_angle:g} deg with beta = {beta:g} deg makes no wedge of soil behind the wall; "
        "the valid range is {low:g} < wall_angle < {high:g}.",
        low=beta - 90,
        high=beta + 90,
    )
    passive = cases["state"] == "passive"
    weight = 1 - cases["kv"]
    towards_slope = np.where(passive, -beta, beta)
    tilted = towards_slope + np.degrees(np.arctan2(cases["kh"], weight))
    low, high = (
        np.clip(weight * np.tan(np.radians(np.clip(edge - towards_slope, -89.9, 89.9))), -1, 1)
        for edge in (-phi, phi)
    )
    cases.reject(
        np.abs(tilted) > limit,
        "kh = {kh:g} makes the ground itself slide at phi = {phi:g}, beta = {beta:g} and kv = {kv:g}; "
        "the valid range is {low:.6g} <= kh <= {high:.6g}.",
        low=low,
        high=high,
    )


def ray(angle: Any, radius: Any = 1.0) -> np.ndarray:
    """Return points (x, y) at ``angle`` from the downward vertical through the top of the wall."""
    return np.stack([radius * np.sin(angle), -radius * np.cos(angle)], axis=-1)


def thrust_tilt(inputs: Mapping[str, Any]) -> Any:
    """Return the thrust's angle below the horizontal, in radians. Rankine's is parallel to the ground."""
    if "delta" not in inputs:
        return np.radians(inputs["beta"])
    return np.radians(inputs["wall_angle"] + np.where(inputs["state"] == "passive", -1, 1) * inputs["delta"])


def wall_sketch(solution: Solution, failure_surface: np.ndarray) -> Sketch:
    """Return the sketch of a wall of unit height whose pressure grows in proportion to depth."""
    wall, slope = (np.radians(float(solution.inputs.get(name, 0.0))) for name in ("wall_angle", "beta"))
    reach = 1.15 * max(1.0, float(np.hypot(*failure_surface[-1])))
    depth = np.array([0.0, 1.0])
    return Sketch(
        wall=ray(wall, depth / np.cos(wall)),
        ground=ray(np.pi / 2 + slope, depth * reach),
        failure_surfaces=(failure_surface,),
        depth=depth,
        # K is per vertical height; the stress acts on the longer face.
        pressure=solution["K_normal"] * np.cos(wall) * depth,
        pressure_label="normal pressure / γH",
        thrust=Thrust(
            solution["K_horizontal"], solution["K"] * np.sin(thrust_tilt(solution.inputs)), 1 / 3, "γH²/2"
        ),
    )
