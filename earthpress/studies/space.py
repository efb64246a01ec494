"""A study's solver as training sees it: a box of points, each of which can be solved."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import replace

import numpy as np
import pandas as pd

from earthpress.errors import InputError
from earthpress.models.columns import SPLITS, Rows
from earthpress.models.surrogate import Surrogate
from earthpress.models.valid_range import ValidRange
from earthpress.status import OK, STATUS
from earthpress.studies.space_axes import StudyInputs, fractions_of, value_count
from earthpress.studies.study import Study
from earthpress.studies.study_solver import StudySolver
from earthpress.training import splits
from earthpress.training.search_region import Region, box_points

#: How often ``draw`` tries to replace refused points, and how many it draws for each that it needs.
_DRAWS, _SPARE = 4, 3


class StudySpace:
    """Solves points of the unit box, and keeps every table that it made in ``solved``.

    Parameters
    ----------
    study_solver : StudySolver
    input_names : list of str
        The model's inputs.
    progress : callable, optional
        Called as ``progress(done, total)`` while points are solved.
    """

    def __init__(
        self,
        study_solver: StudySolver,
        input_names: list[str],
        progress: Callable[[int, int], None] | None = None,
    ) -> None:
        self.study_solver, self.progress = study_solver, progress
        self.study, self.solver = study_solver.study, study_solver.solver
        self.inputs = StudyInputs(self.study, self.solver, input_names).between_listed_values()
        self.valid_range: ValidRange | None = None
        self.solved: list[pd.DataFrame] = []

    @property
    def dimensions(self) -> int:
        return len(self.inputs.axes)

    @property
    def region(self) -> Region:
        counts = tuple(map(value_count, self.inputs.axes.values()))
        return Region(self.dimensions, self._is_valid, counts)

    @property
    def is_slow(self) -> bool:
        return self.solver.is_slow

    def contains(self, inputs: np.ndarray) -> np.ndarray:
        """Return a mask of the rows of a model's inputs that are within the valid range, if one is set."""
        return self.valid_range.contains(inputs) if self.valid_range else np.ones(len(inputs), dtype=bool)

    def within(self, valid_range: ValidRange) -> "StudySpace":
        """Return the space of a model's valid range, whose axes are its inputs if the solver takes those."""
        other = copy(self)
        other.inputs = self.inputs.as_axes(valid_range.inputs) or self.inputs
        other.valid_range = valid_range
        return other

    def solve(self, points: np.ndarray) -> tuple[np.ndarray, Rows]:
        """Return a mask of the points that have an answer within the valid range, and their rows."""
        swept = pd.DataFrame(self.inputs.swept_at(points))
        frame = self.inputs.added_to(self.study_solver.solve(swept, self.progress, self.inputs.study))
        self.solved.append(frame)
        inputs, targets = (frame[list(n)].to_numpy(float) for n in (self.inputs.names, self.study.targets))
        ok = (frame[STATUS] == OK).to_numpy() & np.isfinite(np.hstack([inputs, targets])).all(axis=1)
        ok[ok] = self.contains(inputs[ok])
        return ok, Rows(inputs[ok], targets[ok], np.zeros(ok.sum(), dtype=np.int32))

    def inputs_at(self, points: np.ndarray) -> np.ndarray | None:
        """Return the model's inputs without solving, or None if only the solver can give them."""
        return self.inputs.at(points)

    def points_of(self, inputs: np.ndarray) -> np.ndarray:
        """Return the points of solved rows. An axis that is no input is looked up in ``solved``."""
        rows, axes = pd.DataFrame(inputs, columns=self.inputs.names), self.inputs.axes
        if self.solved and (others := [name for name in axes if name not in rows]):
            solved = pd.concat([frame[[*rows, *others]] for frame in self.solved])
            solved = solved.astype(dict.fromkeys(rows, float)).drop_duplicates(list(rows))
            rows = rows.merge(solved, how="left", on=list(rows))
        points = np.full((len(rows), len(axes)), 0.5)
        for column, (name, axis) in zip(points.T, axes.items(), strict=True):
            if name in rows:
                column[:] = fractions_of(axis, rows[name].to_numpy(), name in self.inputs.worded)
        return points

    def draw(
        self,
        count: int,
        edge_share: float,
        stream: int,
        allows: Callable[[np.ndarray], np.ndarray],
        avoid: np.ndarray,
        split: str,
    ) -> Rows:
        """Solve up to ``count`` random points, drawing again for any refused, not allowed or in ``avoid``."""
        generator = np.random.default_rng([self.study.sampling.seed, self.study.training.seed, stream])
        rows = Rows(avoid[:0], np.empty((0, len(self.study.targets))), np.empty(0, np.int32))

        def wanted(inputs: np.ndarray) -> np.ndarray:
            new = splits.unseen(inputs, np.vstack([avoid, rows.inputs]))
            return new[allows(inputs[new])]

        for _ in range(_DRAWS):
            points = box_points(_SPARE * count, self.dimensions, edge_share, generator)
            if (inputs := self.inputs_at(points)) is not None:
                points = points[wanted(inputs)]
            points = points[: count - len(rows)]
            if len(points):
                solved = self.solve(points)[1]
                rows = Rows.join(rows, solved.take(wanted(solved.inputs)))
            if len(rows) == count:
                break
        return replace(rows, split=np.full(len(rows), SPLITS.index(split), dtype=np.int32))

    def _is_valid(self, points: np.ndarray) -> np.ndarray:
        inputs = self.inputs_at(points)
        return np.ones(len(points), dtype=bool) if inputs is None else self.contains(inputs)


@contextmanager
def model_space(model: Surrogate, jobs: int | None = None) -> Iterator[StudySpace | None]:
    """Yield the space of a model's valid range, or None unless a built-in solver takes the model's inputs."""
    try:
        study = Study.model_validate(model.record.study)
    except (InputError, ValueError):
        study = None
    if study is None or study.runs_code or model.record.ancestors:
        yield None
        return
    with StudySolver(study, jobs) as solver:
        space = StudySpace(solver, model.input_names).within(model.valid_range)
        yield space if set(model.input_names) <= set(space.inputs.axes) else None
