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
#: A task has at most this many times the rows of recent ones, so one quick row cannot cause a long task.
_GROWTH = 4
#: The speed is the mean over this many of the latest tasks.
_TIMED_TASKS = 8


class Sweep:
    """The rows of one job, and the results so far.

    ``inputs`` holds a column, or one value for all rows, for each solver input.
    """

    def __init__(self, solver: Solver, inputs: Mapping[str, Any], size: int) -> None:
        solver = solver.configured(inputs)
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
        with closing(SweepRunner(self.solver, jobs, scheduler)) as runner:
            runner.run(self, progress, on_solved)


class SweepRunner:
    """Runs sweeps of one solver. It keeps its workers and its measure of their speed until it is closed."""

    def __init__(self, solver: Solver, jobs: int | None, scheduler: str | None) -> None:
        check_jobs(jobs)
        self.solver, self.jobs, self.scheduler = solver, jobs, scheduler
        self.planner = _TaskPlanner(solver)
        self.backend: Backend | None = None

    def run(
        self, sweep: Sweep, progress: Progress | None, on_solved: Callable[[np.ndarray], None] | None
    ) -> None:
        """Do the work of ``Sweep.run``."""
        total, count = len(sweep.done), int(sweep.done.sum())
        report = progress or (lambda done, total: None)
        report(count, total)
        if count == total:
            return
        backend = self.backend = self.backend or _choose_backend(self.solver, self.jobs, self.scheduler)
        waiting = np.flatnonzero(~sweep.done)
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        running: dict[Any, np.ndarray] = {}
        while count < total:
            capacity = backend.capacity(self.planner.seconds_for(len(waiting)), len(waiting))
            while len(waiting) and len(running) < capacity:
                size = self.planner.task_size(len(waiting) // capacity)
                rows, waiting = waiting[:size], waiting[size:]
                future = backend.submit(take_rows(sweep.inputs, rows), len(rows))
                running[future] = rows
                future.add_done_callback(finished.put)
            try:
                future = finished.get(timeout=POLL_SECONDS)  # a lost cluster is noticed too
            except queue.Empty:
                continue
            rows = running.pop(future)
            solved = backend.result(future, len(rows))
            sweep.store(rows, solved.columns)
            if on_solved:
                on_solved(rows)
            self.planner.record(len(rows), solved.seconds)
            count += len(rows)
            report(count, total)

    def close(self) -> None:
        """Stop whatever still runs."""
        if self.backend:
            self.backend.close()
            self.backend = None


def _choose_backend(solver: Solver, jobs: int | None, scheduler: str | None) -> Backend:
    if scheduler is not None:
        from earthpress.datasets.sweeps.cluster import Cluster

        return Cluster(solver, scheduler)
    cores = core_count(jobs)
    return Threads(solver, cores) if isinstance(solver, OwnSolver) else Processes(solver, cores)


class _TaskPlanner:
    """Cuts the rows that are left into tasks by the clock: one option can slow a solver a thousandfold."""

    def __init__(self, solver: Solver) -> None:
        self.solver = solver
        self.tasks_done = 0
        self.recent: deque[tuple[int, float]] = deque(maxlen=_TIMED_TASKS)

    def record(self, size: int, seconds: float) -> None:
        if self.tasks_done == 1:
            self.recent.clear()  # the first task also paid for imports and compilation
        self.tasks_done += 1
        self.recent.append((size, seconds))

    def seconds_per_row(self) -> float:
        return sum(seconds for _, seconds in self.recent) / sum(size for size, _ in self.recent)

    def seconds_for(self, rows: int) -> float | None:
        """Estimate the work left, once a task has been large enough for its overhead not to count."""
        if self.tasks_done < 2:
            return None
        size, seconds = self.recent[-1]
        if size < self.solver.rows_per_task and seconds < TASK_SECONDS / 4:
            return None
        return self.seconds_per_row() * rows

    def task_size(self, fair_share: int) -> int:
        if not self.recent:
            return FIRST_TASK_ROWS
        in_time = int(TASK_SECONDS / max(self.seconds_per_row(), 1e-9))
        grown = _GROWTH * max(size for size, _ in self.recent)
        return max(1, min(self.solver.rows_per_task, in_time, grown, fair_share))
