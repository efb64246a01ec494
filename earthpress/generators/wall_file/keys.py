"""The keys of a wall file. Numbers are declared in SI units, and ``in_units`` relabels them."""

import math
from dataclasses import replace
from typing import Any, TypeVar

from earthpress.generators import common_inputs as common
from earthpress.generators.wall_description import SI, US, Units
from earthpress.parameters import Hint, Output, Parameter

#: Limits that keep a file from making work without end.
MAX_BYTES = 64 * 1024
MAX_PARAMETERS = 50
MAX_LAYERS = 20
MAX_LOADS = 10
MAX_CORNERS = 30
#: No length, pressure or weight of a real wall comes near this, and squares and cubes of it stay finite.
LARGEST = 1e9

DIAGRAM, LIMIT_ANALYSIS = "diagram", "limit-analysis"
UNITS = {units.name: units for units in (SI, US)}
#: The unit weight of concrete, for a body that states none.
CONCRETE = {"SI": 24.0, "US": 150.0}

Column = TypeVar("Column", Parameter, Output)


def _number(name: str, meaning: str, unit: str, symbol: str, label: str, low: float = 0) -> Parameter:
    return Parameter(name, meaning, unit, low=low, symbol=symbol, label=label)


def _positive(name: str, meaning: str, unit: str, symbol: str, label: str) -> Parameter:
    return replace(_number(name, meaning, unit, symbol, label), low_open=True)


def _by_name(*keys: Parameter) -> dict[str, Parameter]:
    return {key.name: key for key in keys}


STATE = replace(
    common.STATE,
    meaning="the soil pushes the wall, resists it, or is at rest",
    choices=("active", "passive", "rest"),
)
METHOD = Parameter(
    "method",
    "the hand method, or rigorous bounds",
    default=DIAGRAM,
    choices=(DIAGRAM, LIMIT_ANALYSIS),
    label="method",
)
TARGET_GAP = Parameter(
    "target_gap",
    "limit analysis stops once its bounds are this close",
    "%",
    1.0,
    0.001,
    100,
    label="target gap",
)
MAX_ELEMENTS = Parameter(
    "max_elements",
    "limit on the elements of a mesh",
    "",
    2000,
    200,
    20000,
    integer=True,
    label="most elements",
)

TOP = _by_name(
    STATE,
    METHOD,
    Parameter("units", "the units of every number", default="SI", choices=tuple(UNITS)),
    Parameter(
        "coefficients",
        "where the diagram's K comes from",
        default="stress-field",
        choices=("stress-field", "coulomb", "rankine"),
    ),
    TARGET_GAP,
    MAX_ELEMENTS,
)
WALL = _by_name(
    common.HEIGHT,
    replace(common.WALL_ANGLE, name="angle"),
    Parameter(
        "movement", "how the wall yields", default="slide", choices=("slide", "rotate-top", "rotate-toe")
    ),
    replace(
        common.UNIT_WEIGHT, meaning="unit weight of the wall", symbol="γ_c", label="unit weight of the wall"
    ),
    replace(
        _number("base_friction", "friction angle under the base", "deg", "δ_b", "base friction angle"),
        high=60,
        hint=Hint(0, 1.6, 'is taken in degrees; for a coefficient of friction write "atand({:g})".', 1),
    ),
    _number("base_adhesion", "adhesion under the base", "kPa", "a_b", "base adhesion"),
)
GROUND = _by_name(
    common.BETA,
    common.BETA_RATIO,
    _number("water_depth", "depth of the water table below the top of the wall", "m", "z_w", "water depth"),
    _number("surcharge", "uniform pressure on the ground, per plan area", "kPa", "q", "surcharge"),
    _positive("rock_depth", "depth of rock below the top of the wall", "m", "z_r", "rock depth"),
    _positive("width", "distance from the top of the wall to a second wall", "m", "B", "backfill width"),
    common.KH,
    common.KV,
    common.FLOW_RATIO,
    _number("crack_depth", "how deep below the ground cracks may open", "m", "z_c", "crack depth"),
    Parameter("tension_cutoff", "let the soil crack where it would pull on the wall", default=True),
)
LAYER = _by_name(
    _positive("thickness", "thickness of the layer", "m", "t", "thickness"),
    common.UNIT_WEIGHT,
    replace(
        common.UNIT_WEIGHT,
        name="saturated_weight",
        meaning="unit weight below the water table",
        symbol="γ_sat",
        label="saturated unit weight",
    ),
    replace(common.PHI, low_open=False),
    common.DELTA,
    common.DELTA_RATIO,
    _number("cohesion", "cohesion, or undrained strength", "kPa", "c", "cohesion"),
    _number("adhesion", "adhesion to the wall", "kPa", "a", "adhesion"),
    _number("dilation", "dilation angle", "deg", "ψ", "dilation angle"),
    _number("ocr", "overconsolidation ratio", "", "OCR", "overconsolidation ratio", low=1),
    Parameter("undrained", "work in total stress", default=False),
    common.ALPHA_A,
    common.N_P,
)
LOAD = _by_name(
    _number("from", "distance from the top of the wall to the strip's near edge", "m", "x", "near edge"),
    _positive("to", "distance from the top of the wall to the strip's far edge", "m", "x′", "far edge"),
    _number("pressure", "pressure of the strip", "kPa", "q_s", "strip pressure"),
    Parameter("rigid", "a footing, as opposed to a flexible load", default=True),
)
COORDINATE = Parameter("coordinate", "a coordinate of a corner", "m")
#: For each section, its keys that hold a list of corners, and those that hold free text.
CORNERS = {"wall": ("face", "body"), "ground": ("surface",)}
TEXT = {"top": ("description",), "layers": ("name",)}
SECTIONS = {"top": TOP, "wall": WALL, "ground": GROUND, "layers": LAYER, "loads": LOAD}
REQUIRED = {"top": ("state",), "layers": ("unit_weight", "phi"), "loads": ("from", "to", "pressure")}

_KN_HINT = Hint(0, 30, "is taken in pcf; if it is in kN/m³, give {:.4g}, and lengths in ft.", 6.36588)


def in_units(column: Column, units: Units) -> Column:
    """Return an input or output with its unit's name in another system."""
    kinds = ("length", "stress", "weight", "force", "moment")
    names = {getattr(SI, kind): getattr(units, kind) for kind in kinds} | {"1/kPa": f"1/{units.stress}"}
    changes: dict[str, Any] = {"unit": names.get(column.unit, column.unit)}
    if units == US and column.unit == SI.weight:
        changes["hint"] = _KN_HINT
    return replace(column, **changes)


def bounded(key: Parameter) -> Parameter:
    """Return the key with ``LARGEST`` as the limit on any side that has none."""
    return replace(key, low=max(key.low, -LARGEST), high=key.high if key.high < math.inf else LARGEST)
