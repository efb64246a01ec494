"""``earthpress.solve``: one case or a table of them."""

from __future__ import annotations

import os
import warnings
from typing import TYPE_CHECKING, Any

from earthpress.errors import EarthpressWarning
from earthpress.generators import Solver, get_solver

if TYPE_CHECKING:
    from earthpress.datasets.tables.reading import TableSource


def solve(solver: str | Solver, table: TableSource | None = None, /, **inputs: Any) -> Any:
    """Solve one case given by keywords, and return its ``Solution``; bad input raises ``InputError``.

    Given a frame or a table file too, return a frame with the outputs, ``status`` and ``message`` added.
    The keywords are then shared by all rows, and a bad row is marked instead of raising.
    """
    solver = get_solver(solver) if isinstance(solver, str) else solver
    if table is None:
        solution = solver.solve(**inputs)
        for warning in solution.warnings:
            warnings.warn(warning, EarthpressWarning, stacklevel=2)
        return solution
    from earthpress.datasets import read_table, solve_table

    frame = solve_table(solver, read_table(table) if isinstance(table, str | os.PathLike) else table, inputs)
    if bad := int((frame["status"] != "ok").sum()):
        message = f"{bad} of {len(frame)} rows have no answer; see the columns status and message."
        warnings.warn(message, EarthpressWarning, stacklevel=2)
    return frame
