"""The ``fela`` solver: users' inputs and units on one side, the scaled wall problem on the other."""

import math
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np

from earthpress.generators import common_inputs as common
from earthpress.generators.cases import Cases
from earthpress.generators.fela.analysis import Analysis, analyse_wall
from earthpress.generators.fela.scaled import ROUNDING
from earthpress.generators.solution import Sketch, Solution
from earthpress.generators.solver import Answer, RowSolver
from earthpress.generators.wall_description import Layer, Wall
from earthpress.parameters import Output, Parameter

PHI = replace(common.PHI, low_open=False)
UNIT_WEIGHT = replace(common.UNIT_WEIGHT, low_open=False)
COHESION = Parameter("cohesion", "cohesion of the soil", "kPa", 0.0, low=0, symbol="c", label="cohesion")
SURCHARGE = Parameter(
    "surcharge",
    "uniform load on the ground, per plan area; kh and kv act on it",
    "kPa",
    0.0,
    low=0,
    symbol="q",
    label="surcharge",
)
TARGET_GAP = Parameter(
    "target_gap", "refinement stops once the bounds are this close", "%", 1.0, 0.001, 100, label="target gap"
)
MAX_ELEMENTS = Parameter(
    "max_elements",
    "limit on the elements of a mesh, and through it on the work",
    default=1200,
    low=200,
    high=20000,
    integer=True,
    label="most elements",
)
GAP = Output(
    "gap",
    "distance between the bounds over their mean, or over cohesion × height if larger",
    "%",
    label="gap between the bounds",
)


def bracketed(value: Output) -> tuple[Output, Output, Output]:
    """Return the outputs for a bounded value: the mean of its bounds, then the static and the kinematic."""
    stem, _, subscript = (value.symbol or "").partition("_")
    static, kinematic = (
        replace(
            value,
            name=f"{value.name}_{bound}",
            meaning=f"{value.meaning}; {bound} bound, the {side} side",
            symbol=f"{stem}_{subscript}{',' * bool(subscript)}{bound[:3]}",
            label=f"{value.label}, {bound} bound",
        )
        for bound, side in (("static", "safe"), ("kinematic", "unsafe"))
    )
    return (
        replace(value, meaning=f"{value.meaning}; mean of the bounds", may_be_undefined=True),
        static,
        kinematic,
    )


THRUST, *_THRUST_BOUNDS = bracketed(
    Output("thrust", "horizontal thrust", "kN/m", symbol="P_h", label="horizontal thrust")
)
_MOMENT, *_MOMENT_BOUNDS = bracketed(
    Output(
        "moment",
        "the soil's moment about the top of the wall",
        "kN·m/m",
        symbol="M",
        label="moment about the top",
    )
)


def _length(name: str, meaning: str, symbol: str, label: str) -> Parameter:
    return Parameter(name, meaning, "m", low=0, low_open=True, optional=True, symbol=symbol, label=label)


