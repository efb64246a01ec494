"""The ``fela`` solver: users' inputs and units on one side, the scaled wall problem on the other."""

import math
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np

from earthpress.errors import InputError
from earthpress.generators import common_inputs as common
from earthpress.generators.cases import Cases
from earthpress.generators.fela.analysis import Analysis
from earthpress.generators.fela.problem import ACTIVE, PASSIVE, WallProblem
from earthpress.generators.solution import Sketch, Solution
from earthpress.generators.solver import Answer, RowSolver
from earthpress.parameters import Output, Parameter

PHI = replace(common.PHI, low_open=False)
UNIT_WEIGHT = replace(common.UNIT_WEIGHT, low_open=False)
COHESION = Parameter("cohesion", "cohesion of the soil; it carries tension", "kPa", default=0.0, low=0)
SURCHARGE = Parameter(
    "surcharge", "uniform load on the ground, per plan area; kh and kv act on it", "kPa", default=0.0, low=0
)
TARGET_GAP = Parameter(
    "target_gap", "refinement stops once the bounds are this close", "%", default=1.0, low=0.001, high=100
)
MAX_ELEMENTS = Parameter(
    "max_elements",
    "limit on the elements of a mesh, and through it on the work",
    default=1200,
    low=200,
    high=20000,
    integer=True,
)
GAP = Output("gap", "distance between the bounds over their mean, or over cohesion × height if larger", "%")
#: Angles that differ by less than this, in degrees, differ by rounding.
_ROUNDING = 1e-9
#: A pull on the wall below this share of the cohesion is the cone solver's noise.
_LEAST_PULL = 1e-3


class Fela(RowSolver):
    """Bounds on the horizontal thrust on a rigid wall that slides horizontally."""

    name = "fela"
    summary = "Rigorous static and kinematic bounds on the thrust, by finite element limit analysis"
    inputs = (
        common.STATE,
        PHI,
        common.DELTA,
        common.BETA,
        replace(common.WALL_ANGLE, low=-60, high=60, low_open=False, high_open=False),
        common.HEIGHT,
        UNIT_WEIGHT,
        COHESION,
        Parameter(
            "adhesion", "adhesion between soil and wall, at most the cohesion", "kPa", default=0.0, low=0
        ),
        SURCHARGE,
        common.KH,
        common.KV,
        Parameter(
            "width",
            "distance to a second, fixed wall; without it the backfill is unbounded",
            "m",
            low=0,
            low_open=True,
            optional=True,
        ),
        Parameter(
            "theta",
            "two-face (hunchback) wall: the larger of its faces' angles from the vertical",
            "deg",
            default=0.0,
            low=0,
            high=45,
        ),
        Parameter(
            "hunch_depth",
            "two-face wall: depth of the hunch over the height",
            default=0.5,
            low=0.05,
            high=0.95,
        ),
        TARGET_GAP,
        MAX_ELEMENTS,
    )
    stand_ins = (common.DELTA_RATIO, common.BETA_RATIO)
    conversions = common.ratio_conversions("delta", "beta")
    outputs: tuple[Output, ...] = (
        Output("thrust_static", "horizontal thrust from the static bound: the safe side", "kN/m"),
        Output("thrust_kinematic", "horizontal thrust from the kinematic bound: the unsafe side", "kN/m"),
        Output("thrust", "mean of the two bounds on the horizontal thrust", "kN/m"),
        GAP,
    )
    affects_only = MappingProxyType({"target_gap": ("gap",), "max_elements": ("gap",)})
    example = MappingProxyType(
        {"state": "passive", "phi": 30.0, "delta": 15.0, "height": 5.0, "cohesion": 5.0, "surcharge": 10.0}
    )
    rows_per_task = 4
    _rotates = False

    def check(self, cases: Cases) -> None:
        phi, beta, lean = cases["phi"], cases["beta"], cases["wall_angle"]
        cases.reject(
            np.abs(cases["delta"]) > phi + _ROUNDING,
            "delta = {delta:g} exceeds phi = {phi:g} in size, so the soil would fail before the wall slips; "
            "keep |delta| <= phi.",
        )
        cases.reject(
            cases["adhesion"] > cases["cohesion"],
            "adhesion = {adhesion:g} exceeds cohesion = {cohesion:g}, so the soil would fail before the wall "
            "slips; keep adhesion <= cohesion.",
        )
        reject_unloaded(cases)
        is_narrow, is_hunched = ~np.isnan(cases["width"]), cases["theta"] > 0
        cases.reject(is_narrow & is_hunched, "width and theta cannot be combined; give only one of them.")
        cases.reject(
            (is_narrow | is_hunched) & ((beta != 0) | (lean != 0)),
            "width and theta need level ground and no wall_angle, but beta = {beta:g} and "
            "wall_angle = {wall_angle:g}; set both to 0.",
        )
        shape = cases["width"] / cases["height"]
        cases.reject(
            (shape < 0.02) | (shape > 20),
            "width = {width:g} is {shape:.3g} times the height; keep it between 0.02 and 20 times, or leave "
            "it out for a wide backfill.",
            shape=shape,
        )
        opening = 90 + beta - lean
        cases.reject(
            (opening < 10) | (opening > 170),
            "beta = {beta:g} and wall_angle = {wall_angle:g} leave {opening:g} deg of soil between wall and "
            "ground; keep 90 + beta - wall_angle between 10 and 170.",
            opening=opening,
        )
        sense = np.where(cases["state"] == "passive", PASSIVE, ACTIVE)
        slope = np.abs(beta - np.degrees(np.arctan2(sense * cases["kh"], 1 - cases["kv"])))
        cases.reject(
            (slope > phi + _ROUNDING) & ~(is_narrow & (cases["cohesion"] > 0)),
            "With beta = {beta:g}, kh = {kh:g} and kv = {kv:g} the ground slopes at {slope:.4g} deg to its "
            "load, more than phi = {phi:g}. Unbounded ground then slides at depth, whatever its cohesion; "
            "reduce the slope or kh.",
            slope=slope,
        )

    def solve_case(self, case: dict[str, Any]) -> Answer:
        analysis = analyse(case, self._rotates)
        static, kinematic = analysis.loads
        values = (static, kinematic, (static + kinematic) / 2, analysis.bracket.gap)
        outputs = {output.name: value for output, value in zip(self.outputs, values, strict=True)}
        warnings = [*missed_target(analysis, case), *_tension_warning(analysis)]
        return Answer(outputs, tuple(warnings), analysis)

    def sketch(self, solution: Solution) -> Sketch:
        from earthpress.generators.fela.outline import sketch_analysis

        return sketch_analysis(solution.details)


