"""Declarations of inputs and outputs, and the reading of values against them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from earthpress.errors import InputError
from earthpress.formatting import show_value as show_value

Value = float | str | bool

#: Each angle and its ratio to phi stand in for one another wherever either is accepted.
RATIO_FORMULAS = {
    "delta": "delta_ratio * phi",
    "delta_ratio": "delta / phi",
    "beta": "beta_ratio * phi",
    "beta_ratio": "beta / phi",
}

_SWITCH_WORDS = {
    "true": True,
    "yes": True,
    "1": True,
    "1.0": True,
    "false": False,
    "no": False,
    "0": False,
    "0.0": False,
}


class Hint(NamedTuple):
    """Valid values that were probably given in another unit. They get a warning."""

    low: float
    high: float  #: the suspect values lie strictly between the two
    text: str  #: follows "name = value", with {} for the value times ``factor``
    factor: float


@dataclass(frozen=True)
class Parameter:
    """One input of a solver.

    It is a word if it has ``choices``, a switch if its default is a bool, and a number otherwise.

    Parameters
    ----------
    name : str
        What users type.
    meaning : str
        One line for the help, with the sign convention if there is one.
    unit : str, default ""
        Such as ``"deg"`` or ``"kPa"``. Empty for a pure number.
    default : float, str or bool, optional
        The value when none is given. Without a default the input is required, unless it is ``optional``.
    low, high : float, default no limit
        The limits of what is valid, not of what is typical.
    low_open, high_open : bool, default False
        Whether that limit is itself invalid.
    choices : tuple of str, default ()
        The words that it accepts, in upper or lower case.
    integer : bool, default False
        Whether the number must be whole.
    optional : bool, default False
        Whether a number without a default may be left out. The solver then sees NaN.
    symbol : str, default ""
        Its symbol in figures and formulas, such as ``"K_a"`` or ``"δ/φ"``. What follows ``_`` is a subscript.
    label : str, default ""
        Its plain name, such as ``"friction angle"``.
    hint : Hint, optional
        Valid values that suggest a mistake of units, and what to say about them.

    Examples
    --------
    >>> Parameter("phi", "friction angle", "deg", low=0, high=60, low_open=True).valid_range
    '0 < phi <= 60'
    """

    name: str
    meaning: str
    unit: str = ""
    default: Value | None = None
    low: float = -math.inf
    high: float = math.inf
    low_open: bool = False
    high_open: bool = False
    choices: tuple[str, ...] = ()
    integer: bool = False
    optional: bool = False
    symbol: str = ""
    label: str = ""
    hint: Hint | None = None

    @property
    def is_switch(self) -> bool:
        """Whether the input is true or false."""
        return isinstance(self.default, bool)

    @property
    def is_number(self) -> bool:
        """Whether the input is neither a word nor a switch."""
        return not self.choices and not self.is_switch

    @property
    def valid_range(self) -> str:
        """The valid values in words, such as ``0 < phi <= 60``."""
        if not self.is_number:
            return " or ".join(self.choices or ("true", "false"))
        below, above = ("<" if is_open else "<=" for is_open in (self.low_open, self.high_open))
        whole = ", whole" if self.integer else ""
        if math.isfinite(self.high):
            start = f"{self.low:g} {below} " if math.isfinite(self.low) else ""
            return f"{start}{self.name} {above} {self.high:g}{whole}"
        if math.isfinite(self.low):
            return f"{self.name} {below.replace('<', '>')} {self.low:g}{whole}"
        return f"any number{whole}"

    def read(self, cells: Sequence[Any] | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Convert cells to this input's type. The range is not checked.

        Parameters
        ----------
        cells : sequence or ndarray
            Numbers, words or switches, as values or as text.

        Returns
        -------
        values : ndarray
            One value for each cell.
        unread : ndarray of bool
            True where a cell could not be read, so that its value means nothing.
        """
        if self.is_number:
            numbers = read_numbers(cells)
            return numbers, ~np.isfinite(numbers)
        words = [str(cell).strip().casefold() for cell in cells]
        known = _SWITCH_WORDS if self.is_switch else {choice.casefold(): choice for choice in self.choices}
        unread = np.array([word not in known for word in words], dtype=bool)
        values = np.array(
            [known.get(word, False) for word in words], dtype=bool if self.is_switch else object
        )
        return values, unread

    def outside(self, numbers: np.ndarray) -> np.ndarray:
        """Find the numbers that are not valid for this input.

        Parameters
        ----------
        numbers : ndarray
            The values to check.

        Returns
        -------
        ndarray of bool
            True where a number is out of range, or is not whole when it must be.
        """
        too_low = numbers <= self.low if self.low_open else numbers < self.low
        too_high = numbers >= self.high if self.high_open else numbers > self.high
        return too_low | too_high | (self.integer & (np.floor(numbers) < numbers))


