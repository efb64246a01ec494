"""The quantities of earth pressure as people name them, so that one is never taken for another.

Every name here is in the spelling of ``headings.name_key``.
"""

from typing import NamedTuple


class Quantity(NamedTuple):
    """What a heading may say about one input."""

    #: ``angle``, ``length``, ``pressure``, ``unit weight``, or empty for a pure number or a word.
    dimension: str
    #: Words that describe this very quantity beside its name, as in "Wall friction δ".
    words: frozenset[str]
    #: Other names for it. They are suggested and never taken on trust, because sign conventions differ.
    other_names: tuple[str, ...] = ()


def _quantity(dimension: str, words: str, other_names: str = "") -> Quantity:
    return Quantity(dimension, frozenset(words.split()), tuple(other_names.split()))


_SOIL = "soil backfill fill retained"
_WALL_FRICTION = "wall soil interface friction roughness angle"
_SLOPE = f"{_SOIL} ground surface back slope backslope inclination angle"
_SEISMIC = "seismic earthquake pseudo static pseudostatic acceleration coefficient coeff coef"

QUANTITIES = {
    "state": _quantity("", "earth pressure limit"),
    "phi": _quantity(
        "angle",
        f"{_SOIL} internal friction angle effective shearing resistance",
        "friction frictionangle angleoffriction",
    ),
    "delta": _quantity("angle", _WALL_FRICTION, "wallfriction wallfrictionangle delta'"),
    "deltaratio": _quantity("", f"{_WALL_FRICTION} ratio"),
    "beta": _quantity("angle", _SLOPE, "slope slopeangle backfillslope groundslope backslope"),
    "betaratio": _quantity("", f"{_SLOPE} ratio"),
    "wallangle": _quantity("angle", "back face batter from vertical", "alpha batter wallinclination"),
    "theta1": _quantity("angle", "upper face angle"),
    "theta2": _quantity("angle", "lower face angle"),
    "kh": _quantity("", f"{_SEISMIC} horizontal"),
    "kv": _quantity("", f"{_SEISMIC} vertical"),
    "height": _quantity("length", "wall retained vertical total h", "h"),
    "waterheight": _quantity("length", "table above base hw"),
    "unitweight": _quantity("unit weight", f"{_SOIL} bulk moist", "weight density"),
    "cohesion": _quantity("pressure", f"{_SOIL} effective c c'", "c c' cu su"),
    "adhesion": _quantity("pressure", "wall soil interface ca cw"),
    "surcharge": _quantity("pressure", "uniform surface load pressure q", "q"),
}
#: Inputs of some methods, which a user may expect every method to allow for.
EFFECTS = frozenset(QUANTITIES) - {"state", "phi", "theta1", "theta2", "height", "unitweight"}
#: Quantities that few methods take, and that are spelt nearly like one above.
LOOK_ALIKES = frozenset({"psi", "theta", "depth", "width", "eta", "zeta"})
