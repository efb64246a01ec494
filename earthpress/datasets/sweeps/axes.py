"""What one swept column may hold: an interval of numbers, or a list of values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from earthpress.errors import InputError, unknown_name
from earthpress.parameters import Value

_KEYS = ("low", "high", "log", "integer", "values")


@dataclass(frozen=True)
class Interval:
    """Numbers from ``low`` to ``high``, spread evenly or evenly in their logarithm."""

    low: float
    high: float
    log: bool = False
    integer: bool = False

    def at(self, fractions: np.ndarray) -> np.ndarray:
        """Map fractions in [0, 1] to values. Every whole number gets an equal share."""
        top = self.high + self.integer
        if self.log:
            values = self.low * (top / self.low) ** fractions
        else:
            values = self.low + (top - self.low) * fractions
        return np.where(
            fractions < 1, np.minimum(np.floor(values) if self.integer else values, self.high), self.high
        )

    def levels(self, count: int) -> np.ndarray:
        """Return grid levels, both ends included."""
        values = (np.geomspace if self.log else np.linspace)(self.low, self.high, count)
        if self.integer:
            return np.unique(np.round(values))
        # Rounding error would make levels such as 0.30000000000000004, or 1e-17 for zero.
        size = np.abs(values) if self.log else np.full(count, max(abs(self.low), abs(self.high)))
        inner = [round(v, 14 - math.floor(math.log10(s))) for v, s in zip(values.tolist(), size, strict=True)]
        return np.array([self.low, *inner[1:-1], self.high]) + 0.0


@dataclass(frozen=True)
class Choice:
    """A list of numbers, words or switches."""

    values: tuple[Value, ...]

    def at(self, fractions: np.ndarray) -> np.ndarray:
        """Map fractions in [0, 1] to values, each with an equal share."""
        count = len(self.values)
        return self.levels(count)[np.minimum((fractions * count).astype(int), count - 1)]

    def levels(self, count: int) -> np.ndarray:
        """Return the values: a grid takes them all, whatever its number of levels."""
        first = self.values[0]
        return np.array(self.values, dtype=object if isinstance(first, str) else type(first))


Axis = Interval | Choice


def read_axis(name: str, given: Any) -> Axis:
    """Read ``[low, high]``, a list of words, ``{values = [...]}`` or ``{low, high, log, integer}``."""
    if isinstance(given, Interval | Choice):
        return given
    if isinstance(given, Mapping):
        if unknown := [key for key in given if key not in _KEYS]:
            raise unknown_name(f"setting of the range {name}:", unknown[0], _KEYS)
        if set(given) == {"values"}:
            return read_choice(name, given["values"])
        switches = [given.get(key, False) for key in ("log", "integer")]
        if "values" not in given and all(isinstance(switch, bool) for switch in switches):
            return _interval(name, given.get("low"), given.get("high"), *switches)
    elif isinstance(given, list | tuple | np.ndarray) and len(given):
        if all(
            isinstance(value, bool) or (isinstance(value, str) and value[:1].isalpha()) for value in given
        ):
            return read_choice(name, given)
        if len(given) == 2:
            return _interval(name, *given)
    raise InputError(
        f"The range {name} = {given!r} is not valid. Write [low, high], or {{values = [...]}} to list "
        "values; a single value belongs under [fixed]."
    )


def read_choice(name: str, given: Any) -> Choice:
    """Read a list of values, or one value."""
    values = list(given) if isinstance(given, list | tuple | range | np.ndarray) else [given]
    if values and all(map(_is_number, values)):
        return Choice(tuple(dict.fromkeys(map(float, values))))
    if values and any(all(isinstance(value, kind) for value in values) for kind in (str, bool)):
        return Choice(tuple(dict.fromkeys(values)))
    raise InputError(
        f"The values of {name}, {given!r}, are not valid. List finite numbers, or words, not both."
    )


def _interval(name: str, low: Any, high: Any, log: bool = False, integer: bool = False) -> Interval:
    problem = ""
    if not (_is_number(low) and _is_number(high) and math.isfinite(float(high) - low)):
        problem = "give two finite numbers, without quotes"
    elif low == high:
        problem = f"its ends are equal; put {name} = {low:g} under [fixed]"
    elif low > high:
        problem = "put the lower end first"
    elif log and low <= 0:
        problem = "a logarithmic range must be above zero"
    elif integer and (low % 1 or high % 1):
        problem = "a range of integers needs whole ends"
    if problem:
        raise InputError(f"The range {name} = [{low!r}, {high!r}] is not valid: {problem}.")
    return Interval(float(low), float(high), log, integer)


def _is_number(value: Any) -> bool:
    is_real = isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool)
    return is_real and abs(value) <= 1.7e308
