"""Rows that a user supplies to measure or explain a surrogate on."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from earthpress.errors import EarthpressWarning, InputError, option
from earthpress.models.cases import given_columns, match_table
from earthpress.models.prediction import predict_columns
from earthpress.models.surrogate import Surrogate
from earthpress.parameters import describe_cell, read_numbers
from earthpress.table import Table

Data: TypeAlias = pd.DataFrame | Table


@dataclass(frozen=True, eq=False)
class FurtherRows:
    """The usable rows of a table. A target that the table lacks is NaN throughout."""

    source: str
    inputs: np.ndarray
    targets: np.ndarray
    in_range: np.ndarray
    #: One sentence on the rows that could not be used, or empty if there are none.
    left_out: str

    @property
    def has_target(self) -> np.ndarray:
        return np.isfinite(self.targets[0])


def read_further_rows(model: Surrogate, data: Data, needs_targets: bool = False) -> FurtherRows:
    """Match a table to a model's columns. Rows that cannot be used are counted in a warning."""
    if not isinstance(data, pd.DataFrame | Table):
        raise InputError(f"data is a {type(data).__name__}; give a data frame, or a table from read_table.")
    table = match_table(model, data, with_targets=True)
    cells = {name: column.to_numpy() for name, column in table.frame.items()}
    if needs_targets and not any(name in cells for name in model.target_names):
        raise InputError(
            f"There is no column for {' or '.join(model.target_names)} in {table.source}, so the model "
            "cannot be measured on it. Add one, or name it with "
            f"{option('columns', {model.target_names[0]: 'HEADER'})}."
        )
    if not len(table.frame):
        raise InputError(f"There are no rows in {table.source}; give at least one.")
    prediction = predict_columns(model, given_columns(model, table))
    problems = dict(prediction.errors)
    targets = np.full((len(table.frame), len(model.targets)), np.nan)
    for column, name in zip(targets.T, model.target_names, strict=True):
        if name in cells:
            column[:] = read_numbers(cells[name])
            for row in np.flatnonzero(~np.isfinite(column)).tolist():
                problems.setdefault(row, describe_cell(name, cells[name][row]))
    usable = np.ones(len(targets), dtype=bool)
    usable[list(problems)] = False
    source, left_out = Path(table.source).name, ""  # a report is passed on, so it holds no local folders
    if problems:
        first = min(problems)
        left_out = (
            f"{len(problems):,} of {len(usable):,} rows of {source} cannot be used. "
            f"The first is row {table.row_numbers[first]}: {problems[first]}"
        )
        if not usable.any():
            raise InputError(left_out)
        warnings.warn(left_out, EarthpressWarning, stacklevel=3)
    inputs = prediction.inputs
    in_range = prediction.columns["in_range"]
    return FurtherRows(source, inputs[usable], targets[usable], in_range[usable], left_out)
