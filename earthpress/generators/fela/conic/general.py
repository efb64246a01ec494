"""The same programs solved by Clarabel, which is slower and more robust."""

import clarabel
import numpy as np
from scipy import sparse

from earthpress.generators.fela.conic.matrix import ConeMatrix, NoOptimumError, UnboundedError


def solve(program: ConeMatrix, regularisation: float) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the unknowns and the rows' multipliers, or None if the optimum was not reached."""
    rows, end = program.rows.copy(), program.cones_end
    rows.eliminate_zeros()
    squared = rows[end:]
    cones = [
        clarabel.ZeroConeT(program.zeros_end),
        clarabel.NonnegativeConeT(program.positives_end - program.zeros_end),
        *[clarabel.SecondOrderConeT(3)] * ((end - program.positives_end) // 3),
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.direct_solve_method = "qdldl"
    settings.static_regularization_constant = regularisation
    settings.equilibrate_enable = False  # the rows are scaled already
    settings.tol_gap_abs = settings.tol_gap_rel = 1e-7
    result = clarabel.DefaultSolver(
        sparse.triu(squared.T @ squared, format="csc"),
        program.cost + squared.T @ program.offsets[end:],
        -rows[:end].tocsc(),
        program.offsets[:end],
        cones,
        settings,
    ).solve()
    if result.status == clarabel.SolverStatus.DualInfeasible:
        raise UnboundedError
    if result.status == clarabel.SolverStatus.PrimalInfeasible:
        raise NoOptimumError
    if result.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
        return None
    return np.array(result.x), np.array(result.z)
