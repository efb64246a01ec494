"""Users' own solvers: a Python function or an external program, run in a supervised process."""

from earthpress.generators.own.base import OwnSolver

__all__ = ["OwnSolver"]
