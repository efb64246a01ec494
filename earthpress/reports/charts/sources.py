"""A solver and a surrogate behind one interface, so that a chart need not know which it draws."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from earthpress import expressions
from earthpress.datasets.sweeps.solving import check_fixed
from earthpress.datasets.sweeps.sweep import Progress, Sweep
from earthpress.errors import InputError, unknown_name
from earthpress.generators import Solver, get_solver
from earthpress.generators import common_inputs as common
from earthpress.models.prediction import predict_case, predict_columns
from earthpress.models.surrogate import Surrogate
from earthpress.parameters import Output, Parameter, Value, describe_cell
from earthpress.reports.origin import solver_of
from earthpress.status import INVALID, OK
from earthpress.symbols import Named

OUT_OF_RANGE, UNDEFINED = "out of range", "undefined"
_RATIO_TWINS = (common.DELTA, common.BETA, common.DELTA_RATIO, common.BETA_RATIO)


class Source(ABC):
    #: Such as "solver coulomb".
    label: str
    #: Every accepted input. ``low`` and ``high`` are infinite where no range is known.
    inputs: dict[str, Parameter]
    outputs: dict[str, Output]
    #: Whether a point takes so long that a chart should have few by default.
    is_slow = False
    #: Where a model comes from, and the reservations it carries.
    origin = ""
    reservations: tuple[str, ...] = ()

    def input(self, name: str) -> Parameter:
        if name not in self.inputs:
            raise unknown_name("input", name, self.inputs)
        return self.inputs[name]

    def read(self, name: str, cells: list[Any]) -> np.ndarray:
        """Return cells as an input's type, or raise ``InputError`` for the first that is not."""
        parameter = self.input(name)
        values, unread = parameter.read(cells)
        if unread.any():
            wanted = "a finite number" if parameter.is_number else parameter.valid_range
            raise InputError(describe_cell(name, cells[unread.argmax()], wanted))
        return values

    @abstractmethod
    def implied(self, given: list[str]) -> dict[str, Value]:
        """Return the values that hold for every point without having been given."""

    @abstractmethod
    def evaluate(self, output: str, varied: dict[str, np.ndarray], fixed: dict[str, Value]) -> pd.DataFrame:
        """Return the output, any interval, ``status`` and ``message``. Only ``ok`` rows have numbers."""


def source_of(
    source: Solver | Surrogate | str,
    jobs: int | None = 1,
    progress: Progress | None = None,
    given: Mapping[str, Any] | None = None,
) -> Source:
    if isinstance(source, Surrogate):
        return _ModelSource(source)
    solver = source if isinstance(source, Solver) else get_solver(source)
    return _SolverSource(solver.configured(given or {}), jobs, progress)


class _SolverSource(Source):
    def __init__(self, solver: Solver, jobs: int | None, progress: Progress | None) -> None:
        self.solver, self.jobs, self.progress = solver, jobs, progress
        self.label = f"solver {solver.name}"
        self.inputs = solver.parameters
        self.outputs = {output.name: output for output in solver.outputs if not output.is_text}
        self.is_slow = solver.is_slow

    def implied(self, given: list[str]) -> dict[str, Value]:
        stand_ins = {parameter.name for parameter in self.solver.stand_ins} & set(given)
        converted = [
            name
            for name, formula in self.solver.conversions.items()
            if stand_ins & set(expressions.names_in(expressions.parse(formula)))
        ]
        return {
            parameter.name: parameter.default
            for parameter in self.solver.inputs
            if parameter.default is not None and parameter.name not in (*given, *converted)
        }

    def evaluate(self, output: str, varied: dict[str, np.ndarray], fixed: dict[str, Value]) -> pd.DataFrame:
        check_fixed(self.solver, fixed)
        columns: Mapping[str, Any] = varied | fixed
        self.solver.check_names(columns)
        sweep = Sweep(self.solver, columns, len(next(iter(varied.values()))))
        sweep.run(self.jobs, progress=self.progress)
        frame = pd.DataFrame({name: sweep.results[name] for name in (output, "status", "message")})
        frame.loc[(frame["status"] == OK) & frame[output].isna(), "status"] = UNDEFINED
        return frame


class _ModelSource(Source):
    def __init__(self, model: Surrogate) -> None:
        self.model = model
        self.label = f"model {model.name}"
        self.origin, self.reservations = model.record.source, tuple(model.record.notes)
        declared = {parameter.name: parameter for parameter in _RATIO_TWINS}
        if (solver := solver_of(model)) is not None:
            declared |= solver.parameters
        self.inputs = {}
        for name in model.accepted_names:
            known, held = declared.get(name, Parameter(name, "")), model.fixed.get(name)
            words = tuple(dict.fromkeys([held, *known.choices])) if isinstance(held, str) else ()
            self.inputs[name] = Parameter(
                name, known.meaning, known.unit, default=held, choices=words, **_names(known)
            )
        self.inputs |= {
            c.name: Parameter(
                c.name, c.meaning, c.unit, low=c.low, high=c.high, choices=c.choices, **_names(c)
            )
            for c in model.inputs
        }
        self.outputs = {
            target.name: Output(target.name, target.meaning, target.unit, **_names(target))
            for target in model.targets
        }

    def implied(self, given: list[str]) -> dict[str, Value]:
        return {name: value for name, value in self.model.fixed.items() if name not in given}

    def evaluate(self, output: str, varied: dict[str, np.ndarray], fixed: dict[str, Value]) -> pd.DataFrame:
        prediction = predict_columns(self.model, varied | fixed)
        names = [output]
        if self.model.targets[self.model.target_names.index(output)].half_width is not None:
            names += [f"{output}_low", f"{output}_high"]
        inside = prediction.columns["in_range"]
        status, message = np.full(len(inside), OK, dtype=object), np.full(len(inside), "", dtype=object)
        for row in np.flatnonzero(~inside).tolist():
            if row in prediction.errors:
                status[row], message[row] = INVALID, prediction.errors[row]
            else:
                case = {name: column[row] for name, column in varied.items()} | fixed
                status[row], message[row] = OUT_OF_RANGE, predict_case(self.model, case)[1]
        numbers = {name: np.where(inside, prediction.columns[name], np.nan) for name in names}
        return pd.DataFrame(numbers | {"status": status, "message": message})


def _names(column: Named) -> dict[str, Any]:
    return {"symbol": column.symbol, "label": column.label}
