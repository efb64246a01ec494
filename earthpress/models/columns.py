"""The columns of a surrogate: what goes in, what comes out, and the rows it was measured on."""

import math
from dataclasses import dataclass

import numpy as np

from earthpress import expressions
from earthpress.formatting import show_value
from earthpress.models import transform
from earthpress.parameters import read_numbers

SPLITS = ("train", "test", "fresh")
#: The share of its range by which an input may pass a limit: enough for the rounding in a conversion.
LIMIT_SLACK = 1e-9


@dataclass(frozen=True)
class Input:
    """A raw input, with the range that the surrogate was trained on.

    An input with two ``choices``, such as active and passive, is 0 for the first and 1 for the second.
    """

    name: str
    low: float
    high: float
    unit: str = ""
    meaning: str = ""
    choices: tuple[str, ...] = ()
    #: The heading of its column in the training table, such as "phi [deg]", if that differs from its name.
    header: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "choices", tuple(self.choices))  # a file gives a list
        if not -math.inf < self.low <= self.high < math.inf or len(self.choices) not in (0, 2):
            raise ValueError(f"the range of {self.name} is not valid")

    @property
    def valid_values(self) -> str:
        return " or ".join(self.choices) or f"{show_value(self.low)} to {show_value(self.high)}"

    def read(self, cells: np.ndarray) -> np.ndarray:
        """Return cells as numbers, NaN where they are not valid. A choice may be its word or its code."""
        numbers = read_numbers(cells)
        if not self.choices:
            return numbers
        codes = {word.casefold(): code for code, word in enumerate(self.choices)}
        words = np.array([codes.get(str(cell).strip().casefold(), np.nan) for cell in cells], dtype=float)
        return np.where(np.isin(numbers, (0, 1)), numbers, words)

    def show(self, numbers: np.ndarray) -> np.ndarray:
        """Undo ``read``."""
        if not self.choices:
            return numbers
        return np.array([*self.choices, ""], dtype=object)[np.nan_to_num(numbers, nan=2).astype(int)]

    @property
    def limits(self) -> tuple[float, float]:
        """The range, widened just enough that rounding in a conversion is not flagged."""
        slack = LIMIT_SLACK * (self.high - self.low)
        return self.low - slack, self.high + slack

    def allows(self, numbers: np.ndarray) -> np.ndarray:
        """Return a mask of the numbers that are within the limits."""
        low, high = self.limits
        return (low <= numbers) & (numbers <= high)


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

    If ``log`` is set, the form gives its natural logarithm. ``half_width`` is that of the 95 % interval
    around the form's output, so for a log target the interval is y·exp(∓half_width). It is ``None``
    where too few rows were available to size one. Relative errors divide by max(|y|, ``error_scale``),
    which is above zero only for a target that comes near or passes through zero.
    """

    name: str
    unit: str = ""
    meaning: str = ""
    log: bool = False
    half_width: float | None = None
    error_scale: float = 0.0

    def __post_init__(self) -> None:
        if not all(0 <= value < math.inf for value in (self.half_width or 0, self.error_scale)):
            raise ValueError(f"the interval or error scale of {self.name} is not valid")

    def to_raw(self, learnt: np.ndarray) -> np.ndarray:
        """Undo the transform."""
        return transform.to_raw(learnt, self.log)


@dataclass(frozen=True, eq=False)
class Rows:
    """Data in raw units. ``split`` holds each row's index into ``SPLITS``."""

    inputs: np.ndarray
    targets: np.ndarray
    split: np.ndarray

    def __post_init__(self) -> None:
        if not (self.inputs.ndim == self.targets.ndim == 2 and self.split.ndim == 1):
            raise ValueError("the stored rows have the wrong number of axes")
        if not len(self.inputs) == len(self.targets) == len(self.split):
            raise ValueError("the stored rows differ in length")

    def __len__(self) -> int:
        return len(self.split)

    @staticmethod
    def join(*parts: "Rows") -> "Rows":
        return Rows(
            *(np.concatenate(arrays) for arrays in zip(*(vars(part).values() for part in parts), strict=True))
        )

    def take(self, indices: np.ndarray) -> "Rows":
        return Rows(self.inputs[indices], self.targets[indices], self.split[indices])

    def sample(self, most: int) -> "Rows":
        """Return at most ``most`` rows, always the same ones, in their order."""
        return self.take(np.sort(np.random.default_rng(0).permutation(len(self))[:most]))

    def of(self, *splits: str) -> "Rows":
        """Return the rows of the named splits."""
        return self.take(np.flatnonzero(np.isin(self.split, [SPLITS.index(split) for split in splits])))
