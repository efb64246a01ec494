"""Starting and ending worker processes, for sweeps, training, users' own solvers and the web page.

Every worker does its arithmetic on one thread, and ends when the process that started it does.
Importing this file needs the standard library alone, because the host of a user's solver loads it by path.
"""

import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, wait
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any, TypeVar

T = TypeVar("T")

_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR", "RAYON")
#: Workers run side by side, so threads inside each would only fight over the cores.
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in _THREAD_VARIABLES} | {"VECLIB_MAXIMUM_THREADS": "1"}
#: More jobs than any one machine has cores is a typing mistake.
MAX_JOBS = 1024
#: How often a waiting process wakes. On Windows a wait without a time limit does not notice Ctrl-C.
POLL_SECONDS = 0.5
#: An idle worker stays this long, so that the next call does not import scikit-learn again.
_IDLE_SECONDS = 300


def check_jobs(jobs: int | None) -> None:
    """Refuse a number of jobs that makes no sense."""
    from earthpress.errors import InputError

    if jobs is not None and not (hasattr(jobs, "__index__") and 1 <= abs(jobs) <= MAX_JOBS):
        raise InputError(f"jobs = {jobs!r} is not valid; give 1 to {MAX_JOBS}, or -1 for all.")


def core_count(jobs: int | None) -> int:
    """Return the cores that ``jobs`` asks for. As in joblib, ``None`` or -1 is all, and -2 all but one."""
    check_jobs(jobs)
    if jobs is not None and jobs > 0:
        return int(jobs)
    from joblib import cpu_count

    return max(cpu_count() + 1 + int(jobs or -1), 1)


class WorkerPool:
    """Python processes that call functions. Arguments travel down pipes, so no temporary file is needed."""

    def __init__(self, size: int) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        self._executor = ProcessPoolExecutor(
            size, timeout=_IDLE_SECONDS, initializer=_prepare_worker, initargs=(os.getpid(),), env=ONE_THREAD
        )

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        """Start one call. Take its result inside ``plain_worker_errors``."""
        with plain_worker_errors():
            return self._executor.submit(function, *arguments)

    def close(self) -> None:
        """End the workers at once, whatever they are doing."""
        self._executor.shutdown(kill_workers=True)


@contextmanager
def plain_worker_errors() -> Iterator[None]:
    """Turn the death of a pool's worker into a message for the user."""
    from earthpress.errors import SolverError, option

    try:
        yield
    except BrokenExecutor as error:
        raise SolverError(
            "A worker process ended suddenly, perhaps for lack of memory. Run the same command again, "
            f"with fewer workers ({option('jobs')}) if it recurs; "
            "a sweep to a file goes on where it stopped."
        ) from error


def call_each(
    function: Callable[..., T],
    calls: Sequence[tuple[Any, ...]],
    workers: int,
    progress: Callable[[int, int], None] | None = None,
) -> list[T]:
    """Return ``function(*arguments)`` for each of ``calls``, in order. One worker means this process."""
    report = progress or (lambda done, total: None)
    report(0, len(calls))
    if workers <= 1:
        results = []
        for arguments in calls:
            results.append(function(*arguments))
            report(len(results), len(calls))
        return results
    pool = _shared_pool(workers)
    try:
        with plain_worker_errors(), warnings.catch_warnings():
            # loky takes the memory that importing torch needs for a leak, and replaces that worker.
            warnings.filterwarnings("ignore", "A worker stopped while some jobs")
            futures = [pool.submit(function, *arguments) for arguments in calls]
            running, done = set(futures), 0
            while running:
                finished, running = wait(running, POLL_SECONDS, "FIRST_COMPLETED")
                for future in finished:
                    future.result()  # an error stops the other calls now
                    report(done := done + 1, len(calls))
            return [future.result() for future in futures]
    except BaseException:
        _shared_pool.cache_clear()
        pool.close()
        raise


def start_python(arguments: Sequence[str], **options: Any) -> subprocess.Popen[bytes]:
    """Start this Python with pipes to its input and output, as a group that ``end_process_tree`` can end."""
    return subprocess.Popen(
        [sys.executable, "-P", *arguments],  # -P keeps files in the current folder from being imported
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        **options,
    )


def end_process_tree(pid: int, gently: bool = False) -> None:
    """End a process from ``start_python``, and all that it started. ``gently`` lets them tidy up first."""
    with suppress(OSError):  # it has ended already
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True, check=False)
        else:
            os.killpg(pid, signal.SIGTERM if gently else signal.SIGKILL)


@lru_cache(maxsize=1)
def _shared_pool(size: int) -> WorkerPool:
    return WorkerPool(size)


def _prepare_worker(parent: int) -> None:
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
        time.sleep(POLL_SECONDS)
    os._exit(1)
