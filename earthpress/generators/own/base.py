"""What a user's function and a user's program have in common."""

import atexit
import math
import os
import threading
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from earthpress.errors import InputError, SolverError
from earthpress.generators.cases import Cases
from earthpress.generators.own.host import Host
from earthpress.generators.solver import Answer, RowSolver
from earthpress.parameters import Output, Parameter, read_numbers

#: Seconds for one row, after which a solver is taken to hang.
DEFAULT_TIME_LIMIT = 600.0

# Hosts cannot travel to a cluster with their solver, so each process keeps its own, by the solver's token.
_lock = threading.Lock()
_idle: dict[str, list[Host]] = defaultdict(list)
_busy: dict[str, list[Host]] = defaultdict(list)
_halted: set[str] = set()


class StopSweep(BaseException):
    """The fault lies with the machine or the set-up, so the sweep must stop rather than mark the row.

    It derives from ``BaseException`` so that ``RowSolver.compute`` does not catch it and fail one row.
    Callers see an ``InputError``.
    """


class OwnSolver(RowSolver):
    """A solver whose rows run in a separate process, under a time limit. ``close`` ends those processes."""

    #: Each result is saved as soon as it comes, so a killed sweep loses only the calls in flight.
    rows_per_task = 1

    def __init__(
        self, name: str, inputs: Sequence[Parameter], outputs: Sequence[Output], time_limit: float
    ) -> None:
        self.name = name
        self.summary = "Your own solver"
        self.inputs = tuple(inputs)
        self.outputs = tuple(outputs)
        self.time_limit = time_limit
        self.token = os.urandom(8).hex()

    def prepare(self, host: Host) -> None:
        """Make a new host ready for rows."""

    @abstractmethod
    def run_row(self, host: Host, inputs: dict[str, Any]) -> Answer:
        """Solve one row in a host."""

    def solve_case(self, case: dict[str, Any]) -> Answer:
        inputs = {p.name: int(case[p.name]) if p.integer else case[p.name] for p in self.inputs}
        try:
            with self._host() as host:
                return self.run_row(host, inputs)
        except OSError as error:
            raise StopSweep(
                f"Cannot run {self.name}: {error}. Mend that, then repeat the command to go on."
            ) from None
        except (InputError, SolverError) as error:
            raise type(error)(one_line(str(error))) from None

    def compute(self, cases: Cases) -> Mapping[str, np.ndarray]:
        try:
            return super().compute(cases)
        except StopSweep as stop:
            raise InputError(str(stop)) from None

    def _answer(self, cases: Cases) -> Answer:
        try:
            return super()._answer(cases)
        except StopSweep as stop:
            raise InputError(str(stop)) from None

    def read_outputs(self, result: Any) -> dict[str, float]:
        """Return the outputs in a mapping, a list in their order or a lone number; or fail the row."""
        names = [output.name for output in self.outputs]
        if not isinstance(result, dict):
            cells = result if isinstance(result, list) else [result]
            if len(cells) != len(names):
                raise SolverError(
                    f"The solver gave {str(result)[:80]}, not a value for each of {', '.join(names)}."
                )
            result = dict(zip(names, cells, strict=True))
        values = {}
        for name in names:
            if name not in result:
                raise SolverError(
                    f"The solver gave no {name}; it gave {', '.join(result)[:200] or 'nothing'}."
                )
            values[name] = (
                math.nan if isinstance(result[name], list | dict) else read_numbers([result[name]]).item()
            )
            if not math.isfinite(values[name]):
                raise SolverError(
                    f"The solver gave {name} = {repr(result[name])[:80]}, which is not a finite number."
                )
        return values

    def close(self) -> None:
        """End this solver's processes. It starts new ones if it is used again."""
        _end_hosts(self.token)

    @contextmanager
    def halted(self) -> Iterator[None]:
        """End this solver's processes, and let no thread start another until the block is left."""
        _halted.add(self.token)
        try:
            self.close()
            yield
        finally:
            _halted.discard(self.token)

    @contextmanager
    def _host(self) -> Iterator[Host]:
        with _lock:
            if self.token in _halted:
                raise StopSweep("The sweep was stopped.")
            is_new = not _idle[self.token]
            host = Host() if is_new else _idle[self.token].pop()
            _busy[self.token].append(host)
        reusable = False
        try:
            if is_new:
                self.prepare(host)
            yield host
            reusable = True
        except (InputError, SolverError):
            reusable = True
            raise
        finally:
            with _lock:
                closed_meanwhile = host not in _busy[self.token]
                if not closed_meanwhile:
                    _busy[self.token].remove(host)
                if reusable and host.alive and not closed_meanwhile:
                    _idle[self.token].append(host)
                else:
                    host.close()
            if closed_meanwhile:
                raise StopSweep("The sweep was stopped.")


def one_line(message: str) -> str:
    """Return a program's words as printable text on one line, as a table's cell keeps them."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in message).split())


def _end_hosts(token: str) -> None:
    with _lock:
        idle, busy = _idle.pop(token, []), _busy.pop(token, [])
    for host in idle:
        host.close()
    for host in busy:
        host.kill()


@atexit.register
def _end_all_hosts() -> None:
    for token in {*_idle, *_busy}:
        _end_hosts(token)
