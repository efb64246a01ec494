"""From users' values to checked predictions: reading, conversion, intervals and the range flag."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from earthpress import expressions
from earthpress.errors import EarthpressWarning, InputError, unknown_name
from earthpress.formatting import show_value
from earthpress.models.columns import Formula, Target
from earthpress.models.dimensions import Dimensions
from earthpress.models.evaluation import Evaluator
from earthpress.models.forms import Form
from earthpress.models.valid_range import NO_GUARANTEE, OUTSIDE, ValidRange, wrong_sign
from earthpress.parameters import Value, as_cells, common_length, describe_cell, read_numbers

#: A quantity given twice, once through a stand-in, may differ by this much: six digits are enough to type.
_AGREE_RELATIVE, _AGREE_ABSOLUTE = 1e-6, 1e-9


class Predictor(Protocol):
    """The part of a Surrogate that is needed to predict with it."""

    @property
    def valid_range(self) -> ValidRange: ...
    @property
    def targets(self) -> tuple[Target, ...]: ...
    @property
    def input_names(self) -> list[str]: ...
    @property
    def accepted_names(self) -> list[str]: ...
    @property
    def headers(self) -> dict[str, str]: ...
    @property
    def all_conversions(self) -> list[Formula]: ...
    @property
    def fixed(self) -> Mapping[str, Value]: ...
    @property
    def ignored(self) -> tuple[str, ...]: ...
    @property
    def dimensions(self) -> Dimensions: ...
    @property
    def derived(self) -> tuple[Formula, ...]: ...
    @property
    def form(self) -> Form: ...


@dataclass(frozen=True)
class Prediction:
    """Result columns. A row listed in ``errors`` has NaN for its targets and is not in range."""

    columns: dict[str, np.ndarray]
    #: The cases as the model takes them: stand-ins converted and choices coded.
    inputs: np.ndarray
    errors: dict[int, str]
    #: One sentence on the rows out of range, or empty if there are none.
    warning: str

    def raise_first_error(self) -> None:
        if self.errors:
            index = min(self.errors)
            others = f" {len(self.errors) - 1} more rows are bad." if len(self.errors) > 1 else ""
            row = f"Row {index + 1}: " if len(self.columns["in_range"]) > 1 else ""
            raise InputError(f"{row}{self.errors[index]}{others}")


def predict_case(model: Predictor, values: Mapping[str, Any]) -> tuple[dict[str, Any], str]:
    """Return one case's results as plain values, and its out-of-range warning if it has one."""
    prediction = predict_columns(model, values)
    if len(prediction.columns["in_range"]) != 1:
        raise InputError("Give one value for each input, or use predict for several cases.")
    prediction.raise_first_error()
    return {name: column.item() for name, column in prediction.columns.items()}, prediction.warning


class ReadCases(NamedTuple):
    inputs: np.ndarray
    #: Why a row could not be read, by its index.
    errors: dict[int, str]
    #: For each fixed quantity that was given, a mask of the rows in which it has another value.
    departures: dict[str, np.ndarray]
    #: The factor of each scaled result whose quantities were all given.
    factors: dict[str, np.ndarray]


def read_cases(model: Predictor, given: Mapping[str, Any]) -> ReadCases:
    """Read columns, or single values shared by all rows. Only wrong names or lengths raise."""
    accepted, cells = model.accepted_names, {}
    for written, column in given.items():
        trimmed = str(written).strip()
        name = written if written in accepted else model.headers.get(trimmed, trimmed)
        if name not in accepted:
            if trimmed in model.ignored:
                continue
            raise unknown_name("input", written, accepted)
        if name in cells:
            raise InputError(f"{name} is given twice, once as {written!r}; give it once.")
        cells[name] = as_cells(column)
    size = common_length(cells)
    cells = {name: np.broadcast_to(column, size) for name, column in cells.items()}
    errors: dict[int, str] = {}
    numbers = _read_numbers(model, cells, errors)
    inputs = np.array([numbers[name] for name in model.input_names]).T
    as_trained = replace(model.valid_range, fixed=model.fixed)
    return ReadCases(inputs, errors, as_trained.departures(cells, numbers), _factors(model, numbers, errors))