@dataclass(frozen=True)
class Output:
    """One result of a solver.

    Parameters
    ----------
    name : str
        The name of the result, and of its column in a table.
    meaning : str
        One line for the help. For a force, it says which component this is.
    unit : str, default ""
        Such as ``"kN/m"``. Empty for a pure number.
    is_text : bool, default False
        Whether the result is a word, not a number.
    may_be_undefined : bool, default False
        Whether the solver may leave it empty (NaN) where it has no meaning, with a warning that says why.
        Any other result that is not finite fails its row.
    symbol : str, default ""
        Its symbol in figures and formulas, such as ``"K_a"`` or ``"δ/φ"``. What follows ``_`` is a subscript.
    label : str, default ""
        Its plain name, such as ``"friction angle"``.
    """

    name: str
    meaning: str
    unit: str = ""
    is_text: bool = False
    may_be_undefined: bool = False
    symbol: str = ""
    label: str = ""


def as_cells(column: Any) -> np.ndarray:
    """Return a column or a single value as an array, without letting numpy turn a mixed list into text."""
    return np.asarray(column, dtype=object if isinstance(column, list | tuple | str) else None)


def common_length(columns: Mapping[str, np.ndarray]) -> int:
    """Return the number of rows in columns that may be mixed with single values."""
    for name, column in columns.items():
        if column.ndim > 1:
            raise InputError(f"{name} has shape {column.shape}; give one value or a flat column of values.")
    lengths = {name: len(column) for name, column in columns.items() if column.ndim}
    if len(set(lengths.values())) > 1:
        raise InputError(f"Input columns must be equally long, but their lengths are {lengths}.")
    return next(iter(lengths.values()), 1)


def read_numbers(cells: Sequence[Any] | np.ndarray) -> np.ndarray:
    """Return cells as floats, with NaN for each that is not a number: callers report those."""
    array = as_cells(cells)
    if array.dtype.kind in "fiu":
        return array.astype(float, copy=False)
    return np.array([_read_number(cell) for cell in array], dtype=float)


def _read_number(cell: Any) -> float:
    if isinstance(cell, bool | np.bool_ | complex) or (isinstance(cell, str) and "_" in cell):
        return math.nan  # float() would take True for 1 and "1_0" for 10
    try:
        return float(cell.replace("−", "-").strip().rstrip("°º") if isinstance(cell, str) else cell)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def describe_cell(name: str, cell: Any, wanted: str = "a finite number") -> str:
    """Say why a cell could not be read."""
    cell = cell.item() if isinstance(cell, np.generic) else cell
    if cell is None or str(cell).strip() in ("", "<NA>") or (isinstance(cell, float) and math.isnan(cell)):
        return f"{name} is empty; give {wanted}."
    if isinstance(cell, str) and re.fullmatch(r"\s*[-+−]?\d+,\d+\s*", cell):
        point = cell.strip().replace(",", ".")
        return f"{name} = {cell!r} is not valid; if the comma is a decimal mark, write {point} with a point."
    return f"{name} = {cell!r} is not valid; give {wanted}."


def require_count(name: str, value: Any, least: int = 1) -> None:
    """Raise ``InputError`` unless a setting is a whole number of at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
        raise InputError(f"{name} = {value!r} is not valid; give a whole number of at least {least}.")


def with_unit(name: str, unit: str) -> str:
    """Return ``name [unit]``, or the name alone if there is no unit."""
    return f"{name} [{unit}]" if unit else name
