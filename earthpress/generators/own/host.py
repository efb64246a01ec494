"""Supervising the process in which a user's code runs, so that a crash or a hang costs one row."""

import json
import os
import queue
import signal
import subprocess
import tempfile
import threading
from contextlib import suppress
from typing import IO, Any

from earthpress.errors import SolverError
from earthpress.generators.own import host_process
from earthpress.workers import ONE_THREAD, end_process_tree, start_python

#: Under a code page, Python code that prints φ into a file or pipe would raise an error.
_PRINT_ANYTHING = {"PYTHONIOENCODING": "utf-8:backslashreplace"}


class Host:
    """One running ``host_process``. Once ``ask`` has raised ``SolverError`` it is dead."""

    def __init__(self) -> None:
        self.log = tempfile.TemporaryFile("a+b")  # noqa: SIM115 (closed with the process)
        # -B: a cached module would hide an edit made within the same second.
        self.process = start_python(
            ["-B", host_process.__file__],
            stderr=self.log,
            env=ONE_THREAD | dict(os.environ) | _PRINT_ANYTHING,
        )
        self.alive = True
        self.lock = threading.Lock()
        self.replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def ask(self, action: str, arguments: dict[str, Any], time_limit: float) -> dict[str, Any]:
        """Send one request and wait for the reply."""
        assert self.process.stdin is not None
        with suppress(OSError, ValueError):  # a process that has died shows below, as an empty reply
            self.log.truncate(0)
            self.process.stdin.write(json.dumps([action, arguments]).encode() + b"\n")
            self.process.stdin.flush()
        try:
            reply = self.replies.get(timeout=time_limit)
        except queue.Empty:
            self.kill()
            raise SolverError(
                f"Timed out: no answer within the time limit of {time_limit:g} s. "
                "Raise time_limit if it needs longer."
            ) from None
        if not reply.endswith(b"\n"):
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(1)
            self.kill()
            raise SolverError(f"The solver crashed: it {describe_exit(self.process.returncode, self.log)}")
        return json.loads(reply)

    def kill(self) -> None:
        """End the process and its children. Any thread may call this."""
        with self.lock:
            if self.alive:
                self.alive = False
                end_process_tree(self.process.pid)
                self.process.kill()
                self.process.wait()

    def close(self) -> None:
        """End the process and free its files."""
        self.kill()
        self.log.close()
        with suppress(OSError):
            assert self.process.stdin is not None
            self.process.stdin.close()

    def _listen(self) -> None:
        assert self.process.stdout is not None
        with self.process.stdout as lines:
            for line in lines:
                self.replies.put(line)
        self.replies.put(b"")


def describe_exit(code: int, log: IO[bytes]) -> str:
    """Say how a process ended, with the last lines that it wrote to ``log``."""
    if code < 0:
        ending = f"was ended by signal {-code} ({signal.strsignal(-code)})."
    else:
        ending = f"ended with exit code {code}."
    log.seek(max(log.seek(0, os.SEEK_END) - 2000, 0))
    lines = log.read().decode(errors="replace").strip().splitlines()
    return f"{ending} Last output: {' '.join(lines[-2:])[-300:]}" if lines else ending