def predict_columns(
    model: Predictor, given: Mapping[str, Any], row_numbers: np.ndarray | None = None
) -> Prediction:
    """Predict the cases that ``read_cases`` reads, marking each row that has no answer."""
    inputs, errors, departures, factors = read_cases(model, given)
    valid = model.valid_range
    columns = {c.name: c.show(values) for c, values in zip(valid.inputs, inputs.T, strict=True)}
    evaluator = Evaluator(valid.inputs, model.derived, model.form, model.targets)
    values, lows, highs = (array.T for array in evaluator.with_interval(inputs))
    results, failures = dict[str, np.ndarray](), {}
    for target, value, low, high in zip(model.targets, values, lows, highs, strict=True):
        results |= _named(target.name, target, value, low, high)
        failures[wrong_sign(target)] = ~target.keeps_sign(low, high)
    for scaled in (scaled for scaled in model.dimensions.results if scaled.name in factors):
        k, factor = [target.name for target in model.targets].index(scaled.target), factors[scaled.name]
        low, high = np.sort([factor * lows[k], factor * highs[k]], axis=0)
        results |= _named(scaled.name, model.targets[k], factor * values[k], low, high)
    for column in results.values():
        for index in np.flatnonzero(~np.isfinite(column)).tolist():
            errors.setdefault(index, _why_undefined(model, inputs[index]))
    for column in results.values():
        column[list(errors)] = np.nan

    departures = {name: mask for name, mask in departures.items() if name in valid.fixed}
    in_range = valid.contains(inputs)
    for mask in (*departures.values(), *failures.values()):
        in_range &= ~mask
    outside = ~in_range
    in_range[list(errors)] = outside[list(errors)] = False
    warning = ""
    if outside.any():
        first = int(outside.argmax())
        held = ", ".join(valid.fixed_values()[name] for name, mask in departures.items() if mask[first])
        reason = f"it was trained only for {held}" if held else valid.why_outside(inputs[first])
        reason = reason or next(words for words, mask in failures.items() if mask[first])
        warning = _warning(outside, reason, first + 1 if row_numbers is None else row_numbers[first])
    return Prediction(columns | results | {"in_range": in_range}, inputs, errors, warning)


def _named(
    name: str, target: Target, value: np.ndarray, low: np.ndarray, high: np.ndarray
) -> dict[str, np.ndarray]:
    ends = {} if target.half_width is None else {f"{name}_low": low, f"{name}_high": high}
    return {name: value, **ends}


def _read_numbers(
    model: Predictor, cells: dict[str, np.ndarray], errors: dict[int, str]
) -> dict[str, np.ndarray]:
    """Read the given numbers, and compute from stand-ins whatever can be."""
    numbers = {}
    worded = {column.name: column for column in model.valid_range.inputs if column.choices}
    for name, column in cells.items():
        if not isinstance(model.valid_range.fixed.get(name), str | bool):
            numbers[name] = worded[name].read(column) if name in worded else read_numbers(column)
            wanted = worded[name].valid_values if name in worded else "a finite number"
            for index in np.flatnonzero(~np.isfinite(numbers[name])).tolist():
                errors.setdefault(index, describe_cell(name, column[index], wanted))
    for formula in model.all_conversions:
        sources = expressions.names_in(formula.tree)
        known = {**model.valid_range.fixed, **numbers}
        has_stand_in = any(name in cells and name not in model.input_names for name in sources)
        if not has_stand_in or not all(name in known for name in sources):
            continue
        implied = expressions.evaluate(formula.tree, known)
        stated = numbers.setdefault(formula.name, implied)
        origin = " and ".join(sources)
        for index in np.flatnonzero(~np.isclose(implied, stated, _AGREE_RELATIVE, _AGREE_ABSOLUTE)).tolist():
            values = f"{show_value(stated[index])}, but {origin} imply {show_value(implied[index])}"
            clash = f"{formula.name} = {values}; give only one."
            undefined = f"{formula.name} cannot be computed from these {origin}; give it directly."
            errors.setdefault(index, clash if np.isfinite(implied[index]) else undefined)
    missing = [column for column in model.valid_range.inputs if column.name not in numbers]
    if missing:
        listed = ", ".join(f"{c.name} ({c.valid_values} {c.unit}".rstrip() + ")" for c in missing)
        computed = [f for f in model.dimensions.inputs if f.name not in numbers]
        ways = "".join(f" Or give all that is needed for {f.name} = {f.text}." for f in computed)
        raise InputError(f"The model needs a value for {listed}.{ways}")
    return numbers


def _factors(
    model: Predictor, numbers: dict[str, np.ndarray], errors: dict[int, str]
) -> dict[str, np.ndarray]:
    """Check the quantities in real units, and return the factors of the results that they scale."""
    dimensions = model.dimensions
    needs = {formula: set(expressions.names_in(formula.tree)) for formula in dimensions.formulas}
    for quantity in (quantity for quantity in dimensions.quantities if quantity.name in numbers):
        name, values = quantity.name, numbers[quantity.name]
        for index in np.flatnonzero(quantity.must_be_positive & (values <= 0)).tolist():
            errors[index] = describe_cell(name, values[index], "a number above zero")
        if lacking := min((names - numbers.keys() for names in needs.values() if name in names), key=len):
            message = f"{name} is not used, because it goes with {' and '.join(sorted(lacking))}."
            warnings.warn(message, EarthpressWarning, stacklevel=2)
    return {
        result.name: expressions.evaluate(result.factor.tree, numbers)
        for result in dimensions.results
        if needs[result.factor] <= numbers.keys()
    }


def _why_undefined(model: Predictor, row: np.ndarray) -> str:
    reason = model.valid_range.why_outside(row) or "one of its formulas is undefined there"
    return f"The model has no finite value for this case: {reason}."


def _warning(outside: np.ndarray, reason: str, row: int) -> str:
    if len(outside) == 1:
        return f"{OUTSIDE}: {reason}. {NO_GUARANTEE}"
    count = f"{outside.sum()} of {len(outside)} rows are outside the model's training range"
    return f"{count}; in row {row}, {reason}. {NO_GUARANTEE}"
