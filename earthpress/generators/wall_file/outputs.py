"""The results of a wall file, which depend on its method, its movement and whether it has a body."""

from dataclasses import replace

from earthpress.generators import common_inputs as common
from earthpress.generators.wall_file.keys import DIAGRAM
from earthpress.parameters import Output


def _output(name: str, meaning: str, unit: str, symbol: str, label: str, undefined: bool = False) -> Output:
    return Output(name, meaning, unit, may_be_undefined=undefined, symbol=symbol, label=label)


def _bounds(name: str, what: str, unit: str, symbol: str, label: str) -> tuple[Output, ...]:
    return (
        _output(name, f"{what}; the mean of the bounds", unit, symbol, label, True),
        _output(
            f"{name}_static",
            "its bound from a stress field: the safe side",
            unit,
            f"{symbol}_sta",
            f"static bound on the {name}",
        ),
        _output(
            f"{name}_kinematic",
            "its bound from a mechanism",
            unit,
            f"{symbol}_kin",
            f"kinematic bound on the {name}",
        ),
    )


_LOAD = "horizontal load on the wall, water included"
_WATER = _output(
    "thrust_water", "the part from water pressure in drained layers", "kN/m", "P_w", "water thrust"
)
_CRACK = _output("crack_depth", "depth of the cracked zone below the ground", "m", "z_c", "crack depth")
_GAP = _output("gap", "distance between the bounds, relative to the load without water", "%", "", "gap")
_DIAGRAM = (
    _output("thrust", _LOAD, "kN/m", "P", "horizontal thrust"),
    _output("thrust_soil", "the part from the soil", "kN/m", "P_e", "soil thrust"),
    _WATER,
    _output(
        "thrust_loads", "the part that the surcharge and the strips add", "kN/m", "P_q", "thrust from loads"
    ),
    replace(common.THRUST_VERTICAL, meaning="downward load on the face or the virtual back, water included"),
    _output("thrust_height", "height of the thrust above the foot", "m", "h_P", "height of the thrust", True),
    _output("moment", "thrust × thrust_height: its moment about the toe", "kN·m/m", "M", "moment"),
    _CRACK,
)
_HEEL = _output(
    "heel_weight",
    "weight of the soil and loads in front of a virtual back",
    "kN/m",
    "W_h",
    "weight on the heel",
)
_SLIDING = (*_bounds("thrust", _LOAD, "kN/m", "P", "horizontal thrust"), _WATER, _GAP, _CRACK)
_MOMENT = "moment about the centre of rotation, positive when the soil pushes"
_ROTATING = (*_bounds("moment", _MOMENT, "kN·m/m", "M", "moment"), _GAP, _CRACK)
STABILITY = (
    common.FOS_SLIDING,
    common.FOS_OVERTURNING,
    _output(
        "eccentricity",
        "the base's resultant from its middle, towards the toe",
        "m",
        "e",
        "eccentricity",
        True,
    ),
    _output(
        "base_pressure_toe",
        "effective pressure under the toe",
        "kPa",
        "q_toe",
        "pressure under the toe",
        True,
    ),
    _output(
        "base_pressure_heel",
        "effective pressure under the heel",
        "kPa",
        "q_heel",
        "pressure under the heel",
        True,
    ),
)
NAMES = frozenset(output.name for output in (*_DIAGRAM, _HEEL, *_SLIDING, *_ROTATING, *STABILITY))


def outputs_of(method: str, movement: str, has_body: bool, has_corners: bool) -> tuple[Output, ...]:
    """Return the results of one method, in SI units."""
    if method == DIAGRAM:
        own: tuple[Output, ...] = (*_DIAGRAM, _HEEL) if has_body or has_corners else _DIAGRAM
    else:
        own = _SLIDING if movement == "slide" else _ROTATING
    return (*own, *STABILITY) if has_body else own
