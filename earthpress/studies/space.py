"""A study's solver as training sees it: a box of points, and its dataset as training data."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from earthpress import expressions
from earthpress.datasets import Table
from earthpress.datasets.sweeps.axes import Choice
from earthpress.errors import InputError
from earthpress.models.columns import SPLITS, Formula, Input, Rows
from earthpress.parameters import Value
from earthpress.status import OK
from earthpress.studies.study import Study
from earthpress.studies.study_solver import StudySolver
from earthpress.training import splits
from earthpress.training.data import TrainingData, training_data_from
from earthpress.training.refinement import box_points
from earthpress.training.split_data import SplitData

#: How often ``draw`` tries to replace points that were refused or known already.
_DRAWS = 4


def worded_inputs(study: Study) -> dict[str, Input]:
    """Return the model's inputs that are one of two words. More than two are refused, before any solving."""
    found = {}
    for name in study.input_names:
        axis = study.axes.get(name)
        if isinstance(axis, Choice) and not isinstance(axis.values[0], float):
            if len(axis.values) != 2:
                raise InputError(
                    f"A model can learn from a choice of two words, but {name} has {len(axis.values)}. "
                    f"Put {name} under [fixed], and run one study for each value."
                )
            first, second = words = tuple(str(value).lower() for value in axis.values)
            found[name] = Input(name, 0, 1, meaning=f"0 = {first}, 1 = {second}", choices=words)
    return found


@dataclass
class StudySpace:
    """Solves points of the unit box, and keeps every table that it made."""

    study_solver: StudySolver
    input_names: list[str]
    progress: Callable[[int, int], None] | None = None

    def __post_init__(self) -> None:
        self.study, self.solver = self.study_solver.study, self.study_solver.solver
        self.dimensions = len(self.study.axes)
        self.worded = worded_inputs(self.study)
        self.solved: list[pd.DataFrame] = []

    def solve(self, points: np.ndarray) -> tuple[np.ndarray, Rows]:
        frame = self.study_solver.solve(pd.DataFrame(self._swept(points)), self.progress)
        self.solved.append(self.with_inputs(frame))
        values = self.solved[-1][[*self.input_names, *self.study.targets]].to_numpy(dtype=float)
        ok = (frame["status"] == OK).to_numpy() & np.isfinite(values).all(axis=1)
        inputs, targets = np.hsplit(values[ok], [len(self.input_names)])
        return points[ok], Rows(inputs, targets, np.zeros(ok.sum(), dtype=np.int32))

    def inputs_at(self, points: np.ndarray) -> np.ndarray | None:
        frame = self.with_inputs(pd.DataFrame(self._swept(points)))
        return frame[self.input_names].to_numpy(dtype=float) if set(self.input_names) <= set(frame) else None

    def draw(
        self, prepared: SplitData, count: int, edge_share: float, stream: int, avoid: np.ndarray, split: str
    ) -> Rows:
        """Solve up to ``count`` valid points, drawing again for any without an answer or in ``avoid``."""
        generator = np.random.default_rng([self.study.sampling.seed, self.study.training.seed, stream])
        parts: list[Rows] = []

        def wanted(inputs: np.ndarray) -> np.ndarray:
            new = splits.unseen(inputs, avoid)
            return new[prepared.allows(inputs[new])]

        for _ in range(_DRAWS):
            points = box_points(count - sum(map(len, parts)), self.dimensions, edge_share, generator)
            if (inputs := self.inputs_at(points)) is not None:
                points = points[wanted(inputs)]
            if len(points):
                rows = self.solve(points)[1]
                parts.append(rows.take(wanted(rows.inputs)))
                avoid = np.vstack([avoid, rows.inputs])
            if sum(map(len, parts)) == count:
                break
        rows = (
            Rows.join(*parts)
            if parts
            else Rows(avoid[:0], np.empty((0, len(self.study.targets))), np.empty(0, int))
        )
        return replace(rows, split=np.full(len(rows), SPLITS.index(split), dtype=np.int32))

    def with_inputs(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Add the model's inputs that follow by formula from the columns there, and code its words."""
        known: dict[str, Any] = {**self.study.fixed, **{name: frame[name].to_numpy() for name in frame}}
        for name, text in (*self.study.tied.items(), *self.solver.conversions.items()):
            tree = expressions.parse(text)
            if name not in known and set(expressions.names_in(tree)) <= set(known):
                known[name] = expressions.evaluate(tree, known)
        added = {name: known[name] for name in self.input_names if name in known and name not in frame}
        return frame.assign(
            **added, **{name: column.read(known[name]) for name, column in self.worded.items()}
        )

    def _swept(self, points: np.ndarray) -> dict[str, np.ndarray]:
        return {
            name: axis.at(column)
            for (name, axis), column in zip(self.study.axes.items(), points.T, strict=True)
        }


def dataset_training_data(space: StudySpace, dataset: pd.DataFrame) -> TrainingData:
    """Return what the study's dataset asks to be learnt, with the solver's units and meanings."""
    study, solver = space.study, space.solver
    table = replace(
        Table.from_frame(space.with_inputs(dataset)), units=study.column_units(), source="the dataset"
    )
    data = training_data_from(table, study.targets, study.input_names)
    meanings = {output.name: output.meaning for output in solver.outputs}
    meanings |= {name: parameter.meaning for name, parameter in solver.parameters.items()} | study.meanings
    names = [column.name for column in data.inputs]
    record = replace(
        data.record,
        source=f"study {study.name}",
        notes=list(study.notes),
        solver=solver.name,
        solver_version=solver.version,
        study=study.model_dump(mode="json", exclude={"folder"}),
    )
    return replace(
        data,
        inputs=tuple(
            space.worded.get(c.name) or replace(c, meaning=meanings.get(c.name, "")) for c in data.inputs
        ),
        targets=tuple(replace(target, meaning=meanings.get(target.name, "")) for target in data.targets),
        record=record,
        fixed={**_held_constant(space), **data.fixed},
        conversions=tuple(Formula(name, text) for name, text in solver.conversions.items() if name in names),
    )


def with_study_ranges(data: TrainingData, study: Study, solved: np.ndarray) -> TrainingData:
    """Give swept inputs their declared ranges, and the others the ranges that all solved rows span."""
    inputs = []
    for column, values in zip(data.inputs, np.vstack([data.x, solved]).T, strict=True):
        if column.name in study.axes and not column.choices:
            values = np.r_[values, study.axes[column.name].at(np.array([0.0, 1.0]))]
        inputs.append(replace(column, low=float(values.min()), high=float(values.max())))
    return replace(data, inputs=tuple(inputs), ranges_declared=True)


def _held_constant(space: StudySpace) -> dict[str, Value]:
    """Return the study's fixed values, and the default of each solver input that it never mentions."""
    study, solver = space.study, space.solver
    given = {*study.axes, *study.tied, *study.fixed}
    fixed: dict[str, Value] = {}
    for name, parameter in solver.parameters.items():
        formula = solver.conversions.get(name)
        converted = formula is not None and set(expressions.names_in(expressions.parse(formula))) <= given
        matters = not set(solver.affects_only.get(name, study.targets)).isdisjoint(study.targets)
        if name in study.fixed:
            fixed[name] = parameter.read([study.fixed[name]])[0].item(0)
        elif name not in given and not converted and parameter.default is not None and matters:
            fixed[name] = parameter.default if not parameter.is_number else float(parameter.default)
    return {name: value for name, value in (study.fixed | fixed).items() if name not in space.input_names}
