"""A sweep into a file: locked against other runs, saved as it goes, and resumed where it stopped."""

import glob
import os
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from earthpress.datasets.sweeps.journal import Journal
from earthpress.datasets.sweeps.sweep import Sweep
from earthpress.datasets.tables.reading import read_table
from earthpress.datasets.tables.records import read_record
from earthpress.datasets.tables.writing import write_table
from earthpress.errors import EarthpressWarning
from earthpress.files import exclusive
from earthpress.parameters import read_numbers

_COPY_ROWS = 65_536


class SweepFile:
    """The table at ``path`` and the journal beside it.

    An earlier row is reused only if it has the same ``fingerprint``, the same position and the same point.
    """

    def __init__(self, path: Path, fingerprint: str, points: pd.DataFrame, sweep: Sweep) -> None:
        self.path = path
        self.fingerprint = fingerprint
        self.points = {name: points[name].to_numpy() for name in points.columns}
        self.sweep = sweep
        self.journal = Journal(path.with_name(f"{path.name}.{fingerprint[:8]}.partial"), fingerprint)
        self.only_in_table = np.zeros(len(points), dtype=bool)

    def recover(self) -> list[str]:
        """Put into the sweep the rows of a finished table, then those of an unfinished run.

        Returns a sentence for each earlier file that is of no use.
        """
        reasons = self._recover_table()
        self.only_in_table = self.sweep.done.copy()
        for rows, columns in self.journal.records():
            self.only_in_table[self._reuse(rows, columns)] = False
        return reasons + [
            f"{other} holds unfinished work of a different study or solver version, and is unused. "
            "Delete it, unless you mean to go back to that study."
            for other in self.path.parent.glob(f"{glob.escape(self.path.name)}.????????.partial")
            if other != self.journal.path
        ]

    @staticmethod
    def warn_of(reasons: list[str]) -> None:
        """Issue what ``recover`` returned as warnings."""
        for reason in reasons:
            warnings.warn(reason, EarthpressWarning, stacklevel=3)

    def save(self, rows: np.ndarray) -> None:
        """Add solved rows to the journal."""
        columns = self.sweep.results | self.points
        self.journal.append(rows, {name: column[rows] for name, column in columns.items()})

    def finish(self, frame: pd.DataFrame, units: Mapping[str, str], metadata: Mapping[str, Any]) -> None:
        """Write the table and its record, and only then remove the journal."""
        # The table and its record cannot be replaced in one step, so the journal must be complete meanwhile.
        rows = np.flatnonzero(self.only_in_table)
        for start in range(0, len(rows), _COPY_ROWS):
            self.save(rows[start : start + _COPY_ROWS])
        write_table(frame, self.path, units, metadata)
        self.journal.clear()

    def _recover_table(self) -> list[str]:
        record = read_record(self.path, []) if self.path.is_file() else None
        if record is None:
            return []
        if record.metadata.get("fingerprint") != self.fingerprint:
            return [f"{self.path} comes from a different study or solver version. None of it is reused."]
        if not record.intact:
            return [f"{self.path} has changed since it was written. None of it is reused."]
        frame = read_table(self.path).frame
        self._reuse(np.arange(len(frame)), {name: frame[name].to_numpy() for name in frame.columns})
        return []

    def _reuse(self, rows: np.ndarray, columns: Mapping[str, np.ndarray]) -> np.ndarray:
        """Store the rows that belong to this design, and return their positions."""
        if not {*self.points, *self.sweep.results} <= set(columns):
            return rows[:0]
        inside = np.flatnonzero(rows < len(self.sweep.done))
        same = np.ones(len(inside), dtype=bool)
        for name, wanted in self.points.items():
            same &= _equal(wanted[rows[inside]], columns[name][inside])
        kept = inside[same]
        results = {
            name: columns[name][kept] if column.dtype == object else read_numbers(columns[name][kept])
            for name, column in self.sweep.results.items()
        }
        self.sweep.store(rows[kept], results)
        return rows[kept]


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold the lock of a table, and delete what a killed run had half written."""
    path = Path(os.path.realpath(path))
    with exclusive(path.with_name(f".{path.name}.lock"), path):
        half_written = re.compile(rf"\.{re.escape(path.stem)}\.[0-9a-f]{{8}}\.tmp{re.escape(path.suffix)}")
        for other in path.parent.iterdir():
            if half_written.fullmatch(other.name):
                with suppress(OSError):
                    other.unlink()
        yield


def _equal(wanted: np.ndarray, stored: np.ndarray) -> np.ndarray:
    if wanted.dtype.kind == "f":
        numbers = read_numbers(stored)
        return (wanted == numbers) | ~(np.isfinite(wanted) | np.isfinite(numbers))
    if wanted.dtype.kind == "b" and stored.dtype.kind != "b":
        return wanted == (stored == "true")
    return wanted == stored