class FelaRotation(Fela):
    """Bounds on the moment about the top of a wall that turns about its top."""

    name = "fela-rotation"
    summary = "Rigorous bounds on the moment on a wall that rotates about its top, by limit analysis"
    outputs = (
        Output("moment_static", "moment about the top from the static bound: the safe side", "kN·m/m"),
        Output(
            "moment_kinematic", "moment about the top from the kinematic bound: the unsafe side", "kN·m/m"
        ),
        Output("moment", "mean of the two bounds on the soil's moment about the top of the wall", "kN·m/m"),
        replace(
            GAP, meaning="distance between the bounds over their mean, or over cohesion × height² if larger"
        ),
    )
    rows_per_task = 1
    _rotates = True


def reject_unloaded(cases: Cases) -> None:
    """Reject rows in which nothing acts on the wall."""
    cases.reject(
        (cases["unit_weight"] == 0) & (cases["cohesion"] == 0) & (cases["surcharge"] == 0),
        "unit_weight, cohesion and surcharge are all 0, so nothing acts on the wall; give at least one.",
    )


def analyse(case: dict[str, Any], rotates: bool = False) -> Analysis:
    """Scale one valid ``fela`` case and bracket it."""
    from earthpress.generators.fela.refinement import find_bracket  # loads SciPy and Clarabel

    height, depth = case["height"], case["hunch_depth"]
    stress_scale = case["unit_weight"] * height + case["surcharge"] + case["cohesion"]
    if not 0 < stress_scale < math.inf:
        raise InputError(
            f"unit_weight × height + surcharge + cohesion = {stress_scale:g}; check their units."
        )
    jut = math.tan(_radians(case["theta"])) * min(depth, 1 - depth)
    problem = WallProblem(
        sense=PASSIVE if case["state"] == "passive" else ACTIVE,
        phi=_radians(case["phi"]),
        delta=_radians(case["delta"]),
        beta=_radians(case["beta"]),
        wall_angle=_radians(case["wall_angle"]),
        weight=case["unit_weight"] * height / stress_scale,
        cohesion=case["cohesion"] / stress_scale,
        adhesion=case["adhesion"] / stress_scale,
        surcharge=case["surcharge"] / stress_scale,
        kh=case["kh"],
        kv=case["kv"],
        rotates=rotates,
        width=None if math.isnan(case["width"]) else case["width"] / height,
        hunch=(jut, -depth) if jut else None,
    )
    return Analysis(
        find_bracket(problem, case["target_gap"], int(case["max_elements"])), height, stress_scale
    )


def missed_target(analysis: Analysis, case: dict[str, Any], of: str = "") -> list[str]:
    """Return the warning for a bracket that is wider than was asked for, if it is."""
    if analysis.bracket.gap <= case["target_gap"]:
        return []
    return [
        f"The gap{of} is {analysis.bracket.gap:.3g} %, above target_gap = {case['target_gap']:g} %. "
        f"Both bounds hold; raise max_elements (now {case['max_elements']:g}) to narrow it."
    ]


def _radians(degrees: float) -> float:
    return math.radians(degrees) if abs(degrees) > _ROUNDING else 0.0


def _tension_warning(analysis: Analysis) -> list[str]:
    problem = analysis.bracket.stresses.problem
    if problem.sense == PASSIVE or problem.cohesion == 0 or (problem.delta != 0 and problem.adhesion == 0):
        return []
    from earthpress.generators.fela.outline import wall_pressure

    if wall_pressure(analysis.bracket.stresses)[1].min() > -_LEAST_PULL * problem.cohesion:
        return []
    return ["The soil pulls on part of the wall, which lowers the thrust; a tension crack would raise it."]
