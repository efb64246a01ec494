"""The inputs and outputs of the ``hunchback`` solver."""

from dataclasses import replace

from earthpress.generators import common_inputs as common
from earthpress.parameters import Output, Parameter


def _face(name: str, meaning: str, symbol: str, label: str) -> Parameter:
    return Parameter(name, meaning, "deg", low=0, high=90, high_open=True, symbol=symbol, label=label)


def _share(name: str, meaning: str, default: float | None, symbol: str, label: str) -> Parameter:
    return Parameter(name, meaning, "", default, low=0, high=1, symbol=symbol, label=label)


_FACES = (
    _face("theta1", "upper face from the vertical; soil rests on it", "θ_1", "upper face angle"),
    _face("theta2", "lower face from the vertical; it overhangs the soil", "θ_2", "lower face angle"),
)
INPUTS = (
    common.HEIGHT,
    *_FACES,
    common.PHI,
    replace(common.DELTA_RATIO, default=0.0, low=0),
    common.UNIT_WEIGHT,
    replace(common.ALPHA_A, default=0.1),
    replace(common.N_P, default=5.0),
    common.FLOW_RATIO,
    Parameter(
        "water_height",
        "water table above the base; < 0 lies below it",
        "m",
        0.0,
        symbol="H_w",
        label="height of the water table",
    ),
    Parameter(
        "tension_cutoff",
        "let the soil part from the wall where it would pull",
        default=False,
        label="tension cut-off",
    ),
    Parameter(
        "base_width",
        "width of the wall's base and top; default: an area of 0.3 height²",
        "m",
        low=0,
        low_open=True,
        optional=True,
        symbol="B",
        label="base width",
    ),
    replace(
        common.UNIT_WEIGHT,
        name="wall_unit_weight",
        meaning="unit weight of the wall",
        default=24.0,
        symbol="γ_c",
        label="unit weight of the wall",
    ),
    _share(
        "base_friction_ratio", "friction angle under the base / phi", 2 / 3, "δ_b/φ", "base friction ratio"
    ),
    Parameter(
        "method",
        "how the thrust is found",
        "",
        "closed-form",
        choices=("closed-form", "slices", "approximate"),
        label="method",
    ),
    Parameter(
        "slices",
        "number of slices, for method=slices",
        "",
        48,
        2,
        400,
        integer=True,
        symbol="N",
        label="number of slices",
    ),
    _share("k", "interslice shear H = V tan(kφ), for method=slices", 0.0, "k", "interslice shear factor"),
    Parameter(
        "optimise_k",
        "use the k that gives most thrust, for method=slices",
        default=False,
        label="optimised interslice shear",
    ),
)
STAND_INS = (
    _face("theta", "the larger face angle, which belongs to the shorter face", "θ", "hunch angle"),
    replace(
        _share("hunch_depth", "depth of the hunch / height", None, "h_1/H", "hunch depth"),
        low_open=True,
        high_open=True,
    ),
    Parameter(
        "delta",
        "wall friction angle, at most phi",
        "deg",
        low=0,
        high=60,
        symbol="δ",
        label=common.DELTA.label,
    ),
)
CONVERSIONS = {
    "theta1": "min(theta, atand(tand(theta) * (1 - hunch_depth) / hunch_depth))",
    "theta2": "min(theta, atand(tand(theta) * hunch_depth / (1 - hunch_depth)))",
    **common.ratio_conversions("delta_ratio"),
}
OUTPUTS = (
    Output(
        "Ka",
        "2P/(γH²) for the resultant thrust P; negative if the soil pulls",
        symbol="K_a",
        label="active coefficient",
    ),
    Output(
        "zbar",
        "height of the thrust above the base / height",
        may_be_undefined=True,
        symbol="z\N{COMBINING MACRON}/H",
        label="height of the thrust",
    ),
    *(Output(face.name, face.meaning, face.unit, symbol=face.symbol, label=face.label) for face in _FACES),
    Output("thrust_horizontal", "horizontal component of P", "kN/m", symbol="P_h", label="horizontal thrust"),
    common.THRUST_VERTICAL,
    common.FOS_SLIDING,
    common.FOS_OVERTURNING,
    Output(
        "Ka_scalar",
        "Ka from the sum of both faces' thrusts, ignoring their directions",
        symbol="K_a,s",
        label="active coefficient, scalar sum",
    ),
    Output(
        "load_horizontal",
        "whole horizontal load: P and the adhesion from suction or water",
        "kN/m",
        symbol="F_h",
        label="horizontal load",
    ),
    Output(
        "load_vertical",
        "whole vertical load, downwards on the wall",
        "kN/m",
        symbol="F_v",
        label="vertical load",
    ),
    Output(
        "slip_angle1",
        "failure surface from the vertical, above hunch level",
        "deg",
        symbol="α_1",
        label="upper slip angle",
    ),
    Output(
        "slip_angle2",
        "failure surface from the vertical, below hunch level",
        "deg",
        symbol="α_2",
        label="lower slip angle",
    ),
)
