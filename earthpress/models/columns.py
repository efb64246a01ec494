"""The columns of a surrogate: what goes in and what comes out."""

import math
from dataclasses import dataclass, replace

import numpy as np

from earthpress import expressions
from earthpress.formatting import as_typed, show_value
from earthpress.models import transform
from earthpress.models.rows import SPLITS as SPLITS
from earthpress.models.rows import Rows as Rows
from earthpress.models.width import WidthFunction
from earthpress.parameters import read_numbers

#: The share of its range by which an input may pass a limit: enough for the rounding in a conversion.
LIMIT_SLACK = 1e-9
#: The share of its range by which an input may miss a level: enough for 1/3 typed with six digits.
LEVEL_SLACK = 1e-6
#: Each word of a category is a feature of its own, and needs rows to be learnt from.
MAX_CHOICES = 24
#: A result has a sign only if it is at least this far from zero. Every host can write this number.
SMALLEST_SIGNED = 1e-300


@dataclass(frozen=True)
class Input:
    """A raw input, with the range that the surrogate was trained on.

    An input with ``choices``, such as active and passive, is a category. In arrays of cases it is the code
    of its word: 0 for the first, 1 for the second, and so on.
    """

    name: str
    low: float
    high: float
    unit: str = ""
    meaning: str = ""
    choices: tuple[str, ...] = ()
    #: The heading of its column in the training table, such as "phi [deg]", if that differs from its name.
    header: str = ""
    #: Its symbol, such as "δ/φ", and its plain name, such as "wall friction ratio".
    symbol: str = ""
    label: str = ""
    #: If there are any, the model is valid at these numbers only, and not between them.
    levels: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "choices", tuple(self.choices))  # a file gives a list
        object.__setattr__(self, "levels", tuple(sorted(set(map(float, self.levels)))))
        if not -math.inf < self.low <= self.high < math.inf or not np.isfinite(self.levels).all():
            raise ValueError(f"the range of {self.name} is not valid")
        if self.choices and (self.levels or not 2 <= len(set(self.choices)) == len(self.choices)):
            raise ValueError(f"{self.name} needs two or more different words, and no levels")

    @property
    def discrete_values(self) -> tuple[float, ...]:
        """The only numbers that are valid: its levels or the codes of its words. Empty if it has neither."""
        return self.levels or tuple(map(float, range(len(self.choices))))

    @property
    def valid_values(self) -> str:
        """Its words, its levels or its range, as text."""
        if not (listed := self.choices or tuple(show_value(level, 7) for level in self.levels)):
            return f"{show_value(self.low)} to {show_value(self.high)}"
        return " or ".join(filter(None, [", ".join(listed[:-1]), listed[-1]]))

    @property
    def takes_codes(self) -> bool:
        """Whether a word may be given by its code. Not if any word is itself a number."""
        return not np.isfinite(read_numbers(self.choices)).any()

    def read(self, cells: np.ndarray) -> np.ndarray:
        """Return cells as numbers, NaN where they are not valid. A choice is its word, in any case."""
        numbers = read_numbers(cells)
        if not self.choices:
            return numbers
        exact = {word: code for code, word in enumerate(self.choices)}
        codes = {word.casefold(): code for word, code in exact.items()} | exact
        typed = (as_typed(cell).strip() if isinstance(cell, float) else str(cell).strip() for cell in cells)
        words = np.array([codes.get(word, codes.get(word.casefold(), np.nan)) for word in typed], dtype=float)
        return np.where(self.takes_codes & np.isin(numbers, self.discrete_values), numbers, words)

    def show(self, numbers: np.ndarray) -> np.ndarray:
        """Undo ``read``."""
        if not self.choices:
            return numbers
        codes = np.where(np.isin(numbers, self.discrete_values), numbers, len(self.choices))
        return np.array([*self.choices, ""], dtype=object)[codes.astype(int)]

    @property
    def limits(self) -> tuple[float, float]:
        """The range, widened just enough that rounding in a conversion is not flagged."""
        slack = LIMIT_SLACK * (self.high - self.low)
        return self.low - slack, self.high + slack

    @property
    def level_tolerance(self) -> float:
        """How far a number may lie from the nearest of ``discrete_values``."""
        return LEVEL_SLACK * (self.high - self.low) if self.levels else 0.0

    def allows(self, numbers: np.ndarray) -> np.ndarray:
        """Return a mask of the numbers that are within the limits, and at a level if there are levels."""
        low, high = self.limits
        allowed = (low <= numbers) & (numbers <= high)
        if self.discrete_values:
            allowed &= np.abs(numbers - self.nearest_valid(numbers)) <= self.level_tolerance
        return allowed

    def nearest_valid(self, numbers: np.ndarray) -> np.ndarray:
        """Return the nearest of ``discrete_values`` to each number, or the numbers if there are none."""
        values = np.array(self.discrete_values)
        return values[np.searchsorted((values[1:] + values[:-1]) / 2, numbers)] if len(values) else numbers

    def at_fractions(self, unit: np.ndarray) -> np.ndarray:
        """Map 0 to 1 evenly onto the values that it can take."""
        if not len(values := np.array(self.discrete_values)):
            return self.low + unit * (self.high - self.low)
        return values[np.clip(np.ceil(unit * len(values)).astype(int) - 1, 0, len(values) - 1)]


