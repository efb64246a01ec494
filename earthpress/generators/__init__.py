"""Earth-pressure solvers, and the contract that users' own solvers follow too."""

from earthpress.generators.cases import Cases
from earthpress.generators.registry import get_solver, solver_names
from earthpress.generators.solution import Sketch, Solution
from earthpress.generators.solver import Answer, RowSolver, Solver

__all__ = ["Answer", "Cases", "RowSolver", "Sketch", "Solution", "Solver", "get_solver", "solver_names"]
