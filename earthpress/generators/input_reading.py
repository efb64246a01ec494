"""From what a user gave to a solver's own inputs: names, types, ranges, defaults and stand-ins."""

import math
from collections.abc import Collection, Mapping
from typing import Protocol

import numpy as np

from earthpress import expressions
from earthpress.errors import InputError, unknown_name
from earthpress.generators.cases import Cases
from earthpress.parameters import Parameter, describe_cell
from earthpress.status import INVALID

#: An input and its stand-in agree if they differ by no more than a table's rounding to seven digits.
_SAME_RELATIVE, _SAME_ABSOLUTE = 1e-6, 1e-9


class Declared(Protocol):
    """What a ``Solver`` declares about its inputs."""

    name: str
    inputs: tuple[Parameter, ...]
    stand_ins: tuple[Parameter, ...]
    conversions: Mapping[str, str]

    @property
    def parameters(self) -> dict[str, Parameter]: ...


def check_names(solver: Declared, names: Collection[str]) -> None:
    """Raise ``InputError`` unless ``names`` are all known and together define a case."""
    parameters = solver.parameters
    for name in names:
        if name not in parameters:
            raise unknown_name(f"{solver.name} input", name, parameters)
    missing = []
    for parameter in solver.inputs:
        stand_ins = _stand_ins_for(solver, parameter.name)
        absent = [name for name in stand_ins if name not in names]
        if absent and absent != stand_ins:
            raise InputError(f"{' and '.join(stand_ins)} go together: give {' and '.join(absent)} too.")
        supplied = parameter.name in names or (stand_ins and not absent)
        if not supplied and parameter.default is None and not parameter.optional:
            instead = f", or {' with '.join(stand_ins)}" if stand_ins else ""
            missing.append(f"{parameter.name} ({parameter.valid_range}{instead})")
    if missing:
        raise InputError(f"{solver.name} needs a value for {'; '.join(missing)}.")


def read_cases(solver: Declared, given: Mapping[str, np.ndarray], size: int) -> Cases:
    """Return the rows in the solver's own inputs, with defaults filled in and bad values marked."""
    cases = Cases({}, size)
    for name, parameter in solver.parameters.items():
        if name in given:
            _read_column(cases, parameter, given[name])
        elif parameter in solver.inputs:
            default = math.nan if parameter.default is None else parameter.default
            kind = float if parameter.is_number else bool if parameter.is_switch else object
            cases.columns[name] = np.full(size, default, dtype=kind)
    for name in solver.conversions:
        if all(stand_in in given for stand_in in _stand_ins_for(solver, name)):
            _convert(solver, cases, name, also_given=name in given)
    cases.columns = {parameter.name: cases[parameter.name] for parameter in solver.inputs}
    return cases


def _stand_ins_for(solver: Declared, name: str) -> list[str]:
    if name not in solver.conversions:
        return []
    used = expressions.names_in(expressions.parse(solver.conversions[name]))
    return [parameter.name for parameter in solver.stand_ins if parameter.name in used]


def _convert(solver: Declared, cases: Cases, name: str, also_given: bool) -> None:
    parameter = solver.parameters[name]
    values = expressions.evaluate(expressions.parse(solver.conversions[name]), cases.columns)
    source = " with ".join(f"{stand_in} = {{{stand_in}:g}}" for stand_in in _stand_ins_for(solver, name))
    if also_given:
        clash = ~np.isclose(values, cases[name], rtol=_SAME_RELATIVE, atol=_SAME_ABSOLUTE)
        template = f"{source} means {name} = {{implied:g}}, but {name} = {{{name}:g}}; give only one of them."
        cases.reject(clash, template, implied=values)
        return
    cases.columns[name] = values
    template = f"{source} means {name} = {{{name}:.10g}}, outside the valid range {parameter.valid_range}."
    cases.reject(parameter.outside(values) | ~np.isfinite(values), template)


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
        cases.hint(parameter.name, values, parameter.hint)
