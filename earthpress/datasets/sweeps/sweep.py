"""Solving many rows in tasks. A solver's result for a row must not depend on the rows beside it."""

import queue
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Any

import numpy as np

from earthpress.datasets.sweeps.backends import Processes, Threads
from earthpress.datasets.sweeps.tasks import Backend, blank_results, take_rows
from earthpress.generators import Solver
from earthpress.generators.own import OwnSolver
from earthpress.workers import POLL_SECONDS, check_jobs, core_count

Progress = Callable[[int, int], None]

#: The length of a task: long beside the cost of sending it, short beside what may be lost.
TASK_SECONDS = 0.4
FIRST_TASK_ROWS = 1
#: A task has at most this many times the rows of the last, so one quick row cannot cause a long task.
_GROWTH = 4
#: The speed is the mean over this many of the latest tasks.
_TIMED_TASKS = 8


class Sweep:
    """The rows of one job, and the results so far.

    ``inputs`` holds a column, or one value for all rows, for each solver input.
    """

    def __init__(self, solver: Solver, inputs: Mapping[str, Any], size: int) -> None:
        solver.check_names(inputs)
        self.solver = solver
        self.inputs = inputs
        self.results = blank_results(solver, size)
        self.done = np.zeros(size, dtype=bool)

    def store(self, rows: np.ndarray, results: Mapping[str, np.ndarray]) -> None:
        """Take the results of some rows."""
        for name, column in self.results.items():
            column[rows] = results[name]
        self.done[rows] = True

    def run(
        self,
        jobs: int | None = 1,
        scheduler: str | None = None,
        progress: Progress | None = None,
        on_solved: Callable[[np.ndarray], None] | None = None,
    ) -> None:
        """Solve the rows that are not done, calling ``on_solved(rows)`` as each task's results are stored."""
        check_jobs(jobs)
        plan = _TaskPlanner(self.solver, np.flatnonzero(~self.done))
        total, count = len(self.done), int(self.done.sum())
        report = progress or (lambda done, total: None)
        report(count, total)
        if count == total:
            return
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        running: dict[Any, np.ndarray] = {}
        with closing(_choose_backend(self.solver, jobs, scheduler)) as backend:
            while count < total:
                capacity = backend.capacity(plan.seconds_left(), len(plan.rows))
                while len(plan.rows) and len(running) < capacity:
                    rows = plan.next_task(capacity)
                    future = backend.submit(take_rows(self.inputs, rows), len(rows))
                    running[future] = rows
                    future.add_done_callback(finished.put)
                try:
                    future = finished.get(timeout=POLL_SECONDS)  # a lost cluster is noticed too
                except queue.Empty:
                    continue
                rows = running.pop(future)
                solved = backend.result(future, len(rows))
                self.store(rows, solved.columns)
                if on_solved:
                    on_solved(rows)
                plan.record(len(rows), solved.seconds)
                count += len(rows)
                report(count, total)


def _choose_backend(solver: Solver, jobs: int | None, scheduler: str | None) -> Backend:
    if scheduler is not None:
        from earthpress.datasets.sweeps.cluster import Cluster

        return Cluster(solver, scheduler)
    cores = core_count(jobs)
    return Threads(solver, cores) if isinstance(solver, OwnSolver) else Processes(solver, cores)


class _TaskPlanner:
    """Cuts the rows that are left into tasks by the clock: one option can slow a solver a thousandfold."""

    def __init__(self, solver: Solver, rows: np.ndarray) -> None:
        self.solver = solver
        self.rows = rows
        self.tasks_done = 0
        self.recent: deque[tuple[int, float]] = deque(maxlen=_TIMED_TASKS)

    def record(self, size: int, seconds: float) -> None:
        if self.tasks_done == 1:
            self.recent.clear()  # the first task also paid for imports and compilation
        self.tasks_done += 1
        self.recent.append((size, seconds))

    def seconds_per_row(self) -> float:
        return sum(seconds for _, seconds in self.recent) / sum(size for size, _ in self.recent)

    def seconds_left(self) -> float | None:
        """Estimate the work left, once a task has been large enough for its overhead not to count."""
        if self.tasks_done < 2:
            return None
        size, seconds = self.recent[-1]
        if size < self.solver.rows_per_task and seconds < TASK_SECONDS / 4:
            return None
        return self.seconds_per_row() * len(self.rows)

    def next_task(self, capacity: int) -> np.ndarray:
        size = FIRST_TASK_ROWS
        if self.recent:
            in_time = int(TASK_SECONDS / max(self.seconds_per_row(), 1e-9))
            fair_share = len(self.rows) // capacity
            size = max(1, min(self.solver.rows_per_task, in_time, _GROWTH * self.recent[-1][0], fair_share))
        task, self.rows = self.rows[:size], self.rows[size:]
        return task
