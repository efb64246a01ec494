"""Fitting a study to its solver: checking names against a built-in one, or declaring a user's own."""

import re
from pathlib import Path, PureWindowsPath
from typing import Any

from earthpress import expressions
from earthpress.datasets.sweeps.axes import Choice, Interval
from earthpress.datasets.sweeps.solving import check_fixed
from earthpress.errors import InputError, unknown_name
from earthpress.generators import Solver, get_solver
from earthpress.generators.own.command import CommandSolver
from earthpress.generators.own.function import FunctionSolver
from earthpress.generators.wall_file.solver import WallFile
from earthpress.parameters import Output, Parameter
from earthpress.studies.schema import StudySchema

_REFERENCE = re.compile(r"(.+\.py|\w+(\.\w+)*):\w+(\.\w+)*")


def make_solver(study: StudySchema, wall: str | None = None) -> Solver:
    """Return the study's solver: a built-in one, the user's own, or that of the text of its wall file."""
    if study.runs_code:
        return _own_solver(study)
    name = str(study.solver)
    solver = get_solver(name) if wall is None else WallFile(wall, PureWindowsPath(name).name)
    listed = {name: axis.values for name, axis in study.axes.items() if isinstance(axis, Choice)}
    return solver.configured(dict.fromkeys(_given(study)) | listed | study.fixed)


def check_built_in(study: StudySchema, wall: str | None) -> None:
    """Raise ``InputError`` unless the study's names and fixed values suit its built-in solver or wall."""
    for key in ("outputs", "solver_version", "folder", "time_limit"):
        if getattr(study, key) != type(study).model_fields[key].default:
            raise InputError(f"{key} is for your own solvers; remove it from a study of {study.solver}.")
    if str(study.solver).endswith(".py"):
        raise InputError(f'Name the function too: solver = "{study.solver}:function".')
    solver = make_solver(study, wall)
    parameters, spare, axes = solver.parameters, _read_by_formulas(study), study.axes
    solver.check_names([name for name in _given(study) if name in parameters or name not in spare])
    check_fixed(solver, {name: value for name, value in study.fixed.items() if name in parameters})
    for name, axis in axes.items():
        parameter = parameters.get(name)
        if parameter is None:
            continue
        if isinstance(axis, Choice) and not parameter.is_number:
            for value in axis.values:
                check_fixed(solver, {name: value})
        elif not parameter.is_number or (isinstance(axis, Choice) and not isinstance(axis.values[0], float)):
            raise InputError(f"The range of {name} does not suit it; it takes {parameter.valid_range}.")
        elif (
            parameter.integer
            and isinstance(axis, Interval)
            and not axis.integer
            and not study.sampling.blocks
        ):
            raise InputError(
                f"{name} is whole; write {{low = {axis.low:g}, high = {axis.high:g}, integer = true}}."
            )
    results = ["status", "message", *(output.name for output in solver.outputs)]
    if taken := [name for name in _given(study) if name in results and name not in parameters]:
        raise InputError(f"{taken[0]} is a result of {solver.name}; give your own column another name.")
    numeric = [output.name for output in solver.outputs if not output.is_text]
    for target in study.targets:
        if target not in numeric:
            raise unknown_name(f"{solver.name} output", target, numeric)
    declared = declared_units(solver)
    for name, unit in study.units.items():
        # A column given a meaning of its own, such as a thrust on a wall of unit size, may be relabelled.
        if declared.get(name, unit) != unit and name not in study.meanings:
            raise InputError(
                f"{solver.name} works with {name} in {declared[name] or 'no unit'}; [units] converts nothing."
            )
    _check_references(study, numeric)


def declared_units(solver: Solver) -> dict[str, str]:
    """Return the unit of every input and output of a solver; it is empty for a pure number."""
    inputs = {name: parameter.unit for name, parameter in solver.parameters.items()}
    return inputs | {output.name: output.unit for output in solver.outputs}


def check_own(study: StudySchema) -> None:
    """Raise ``InputError`` for what is wrong with a study of a user's own solver, without running it."""
    if study.solver is not None and not _REFERENCE.fullmatch(study.solver):
        raise InputError(
            f'solver = {study.solver!r} is not valid; write "package.module:function" or "file.py:function".'
        )
    outputs = _output_names(study)
    for name in (*_given(study), *outputs):
        if name in ("status", "message") or not name or name != name.strip():
            raise InputError(f"A column cannot be named {name!r}; choose another name.")
    if both := [name for name in outputs if name in _given(study)]:
        raise InputError(f"{both[0]} is both an input and an output; rename one.")
    _check_references(study, outputs)


def _own_solver(study: StudySchema) -> Solver:
    """Return the user's function or program, declared from the study's columns."""
    inputs = [
        _parameter(
            name, axis.values if isinstance(axis, Choice) else (0.0,), getattr(axis, "integer", False), study
        )
        for name, axis in study.axes.items()
    ]
    inputs += [_parameter(name, (value,), type(value) is int, study) for name, value in study.fixed.items()]
    inputs += [_parameter(name, (0.0,), False, study) for name in study.tied]
    outputs = [Output(name, name, study.units.get(name, "")) for name in _output_names(study)]
    shared: dict[str, Any] = {
        "folder": Path(study.folder or ".").resolve(),
        "spare": _read_by_formulas(study),
        "time_limit": study.time_limit,
        "version": study.solver_version,
    }
    if study.command is None:
        return FunctionSolver(str(study.solver), inputs, outputs, **shared)
    return CommandSolver(
        inputs=inputs, outputs=outputs, **shared | study.command.model_dump(exclude_none=True)
    )


def _parameter(name: str, values: tuple[Any, ...], integer: bool, study: StudySchema) -> Parameter:
    if isinstance(values[0], bool):
        return Parameter(name, name, default=values[0])
    if isinstance(values[0], str):
        if len({word.casefold() for word in values}) < len(values) or any(
            word != word.strip() for word in values
        ):
            raise InputError(
                f"The words of {name} must differ by more than case, and have no spaces at their ends."
            )
        return Parameter(name, name, choices=values)
    return Parameter(name, name, study.units.get(name, ""), integer=integer)


def _check_references(study: StudySchema, outputs: list[str]) -> None:
    columns = list(dict.fromkeys([*study.axes, *study.tied, *outputs]))
    for name in study.inputs or ():
        if name in study.fixed:
            raise InputError(f"inputs names {name}, which is fixed, so nothing can be learnt from it.")
        if name not in columns:
            raise unknown_name("column in inputs:", name, columns)
    for name in study.units:
        if name not in columns and name not in study.fixed:
            raise unknown_name("column in [units]:", name, columns)


def _given(study: StudySchema) -> list[str]:
    return [*study.axes, *study.fixed, *study.tied]


def _output_names(study: StudySchema) -> list[str]:
    return list(dict.fromkeys([*study.outputs, *study.targets]))


def _read_by_formulas(study: StudySchema) -> set[str]:
    return {
        name for formula in study.tied.values() for name in expressions.names_in(expressions.parse(formula))
    }
