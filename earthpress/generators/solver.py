"""The solver contract: declare inputs and outputs once, and checking and batching follow."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np

from earthpress import expressions
from earthpress.errors import InputError, SolverError, unknown_name
from earthpress.generators.cases import FAILED, INVALID, Cases
from earthpress.generators.solution import Sketch, Solution
from earthpress.parameters import Output, Parameter, Value, as_cells, common_length, describe_cell


@dataclass(frozen=True)
class Answer:
    """A row solver's result for one case."""

    outputs: Mapping[str, Any]
    warnings: tuple[str, ...] = ()
    details: Any = None


class Solver(ABC):
    """A method that is vectorised over rows. Derive from ``RowSolver`` to solve one case at a time.

    ``stand_ins`` are inputs that users may give instead of others, and ``conversions`` holds the formula
    for each replaced input. ``check`` and ``compute`` see ``inputs`` alone, converted and in range.
    """

    name: str
    summary: str
    #: Raise it whenever results change, so that sweeps never mix old and new rows.
    version: str = "1"
    inputs: tuple[Parameter, ...]
    outputs: tuple[Output, ...]
    stand_ins: tuple[Parameter, ...] = ()
    conversions: Mapping[str, str] = MappingProxyType({})
    #: Inputs that matter to some outputs alone; a numerical setting matters to none. A surrogate of other
    #: outputs holds whatever their values are.
    affects_only: Mapping[str, tuple[str, ...]] = MappingProxyType({})
    #: A case worth showing to a new user.
    example: Mapping[str, Value] = MappingProxyType({})
    #: Rows in one task of a sweep: roughly a second's work or less.
    rows_per_task: int = 4096

    def check(self, cases: Cases) -> None:  # noqa: B027 (optional hook)
        """Reject rows whose inputs are each in range but do not fit together."""

    @abstractmethod
    def compute(self, cases: Cases) -> Mapping[str, np.ndarray]:
        """Return a column for every output. All of ``cases`` are valid.

        A row's result must not depend on the other rows, because sweeps batch them in any way.
        """

    def details(self, case: dict[str, Any]) -> Any:
        """Return what ``Solution.details`` holds for one valid case."""
        return None

    def sketch(self, solution: Solution) -> Sketch:
        """Return the wall, failure surface and pressure of a solved case."""
        raise InputError(f"The solver {self.name!r} has no drawing.")

    @property
    def parameters(self) -> dict[str, Parameter]:
        """Every accepted input by name, stand-ins included."""
        return {parameter.name: parameter for parameter in (*self.inputs, *self.stand_ins)}

    def check_names(self, names: Collection[str]) -> None:
        """Raise ``InputError`` unless ``names`` are all known and together define a case."""
        parameters = self.parameters
        for name in names:
            if name not in parameters:
                raise unknown_name(f"{self.name} input", name, parameters)
        missing = []
        for parameter in self.inputs:
            stand_ins = self._stand_ins_for(parameter.name)
            absent = [name for name in stand_ins if name not in names]
            if absent and absent != stand_ins:
                raise InputError(f"{' and '.join(stand_ins)} go together: give {' and '.join(absent)} too.")
            supplied = parameter.name in names or (stand_ins and not absent)
            if not supplied and parameter.default is None and not parameter.optional:
                instead = f", or {' with '.join(stand_ins)}" if stand_ins else ""
                missing.append(f"{parameter.name} ({parameter.valid_range}{instead})")
        if missing:
            raise InputError(f"{self.name} needs a value for {'; '.join(missing)}.")

    def solve(self, /, **values: Any) -> Solution:
        """Solve one case, or raise ``InputError`` or ``SolverError``. Warnings travel in the result."""
        cases = self._read({name: _one_cell(value) for name, value in values.items()}, 1)
        _raise_first_error(cases)
        answer = self._answer(cases)
        cases.warnings.setdefault(0, []).extend(answer.warnings)
        columns = self._checked_outputs(cases, {name: np.array([v]) for name, v in answer.outputs.items()})
        _raise_first_error(cases)
        outputs = {
            name: None if _is_nan(column.item()) else column.item() for name, column in columns.items()
        }
        inputs = {name: value for name, value in cases.row(0).items() if not _is_nan(value)}
        return Solution(self.name, inputs, outputs, tuple(cases.warnings[0]), answer.details)

    def solve_columns(self, columns: Mapping[str, Any]) -> dict[str, np.ndarray]:
        """Solve many rows, given as columns of equal length or as single values shared by all rows.

        Returns every output, then ``status`` and ``message``. A row that is not ``ok`` has empty outputs.
        Only a wrong set of names raises.
        """
        arrays = {name: as_cells(cells) for name, cells in columns.items()}
        cases = self._read(arrays, common_length(arrays))
        indices = np.flatnonzero(cases.ok)
        results = {output.name: _empty_column(output, len(cases)) for output in self.outputs}
        if len(indices):
            valid = cases.take(indices)
            for name, column in self._checked_outputs(valid, self.compute(valid)).items():
                results[name][indices[valid.ok]] = column[valid.ok]
            cases.absorb(valid, indices)
        return results | {"status": cases.status_column(), "message": cases.message_column()}

    def _answer(self, cases: Cases) -> Answer:
        outputs = {name: column[0] for name, column in self.compute(cases).items()}
        _raise_first_error(cases)
        return Answer(outputs, details=self.details(cases.row(0)))

    def _stand_ins_for(self, name: str) -> list[str]:
        if name not in self.conversions:
            return []
        used = expressions.names_in(expressions.parse(self.conversions[name]))
        return [parameter.name for parameter in self.stand_ins if parameter.name in used]

    def _read(self, given: Mapping[str, np.ndarray], size: int) -> Cases:
        self.check_names(given)
        cases = Cases({}, size)
        for name, parameter in self.parameters.items():
            if name in given:
                _read_column(cases, parameter, given[name])
            elif parameter in self.inputs:
                default = math.nan if parameter.default is None else parameter.default
                kind = float if parameter.is_number else bool if parameter.is_switch else object
                cases.columns[name] = np.full(size, default, dtype=kind)
        for name in self.conversions:
            if all(stand_in in given for stand_in in self._stand_ins_for(name)):
                self._convert(cases, name, also_given=name in given)
        cases.columns = {parameter.name: cases[parameter.name] for parameter in self.inputs}
        with np.errstate(all="ignore"):  # rows already rejected may hold anything
            self.check(cases)
        return cases

    def _convert(self, cases: Cases, name: str, also_given: bool) -> None:
        parameter = self.parameters[name]
        values = expressions.evaluate(expressions.parse(self.conversions[name]), cases.columns)
        source = " with ".join(f"{stand_in} = {{{stand_in}:g}}" for stand_in in self._stand_ins_for(name))
        if also_given:
            clash = ~np.isclose(values, cases[name], rtol=1e-6, atol=1e-9)
            template = (
                f"{source} means {name} = {{implied:g}}, but {name} = {{{name}:g}}; give only one of them."
            )
            cases.reject(clash, template, implied=values)
            return
        cases.columns[name] = values
        template = (
            f"{source} means {name} = {{{name}:.10g}}, outside the valid range {parameter.valid_range}."
        )
        cases.reject(parameter.outside(values) | ~np.isfinite(values), template)

    def _checked_outputs(self, cases: Cases, computed: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Order the outputs, and fail each row that holds a non-number without a stated reason."""
        columns = {}
        for output in self.outputs:
            column = np.asarray(computed[output.name], dtype=object if output.is_text else float)
            columns[output.name] = column
            if not output.is_text and not np.isfinite(column).all():
                for index in np.flatnonzero(~np.isfinite(column)).tolist():
                    if not (
                        output.may_be_undefined and np.isnan(column[index]) and cases.warnings.get(index)
                    ):
                        cases.mark(index, FAILED, f"{self.name} gave no finite value for {output.name}.")
        return columns


class RowSolver(Solver):
    """A method that solves one case at a time."""

    rows_per_task = 64

    @abstractmethod
    def solve_case(self, case: dict[str, Any]) -> Answer:
        """Solve one valid case. Raise ``InputError`` outside the domain and ``SolverError`` on failure.

        Keep ``details`` cheap or lazy: sweeps discard it.
        """

    def compute(self, cases: Cases) -> Mapping[str, np.ndarray]:
        columns = {output.name: _empty_column(output, len(cases)) for output in self.outputs}
        for index in range(len(cases)):
            try:
                answer = self.solve_case(cases.row(index))
            except InputError as error:
                cases.mark(index, INVALID, str(error))
            except SolverError as error:
                cases.mark(index, FAILED, str(error))
            except Exception as error:  # one row's crash must not cost a whole sweep
                cases.mark(index, FAILED, f"{type(error).__name__}: {error}")
            else:
                for name, column in columns.items():
                    column[index] = answer.outputs[name]
                if answer.warnings:
                    cases.warnings.setdefault(index, []).extend(answer.warnings)
        return columns

    def _answer(self, cases: Cases) -> Answer:
        return self.solve_case(cases.row(0))


def _read_column(cases: Cases, parameter: Parameter, cells: np.ndarray) -> None:
    values, unread = parameter.read(np.atleast_1d(cells))
    if not cells.ndim:
        cells, values, unread = (np.repeat(array, len(cases)) for array in (cells, values, unread))
    cases.columns[parameter.name] = values
    wanted = f"a finite number ({parameter.valid_range})" if parameter.is_number else parameter.valid_range
    for index in np.flatnonzero(unread).tolist():
        cases.mark(index, INVALID, describe_cell(parameter.name, cells[index], wanted))
    if parameter.is_number:
        unit = f" {parameter.unit}" if parameter.unit else ""
        for index in np.flatnonzero(parameter.outside(values)).tolist():
            problem = f"{parameter.name} = {values[index]:.10g}{unit} is outside the valid range"
            cases.mark(index, INVALID, f"{problem} {parameter.valid_range}.")


def _one_cell(value: Any) -> np.ndarray:
    cell = np.empty(1, dtype=object)
    cell[0] = value
    return cell


def _empty_column(output: Output, size: int) -> np.ndarray:
    return np.full(size, "", dtype=object) if output.is_text else np.full(size, np.nan)


def _is_nan(value: Any) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _raise_first_error(cases: Cases) -> None:
    for status, message in cases.errors.values():
        raise InputError(message) if status == INVALID else SolverError(message)
