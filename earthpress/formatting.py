"""How numbers are written for people: in messages, tables, figures, reports and the headers of exports.

Data files and generated code keep every digit and do not come through here.
"""

import math
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

#: From here on a number is written with an exponent. Below it, 160 is never "1.6e+02".
_FIRST_WITH_EXPONENT = 1e9
#: A value is shown down to this significant digit of its error, as the GUM (JCGM 100, 7.2.6) advises.
_ERROR_DIGITS = 2
#: However large or small the error, a value has this many significant digits at least, and at most.
_FEWEST_DIGITS, _MOST_DIGITS = 2, 12
_DEFAULT_DIGITS = 6


def show_value(value: Any, digits: int = _DEFAULT_DIGITS) -> str:
    """Write a number, word or switch so that it can be typed back in. Digits before the point all stay."""
    return _written(value, digits, "")


def number(value: Any, digits: int = 3) -> str:
    """Write a number for a sentence or a table: like ``show_value``, but with its thousands marked."""
    return _written(value, digits, ",")


def _written(value: Any, digits: int, separator: str) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if value is None or (isinstance(value, Real) and math.isnan(value)):
        return "undefined"
    if not isinstance(value, Real):
        return str(value)
    if isinstance(value, Integral):
        return f"{int(value):{separator}}"
    value = float(value) + 0.0  # adding 0.0 turns -0 into 0
    if 10**digits - 0.5 <= abs(value) < _FIRST_WITH_EXPONENT:
        return f"{value:{separator}.0f}"
    return f"{value:{separator}.{digits}g}"


def as_typed(value: Any) -> str:
    """Write a value as one would type it, with every digit."""
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else show_value(value)


def percent(value: float | None, digits: int = 2) -> str:
    """Write a figure that is already in per cent, such as "0.34 %" or "163 %"."""
    return "undefined" if value is None else f"{number(value, digits)} %"


def r_squared(value: float) -> str:
    """Write R² with two digits of its distance from 1, so that a good fit does not round to a perfect one."""
    if not 0 <= value < 1:
        return number(value)
    return f"{value:.{min(12, max(3, 1 - math.floor(math.log10(1 - value))))}f}"


def decimals_for(value: float, error: float) -> int:
    """Return the decimal places of ``value`` that an absolute ``error`` supports; -1 rounds to tens."""
    leading = math.floor(math.log10(abs(value) or error))
    supported = _ERROR_DIGITS - 1 - math.floor(math.log10(error))
    return min(max(supported, _FEWEST_DIGITS - 1 - leading), _MOST_DIGITS - 1 - leading)


def to_error(value: float, error: float | None) -> str:
    """Write a result with as many digits as its absolute ``error`` supports, or six if none is known."""
    if error is None or not (0 < error < math.inf and math.isfinite(value)):
        return show_value(value)
    return _to_decimals(Decimal(repr(float(value))), decimals_for(value, error), "ROUND_HALF_EVEN")


def interval(low: float, high: float) -> str:
    """Write "low to high" with the digits that its width supports, rounded outwards."""
    if not 0 < (error := (high - low) / 2) < math.inf:
        return f"{show_value(low)} to {show_value(high)}"
    ends = ((low, "ROUND_FLOOR"), (high, "ROUND_CEILING"))
    return " to ".join(
        _to_decimals(Decimal(repr(float(end))), decimals_for(end, error), way) for end, way in ends
    )


def _to_decimals(value: Decimal, decimals: int, rounding: str) -> str:
    rounded = value.quantize(Decimal(1).scaleb(-decimals), rounding) + 0
    is_plain = not rounded or -5 <= rounded.adjusted() < math.log10(_FIRST_WITH_EXPONENT)
    return f"{rounded:f}" if is_plain else f"{rounded:e}"