@dataclass(frozen=True)
class Formula:
    """A named expression of columns; see ``earthpress.expressions``."""

    name: str
    text: str

    def __post_init__(self) -> None:
        expressions.parse(self.text)
        if "`" not in self.text:  # inside a quoted name, white space counts
            object.__setattr__(self, "text", " ".join(self.text.split()))

    @property
    def tree(self) -> expressions.Node:
        return expressions.parse(self.text)


@dataclass(frozen=True)
class Target:
    """A predicted quantity.

    The form gives its ratio to the formula ``baseline``, if there is one, and the natural logarithm of that
    if ``log`` is set. ``half_width`` is that of the 95 % interval around the form's output, so for a log
    target the interval is y·exp(∓half_width). It is ``None`` where too few rows were available to size one.
    With a ``width`` function, each case multiplies it by a factor of its own. Relative errors divide by
    max(|y|, ``error_scale``), which is above zero only for a target that comes near or passes through zero.
    """

    name: str
    unit: str = ""
    meaning: str = ""
    log: bool = False
    half_width: float | None = None
    error_scale: float = 0.0
    #: Its symbol, such as "K_a", and its plain name, such as "active coefficient".
    symbol: str = ""
    label: str = ""
    baseline: str = ""
    width: WidthFunction | None = None
    #: 1 if it was never negative in training, -1 if never positive, and 0 if it was both or is not known.
    sign: int = 0
    #: A target with a sign that is sometimes exactly zero, such as the depth of a crack, is cut off at zero.
    #: For any other, a value or bound of the wrong sign puts the case out of range.
    reaches_zero: bool = False

    def __post_init__(self) -> None:
        if not all(0 <= value < math.inf for value in (self.half_width or 0, self.error_scale)):
            raise ValueError(f"the interval or error scale of {self.name} is not valid")
        if self.sign not in (-1, 0, 1):
            raise ValueError(f"the sign of {self.name} is not valid")
        if self.baseline:
            object.__setattr__(self, "baseline", Formula(self.name, self.baseline).text)

    def with_sign_of(self, values: np.ndarray) -> "Target":
        """Return the target with the ``sign`` and ``reaches_zero`` that these values show."""
        sign = int(values.max() > 0) - int(values.min() < 0)
        return replace(self, sign=sign, reaches_zero=bool(sign and not values.all()))

    @property
    def is_cut_at_zero(self) -> bool:
        return bool(self.sign) and self.reaches_zero

    @property
    def sign_to_check(self) -> int:
        """The sign that results must have to be in range, or 0 if they need no such check."""
        if self.log:
            return int(bool(self.baseline))
        return 0 if self.reaches_zero else self.sign

    def keeps_sign(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Return a mask of the cases whose interval has only a sign that the target has had."""
        if not (sign := self.sign_to_check):
            return np.ones(len(low), dtype=bool)
        return (low if sign > 0 else -high) >= SMALLEST_SIGNED

    def to_raw(self, learnt: np.ndarray, baseline: np.ndarray | None = None) -> np.ndarray:
        """Undo the transform. A target with a baseline needs that formula's values."""
        if self.baseline and baseline is None:
            raise ValueError(f"{self.name} is learnt as a ratio to a baseline, whose values are needed")
        raw = transform.to_raw(learnt, self.log, baseline if self.baseline else None)
        if not self.is_cut_at_zero:
            return raw
        return np.maximum(raw, 0) if self.sign > 0 else np.minimum(raw, 0)
