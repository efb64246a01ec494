"""Running a sweep's tasks on a Dask cluster."""

import asyncio
import time
import warnings
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from earthpress.datasets.sweeps.tasks import TASKS_PER_WORKER, Backend, Solved, blank_results, solve_rows
from earthpress.errors import (
    EarthpressError,
    EarthpressWarning,
    InputError,
    SolverError,
    import_extra,
    option,
)
from earthpress.generators import Solver
from earthpress.generators.own import OwnSolver

CONNECT_SECONDS = 4
_COUNT_WORKERS_SECONDS = 2.0


class Cluster(Backend):
    """Keeps two tasks in flight for each worker thread. Dask reruns the tasks of a worker that dies."""

    def __init__(self, solver: Solver, address: str) -> None:
        super().__init__(solver)
        self.distributed = import_extra("distributed", "cluster", option("scheduler"))
        self.address = address
        self.threads = 0
        self.counted_at = -_COUNT_WORKERS_SECONDS
        self.waiting = False
        self.futures: weakref.WeakSet[Any] = weakref.WeakSet()
        try:
            with ThreadPoolExecutor(1) as thread:  # a notebook's own thread already runs an event loop
                thread.submit(asyncio.run, asyncio.wait_for(self._greet(), CONNECT_SECONDS)).result()
            self.client = self.distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # whatever answers at a wrong address can cause any error
            raise InputError(
                f"Cannot reach a Dask scheduler at {address!r} ({str(error) or 'no answer'}). "
                "Start one with 'dask scheduler' and pass the address it prints, "
                f"or leave out {option('scheduler')} to work on this machine."
            ) from None

    async def _greet(self) -> None:
        """Ask who is there. ``Client`` would wait for ever on a port that accepts and says nothing."""
        security = self.distributed.Security().get_connection_args("client")
        async with self.distributed.rpc(self.address, connection_args=security) as peer:
            identity = await peer.identity()
        if "workers" not in identity:
            raise ValueError("something else answers there, such as a worker")

    def capacity(self, seconds_left: float | None, rows_left: int) -> int:
        if self.client.status != "running":
            raise self._lost()
        if time.monotonic() - self.counted_at >= _COUNT_WORKERS_SECONDS:
            try:
                self.threads = sum(self.client.nthreads().values())
            except (OSError, AttributeError, RuntimeError) as error:
                raise self._lost() from error
            self.counted_at = time.monotonic()
            if not self.threads and not self.waiting:
                warnings.warn(
                    f"The scheduler at {self.address} has no workers; waiting for some. "
                    f"Start one with 'dask worker {self.address} --nthreads 1'.",
                    EarthpressWarning,
                    stacklevel=2,
                )
            self.waiting = not self.threads
        return TASKS_PER_WORKER * max(self.threads, 1)

    def submit(self, columns: dict[str, Any], size: int) -> Any:
        try:
            future = self.client.submit(_OpaqueCall(self.solver, columns, size), pure=False)
        except Exception as error:  # Dask raises plain Exception once it has lost the scheduler
            if self.client.status == "running":
                raise
            raise self._lost() from error
        self.futures.add(future)
        return future

    def result(self, future: Any, size: int) -> Solved:
        try:
            return future.result()
        except self.distributed.KilledWorker:
            message = "Several workers died in turn while solving this row's batch."
            return Solved(blank_results(self.solver, size, message), 0.0)
        except EarthpressError:
            raise
        except Exception as error:
            if future.cancelled() or self.client.status != "running":
                raise self._lost() from error
            raise SolverError(
                f"A worker could not run the task ({type(error).__name__}: {error}). "
                "Check that every worker has the same Python and earthpress as this machine."
            ) from error

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be gone, and the rows are safe either way
            if self.client.status == "running":
                self.client.cancel(list(self.futures))
                if isinstance(self.solver, OwnSolver):
                    self.client.run(self.solver.close, on_error="ignore", callback_timeout=CONNECT_SECONDS)
        with suppress(Exception):
            self.client.close(timeout=CONNECT_SECONDS)

    def _lost(self) -> SolverError:
        return SolverError(
            f"Lost the Dask scheduler at {self.address}. Start it again and repeat the command; "
            "a sweep to a file goes on where it stopped."
        )


class _OpaqueCall:
    """Holds the arguments, because Dask would search plain ones for text that looks like its own keys."""

    __name__ = "earthpress-rows"

    def __init__(self, solver: Solver, columns: dict[str, Any], size: int) -> None:
        self.arguments = (solver, solver.version, columns, size)

    def __call__(self) -> Solved:
        return solve_rows(*self.arguments)
