"""How a model's inputs follow from the axes that its study sweeps."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from earthpress import expressions
from earthpress.datasets.sweeps.axes import Axis, Choice, Interval
from earthpress.errors import InputError
from earthpress.generators import Solver
from earthpress.models.columns import MAX_CHOICES, Input
from earthpress.studies.study import Study
from earthpress.training.grids import MOST_LEVELS
from earthpress.training.search_region import box_points

#: Unsolved points from which it is read which values an input takes, and which axes it depends on.
_PROBES = 2000


def worded_inputs(study: Study) -> dict[str, Input]:
    """Return the model's inputs that are categories. Too many words are refused, before any solving."""
    found = {}
    for name, axis in study.axes.items():
        if name in study.input_names and isinstance(axis, Choice) and not _lists_numbers(axis):
            if not 2 <= len(axis.values) <= MAX_CHOICES:
                raise InputError(
                    f"A model can learn from a choice of 2 to {MAX_CHOICES} words, but {name} has "
                    f"{len(axis.values)}. Put {name} under [fixed], and run one study for each value."
                )
            words = tuple(str(v).lower() if isinstance(v, bool) else str(v) for v in axis.values)
            codes = ", ".join(f"{code} = {word}" for code, word in enumerate(words))
            found[name] = Input(name, 0, len(words) - 1, meaning=codes, choices=words)
    return found


def value_count(axis: Axis) -> int:
    """Return how many values share an axis equally, or 0 if that is not so."""
    if isinstance(axis, Choice):
        return len(axis.values)
    return int(axis.high - axis.low) + 1 if axis.integer and not axis.log else 0


def fractions_of(axis: Axis, values: np.ndarray, coded: bool) -> np.ndarray:
    """Undo ``axis.at``. If the values are ``coded``, they are the places of words in the axis."""
    if isinstance(axis, Choice):
        places = values if coded else np.array([axis.values.index(value) for value in values])
        return (places + 0.5) / len(axis.values)
    scale = np.log if axis.log else np.asarray
    low, top = scale(axis.low), scale(axis.high + axis.integer)
    return np.clip((scale(values.astype(float) + axis.integer / 2) - low) / (top - low), 0, 1)


class StudyInputs:
    """The inputs ``names`` of a model, as functions of the point in the unit box of a study's axes."""

    def __init__(self, study: Study, solver: Solver, names: list[str]) -> None:
        self.study, self.solver, self.names = study, solver, names
        self.axes, self.worded = study.axes, worded_inputs(study)

    def swept_at(self, points: np.ndarray) -> dict[str, np.ndarray]:
        return {name: axis.at(unit) for (name, axis), unit in zip(self.axes.items(), points.T, strict=True)}

    def at(self, points: np.ndarray) -> np.ndarray | None:
        """Return the inputs without solving, or None if only the solver can give some of them."""
        known = self._from(self.swept_at(points))
        return np.array([known[n] for n in self.names], float).T if len(known) == len(self.names) else None

    def added_to(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Add the inputs that follow by formula from a table's columns, and code its words."""
        return frame.assign(**self._from({name: frame[name].to_numpy() for name in frame}))

    @cached_property
    def with_levels(self) -> set[str]:
        """The numeric inputs that take only a few values, because they follow from listed or whole ones."""
        probed = self._from(self.swept_at(self._probes))
        return {n for n in probed if n not in self.worded and len(np.unique(probed[n])) <= MOST_LEVELS}

    def between_listed_values(self) -> "StudyInputs":
        """Fill in each list of numbers between which the model will be valid, so that it is verified there.

        A list of δ/φ is such a one for a model of φ and δ, which cannot tell the listed ratios from others.
        """
        filled: dict[str, Axis] = {}
        for name, axis in self.axes.items():
            if isinstance(axis, Choice) and _lists_numbers(axis) and len(axis.values) > 1:
                driven, parameter = self._driven_by[name], self.solver.parameters.get(name)
                if driven and not driven & self.with_levels:
                    numbers = axis.levels(0)
                    filled[name] = Interval(
                        min(numbers), max(numbers), integer=bool(parameter and parameter.integer)
                    )
        return self._with(self.axes | filled, self.study.tied) if filled else self

    def as_axes(self, columns: Sequence[Input]) -> "StudyInputs | None":
        """Return these inputs as axes themselves, or None if the solver cannot be given them directly.

        A model's valid range can reach beyond the swept box, and has corners that are none of the box's.
        """
        solver, dropped = self.solver, {n for n in self.axes if n not in self.names and self._driven_by[n]}
        new = [column for column in columns if column.name not in self.axes]
        if self.study.runs_code or not new or any(column.name not in solver.parameters for column in new):
            return None
        replaced = {
            name
            for column in new
            for name in expressions.names_in(expressions.parse(solver.conversions.get(column.name, "0")))
        }
        tied = {name: text for name, text in self.study.tied.items() if name not in self.names}
        read = {name for text in tied.values() for name in expressions.names_in(expressions.parse(text))}
        stand_ins = {parameter.name for parameter in solver.stand_ins} & replaced
        if dropped & read or (dropped & set(solver.parameters)) - stand_ins or stand_ins & set(self.names):
            return None
        axes = {name: axis for name, axis in self.axes.items() if name not in dropped}
        axes |= {c.name: Choice(c.levels) if c.levels else Interval(c.low, c.high) for c in new}
        return self._with(axes, tied)

    def _with(self, axes: dict[str, Axis], tied: dict[str, str]) -> "StudyInputs":
        sampling = self.study.sampling.model_copy(update={"blocks": ()})
        study = self.study.model_copy(update={"ranges": axes, "tied": tied, "sampling": sampling})
        return StudyInputs(study, self.solver, self.names)

    def _from(self, columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Return those of the inputs that are among the columns or follow from them by formula."""
        known: dict[str, Any] = {**self.study.fixed, **columns}
        for name, text in (*self.study.tied.items(), *self.solver.conversions.items()):
            tree = expressions.parse(text)
            if name not in known and set(expressions.names_in(tree)) <= set(known):
                known[name] = expressions.evaluate(tree, known)
        size = len(next(iter(columns.values())))
        found = {name: np.broadcast_to(known[name], size) for name in self.names if name in known}
        for name in found.keys() & self.worded.keys():
            found[name] = self.worded[name].read(found[name].astype(str))
        return found

    @cached_property
    def _probes(self) -> np.ndarray:
        return box_points(_PROBES, len(self.axes), 0, np.random.default_rng(0))

    @cached_property
    def _driven_by(self) -> dict[str, set[str]]:
        """The inputs that change with each axis. One that only the solver gives may follow any other axis."""
        swept = self.swept_at(self._probes)
        before, driven = self._from(swept), {}
        for name, values in swept.items():
            after = self._from(swept | {name: values[::-1]})
            driven[name] = {n for n in before if not np.array_equal(before[n], after[n], equal_nan=True)}
            if name not in self.names:
                driven[name] |= set(self.names) - set(before)
        return driven


def _lists_numbers(axis: Choice) -> bool:
    return isinstance(axis.values[0], float)
