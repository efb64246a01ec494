"""Solving a table of cases."""

import difflib
import warnings
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from earthpress.datasets.sweeps.sweep import Progress, Sweep
from earthpress.errors import EarthpressWarning, InputError, option, unknown_name
from earthpress.expressions import names_in, parse
from earthpress.files import PathLike
from earthpress.generators import Solver, get_solver
from earthpress.generators.forces import SIZE, CoefficientSolver
from earthpress.headings import name_key, split_header, unused_name, without_unit
from earthpress.matching import describe_unused, match_inputs, unused_numbers, warn_of_unused
from earthpress.parameters import Value, describe_cell
from earthpress.quantities import QUANTITIES
from earthpress.status import MESSAGE, STATUS
from earthpress.table import Table

#: Similarity from which a heading counts as a misspelt input: about one letter in five.
_MISSPELT = 0.8


def solve_table(
    solver: Solver | PathLike,
    table: Table | pd.DataFrame,
    fixed: Mapping[str, Value] | None = None,
    jobs: int | None = 1,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Solve every row, and return the table's columns, the outputs, ``status``, ``message`` and ``fixed``.

    A row that cannot be solved keeps its place. Columns that are not inputs are carried along; one that is
    named like an output gets the suffix ``_given``.

    Parameters
    ----------
    solver : Solver, str or path
        The method, its name, or a wall file.
    table : Table or pandas.DataFrame
        One case in each row.
    fixed : mapping, optional
        Inputs shared by all rows. Each becomes a column, so that the result says what was solved.
    jobs : int or None
        Cores to use; ``None`` uses all.
    progress : callable, optional
        Called as ``progress(done, total)``.

    Examples
    --------
    >>> solve_table("rankine", pd.DataFrame({"phi": [30]}), {"state": "passive"})[["phi", "state", "K"]]
       phi    state    K
    0   30  passive  3.0
    """
    solver = solver if isinstance(solver, Solver) else get_solver(solver)
    fixed = dict(fixed or {})
    check_fixed(solver, fixed)
    source, given = _matched(solver, table if isinstance(table, Table) else Table.from_frame(table), fixed)
    frame = source.frame
    inputs = {name: frame[name].to_numpy() for name in given} | fixed
    _check_columns(solver, source, given, inputs)
    sweep = Sweep(solver, inputs, len(frame))
    sweep.run(jobs, progress=progress)
    _warn_of_displaced(solver, frame, sweep.results)
    shared = {name: solver.parameters[name].read([value])[0][0] for name, value in fixed.items()}
    # They come last, so that a script which reads a result by its position is not moved by them.
    joined = join_results(frame, sweep.results, given).assign(**shared)
    return joined if isinstance(table, Table) else joined.set_axis(table.index)


def _matched(solver: Solver, table: Table, fixed: Mapping[str, Value]) -> tuple[Table, list[str]]:
    """Return the table with its inputs under the solver's names, and those names."""
    wanted = {name: parameter.unit or "-" for name, parameter in solver.parameters.items()}
    outputs = [output.name for output in solver.outputs]
    sizes = _optional_sizes(solver, fixed)
    needed = {name: unit for name, unit in wanted.items() if name not in sizes}
    table = match_inputs(table, needed, [*outputs, *sizes], fixed, _required(solver))
    if sizes:
        try:
            sized = match_inputs(table, wanted, outputs, fixed, ())
            if (sized.numbers(name for name in sizes if name in sized.frame) <= 0).any():
                raise InputError("A height or unit weight is not above zero.")
        except InputError as error:
            warnings.warn(f"The results hold no forces. {error}", EarthpressWarning, stacklevel=3)
        else:
            table, needed = sized, wanted
    given = [name for name in table.frame if name in needed]
    for name in fixed.keys() & set(given):
        read = solver.parameters[name].read
        cells, unread = read(table.frame[name].to_numpy())
        if unread.any() or (cells != read([fixed[name]])[0][0]).any():
            raise InputError(f"{name} is both a column of the table and a fixed value; give it once.")
    return table, given


def _optional_sizes(solver: Solver, fixed: Mapping[str, Value]) -> list[str]:
    """Return the inputs that only add forces to a coefficient. Trouble with their columns costs no K."""
    is_optional = isinstance(solver, CoefficientSolver) and not any(size.name in fixed for size in SIZE)
    return [size.name for size in SIZE] if is_optional else []


def _required(solver: Solver) -> list[str]:
    return [
        parameter.name for parameter in solver.inputs if parameter.default is None and not parameter.optional
    ]


def _check_columns(solver: Solver, table: Table, given: list[str], inputs: Mapping[str, Any]) -> None:
    """Refuse or list the columns that are not used, where an input is missing or takes its default."""
    sizes, solver = _optional_sizes(solver, {}), solver.configured(inputs)
    used = [*given, *(output.name for output in solver.outputs)]
    missing = _not_supplied(solver, list(inputs))
    carried = [name for name in table.frame if name not in used]
    _check_spelling(solver, carried, [name for name in missing if name not in sizes])
    if not given:
        raise InputError(
            f"No column of the table ({', '.join(table.frame)}) is an input of {solver.name} "
            f"({', '.join(solver.parameters)}). Rename them, or use {option('columns', {'NAME': 'HEADER'})}."
        )
    if set(_required(solver)) & set(missing) and (unused := unused_numbers(table, used)):
        try:
            solver.check_names(list(inputs))
        except InputError as error:
            raise InputError(f"{error} {describe_unused(table, unused)}") from None
    defaults = {name: value for name in missing if (value := solver.parameters[name].default) is not None}
    warn_of_unused(table, [*used, *(solver.parameters.keys() - defaults)], defaults, solver.name)


def _warn_of_displaced(solver: Solver, frame: pd.DataFrame, results: Collection[str]) -> None:
    """Say when a force that nobody asked for takes the name of a column, such as a measured thrust."""
    if not isinstance(solver, CoefficientSolver) or STATUS in frame:
        return
    forces = set(results) - {MESSAGE, *(output.name for output in solver.outputs)}
    for name in sorted(forces.intersection(frame.columns)):
        message = f"In the results, {name} is computed from the height. Your column is kept as {name}_given."
        warnings.warn(message, EarthpressWarning, stacklevel=3)


def join_results(
    frame: pd.DataFrame, results: Mapping[str, np.ndarray], inputs: Collection[str]
) -> pd.DataFrame:
    """Put results beside the columns they came from. An output that echoes one of ``inputs`` appears once."""
    new = {name: column for name, column in results.items() if name not in inputs}
    columns: dict[str, Any] = {}
    for name in frame.columns:
        kept_as = unused_name(f"{name}_given", [*frame.columns, *new]) if name in new else name
        columns[kept_as] = frame[name].reset_index(drop=True)
    return pd.DataFrame(columns | new, copy=False)


def check_fixed(solver: Solver, fixed: Mapping[str, Value]) -> None:
    """Refuse a shared value that would make every row invalid."""
    for name, value in fixed.items():
        if name not in solver.parameters:
            raise unknown_name(f"{solver.name} input", name, solver.parameters)
        parameter = solver.parameters[name]
        values, unread = parameter.read([value])
        if unread[0] or (parameter.is_number and parameter.outside(values)[0]):
            raise InputError(describe_cell(name, value, parameter.valid_range))


def _not_supplied(solver: Solver, given: list[str]) -> list[str]:
    """Return the inputs that are given neither directly nor through a stand-in."""
    supplied = set(given)
    for name, formula in solver.conversions.items():
        twins = {name, *({parameter.name for parameter in solver.stand_ins} & set(names_in(parse(formula))))}
        if twins & set(given):
            supplied |= twins
    return [name for name in solver.parameters if name not in supplied]


def _check_spelling(solver: Solver, carried: list[str], missing: list[str]) -> None:
    """Refuse a column that was probably meant as an input which is missing."""
    for column in carried:
        key = name_key(split_header(without_unit(column))[0])
        for name in missing:
            quantity = QUANTITIES.get(name_key(name))
            is_misspelt = key not in QUANTITIES and _resembles(key, name_key(name))
            if is_misspelt or (quantity and key in quantity.other_names):
                raise InputError(
                    f"The column {column!r} is not an input of {solver.name}. Did you mean {name!r}? If so, "
                    f"rename it or use {option('columns', {name: column})}; "
                    f"if not, give {name} a value of its own."
                )


def _resembles(word: str, name: str) -> bool:
    if len(name) <= 3:  # kh and kv are one letter from Ka and Kp, which are often carried along
        return sorted(word) == sorted(name) or (len(name) == 3 and word in (name[:2], name + name[-1]))
    one_wrong = len(word) == len(name) and sum(a != b for a, b in zip(word, name, strict=True)) == 1
    similar = difflib.SequenceMatcher(None, word, name).ratio() >= _MISSPELT
    return one_wrong or similar or sorted(word) == sorted(name) or word in (f"{name}angle", f"soil{name}")
