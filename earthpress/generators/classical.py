"""Rankine's and Coulomb's closed forms, the second with Mononobe and Okabe's earthquake loading."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from earthpress.generators import common_inputs as common
from earthpress.generators.cases import Cases
from earthpress.generators.solution import Sketch, Solution
from earthpress.generators.solver import Solver
from earthpress.generators.wall_problem import ROUND_OFF, WallProblem, check_angles, ray, wall_sketch

#: A slip plane parallel to the ground never reaches it; draw this many wall lengths of it.
_LONGEST_DRAWN = 8.0


class Rankine(Solver):
    """The stress on a vertical plane in an endless slope at failure. It acts parallel to the ground."""

    name = "rankine"
    summary = "Rankine's coefficient for a vertical wall; the thrust is parallel to the ground"
    inputs = (common.STATE, replace(common.PHI, low_open=False), common.BETA)
    outputs = (common.K, common.K_NORMAL, common.K_HORIZONTAL)
    stand_ins = (common.BETA_RATIO,)
    conversions = common.ratio_conversions("beta")
    example = MappingProxyType({"state": "active", "phi": 30.0, "beta": 10.0})
    rows_per_task = 65536

    def check(self, cases: Cases) -> None:
        check_angles(cases)

    def compute(self, cases: Cases) -> Mapping[str, np.ndarray]:
        problem = WallProblem.of(cases.columns)
        friction, slope = problem.friction, problem.slope
        # cos²β - cos²φ as a product, which keeps its digits near β = φ.
        root = np.sign(friction) * np.sqrt(np.sin(friction + slope) * np.sin(friction - slope))
        resultant = np.cos(slope) * (np.cos(slope) + root) / (np.cos(slope) - root)
        cases.warn(
            (friction > 0) & (slope > 0),
            "Rankine's passive thrust under rising ground implies negative wall friction (delta = -beta), "
            "so it falls as beta grows. Use stress-field to choose delta.",
        )
        normal = resultant * np.cos(slope)
        return {"K": resultant, "K_normal": normal, "K_horizontal": normal}

    def sketch(self, solution: Solution) -> Sketch:
        problem = WallProblem.of(solution.inputs)
        return wall_sketch(solution, _slip_plane(replace(problem, wall_friction=-problem.slope)))


class Coulomb(Solver):
    """The extreme thrust over all plane wedges that slide on a plane through the foot of the wall."""

    name = "coulomb"
    summary = "Coulomb's plane wedge; Mononobe-Okabe when kh or kv is given"
    inputs = (*Rankine.inputs[:2], common.DELTA, common.BETA, common.WALL_ANGLE, common.KH, common.KV)
    outputs = Rankine.outputs
    stand_ins = (common.DELTA_RATIO, common.BETA_RATIO)
    conversions = common.ratio_conversions("delta", "beta")
    example = MappingProxyType({"state": "active", "phi": 30.0, "delta": 20.0, "beta": 10.0})
    rows_per_task = 65536

    def check(self, cases: Cases) -> None:
        check_angles(cases)
        problem = WallProblem.of(cases.columns)
        phi, delta, slope, wall, turn = np.degrees(
            np.broadcast_arrays(
                problem.friction, problem.wall_friction, problem.slope, problem.wall, problem.turn
            )
        )
        passive = cases["state"] == "passive"
        # Past these wall angles the formula still gives a number, but no wedge has that thrust.
        low = np.where(passive, phi + delta + slope - 90, -phi - 90)
        high = 90 + delta
        for outside, reason in (
            (passive & (wall <= low + ROUND_OFF), "no plane wedge can be pushed out"),
            (~passive & (wall <= low + ROUND_OFF), "the soil stands without the wall"),
            (wall >= high - ROUND_OFF, "the soil cannot slide along the wall"),
        ):
            cases.reject(
                outside,
                f"Coulomb's method has no {{state}} thrust at wall_angle = {{wall_angle:g}}: {reason}. "
                "With phi = {phi:g}, delta = {delta:g}, beta = {beta:g} and kh = {kh:g} the valid range is "
                "{low:.6g} < wall_angle < {high:.6g}. Try stress-field or fela.",
                low=np.maximum(low + turn, np.maximum(cases["beta"], 0) - 90),
                high=np.minimum(high + turn, np.minimum(cases["beta"], 0) + 90),
            )

    def compute(self, cases: Cases) -> Mapping[str, np.ndarray]:
        problem = WallProblem.of(cases.columns)
        friction, wall_friction, slope, wall = (
            problem.friction,
            problem.wall_friction,
            problem.slope,
            problem.wall,
        )
        wedge = np.sqrt(np.cos(wall - wall_friction) * np.cos(wall - slope))
        rough = np.sqrt(np.sin(friction + wall_friction) * np.sin(friction + slope))
        passive = cases["state"] == "passive"
        # The textbook passive form is 0/0 at wall_angle + phi = 90 deg; this equal one is not.
        top = np.where(passive, wedge + rough, np.cos(wall + friction))
        bottom = np.where(passive, np.cos(friction + wall_friction + slope - wall), wedge + rough)
        stress = np.cos(wall_friction) * np.cos(wall - slope) * (top / bottom) ** 2
        _warn_where_unsafe(cases, problem)
        return problem.coefficients(stress)

    def sketch(self, solution: Solution) -> Sketch:
        return wall_sketch(solution, _slip_plane(WallProblem.of(solution.inputs)))


def _warn_where_unsafe(cases: Cases, problem: WallProblem) -> None:
    cases.warn(
        (cases["state"] == "passive") & (cases["delta"] > cases["phi"] / 3 + ROUND_OFF),
        "Coulomb's passive value is unsafe (too high) for delta > phi/3, because the real failure surface "
        "is curved. Use stress-field instead.",
    )


def _slip_plane(problem: WallProblem) -> np.ndarray:
    """Return the two ends of the critical plane, for a wall of unit height."""
    friction, wall_friction, slope, wall = (
        problem.friction,
        problem.wall_friction,
        problem.slope,
        problem.wall,
    )
    if friction == 0:  # every plane has the same thrust; take the limit for small phi
        rise = np.pi / 4 + wall / 2
    else:
        # Poncelet's construction gives the plane's rise above the ground line.
        opening = np.cos(wall - slope) * np.sin(friction + wall_friction)
        closing = np.cos(wall - wall_friction) * np.sin(friction + slope)
        total = friction + wall_friction + slope - wall
        near, far = np.sqrt(np.abs(closing)), np.sqrt(np.abs(opening))
        if near + far == 0:  # Rankine's state with the wall as one slip plane
            near = far = 1.0
        rise = np.arctan2(near * np.cos(total), far + np.sign(friction) * near * np.sin(total))
    foot = ray(wall + problem.turn, 1 / np.cos(wall + problem.turn))
    length = np.cos(wall - slope) / max(np.sin(rise), np.cos(wall - slope) / _LONGEST_DRAWN)
    return np.array([foot, foot + ray(np.pi / 2 + slope + problem.turn + rise, length * np.hypot(*foot))])
