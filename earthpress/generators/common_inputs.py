"""Inputs and outputs that several solvers share. Narrow a range with ``dataclasses.replace``."""

import math
from dataclasses import replace

from earthpress.parameters import RATIO_FORMULAS, Hint, Output, Parameter

#: No friction angle exceeds π/2 radians, and hardly a soil has one between 0 and that many degrees.
RADIANS_HINT = Hint(0, 1.6, "is taken in degrees; if it is in radians, give {:.4g}.", 180 / math.pi)
#: No soil or concrete weighs 40 kN/m³, and hardly any as little as 40 pcf.
PCF_HINT = Hint(40, math.inf, "is taken in kN/m³; if it is in pcf, give {:.4g}, and lengths in m.", 0.157087)


def _angle(name: str, meaning: str, symbol: str, label: str) -> Parameter:
    return Parameter(
        name, meaning, "deg", 0.0, -90, 90, low_open=True, high_open=True, symbol=symbol, label=label
    )


def _ratio(name: str, meaning: str, symbol: str, label: str, default: float | None = None) -> Parameter:
    return Parameter(name, meaning, "", default, -1, 1, symbol=symbol, label=label)


def _positive(name: str, meaning: str, unit: str, symbol: str, label: str) -> Parameter:
    return Parameter(name, meaning, unit, low=0, low_open=True, symbol=symbol, label=label)


STATE = Parameter(
    "state", "whether the soil pushes the wall or resists it", choices=("active", "passive"), label="state"
)
PHI = replace(
    _positive("phi", "friction angle of the soil", "deg", "φ", "friction angle"), high=60, hint=RADIANS_HINT
)
DELTA = _angle(
    "delta",
    "wall friction angle; > 0 raises passive and lowers active normal thrust",
    "δ",
    "wall friction angle",
)
BETA = _angle("beta", "ground slope; > 0 rises away from the wall", "β", "ground slope")
WALL_ANGLE = _angle(
    "wall_angle", "wall face from the vertical; > 0 when soil rests on the face", "λ", "wall angle"
)
DELTA_RATIO = _ratio("delta_ratio", "wall friction as delta / phi", "δ/φ", "wall friction ratio")
BETA_RATIO = _ratio("beta_ratio", "ground slope as beta / phi", "β/φ", "slope ratio")
KH = _ratio(
    "kh", "horizontal seismic coefficient; > 0 is unfavourable", "k_h", "horizontal seismic coefficient", 0.0
)
KV = replace(
    _ratio(
        "kv",
        "vertical seismic coefficient; > 0 lightens the soil",
        "k_v",
        "vertical seismic coefficient",
        0.0,
    ),
    high_open=True,
)
HEIGHT = _positive("height", "vertical height of the wall", "m", "H", "wall height")
UNIT_WEIGHT = replace(
    _positive("unit_weight", "unit weight of the soil", "kN/m³", "γ", "unit weight"),
    default=18.0,
    hint=PCF_HINT,
)
ALPHA_A = _positive("alpha_a", "inverse of the air-entry pressure", "1/kPa", "α_a", "air-entry parameter")
N_P = replace(
    _positive("n_p", "van Genuchten pore-size number", "", "n_p", "pore-size number"), low=1, high=20
)
FLOW_RATIO = Parameter(
    "flow_ratio",
    "steady flow q/ks; < 0 infiltrates, and -1 leaves no suction",
    default=0.0,
    low=-1,
    symbol="q/k_s",
    label="flow ratio",
)

K = Output("K", "2P/(γH²) for the resultant thrust P", symbol="K", label="earth pressure coefficient")
K_NORMAL = Output(
    "K_normal", "component of K normal to the wall face", symbol="K_n", label="normal coefficient"
)
K_HORIZONTAL = Output(
    "K_horizontal", "horizontal component of K", symbol="K_h", label="horizontal coefficient"
)
THRUST_VERTICAL = Output(
    "thrust_vertical",
    "vertical component of P, downwards on the wall",
    "kN/m",
    symbol="P_v",
    label="vertical thrust",
)
FOS_SLIDING = Output(
    "fos_sliding",
    "factor of safety against sliding on the base",
    may_be_undefined=True,
    symbol="F_s",
    label="factor of safety against sliding",
)
FOS_OVERTURNING = Output(
    "fos_overturning",
    "factor of safety against overturning about the toe",
    may_be_undefined=True,
    symbol="F_o",
    label="factor of safety against overturning",
)


def ratio_conversions(*names: str) -> dict[str, str]:
    """Return the ``conversions`` of a solver whose inputs ``names`` have their twins as stand-ins."""
    return {name: RATIO_FORMULAS[name] for name in names}
