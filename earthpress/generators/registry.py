"""The built-in solvers by name. Each is imported on first use, because some load compilers."""

import importlib
from functools import cache
from pathlib import Path

from earthpress.errors import InputError, unknown_name
from earthpress.files import PathLike
from earthpress.generators.solution import Solution
from earthpress.generators.solver import Solver

_LOCATIONS = {
    "hunchback": ("hunchback.solver", "Hunchback"),
    "rankine": ("classical", "Rankine"),
    "coulomb": ("classical", "Coulomb"),
    "stress-field": ("stress_field.solver", "StressField"),
    "narrow": ("narrow.solver", "Narrow"),
    "fela": ("fela.solver", "Fela"),
    "fela-rotation": ("fela.solver", "FelaRotation"),
    "fela-coefficient": ("fela.coefficient", "FelaCoefficient"),
    "factors": ("fela.factors", "Factors"),
}


def solver_names() -> list[str]:
    """List the built-in solvers.

    Returns
    -------
    list of str
        The names that ``get_solver`` accepts.
    """
    return list(_LOCATIONS)


def get_solver(name: PathLike) -> Solver:
    """Return a built-in solver, or the one that a wall file describes.

    Parameters
    ----------
    name : str or path
        One of ``solver_names()``, or a wall file, whose name ends in ``.toml``.

    Returns
    -------
    Solver
        A built-in one is the same object on every call. A wall file is read afresh.

    Raises
    ------
    InputError
        If there is no such solver. The message lists the valid names.

    Examples
    --------
    >>> list(get_solver("narrow").parameters)
    ['aspect_ratio', 'cohesion_ratio', 'phi', 'mu']
    """
    if is_wall_file(name):
        from earthpress.generators.wall_file.solver import WallFile, read_wall_file

        return WallFile(read_wall_file(name), Path(name).name)
    if name not in _LOCATIONS:
        raise InputError(f"{unknown_name('solver', str(name), _LOCATIONS)} Or give a wall file, NAME.toml.")
    return _built_in(name)


@cache
def _built_in(name: str) -> Solver:
    module, class_name = _LOCATIONS[name]
    return getattr(importlib.import_module(f"earthpress.generators.{module}"), class_name)()


def solver_of(solution: Solution) -> Solver:
    """Return the solver that gave a solution."""
    return solution.solved_by or get_solver(solution.solver)


def is_wall_file(name: object) -> bool:
    """Return whether a solver's name is the path of a wall file."""
    return str(name).lower().endswith(".toml")
