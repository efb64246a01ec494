"""From users' values to checked predictions: reading, conversion, intervals and the range flag."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from earthpress import expressions
from earthpress.errors import InputError, unknown_name
from earthpress.formatting import show_value
from earthpress.models.columns import Formula, Target
from earthpress.models.valid_range import NO_GUARANTEE, OUTSIDE, ValidRange
from earthpress.parameters import as_cells, common_length, describe_cell, read_numbers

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
    def evaluate_learnt(self, inputs: np.ndarray) -> np.ndarray: ...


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


def read_cases(model: Predictor, given: Mapping[str, Any]) -> ReadCases:
    """Read columns, or single values shared by all rows. Only wrong names or lengths raise."""
    accepted, cells = model.accepted_names, {}
    for written, column in given.items():
        trimmed = str(written).strip()
        name = written if written in accepted else model.headers.get(trimmed, trimmed)
        if name not in accepted:
            raise unknown_name("input", written, accepted)
        if name in cells:
            raise InputError(f"{name} is given twice, once as {written!r}; give it once.")
        cells[name] = as_cells(column)
    size = common_length(cells)
    cells = {name: np.broadcast_to(column, size) for name, column in cells.items()}
    errors: dict[int, str] = {}
    numbers = _read_numbers(model, cells, errors)
    inputs = np.array([numbers[name] for name in model.input_names]).T
    return ReadCases(inputs, errors, model.valid_range.departures(cells, numbers))


def predict_columns(
    model: Predictor, given: Mapping[str, Any], row_numbers: np.ndarray | None = None
) -> Prediction:
    """Predict the cases that ``read_cases`` reads, marking each row that has no answer."""
    inputs, errors, departures = read_cases(model, given)
    learnt = model.evaluate_learnt(inputs)
    columns = {c.name: c.show(values) for c, values in zip(model.valid_range.inputs, inputs.T, strict=True)}
    results = {}
    for values, target in zip(learnt.T, model.targets, strict=True):
        results[target.name] = target.to_raw(values)
        if target.half_width is not None:
            results[f"{target.name}_low"] = target.to_raw(values - target.half_width)
            results[f"{target.name}_high"] = target.to_raw(values + target.half_width)
    for column in results.values():
        for index in np.flatnonzero(~np.isfinite(column)).tolist():
            errors.setdefault(index, _why_undefined(model, inputs[index]))
    for column in results.values():
        column[list(errors)] = np.nan

    in_range = model.valid_range.contains(inputs)
    for mask in departures.values():
        in_range &= ~mask
    outside = ~in_range
    in_range[list(errors)] = outside[list(errors)] = False
    warning = _warning(model, inputs, outside, departures, row_numbers) if outside.any() else ""
    return Prediction(columns | results | {"in_range": in_range}, inputs, errors, warning)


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
        raise InputError(f"The model needs a value for {listed}.")
    return numbers


def _why_undefined(model: Predictor, row: np.ndarray) -> str:
    reason = model.valid_range.why_outside(row) or "a derived input is undefined there"
    return f"The model has no finite value for this case: {reason}."


def _warning(
    model: Predictor,
    inputs: np.ndarray,
    outside: np.ndarray,
    departures: dict[str, np.ndarray],
    row_numbers: np.ndarray | None,
) -> str:
    first, valid = int(outside.argmax()), model.valid_range
    held = [valid.fixed_values()[name] for name, mask in departures.items() if mask[first]]
    reason = f"it was trained only for {', '.join(held)}" if held else valid.why_outside(inputs[first])
    if len(inputs) == 1:
        return f"{OUTSIDE}: {reason}. {NO_GUARANTEE}"
    count = f"{outside.sum()} of {len(inputs)} rows are outside the model's training range"
    row = first + 1 if row_numbers is None else row_numbers[first]
    return f"{count}; in row {row}, {reason}. {NO_GUARANTEE}"
