"""An assembled cone program, in the form that both solvers take."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse


class NoOptimumError(Exception):
    """The program is infeasible or unbounded, so another solver would do no better."""


class UnboundedError(NoOptimumError):
    """The cost falls without limit."""


@dataclass(frozen=True, eq=False)
class ConeMatrix:
    """Minimise ``cost @ x`` plus half the sum of squares of the last rows of ``rows @ x + offsets``.

    The rows before ``zeros_end`` must be zero, and those from there to ``positives_end`` positive. From
    there to ``cones_end`` they come in threes, the first no less than the length of the other two.
    """

    cost: np.ndarray
    rows: sparse.csr_matrix
    offsets: np.ndarray
    #: The first row of each run of rows that share their columns, and then the number of rows.
    groups: np.ndarray
    zeros_end: int
    positives_end: int
    cones_end: int
    #: Unknowns and multipliers near the optimum, such as those on a slightly different mesh.
    guess: tuple[np.ndarray, np.ndarray] | None = None
