"""What runs inside a worker. It imports little, so that workers start quickly."""

import os
import signal
import threading
import time
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from earthpress.errors import InputError
from earthpress.generators import Solver
from earthpress.generators.cases import FAILED


class Solved(NamedTuple):
    """The outputs, status and message of some rows, and the time they took."""

    columns: dict[str, np.ndarray]
    seconds: float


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
    except (InputError, ImportError, MemoryError, OSError):
        raise  # no fault of the rows
    except Exception as error:
        if size == 1:
            return blank_results(solver, 1, f"{type(error).__name__}: {error}")
        half = size // 2
        first = _solve_or_bisect(solver, take_rows(columns, slice(half)), half)
        rest = _solve_or_bisect(solver, take_rows(columns, slice(half, None)), size - half)
        return {name: np.concatenate([first[name], rest[name]]) for name in first}
    return {name: column if len(column) == size else column.repeat(size) for name, column in results.items()}


def prepare_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent process, and end with it even if it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    if os.name == "nt":  # a Windows process keeps its parent's id for ever, so wait on a handle
        import multiprocessing

        if process := multiprocessing.parent_process():
            process.join()
            os._exit(1)
        return
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
