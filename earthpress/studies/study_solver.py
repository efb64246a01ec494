"""A study's solver that never solves a point twice.

Every stage of a run asks it for points: the sweep, calibration, refinement, the search and the fresh points.
The stages draw their points from seeds, so a repeated run asks for the same ones and finds them solved.
"""

from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from earthpress.datasets.sweeps.journal import Journal
from earthpress.datasets.sweeps.resuming import SweepFile
from earthpress.datasets.sweeps.solved_points import SolvedPoints
from earthpress.datasets.sweeps.sweep import Progress, SweepRunner
from earthpress.errors import InputError
from earthpress.studies import generation
from earthpress.studies.study import Study


class StudySolver:
    """Solves points of a study, and remembers each result under the exact values of the solver's inputs.

    Use it in a ``with`` block, because it keeps its workers from one call to the next.

    Parameters
    ----------
    study : Study
    jobs, scheduler, retry_failed
        As for ``generate``. A failed point is tried again once at most.
    journals : Path, optional
        A folder in which results are saved as they come, and found by later runs. The caller holds its lock.
    """

    def __init__(
        self,
        study: Study,
        jobs: int | None = None,
        scheduler: str | None = None,
        retry_failed: bool = False,
        journals: Path | None = None,
    ) -> None:
        self.study = study
        self.jobs = jobs
        self.solver = study.make_solver()
        self._retry_failed = retry_failed
        self._journals = journals
        self._runner = SweepRunner(self.solver, jobs, scheduler)
        self._solved: dict[str, SolvedPoints] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._runner.close()
        for solved in self._solved.values():
            if solved.journal:
                solved.journal.close()

    @property
    def failures(self) -> int:
        """How many of the study's points are known to have failed."""
        return self._solved_for(self.study).failures

    def dataset(self, progress: Progress | None = None) -> pd.DataFrame:
        """Solve the study's design, and return the table that ``generate`` would."""
        return self.solve(self.study.design(), progress)

    def solve(
        self, points: pd.DataFrame, progress: Progress | None = None, study: Study | None = None
    ) -> pd.DataFrame:
        """Solve points given in the study's swept columns, and return the table of ``solve_points``.

        ``study`` is a variant with the same solver, whose swept and tied columns to use instead.
        """
        study = study or self.study
        points = generation.with_tied(study, points)
        sweep = generation.sweep_of(study, self.solver, points)
        self._solved_for(study).complete(sweep, self._runner, progress)
        return generation.table_of(study, sweep, points)

    def reuse_frame(self, dataset: pd.DataFrame) -> None:
        """Take the rows of a frame that ``generate`` returned for the same solver and fixed values."""
        solved, fingerprint = (
            self._solved_for(self.study),
            generation.solver_fingerprint(self.study, self.solver),
        )
        stamp = getattr(dataset, "attrs", {}).get(generation.SOLVER_STAMP)
        if stamp != fingerprint or not set(solved.column_names) <= set(dataset):
            raise InputError(
                "dataset must be a whole frame that generate returned for this study's solver and [fixed] "
                "values. Generate it again, or use train for any other table."
            )
        solved.add_earlier({name: dataset[name].to_numpy() for name in solved.column_names})

    def reuse_file(self, path: Path) -> None:
        """Take the rows of a sweep of this study into ``path``, whether it was finished or not."""
        solved, points = self._solved_for(self.study), generation.with_tied(self.study, self.study.design())
        sweep = generation.sweep_of(self.study, self.solver, points)
        saved = SweepFile(path, generation.sweep_fingerprint(self.study, self.solver), points, sweep)
        undefined = sweep.done.copy()
        reasons = saved.recover()
        if not len(solved):  # with a journal of its own, this run does not depend on that file
            saved.warn_of(reasons)
        solved.add_earlier(solved.columns_of(sweep, np.flatnonzero(sweep.done & ~undefined)))
        if solved.journal:
            solved.journal.close()  # which forces the copies to the disk
            saved.journal.clear()

    def _solved_for(self, study: Study) -> SolvedPoints:
        fingerprint = generation.solver_fingerprint(study, self.solver)
        if fingerprint not in self._solved:
            name = f"{fingerprint[:12]}.journal"
            journal = Journal(self._journals / name, fingerprint) if self._journals else None
            varied = generation.varied_inputs(study, self.solver)
            self._solved[fingerprint] = SolvedPoints(self.solver, varied, journal, self._retry_failed)
        return self._solved[fingerprint]


def discard_journals(folder: Path) -> None:
    """Delete the results that were saved in a folder of ``journals``."""
    for path in folder.glob("*.journal"):
        path.unlink()