class Fela(RowSolver):
    """Bounds on the horizontal thrust on a rigid wall that slides horizontally."""

    name = "fela"
    summary = "Rigorous static and kinematic bounds on the thrust, by finite element limit analysis"
    problem = "A rigid wall that slides horizontally, and retains dry cohesive soil under plane ground."
    source = "Finite element limit analysis, after Sloan (1988) and Makrodimopoulos and Martin (2006, 2007)."
    inputs: tuple[Parameter, ...] = (
        common.STATE,
        PHI,
        common.DELTA,
        common.BETA,
        replace(common.WALL_ANGLE, low=-60, high=60, low_open=False, high_open=False),
        common.HEIGHT,
        UNIT_WEIGHT,
        COHESION,
        replace(
            COHESION,
            name="adhesion",
            meaning="adhesion between soil and wall, at most the cohesion",
            symbol="c_w",
            label="wall adhesion",
        ),
        SURCHARGE,
        common.KH,
        common.KV,
        _length(
            "width",
            "distance to a second, fixed wall; without it the backfill is unbounded",
            "B",
            "backfill width",
        ),
        Parameter(
            "theta",
            "two-face (hunchback) wall: the larger of its faces' angles from the vertical",
            "deg",
            0.0,
            low=0,
            high=45,
            symbol="θ",
            label="larger face angle",
        ),
        Parameter(
            "hunch_depth",
            "two-face wall: depth of the hunch over the height",
            default=0.5,
            low=0.05,
            high=0.95,
            symbol="h_1/H",
            label="hunch depth ratio",
        ),
        TARGET_GAP,
        MAX_ELEMENTS,
        Parameter(
            "tension_cutoff",
            "let cohesive soil crack, and part from the wall where it would pull",
            default=False,
            label="tension cracks",
        ),
        _length(
            "rock_depth",
            "depth of rock below the top of the wall; without it there is none",
            "z_r",
            "rock depth",
        ),
    )
    stand_ins = (common.DELTA_RATIO, common.BETA_RATIO)
    conversions = common.ratio_conversions("delta", "beta")
    outputs: tuple[Output, ...] = (*_THRUST_BOUNDS, THRUST, GAP)
    affects_only = MappingProxyType({"target_gap": ("gap",), "max_elements": ("gap",)})
    example = MappingProxyType(
        {"state": "passive", "phi": 30.0, "delta": 15.0, "height": 5.0, "cohesion": 5.0, "surcharge": 10.0}
    )
    rows_per_task = 4
    _rotates = False

    def check(self, cases: Cases) -> None:
        beta, lean = cases["beta"], cases["wall_angle"]
        reject_rougher_than_soil(cases)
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
        cases.reject(
            cases["rock_depth"] < cases["height"],
            "rock_depth = {rock_depth:g} is above the toe at {height:g}; make the wall end on the rock.",
        )

    def solve_case(self, case: dict[str, Any]) -> Answer:
        analysis = analyse(case, self._rotates)
        values = (*analysis.loads, analysis.mean, analysis.bracket.gap)
        outputs = {output.name: value for output, value in zip(self.outputs, values, strict=True)}
        return Answer(outputs, tuple(analysis.warnings()), analysis)

    def sketch(self, solution: Solution) -> Sketch:
        from earthpress.generators.fela.outline import sketch_analysis

        return sketch_analysis(solution.details)


class FelaRotation(Fela):
    """Bounds on the moment about the top of a wall that turns about its top."""

    name = "fela-rotation"
    summary = "Rigorous bounds on the moment on a wall that rotates about its top, by limit analysis"
    problem = "A rigid wall that rotates about its top, and retains dry soil with friction and cohesion."
    outputs = (
        *_MOMENT_BOUNDS,
        _MOMENT,
        replace(
            GAP, meaning="distance between the bounds over their mean, or over cohesion × height² if larger"
        ),
    )
    rows_per_task = 1
    _rotates = True


#: What a case of ``fela`` holds for each input that is not given.
DEFAULTS = {each.name: math.nan if each.default is None else each.default for each in Fela.inputs}


def reject_rougher_than_soil(cases: Cases) -> None:
    cases.reject(
        np.abs(cases["delta"]) > cases["phi"] + ROUNDING,
        "delta = {delta:g} exceeds phi = {phi:g} in size, so the soil would fail before the wall slips; "
        "keep |delta| <= phi.",
    )


def reject_unloaded(cases: Cases) -> None:
    """Reject rows in which nothing acts on the wall."""
    cases.reject(
        (cases["unit_weight"] == 0) & (cases["cohesion"] == 0) & (cases["surcharge"] == 0),
        "unit_weight, cohesion and surcharge are all 0, so nothing acts on the wall; give at least one.",
    )


def analyse(case: dict[str, Any], rotates: bool = False) -> Analysis:
    """Bracket one valid ``fela`` case."""
    return analyse_wall(wall_of(case, rotates), case["target_gap"], case["max_elements"])


def wall_of(case: dict[str, Any], rotates: bool = False) -> Wall:
    """Return one valid ``fela`` case as the simplest kind of wall."""
    height, depth = case["height"], case["hunch_depth"]
    jut = math.tan(math.radians(case["theta"])) * min(depth, 1 - depth)
    toe = (height * math.tan(math.radians(case["wall_angle"])), -height)
    weight = case["unit_weight"]
    return Wall(
        case["state"],
        ((0.0, 0.0), (height * jut, -height * depth), toe) if jut else ((0.0, 0.0), toe),
        (Layer(weight, weight, **{name: case[name] for name in ("phi", "delta", "cohesion", "adhesion")}),),
        movement="rotate-top" if rotates else "slide",
        **{name: case[name] for name in ("beta", "surcharge", "kh", "kv", "tension_cutoff")},
        **{name: case[name] for name in ("width", "rock_depth") if not math.isnan(case[name])},
    )
