"""A task of a sweep, and what a backend does with it. It imports little, so that workers start quickly."""

import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from earthpress.errors import InputError
from earthpress.generators import Solver
from earthpress.status import FAILED

#: One task to work on and one waiting, so that no worker is idle while its result travels back.
TASKS_PER_WORKER = 2


class Solved(NamedTuple):
    """The outputs, status and message of some rows, and the time they took."""

    columns: dict[str, np.ndarray]
    seconds: float


class Backend(ABC):
    """Runs the tasks of one solver. ``submit`` returns a future with ``add_done_callback``."""

    def __init__(self, solver: Solver) -> None:
        self.solver = solver

    @abstractmethod
    def capacity(self, seconds_left: float | None, rows_left: int) -> int:
        """Return how many tasks may be in flight now. ``seconds_left`` estimates the work for one core."""

    @abstractmethod
    def submit(self, columns: dict[str, Any], size: int) -> Any:
        """Start solving some rows."""

    def result(self, future: Any, size: int) -> Solved:
        """Return what a finished task gave."""
        return future.result()

    @abstractmethod
    def close(self) -> None:
        """Stop whatever still runs."""


def solve_rows(solver: Solver, version: str, columns: Mapping[str, Any], size: int) -> Solved:
    """Solve one task's rows. A row that makes a vectorised solver raise does not take the others with it."""
    if solver.version != version:
        raise InputError(
            f"A worker has version {solver.version} of {solver.name}, and this machine has {version}. "
            "Install the same earthpress everywhere."
        )
    start = time.perf_counter()
    return Solved(_solve_or_bisect(solver, columns, size), time.perf_counter() - start)


def blank_results(solver: Solver, size: int, message: str = "") -> dict[str, np.ndarray]:
    """Return the result columns of rows that have no answer."""
    columns = {
        output.name: np.full(size, "", dtype=object) if output.is_text else np.full(size, np.nan)
        for output in solver.outputs
    }
    words = {"status": FAILED, "message": message}
    return columns | {name: np.array([word], dtype=object).repeat(size) for name, word in words.items()}


def take_rows(columns: Mapping[str, Any], rows: np.ndarray | slice) -> dict[str, Any]:
    """Return some rows of columns, of which a single value stands for every row."""
    return {name: cells[rows] if isinstance(cells, np.ndarray) else cells for name, cells in columns.items()}


def _solve_or_bisect(solver: Solver, columns: Mapping[str, Any], size: int) -> dict[str, np.ndarray]:
    try:
        results = solver.solve_columns(columns)
    except (InputError, ImportError, OSError, KeyboardInterrupt, SystemExit):
        raise  # no fault of the rows
    except BaseException as error:  # a panic in a compiled library is no Exception
        if size == 1:
            return blank_results(solver, 1, f"{type(error).__name__}: {error}")
        half = size // 2
        first = _solve_or_bisect(solver, take_rows(columns, slice(half)), half)
        rest = _solve_or_bisect(solver, take_rows(columns, slice(half, None)), size - half)
        return {name: np.concatenate([first[name], rest[name]]) for name in first}
    return {name: column if len(column) == size else column.repeat(size) for name, column in results.items()}
