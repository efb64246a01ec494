"""A study's dataset as training data: its columns, their ranges, and what the solver says of them."""

from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from earthpress import expressions
from earthpress.datasets import Table
from earthpress.datasets.sweeps.axes import Choice
from earthpress.errors import InputError
from earthpress.generators.method_errors import method_notes
from earthpress.models.columns import Formula, Input, Target
from earthpress.parameters import Output, Parameter, Value
from earthpress.status import MESSAGE
from earthpress.studies.space import StudySpace
from earthpress.symbols import titled
from earthpress.training.data import TrainingData, training_data_from

Column = TypeVar("Column", Input, Target)


def dataset_training_data(space: StudySpace, dataset: pd.DataFrame) -> TrainingData:
    """Return what the study's dataset asks to be learnt, with the solver's units and symbols."""
    study, solver, worded = space.study, space.solver, space.inputs.worded
    frame = Table.from_frame(space.inputs.added_to(dataset))
    table = replace(frame, units=study.column_units(), source="the dataset")
    data = training_data_from(table, study.targets, study.input_names)
    names = [column.name for column in data.inputs]
    for name, column in worded.items():
        answered = data.x[:, names.index(name)] if name in names else [data.fixed[name]]
        if unanswered := [word for code, word in enumerate(column.choices) if code not in answered]:
            raise InputError(
                f"No row of the sweep with {name} = {unanswered[0]} has an answer, so it cannot be learnt. "
                "Remove that word from [ranges], or sample more rows."
            )
    fixed = {**_held_constant(space), **data.fixed}
    record = replace(
        data.record,
        source=f"study {study.name}",
        solver=solver.name,
        solver_version=solver.version,
        fixed_units={name: unit for name, unit in study.column_units().items() if name in fixed},
        fixed_titles={name: titled(each) for name, each in solver.parameters.items() if name in fixed},
        study=study.model_dump(mode="json", exclude={"folder"}),
    )
    return replace(
        data,
        inputs=tuple(_described(worded.get(column.name, column), space) for column in data.inputs),
        targets=tuple(_described(target, space) for target in data.targets),
        record=record,
        fixed=fixed,
        conversions=tuple(Formula(name, text) for name, text in solver.conversions.items() if name in names),
        ranges_declared=True,
    )


def with_study_ranges(data: TrainingData, space: StudySpace, solved: np.ndarray) -> TrainingData:
    """Give swept inputs their declared ranges, and the others the ranges that all ``solved`` rows span.

    An input that takes a few numbers is valid only at those for which the solver answered.
    """
    inputs, axes = [], space.study.axes
    for column, values in zip(data.inputs, np.vstack([data.x, solved]).T, strict=True):
        levels = tuple(np.unique(values).tolist()) if column.name in space.inputs.with_levels else ()
        if column.name in axes and not column.choices and not levels:
            values = np.r_[values, axes[column.name].at(np.array([0.0, 1.0]))]
        inputs.append(replace(column, low=float(values.min()), high=float(values.max()), levels=levels))
        axis = axes.get(column.name)
        if levels and isinstance(axis, Choice):
            data = data.remarking(
                f"{column.name} is a list of values, so the model is valid only at "
                f"{inputs[-1].valid_values}. To cover the values between them, write "
                f"{column.name} = [{levels[0]:g}, {levels[-1]:g}]."
            )
    return replace(data, inputs=tuple(inputs))


def with_solver_notes(data: TrainingData, space: StudySpace) -> TrainingData:
    """Add the solver's own error, wherever a point has warned of it, and then the study's notes."""
    messages = (message for frame in space.solved for message in frame[MESSAGE].unique())
    notes = [*method_notes(messages, space.solver.name), *data.record.notes, *space.study.notes]
    return replace(data, record=replace(data.record, notes=list(dict.fromkeys(notes))))


def _described(column: Column, space: StudySpace) -> Column:
    """Give a column the solver's meaning, symbol and label, unless the study gives it another meaning."""
    if column.name in space.study.meanings:
        return replace(column, meaning=space.study.meanings[column.name])
    declared: dict[str, Output | Parameter] = {output.name: output for output in space.solver.outputs}
    if (source := (declared | space.solver.parameters).get(column.name)) is None:
        return column
    return replace(column, meaning=column.meaning or source.meaning, symbol=source.symbol, label=source.label)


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
    return {name: value for name, value in (study.fixed | fixed).items() if name not in space.inputs.names}
