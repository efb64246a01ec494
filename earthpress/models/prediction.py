"""From users' values to checked predictions: reading, conversion, intervals and the range flag."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from earthpress import expressions
from earthpress.errors import InputError, unknown_name
from earthpress.parameters import as_cells, common_length, describe_cell, read_numbers

if TYPE_CHECKING:
    from earthpress.models.surrogate import Surrogate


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


def predict_case(model: Surrogate, values: Mapping[str, Any]) -> tuple[dict[str, Any], str]:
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


def read_cases(model: Surrogate, given: Mapping[str, Any]) -> ReadCases:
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
    return ReadCases(inputs, errors, _departures_from_fixed(model, cells, numbers))


def predict_columns(
    model: Surrogate, given: Mapping[str, Any], row_numbers: np.ndarray | None = None
) -> Prediction:
    """Predict the cases that ``read_cases`` reads, marking each row that has no answer."""
    inputs, errors, departures = read_cases(model, given)
    learnt = model.evaluate_learnt(inputs)
    columns = {c.name: c.show(values) for c, values in zip(model.inputs, inputs.T, strict=True)}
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

    in_range = model.in_range(inputs)
    for mask in departures.values():
        in_range &= ~mask
    outside = ~in_range
    in_range[list(errors)] = outside[list(errors)] = False
    warning = _warning(model, inputs, outside, departures, row_numbers) if outside.any() else ""
    return Prediction(columns | results | {"in_range": in_range}, inputs, errors, warning)


def _read_numbers(
    model: Surrogate, cells: dict[str, np.ndarray], errors: dict[int, str]
) -> dict[str, np.ndarray]:
    """Read the given numbers, and compute from stand-ins whatever can be."""
    numbers = {}
    worded = {column.name: column for column in model.inputs if column.choices}
    for name, column in cells.items():
        if not isinstance(model.fixed.get(name), str | bool):
            numbers[name] = worded[name].read(column) if name in worded else read_numbers(column)
            wanted = worded[name].valid_values if name in worded else "a finite number"
            for index in np.flatnonzero(~np.isfinite(numbers[name])).tolist():
                errors.setdefault(index, describe_cell(name, column[index], wanted))
    for formula in model.all_conversions:
        sources = expressions.names_in(formula.tree)
        known = {**model.fixed, **numbers}
        has_stand_in = any(name in cells and name not in model.input_names for name in sources)
        if not has_stand_in or not all(name in known for name in sources):
            continue
        implied = expressions.evaluate(formula.tree, known)
        stated = numbers.setdefault(formula.name, implied)
        origin = " and ".join(sources)
        for index in np.flatnonzero(~np.isclose(implied, stated, rtol=1e-6, atol=1e-9)).tolist():
            clash = (
                f"{formula.name} = {stated[index]:g}, but {origin} imply {implied[index]:g}; give only one."
            )
            undefined = f"{formula.name} cannot be computed from these {origin}; give it directly."
            errors.setdefault(index, clash if np.isfinite(implied[index]) else undefined)
    missing = [column for column in model.inputs if column.name not in numbers]
    if missing:
        listed = ", ".join(f"{c.name} ({c.valid_values} {c.unit}".rstrip() + ")" for c in missing)
        raise InputError(f"The model needs a value for {listed}.")
    return numbers


def _departures_from_fixed(
    model: Surrogate, cells: dict[str, np.ndarray], numbers: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    masks = {}
    for name, value in model.fixed.items():
        if name in numbers:
            masks[name] = ~np.isclose(numbers[name], float(value), rtol=1e-9, atol=1e-12)
        elif name in cells:
            masks[name] = np.array(
                [str(c).strip().casefold() != str(value).casefold() for c in cells[name]], bool
            )
    return masks


def _why_undefined(model: Surrogate, row: np.ndarray) -> str:
    reason = _why_outside(model, row) or "a derived input is undefined there"
    return f"The model has no finite value for this case: {reason}."


def _why_outside(model: Surrogate, row: np.ndarray) -> str:
    beyond = [
        f"{column.name} = {value:.10g} is outside {column.low:g} to {column.high:g}"
        for column, value in zip(model.inputs, row, strict=True)
        if not column.limits[0] <= value <= column.limits[1]
    ]
    if beyond:
        return " and ".join(beyond)
    values = dict(zip(model.input_names, row, strict=True))
    for condition in model.conditions:
        if not expressions.evaluate(condition.tree, values) >= 0:
            return f"it is valid only where {condition.name}"
    return (
        ""
        if model.in_range(row)[0]
        else "each input is in range, but no training row is near this combination"
    )


def _warning(
    model: Surrogate,
    inputs: np.ndarray,
    outside: np.ndarray,
    departures: dict[str, np.ndarray],
    row_numbers: np.ndarray | None,
) -> str:
    first = int(outside.argmax())
    held = [f"{name} = {model.fixed[name]}" for name, mask in departures.items() if mask[first]]
    reason = f"it was trained only for {', '.join(held)}" if held else _why_outside(model, inputs[first])
    advice = "The stated errors and intervals do not hold there."
    if len(inputs) == 1:
        return f"This case is outside the model's training range: {reason}. {advice}"
    count = f"{outside.sum()} of {len(inputs)} rows are outside the model's training range"
    return f"{count}; in row {first + 1 if row_numbers is None else row_numbers[first]}, {reason}. {advice}"
