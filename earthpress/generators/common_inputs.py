"""Inputs and outputs that several solvers share. Narrow a range with ``dataclasses.replace``."""

from earthpress.parameters import RATIO_FORMULAS, Output, Parameter


def _angle(name: str, meaning: str) -> Parameter:
    return Parameter(name, meaning, "deg", default=0.0, low=-90, high=90, low_open=True, high_open=True)


STATE = Parameter("state", "whether the soil pushes the wall or resists it", choices=("active", "passive"))
PHI = Parameter("phi", "friction angle of the soil", "deg", low=0, high=60, low_open=True)
DELTA = _angle("delta", "wall friction angle; > 0 raises passive and lowers active normal thrust")
BETA = _angle("beta", "ground slope; > 0 rises away from the wall")
WALL_ANGLE = _angle("wall_angle", "wall face from the vertical; > 0 when soil rests on the face")
DELTA_RATIO = Parameter("delta_ratio", "wall friction as delta / phi", low=-1, high=1)
BETA_RATIO = Parameter("beta_ratio", "ground slope as beta / phi", low=-1, high=1)
KH = Parameter("kh", "horizontal seismic coefficient; > 0 is unfavourable", default=0.0, low=-1, high=1)
KV = Parameter(
    "kv", "vertical seismic coefficient; > 0 lightens the soil", default=0.0, low=-1, high=1, high_open=True
)
HEIGHT = Parameter("height", "vertical height of the wall", "m", low=0, low_open=True)
UNIT_WEIGHT = Parameter("unit_weight", "unit weight of the soil", "kN/m³", default=18.0, low=0, low_open=True)

K = Output("K", "2P/(γH²) for the resultant thrust P")
K_NORMAL = Output("K_normal", "component of K normal to the wall face")
K_HORIZONTAL = Output("K_horizontal", "horizontal component of K")


def ratio_conversions(*names: str) -> dict[str, str]:
    """Return the ``conversions`` of a solver whose inputs ``names`` have their twins as stand-ins."""
    return {name: RATIO_FORMULAS[name] for name in names}
