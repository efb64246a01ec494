"""Rankine's and Coulomb's closed forms, the second with Mononobe and Okabe's earthquake loading."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from earthpress.generators import common_inputs as common
from earthpress.generators import method_errors
from earthpress.generators.cases import Cases
from earthpress.generators.forces import SIZE, CoefficientSolver
from earthpress.generators.solution import Sketch, Solution
from earthpress.generators.wall_problem import (
    BETA,
    DELTA,
    ROUND_OFF,
    WallProblem,
    check_angles,
    ray,
    wall_sketch,
)

#: A slip plane parallel to the ground never reaches it; draw this many wall lengths of it.
_LONGEST_DRAWN = 8.0
#: The turn of the principal stresses from ground to wall [rad], times tan φ, up to which the slip surface is
#: nearly plane. The error is then within ``method_errors.COULOMB_UNWARNED``.
_NEARLY_PLANE = 0.155


class Rankine(CoefficientSolver):
    """The stress on a vertical plane in an endless slope at failure. It acts parallel to the ground."""

    name = "rankine"
    summary = "Rankine's coefficient for a vertical wall; the thrust is parallel to the ground"
    problem = "Dry cohesionless soil under plane ground, at failure on a vertical plane."
    source = "Rankine (1857), On the stability of loose earth."
    inputs = (common.STATE, replace(common.PHI, low_open=False), BETA, *SIZE)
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


class Coulomb(CoefficientSolver):
    """The extreme thrust over all plane wedges that slide on a plane through the foot of the wall."""

    name = "coulomb"
    summary = "Coulomb's plane wedge; Mononobe-Okabe when kh or kv is given"
    problem = (
        "A plane wall that retains dry cohesionless soil under plane ground. The soil fails as a plane wedge."
    )
    source = "Coulomb (1776); for earthquakes, Okabe (1926) and Mononobe and Matsuo (1929)."
    inputs = (*Rankine.inputs[:2], DELTA, BETA, common.WALL_ANGLE, common.KH, common.KV, *SIZE)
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
        _warn_where_unsafe(cases, problem)
        return problem.coefficients(wedge_stress(problem))

    def sketch(self, solution: Solution) -> Sketch:
        return wall_sketch(solution, _slip_plane(WallProblem.of(solution.inputs)))


def wedge_stress(problem: WallProblem) -> np.ndarray:
    """Return Coulomb's normal stress on the wall over (body force × distance along it)."""
    return np.cos(problem.wall_friction) * np.cos(problem.wall - problem.slope) * _wedge_factor(problem) ** 2


def _wedge_factor(problem: WallProblem) -> np.ndarray:
    """Return the term that is squared in Coulomb's formula."""
    f, d, slope, wall = problem.friction, problem.wall_friction, problem.slope, problem.wall
    roots = np.sqrt(np.cos(wall - d) * np.cos(wall - slope)) + np.sqrt(np.sin(f + d) * np.sin(f + slope))
    # The textbook passive form is 0/0 at wall_angle + phi = 90 deg; this equal one is not.
    return np.where(f > 0, roots, np.cos(wall + f)) / np.where(f > 0, np.cos(f + d + slope - wall), roots)


def _warn_where_unsafe(cases: Cases, problem: WallProblem) -> None:
    passive = cases["state"] == "passive"
    rough = passive & (cases["delta"] > cases["phi"] / 3 + ROUND_OFF)
    # Slopes, leaning walls and negative friction bend the surface as much as a rough wall does.
    curved = np.abs(problem.mismatch * np.tan(problem.friction)) > _NEARLY_PLANE
    # The usual active wall stays within that error however rough it is.
    usual = (problem.mismatch <= 0) & (cases["delta"] >= 0) & (problem.slope >= 0) & (problem.wall >= 0)
    cases.warn(rough, method_errors.COULOMB_ROUGH.text)
    cases.warn(passive & ~rough & curved, method_errors.COULOMB_PASSIVE.text)
    cases.warn(~passive & ~usual & curved, method_errors.COULOMB_ACTIVE.text)


def _slip_plane(problem: WallProblem) -> np.ndarray:
    """Return the two ends of the critical plane, for a wall of unit height."""
    lean = problem.slope - problem.wall
    ground_term = np.sqrt(np.abs(np.sin(problem.friction + problem.slope)))
    wall_term = np.sqrt(np.abs(np.sin(problem.friction + problem.wall_friction)))
    if ground_term + wall_term == 0:  # every plane has the same thrust
        ground_term = wall_term = 1.0
    run = ground_term * np.sin(lean) + wall_term * _wedge_factor(problem)
    rise = np.arctan2(ground_term * np.cos(lean), run)  # above the ground line
    wall_angle = problem.wall + problem.turn
    foot = ray(wall_angle, 1 / np.cos(wall_angle))
    length = 1 / max(np.sin(rise) / np.cos(lean), 1 / _LONGEST_DRAWN) / np.cos(wall_angle)
    return np.array([foot, foot + ray(np.pi / 2 + problem.slope + problem.turn + rise, length)])
