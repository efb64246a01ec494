"""A solver's results, looked up by the exact values of its inputs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from earthpress.datasets.sweeps.journal import Journal
from earthpress.datasets.sweeps.sweep import Progress, Sweep, SweepRunner
from earthpress.datasets.sweeps.tasks import blank_results, take_rows
from earthpress.generators import Solver
from earthpress.status import FAILED, STATUS

Columns = Mapping[str, np.ndarray]


class SolvedPoints:
    """Results by the values of the ``varied`` inputs. They start from ``journal``, and are added to it.

    With ``retry_failed``, failures of earlier runs are not taken, so each is tried once more.
    """

    def __init__(
        self, solver: Solver, varied: Sequence[str], journal: Journal | None, retry_failed: bool
    ) -> None:
        self.varied = varied
        self.journal = journal
        self._retry_failed = retry_failed
        self._results = blank_results(solver, 0)
        self._row_of: dict[tuple[Any, ...], int] = {}
        self._count = 0
        for _, columns in journal.records() if journal else ():
            if set(self.column_names) <= set(columns):  # else the study now wants more outputs
                self._remember(self._reusable(columns))

    def __len__(self) -> int:
        return len(self._row_of)

    @property
    def column_names(self) -> list[str]:
        return list(dict.fromkeys([*self.varied, *self._results]))

    @property
    def failures(self) -> int:
        """How many of the known points failed."""
        return int((self._results[STATUS][list(self._row_of.values())] == FAILED).sum())

    def complete(self, sweep: Sweep, runner: SweepRunner, progress: Progress | None) -> None:
        """Give every row of ``sweep`` its result, solving each point that is new, once."""
        wanted = np.flatnonzero(~sweep.done)
        keys = self._keys(take_rows(sweep.inputs, wanted), len(wanted))
        unsolved = {key: row for key, row in zip(keys, wanted, strict=True) if key not in self._row_of}
        sweep.done[:] = True
        sweep.done[list(unsolved.values())] = False
        runner.run(sweep, progress, on_solved=lambda rows: self._save(self.columns_of(sweep, rows)))
        stored = np.array([self._row_of[key] for key in keys], dtype=int)
        sweep.store(wanted, take_rows(self._results, stored))

    def columns_of(self, sweep: Sweep, rows: np.ndarray) -> Columns:
        """Return the varied inputs and the results of some rows of a sweep."""
        return take_rows(sweep.results | {name: sweep.inputs[name] for name in self.varied}, rows)

    def add_earlier(self, columns: Columns) -> None:
        """Take rows that were solved elsewhere, unless their points are known."""
        is_new = [key not in self._row_of for key in self._keys(columns, len(columns[STATUS]))]
        self._save(self._reusable(take_rows(columns, np.flatnonzero(is_new))))

    def _keys(self, columns: Columns, size: int) -> list[tuple[Any, ...]]:
        return list(zip(*(columns[name].tolist() for name in self.varied), strict=True)) or [()] * size

    def _reusable(self, columns: Columns) -> Columns:
        return take_rows(columns, columns[STATUS] != FAILED) if self._retry_failed else columns

    def _save(self, columns: Columns) -> None:
        self._remember(columns)
        if self.journal and len(columns[STATUS]):
            self.journal.append(np.arange(len(columns[STATUS])), columns)

    def _remember(self, columns: Columns) -> None:
        start, size = self._count, len(columns[STATUS])
        self._count += size
        for name, column in self._results.items():
            if len(column) < self._count:  # doubling keeps many small batches linear in time
                column = self._results[name] = np.resize(column, 2 * self._count)
            column[start : self._count] = columns[name]
        self._row_of.update(zip(self._keys(columns, size), range(start, self._count), strict=True))
