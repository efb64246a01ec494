"""Earth-pressure solvers, and the contract that users' own solvers follow too."""

from typing import TYPE_CHECKING

from earthpress.generators.cases import Cases
from earthpress.generators.registry import get_solver, solver_names
from earthpress.generators.solution import Sketch, Solution
from earthpress.generators.solver import Answer, RowSolver, Solver
from earthpress.lazy import lazy_attributes

if TYPE_CHECKING:
    from earthpress.generators.wall_file.solver import WallFile

__all__ = [
    "Answer",
    "Cases",
    "RowSolver",
    "Sketch",
    "Solution",
    "Solver",
    "WallFile",
    "get_solver",
    "solver_names",
]
__getattr__ = lazy_attributes(__name__, {"WallFile": "wall_file.solver"})
