"""Where a sweep's tasks run: here, in worker processes, or in threads that watch other programs."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from typing import Any

from earthpress.datasets.sweeps.tasks import Solved, prepare_worker, solve_rows
from earthpress.errors import InputError, SolverError
from earthpress.generators import Solver
from earthpress.generators.own import OwnSolver
from earthpress.generators.own.host import ONE_THREAD

#: Work left, in seconds, above which worker processes repay their start.
WORTH_WORKERS = 2.0
#: A solver that declares so few rows for a task is slow enough to be believed without timing it.
_SLOW_SOLVER_ROWS = 8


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


class Processes(Backend):
    """Solves in this process until the work left is worth starting joblib's worker processes."""

    def __init__(self, solver: Solver, jobs: int) -> None:
        from threadpoolctl import threadpool_limits

        super().__init__(solver)
        self.jobs = jobs
        self.pool: Any = None
        # One thread here as in the workers, so that sums are taken in the same order everywhere.
        self.limits = threadpool_limits(1)

    def capacity(self, seconds_left: float | None, rows_left: int) -> int:
        if self.pool is None and self.jobs > 1 and rows_left > 1:
            if seconds_left is None and self.solver.rows_per_task <= _SLOW_SOLVER_ROWS:
                seconds_left = rows_left / self.solver.rows_per_task  # a task is about a second's work
            if seconds_left is not None and seconds_left > WORTH_WORKERS:
                from joblib.externals.loky import ProcessPoolExecutor

                self.pool = ProcessPoolExecutor(
                    min(self.jobs, rows_left),
                    initializer=prepare_worker,
                    initargs=(os.getpid(),),
                    env=ONE_THREAD,
                )
        return 2 * self.jobs if self.pool else 1

    def submit(self, columns: dict[str, Any], size: int) -> Future[Solved]:
        task = (self.solver, self.solver.version, columns, size)
        if self.pool:
            return _unless_broken(lambda: self.pool.submit(solve_rows, *task))
        finished: Future[Solved] = Future()
        finished.set_result(solve_rows(*task))
        return finished

    def result(self, future: Any, size: int) -> Solved:
        return _unless_broken(future.result)

    def close(self) -> None:
        self.limits.restore_original_limits()
        if self.pool:
            self.pool.shutdown(kill_workers=True)


class Threads(Backend):
    """For users' own solvers, which run in processes of their own: a thread waits on each."""

    solver: OwnSolver

    def __init__(self, solver: OwnSolver, jobs: int) -> None:
        super().__init__(solver)
        self.jobs = jobs
        self.pool: Executor = ThreadPoolExecutor(jobs)

    def capacity(self, seconds_left: float | None, rows_left: int) -> int:
        return self.jobs

    def submit(self, columns: dict[str, Any], size: int) -> Future[Solved]:
        return self.pool.submit(solve_rows, self.solver, self.solver.version, columns, size)

    def close(self) -> None:
        with self.solver.halted():
            self.pool.shutdown(cancel_futures=True)


def choose_backend(solver: Solver, jobs: int | None, scheduler: str | None) -> Backend:
    """Return the backend for ``jobs`` local cores (all if ``None`` or -1), or for a Dask scheduler."""
    if scheduler is not None:
        from earthpress.datasets.sweeps.cluster import Cluster

        return Cluster(solver, scheduler)
    check_jobs(jobs)
    if jobs is None or jobs == -1:
        from joblib import cpu_count

        jobs = cpu_count()
    return Threads(solver, jobs) if isinstance(solver, OwnSolver) else Processes(solver, jobs)


def check_jobs(jobs: int | None) -> None:
    """Refuse a number of jobs that makes no sense."""
    if jobs is not None and (not isinstance(jobs, int) or not (1 <= jobs <= 1024 or jobs == -1)):
        raise InputError(f"jobs = {jobs!r} is not valid; give 1 to 1024, or -1 for all.")


def _unless_broken(action: Callable[[], Any]) -> Any:
    try:
        return action()
    except BrokenExecutor as error:
        raise SolverError(
            "A worker process ended suddenly, perhaps for lack of memory. Run the same command again, "
            "with fewer --jobs if it recurs; a sweep to a file goes on where it stopped."
        ) from error
