"""The built-in solvers by name. Each is imported on first use, because some load compilers."""

import importlib
from functools import cache

from earthpress.errors import unknown_name
from earthpress.generators.solver import Solver

_LOCATIONS = {
    "hunchback": ("hunchback.solver", "Hunchback"),
    "rankine": ("classical", "Rankine"),
    "coulomb": ("classical", "Coulomb"),
    "stress-field": ("stress_field.solver", "StressField"),
    "narrow": ("narrow.solver", "Narrow"),
    "fela": ("fela.solver", "Fela"),
    "fela-rotation": ("fela.solver", "FelaRotation"),
    "factors": ("fela.factors", "Factors"),
}


def solver_names() -> list[str]:
    """Return the names of the built-in solvers."""
    return list(_LOCATIONS)


@cache
def get_solver(name: str) -> Solver:
    """Return a built-in solver, or raise ``InputError`` with the valid names."""
    if name not in _LOCATIONS:
        raise unknown_name("solver", name, _LOCATIONS)
    module, class_name = _LOCATIONS[name]
    return getattr(importlib.import_module(f"earthpress.generators.{module}"), class_name)()
