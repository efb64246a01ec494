"""The formula sheet: symbols, ranges, equations, a worked example and the error, ready for any printer."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from earthpress.formatting import as_typed, show_value
from earthpress.models.columns import Input, Target
from earthpress.models.export import about
from earthpress.models.export.digits import cases_to_try
from earthpress.models.export.equations import Equation, equations_of, leaves, value_of
from earthpress.models.export.program import Program, describe
from earthpress.models.export.terms import Call, Item, Number, item, parts
from earthpress.models.forms import LinearForm, TanhNetwork
from earthpress.models.surrogate import Surrogate
from earthpress.parameters import with_unit

USAGE = (
    "Give the inputs in the units listed, and work through the equations in order. All scaling is included."
)
#: About as many numbers as the equations of one page hold.
PAGE_OF_NUMBERS = 130
#: Significant digits of the example's values: enough to reach its result from any printed line.
_EXAMPLE_DIGITS = 5
#: The example's inputs are rounded to the power of ten that cuts their range into about this many steps.
_ROUND_STEPS = 15
_CAPTIONS = {
    "x": "Derived inputs",
    "f": "Categories, 1 for one word and 0 for the others",
    "u": "Scaled inputs",
    "v": "First hidden layer",
    "z": "Hidden layer",
    "y": "Outputs",
    "b": "Baselines",
    "q": "Scaled features for an interval",
    "e": "Terms for the faces of the range",
    "h": "Half-widths of the intervals",
    "r": "Results, in their own units",
}
_INTERVALS = "Ends of the 95 % intervals"


class Quantity(NamedTuple):
    """A row of the table of symbols."""

    variable: Item
    column: Input | Target
    meaning: str
    valid_values: str
    example: str

    @property
    def description(self) -> str:
        """Its meaning, then the name that is typed for it."""
        return f"{self.meaning} ({self.column.name})" if self.meaning else self.column.name

    @property
    def extent(self) -> str:
        """Its valid values and its unit."""
        return with_unit(self.valid_values or "result", self.column.unit)


@dataclass(frozen=True, eq=False)
class Sheet:
    program: Program

    @cached_property
    def equations(self) -> list[Equation]:
        return [self._without_sign_guard(equation) for equation in equations_of(self.program)]

    @property
    def numbers(self) -> int:
        """How many numbers the equations print."""
        return sum(isinstance(leaf, Number) for _, right in self.equations for leaf in leaves(right))

    @cached_property
    def blocks(self) -> dict[str, list[Equation]]:
        """The equations under their captions."""
        blocks: dict[str, list[Equation]] = {}
        waiting: list[Equation] = []  # the parts of a user's formula stand just before it
        for equation in self.equations:
            array, (index,) = equation.left.array, equation.left.place()
            waiting.append(equation)
            if array != "t":
                is_end = array == "r" and self.program.results[index].end
                blocks.setdefault(_INTERVALS if is_end else _CAPTIONS[array[0]], []).extend(waiting)
                waiting = []
        return blocks

    @cached_property
    def example(self) -> dict[Item, float]:
        """The value of every variable in the worked example, inputs included."""
        known = {item("x", index): value for index, value in enumerate(_example_case(self.program.model))}
        for left, right in self.equations:
            known[left] = value_of(right, known)
        return known

    def shown(self, variable: Item) -> str:
        """Write a value of the example. Its inputs have every digit."""
        value = self.example[variable]
        if variable.array == "x" and variable.place()[0] < len(self.program.model.inputs):
            return as_typed(value)
        return show_value(value, self._example_digits if variable.array != "r" else _EXAMPLE_DIGITS)

    @property
    def quantities(self) -> list[Quantity]:
        """The inputs, then the targets."""
        model = self.program.model
        rows: list[tuple[Item, Input | Target, str]] = []
        rows += [(item("x", i), column, about.valid_values(column)) for i, column in enumerate(model.inputs)]
        rows += [(item("r", k), target, "") for k, target in enumerate(model.targets)]
        return [Quantity(v, c, c.meaning or c.label, valid, self.shown(v)) for v, c, valid in rows]

    def sections(self, *, in_symbols: bool = True) -> dict[str, list[str]]:
        """What is said in words, less the formulas that the equations repeat."""
        model = self.program.model
        left_out = (about.DERIVED, about.BASELINES, *([about.CONVERSIONS] if model.record.shortening else []))
        sections = about.record_sections(model, tests_distance=False, in_symbols=in_symbols)
        return {heading: entries for heading, entries in sections.items() if heading not in left_out}

    @property
    def uses_angles(self) -> bool:
        calls = (part for step in self.program.steps for part in parts(step.value) if isinstance(part, Call))
        return any(part.operation in ("sin", "cos", "tan", "asin", "acos", "atan") for part in calls)

    @property
    def subject(self) -> str:
        """What the study says that it is about, if there is one."""
        return str(self.program.model.record.study.get("description", ""))

    @cached_property
    def _example_digits(self) -> int:
        """Large weights magnify the rounding of what they multiply, which then needs more digits."""
        tables = self.program.tables
        largest = max(float(np.abs(tables[name]).max()) for name in tables if name.endswith("weights"))
        return _EXAMPLE_DIGITS + min(max(round(math.log10(largest or 1)), 0), 4)

    def _without_sign_guard(self, equation: Equation) -> Equation:
        """In range a baseline is positive, so a short formula need not sort the ends of its interval."""
        model, (left, right) = self.program.model, equation
        if left.array == "r" and model.record.shortening and isinstance(right, Call):
            result = self.program.results[left.place()[0]]
            if result.end and (target := model.targets[result.target]).baseline and target.log:
                return Equation(left, right.arguments[0])
        return equation


def is_short(model: Surrogate) -> bool:
    """Whether the model was shortened, or has so few constants that its sheet fits on a page anyway."""
    if model.record.shortening:
        return True
    is_small = sum(array.size for array in model.form.arrays().values()) <= PAGE_OF_NUMBERS
    if not (is_small and isinstance(model.form, TanhNetwork | LinearForm)):
        return False
    return Sheet(describe(model)).numbers <= PAGE_OF_NUMBERS


def _example_case(model: Surrogate) -> list[float]:
    """Return a case in round numbers, away from the middle and the ends, where slips would go unnoticed."""
    cases = cases_to_try(model)
    low, high = np.array([(column.low, column.high) for column in model.inputs]).T
    spans = np.where(high > low, high - low, 1)
    is_discrete = np.array([bool(column.discrete_values) for column in model.inputs])
    decimals = np.round(-np.log10(spans / _ROUND_STEPS)).astype(int)
    for finer in range(3):
        tidy = np.column_stack(
            [np.round(v, places) for v, places in zip(cases.T, decimals + finer, strict=True)]
        )
        tidy = np.where(is_discrete, cases, tidy + 0.0)
        tidy = tidy[model.in_range(tidy) & np.isfinite(model.evaluate(tidy)).all(axis=1)]
        if len(tidy):
            from_quarters = np.abs(np.abs((tidy - low) / spans - 0.5) - 0.25)
            return list(tidy[np.square(from_quarters)[:, ~is_discrete].sum(axis=1).argmin()].tolist())
    return list(model.example_case().values())
