"""``earthpress.solve``: one case or a table of them."""

from __future__ import annotations

import os
import warnings
from typing import TYPE_CHECKING, Any

from earthpress.errors import EarthpressWarning
from earthpress.files import PathLike
from earthpress.generators import Solver, get_solver
from earthpress.status import OK, STATUS

if TYPE_CHECKING:
    from earthpress.datasets.tables.reading import TableSource


def solve(solver: PathLike | Solver, table: TableSource | None = None, /, **inputs: Any) -> Any:
    """Solve one case, or each row of a table.

    Parameters
    ----------
    solver : str, path or Solver
        A built-in solver's name, such as ``"coulomb"``; the path of a wall file; or a solver.
    table : DataFrame, Table or path, optional
        One case in each row, with columns named after the solver's inputs.
    **inputs : float, str or bool
        The inputs of the one case. With a table, the inputs that all its rows share.

    Returns
    -------
    Solution or DataFrame
        For one case, a mapping from output names to values. For a table, its rows with the outputs,
        ``status`` and ``message`` added; a bad row is marked there and does not raise.

    Raises
    ------
    InputError
        If a name is unknown, an input is missing, or the one case is not valid.
    SolverError
        If the one case is valid but the method finds no answer.

    Warns
    -----
    EarthpressWarning
        For each reservation about the one case, or if rows of the table have no answer.

    Examples
    --------
    >>> round(solve("coulomb", state="active", phi=30, delta=20).K, 4)
    0.2973
    >>> import pandas as pd
    >>> solve("rankine", pd.DataFrame({"phi": [30, 40]}), state="passive")["K"].round(2).tolist()
    [3.0, 4.6]
    """
    solver = solver if isinstance(solver, Solver) else get_solver(solver)
    if table is None:
        solution = solver.solve(**inputs)
        for warning in solution.warnings:
            warnings.warn(warning, EarthpressWarning, stacklevel=2)
        return solution
    from earthpress.datasets import solve_table
    from earthpress.datasets.tables.reading import as_table

    frame = solve_table(solver, as_table(table) if isinstance(table, str | os.PathLike) else table, inputs)
    if bad := int((frame[STATUS] != OK).sum()):
        message = f"{bad} of {len(frame)} rows have no answer; see the columns status and message."
        warnings.warn(message, EarthpressWarning, stacklevel=2)
    return frame
