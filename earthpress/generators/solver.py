"""The solver contract: declare inputs and outputs once, and checking and batching follow."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np

from earthpress.errors import InputError, SolverError
from earthpress.generators import input_reading
from earthpress.generators.cases import Cases
from earthpress.generators.solution import Sketch, Solution, split_unit
from earthpress.generators.stability import Stability
from earthpress.parameters import Output, Parameter, Value, as_cells, common_length
from earthpress.status import FAILED, INVALID, MESSAGE, STATUS


@dataclass(frozen=True)
class Answer:
    """A row solver's result for one case.

    Parameters
    ----------
    outputs : mapping
        A value for each output that the solver declares.
    warnings : tuple of str, default ()
        Reservations about the result, as sentences for the user.
    details : object, optional
        Becomes ``Solution.details``. Sweeps discard it, so keep it cheap or lazy.
    """

    outputs: Mapping[str, Any]
    warnings: tuple[str, ...] = ()
    details: Any = None


class Solver(ABC):
    """A method that solves many rows at once, with arrays.

    A subclass declares the attributes below and implements ``compute``. Derive from ``RowSolver`` instead to
    solve one case at a time.

    Attributes
    ----------
    name : str
        What users type to choose it.
    summary : str
        One line for lists and help.
    problem : str, default ""
        The wall and the soil in a sentence or two, with which reports open.
    source : str, default ""
        Where the method is published.
    version : str, default "1"
        Change it whenever results change, so that a sweep never mixes old and new rows.
    inputs : tuple of Parameter
        What ``check`` and ``compute`` see, converted and in range.
    outputs : tuple of Output
        The results, in the order of a table's columns.
    stand_ins : tuple of Parameter, default ()
        Inputs that users may give instead of others, such as ``delta_ratio`` for ``delta``.
    conversions : mapping of str to str, default {}
        For each input that has stand-ins, its formula: ``{"delta": "delta_ratio * phi"}``.
    affects_only : mapping of str to tuple of str, default {}
        For an input that changes only some outputs, those outputs; for a numerical setting, none. A surrogate
        of any other output is valid for every value of that input.
    example : mapping, default {}
        A case to show to a new user.
    rows_per_task : int, default 4096
        The rows in one task of a sweep. Aim at a second's work or less.
    """

    name: str
    summary: str
    problem: str = ""
    source: str = ""
    version: str = "1"
    inputs: tuple[Parameter, ...]
    outputs: tuple[Output, ...]
    stand_ins: tuple[Parameter, ...] = ()
    conversions: Mapping[str, str] = MappingProxyType({})
    affects_only: Mapping[str, tuple[str, ...]] = MappingProxyType({})
    example: Mapping[str, Value] = MappingProxyType({})
    rows_per_task: int = 4096

    @property
    def is_slow(self) -> bool:
        """Whether one case may take a good part of a second, or more."""
        return self.rows_per_task <= 8

    def configured(self, given: Mapping[str, Any]) -> "Solver":
        """Return the solver whose ``outputs`` are those of a job with these inputs. By default, this one.

        A few solvers give more for some inputs, as ``coulomb`` gives forces when it has a height.

        Parameters
        ----------
        given : mapping
            For each input of the job, a column or one value, or ``None`` if it may take any.

        Returns
        -------
        Solver
            One whose outputs stay the same for every part of that job.
        """
        return self

    def check(self, cases: Cases) -> None:  # noqa: B027 (optional hook)
        """Reject rows whose inputs are each in range but do not fit together. By default, none.

        Parameters
        ----------
        cases : Cases
            The rows. Mark the bad ones with ``cases.reject``.
        """

    @abstractmethod
    def compute(self, cases: Cases) -> Mapping[str, np.ndarray]:
        """Calculate the outputs of valid rows.

        A row's result must not depend on the other rows, because sweeps batch them in any way.

        Parameters
        ----------
        cases : Cases
            The rows. Report trouble with ``cases.warn`` and ``cases.fail``.

        Returns
        -------
        mapping of str to ndarray
            A column for every output.
        """

    def details(self, case: dict[str, Any]) -> Any:
        """Work out what a single case offers beyond its outputs.

        Parameters
        ----------
        case : dict
            The inputs of one valid case.

        Returns
        -------
        object
            The value of ``Solution.details``; by default ``None``.
        """
        return None

    def sketch(self, solution: Solution) -> Sketch:
        """Describe a solved case for drawing.

        Parameters
        ----------
        solution : Solution
            A result of this solver's ``solve``.

        Returns
        -------
        Sketch
            The wall, the ground, the failure surface and the pressure.

        Raises
        ------
        InputError
            If the solver has no drawing.
        """
        raise InputError(f"The solver {self.name!r} has no drawing.")

    def profile(self, solution: Solution) -> list[tuple[Output, np.ndarray]]:
        """Return the pressure against depth, as columns of a table.

        Parameters
        ----------
        solution : Solution
            A result of this solver's ``solve``.

        Returns
        -------
        list of (Output, ndarray)
            ``depth``, ``pressure`` and any parts of it. Where the pressure jumps, a depth appears twice.
        """
        sketch = self.sketch(solution)
        meaning, unit = split_unit(sketch.pressure_label)
        return [
            (Output("depth", "depth below the top of the wall", sketch.length_unit), sketch.depth),
            (Output("pressure", meaning, unit), sketch.pressure),
            *(
                (Output(f"pressure_{name}", f"the part from {name}", unit), part)
                for name, part in sketch.parts.items()
            ),
        ]

    def stability(self, solution: Solution) -> Stability | None:
        """Return the forces behind a solution's factors of safety, for its calculation sheet.

        Parameters
        ----------
        solution : Solution
            A result of this solver's ``solve``.

        Returns
        -------
        Stability or None
            ``None``, the default, if the solver checks no wall body.
        """
        return None

    @property
    def parameters(self) -> dict[str, Parameter]:
        """Every accepted input by name, stand-ins included."""
        return {parameter.name: parameter for parameter in (*self.inputs, *self.stand_ins)}

    def check_names(self, names: Collection[str]) -> None:
        """Check that a set of input names defines a case.

        Parameters
        ----------
        names : collection of str
            The inputs that will be given.

        Raises
        ------
        InputError
            If a name is unknown, or a required input is missing.
        """
        input_reading.check_names(self, names)

    def solve(self, /, **values: Any) -> Solution:
        """Solve one case.

        Parameters
        ----------
        **values : float, str or bool
            The inputs by name. Numbers may be given as text.

        Returns
        -------
        Solution
            The outputs. Warnings are in its ``warnings``, and are not issued.

        Raises
        ------
        InputError
            If the case is not valid.
        SolverError
            If it is valid but the method finds no answer.
        """
        if (solver := self.configured(values)) is not self:
            return solver.solve(**values)
        cases = self._read_one(values)
        answer = self._answer(cases)
        cases.warnings.setdefault(0, []).extend(answer.warnings)
        columns = self._checked_outputs(cases, {name: np.array([v]) for name, v in answer.outputs.items()})
        _raise_first_error(cases)
        outputs = {
            name: None if _is_nan(column.item()) else column.item() for name, column in columns.items()
        }
        inputs = {name: value for name, value in self._inputs_used(cases).items() if not _is_nan(value)}
        return Solution(self.name, inputs, outputs, tuple(cases.warnings[0]), answer.details, self)

    def solve_columns(self, columns: Mapping[str, Any]) -> dict[str, np.ndarray]:
        """Solve many rows. A bad row is marked, and does not stop the others.

        Parameters
        ----------
        columns : mapping
            For each input, a column or one value that all rows share. Columns must be equally long.

        Returns
        -------
        dict of str to ndarray
            Every output, then ``status`` and ``message``. A row that is not ``ok`` has empty outputs.

        Raises
        ------
        InputError
            If the names do not define a case, or the columns differ in length.
        """
        if (solver := self.configured(columns)) is not self:
            return solver.solve_columns(columns)
        arrays = {name: as_cells(cells) for name, cells in columns.items()}
        cases = self._read(arrays, common_length(arrays))
        indices = np.flatnonzero(cases.ok)
        results = {output.name: _empty_column(output, len(cases)) for output in self.outputs}
        if len(indices):
            valid = cases.take(indices)
            for name, column in self._checked_outputs(valid, self.compute(valid)).items():
                results[name][indices[valid.ok]] = column[valid.ok]
            cases.absorb(valid, indices)
        return results | {STATUS: cases.status_column(), MESSAGE: cases.message_column()}

    def _answer(self, cases: Cases) -> Answer:
        outputs = {name: column[0] for name, column in self.compute(cases).items()}
        _raise_first_error(cases)
        return Answer(outputs, details=self.details(cases.row(0)))

    def _inputs_used(self, cases: Cases) -> dict[str, Any]:
        """Return the inputs of the one case. A solver that works out an optional one fills it in here."""
        return cases.row(0)

    def _read_one(self, values: Mapping[str, Any]) -> Cases:
        cases = self._read({name: _one_cell(value) for name, value in values.items()}, 1)
        _raise_first_error(cases)
        return cases

    def _read(self, given: Mapping[str, np.ndarray], size: int) -> Cases:
        self.check_names(given)
        cases = input_reading.read_cases(self, given, size)
        with np.errstate(all="ignore"):  # rows already rejected may hold anything
            self.check(cases)
        return cases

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
    """A method that solves one case at a time.

    A subclass declares the attributes of ``Solver`` and implements ``solve_case``.

    Examples
    --------
    >>> class Water(RowSolver):
    ...     name, summary = "water", "Thrust of still water"
    ...     inputs = (Parameter("depth", "depth of the water", "m", low=0),)
    ...     outputs = (Output("thrust", "horizontal thrust", "kN/m"),)
    ...
    ...     def solve_case(self, case):
    ...         return Answer({"thrust": 9.81 * case["depth"] ** 2 / 2})
    >>> Water().solve(depth=2).thrust
    19.62
    """

    rows_per_task = 64

    @abstractmethod
    def solve_case(self, case: dict[str, Any]) -> Answer:
        """Solve one case whose inputs are in range.

        Parameters
        ----------
        case : dict
            The value of each of ``inputs``.

        Returns
        -------
        Answer
            The outputs, with any warnings and details.

        Raises
        ------
        InputError
            If the case lies outside the method's domain. Its row becomes ``invalid``.
        SolverError
            If the method finds no answer. Its row becomes ``failed``.
        """

    def compute(self, cases: Cases) -> Mapping[str, np.ndarray]:
        """Call ``solve_case`` on each row, and mark the rows for which it raises.

        Parameters
        ----------
        cases : Cases
            The valid rows.

        Returns
        -------
        mapping of str to ndarray
            A column for every output.
        """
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
