"""Running a sweep's tasks on this machine: here, in worker processes, or in threads that watch programs."""

from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any

from earthpress.datasets.sweeps.tasks import TASKS_PER_WORKER, Backend, Solved, solve_rows
from earthpress.generators import Solver
from earthpress.generators.own import OwnSolver
from earthpress.workers import WorkerPool, plain_worker_errors

#: Work left, in seconds, above which worker processes repay their start.
WORTH_WORKERS = 2.0
#: A solver that declares so few rows for a task is slow enough to be believed without timing it.
_SLOW_SOLVER_ROWS = 8


class Processes(Backend):
    """Solves in this process until the work left is worth starting worker processes."""

    def __init__(self, solver: Solver, jobs: int) -> None:
        from threadpoolctl import ThreadpoolController

        super().__init__(solver)
        self.jobs = jobs
        self.pool: WorkerPool | None = None
        self.workers = 1
        self.threads = ThreadpoolController()

    def capacity(self, seconds_left: float | None, rows_left: int) -> int:
        # Rows left only fall during a sweep, so a pool is outgrown only when the next one starts.
        if min(self.jobs, rows_left) > self.workers:
            if seconds_left is None and self.solver.rows_per_task <= _SLOW_SOLVER_ROWS:
                seconds_left = rows_left / self.solver.rows_per_task  # a task is about a second's work
            if self.pool or (seconds_left is not None and seconds_left > WORTH_WORKERS):
                self.close()
                self.workers = min(self.jobs, rows_left)
                self.pool = WorkerPool(self.workers)
        return TASKS_PER_WORKER * self.workers if self.pool else 1

    def submit(self, columns: dict[str, Any], size: int) -> Future[Solved]:
        task = (self.solver, self.solver.version, columns, size)
        if self.pool:
            return self.pool.submit(solve_rows, *task)
        finished: Future[Solved] = Future()
        with self.threads.limit(limits=1):  # as in the workers, so that sums are taken in the same order
            finished.set_result(solve_rows(*task))
        return finished

    def result(self, future: Any, size: int) -> Solved:
        with plain_worker_errors():
            return future.result()

    def close(self) -> None:
        if self.pool:
            self.pool.close()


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
