"""The valid range: the cases for which a model's stated errors and intervals hold.

Prediction, training, the exports and every message about the range read it from here.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from earthpress import expressions
from earthpress.formatting import show_value
from earthpress.models.columns import Formula, Input, Target
from earthpress.models.neighbourhood import Neighbourhood
from earthpress.parameters import Value

OUTSIDE = "This case is outside the model's training range"
NO_GUARANTEE = "The stated errors and intervals do not hold there."
#: What stands in place of an interval for a case out of range.
NOT_VALID = "not valid"
NEAR_ROWS = "the combination of inputs lies near a training row"
FAR_FROM_ROWS = "no training row is near this combination of inputs"

#: A given number equals a fixed one if only the rounding of a conversion or a text file parts them.
_SAME_RELATIVE, _SAME_ABSOLUTE = 1e-9, 1e-12


@dataclass(frozen=True, eq=False)
class ValidRange:
    """A case is in range when it passes all of these tests.

    Every input is within its limits and at one of its levels (if any), every condition is >= 0, the
    neighbourhood of the training rows (if any) holds the case, and each ``fixed`` quantity that the case
    states has the value it had in training. A model also checks its results: see ``Target.keeps_sign``.
    """

    inputs: tuple[Input, ...]
    conditions: tuple[Formula, ...] = ()
    neighbourhood: Neighbourhood | None = None
    fixed: Mapping[str, Value] = field(default_factory=dict)
    fixed_units: Mapping[str, str] = field(default_factory=dict)
    fixed_titles: Mapping[str, str] = field(default_factory=dict)

    def contains(self, inputs: np.ndarray) -> np.ndarray:
        """Return a mask of the rows of an (n, inputs) array that are in range. See also ``departures``."""
        inside = self.meets_conditions(inputs)
        for values, column in zip(inputs.T, self.inputs, strict=True):
            inside &= column.allows(values)
        if self.neighbourhood is not None:
            inside[inside] = self.neighbourhood.contains(inputs[inside])
        return inside

    def meets_conditions(self, inputs: np.ndarray) -> np.ndarray:
        """Return a mask of the rows that meet every condition, whatever the other tests say."""
        met = np.ones(len(inputs), dtype=bool)
        for condition in self.conditions:
            met &= self.meets(condition, inputs)
        return met

    def meets(self, condition: Formula, inputs: np.ndarray) -> np.ndarray:
        """Return a mask of the rows that meet one condition. An undefined condition is not met."""
        columns = {column.name: values for column, values in zip(self.inputs, inputs.T, strict=True)}
        return np.broadcast_to(expressions.evaluate(condition.tree, columns) >= 0, len(inputs))

    def departures(
        self, cells: Mapping[str, np.ndarray], numbers: Mapping[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        """Return, for each fixed quantity that is stated, a mask of the rows in which it has another value.

        ``numbers`` holds the columns that were read or computed as numbers, and ``cells`` all as given.
        """
        masks = {}
        for name, value in self.fixed.items():
            if name in numbers:
                masks[name] = ~np.isclose(numbers[name], float(value), _SAME_RELATIVE, _SAME_ABSOLUTE)
            elif name in cells:
                word = str(value).casefold()
                masks[name] = np.array([str(cell).strip().casefold() != word for cell in cells[name]], bool)
        return masks

    def why_outside(self, case: np.ndarray) -> str:
        """Say which test one case fails, or return "" if it is in range."""
        pairs = zip(self.inputs, case, strict=True)
        if beyond := [beyond_limits(column, value) for column, value in pairs if not column.allows(value)]:
            return " and ".join(beyond)
        for condition in self.conditions:
            if not self.meets(condition, case[None])[0]:
                return unmet(condition)
        return "" if self.contains(case[None])[0] else f"each input is in range, but {FAR_FROM_ROWS}"

    @property
    def requirements(self) -> list[str]:
        """What a case must satisfy beyond each input's limits, as clauses that follow "only where"."""
        near = [] if self.neighbourhood is None else [NEAR_ROWS]
        return [*(condition.name for condition in self.conditions), *near]

    def fixed_values(self, *, in_symbols: bool = False) -> dict[str, str]:
        """Return "name = value unit" for each fixed quantity, or ``in_symbols`` "unit weight γ = ..."."""
        titles, units = self.fixed_titles if in_symbols else {}, self.fixed_units
        return {
            name: f"{titles.get(name, name)} = {show_value(value, 10)} {units.get(name, '')}".rstrip()
            for name, value in self.fixed.items()
        }

    def sentences(self, *, in_symbols: bool = False) -> list[str]:
        """Say all that the table of the inputs' limits does not."""
        values = ", ".join(self.fixed_values(in_symbols=in_symbols).values())
        held = [f"Trained for {values}."] if values else []
        return [*(f"Valid only where {clause}." for clause in self.requirements), *held]


def beyond_limits(column: Input, value: float | None = None) -> str:
    """Say that an input is not within its limits, or not at one of its levels."""
    subject = column.name if value is None else f"{column.name} = {show_value(value, 10)}"
    if column.discrete_values:
        return f"{subject} is not one of the values it was trained at ({column.valid_values})"
    return f"{subject} is outside {column.valid_values}"


def wrong_sign(target: Target) -> str:
    """Say that a result has a sign that the target never had."""
    side, always = ("below", "positive") if target.sign_to_check > 0 else ("above", "negative")
    return f"{target.name} or its interval reaches {side} zero, and it was always {always} in training"


def unmet(condition: Formula) -> str:
    """Say that a condition does not hold."""
    return f"it is valid only where {condition.name}"
