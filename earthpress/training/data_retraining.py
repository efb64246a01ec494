"""A table of new rows for a model that exists."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from earthpress.errors import InputError
from earthpress.generators.method_errors import method_notes
from earthpress.models.cases import given_columns, match_table
from earthpress.models.prediction import read_cases
from earthpress.models.rows import Rows
from earthpress.models.surrogate import Surrogate
from earthpress.table import Table
from earthpress.training import data_sources, splits
from earthpress.training.data_rows import (
    LeftOut,
    complete_rows,
    fittable_numbers,
    solved_rows,
    status_columns,
)


class NewRows(NamedTuple):
    rows: Rows
    left_out: LeftOut
    remarks: list[str]
    #: The own errors of the methods that solved the rows.
    notes: list[str]


def new_rows(old: Surrogate, table: Table, drop_missing: bool) -> NewRows:
    """Return a table's rows as the model takes them."""
    remarks: list[str] = []
    whole = table = match_table(old, table, with_targets=True)
    if missing := [name for name in old.target_names if name not in table.frame]:
        raise InputError(f"{table.source} lacks the target {missing[0]!r}; it has {', '.join(table.frame)}.")
    table, failed = solved_rows(table, old.target_names)
    given = [name for name in old.accepted_names if name in table.frame]
    words = [column.name for column in old.inputs if column.choices]
    table, incomplete = complete_rows(table, [*given, *old.target_names], drop_missing, words)
    targets = fittable_numbers(table, old.target_names)
    cases = read_cases(old, given_columns(old, table))
    if cases.errors:
        first = min(cases.errors)
        is_new_word = np.isnan(cases.inputs[first, [bool(c.choices) for c in old.inputs]]).any()
        remedy = " To add a word, train a new model on the old and new rows together." * bool(is_new_word)
        raise InputError(f"In {table.source}, row {table.row_numbers[first]}: {cases.errors[first]}{remedy}")
    if departed := [name for name, differs in cases.departures.items() if differs.any()]:
        name = departed[0]
        raise InputError(
            f"The model holds only for {name} = {old.fixed[name]}, but {table.source} has other values. "
            f"Train a new model with {name} as an input."
        )
    fittable_numbers(table, [c.name for c in old.inputs if c.name in given and not c.choices])
    rows = Rows(cases.inputs, targets, np.zeros(len(targets), dtype=np.int32))
    if group := old.record.group:
        if group == "series" and group not in old.ignored:
            labels = _series_labels(old, rows.inputs)
        else:
            labels = _source_labels(old, whole, remarks)[np.isin(whole.row_numbers, table.row_numbers)]
        codes, names = data_sources.coded_sources(labels.reset_index(drop=True))
        spelling = {name.casefold(): name for name in (old.rows.group_names if old.rows else ())}
        rows = replace(rows, groups=codes, group_names=tuple(spelling.get(n.casefold(), n) for n in names))
    messages = [message for name in status_columns(table)[1:] for message in table.frame[name].unique()]
    return NewRows(rows, failed + incomplete, remarks, method_notes(messages, table.metadata.get("solver")))


def _source_labels(old: Surrogate, table: Table, remarks: list[str]) -> pd.Series:
    try:
        column = table.find(old.record.group)
    except InputError:
        raise InputError(
            f"The model keeps the rows of each {old.record.group!r} together, but {table.source} has no such "
            "column. Add it, to say where each row came from."
        ) from None
    return data_sources.continued_labels(table, column, remarks)


def _series_labels(old: Surrogate, inputs: np.ndarray) -> pd.Series:
    """Find series among the stored and new rows together, so that one which goes on keeps its label."""
    stored = old.rows if old.rows is not None and old.rows.groups is not None else None
    both = inputs if stored is None else np.vstack([stored.inputs, inputs])
    series = data_sources.find_series(both, old.input_names)
    codes = series.codes if series else splits.labels_of(both)
    known: dict[int, str] = {}
    if stored is not None and stored.groups is not None:
        for row in np.argsort(-stored.split, kind="stable").tolist():  # a training row's label comes last
            known[codes[row]] = stored.group_names[stored.groups[row]]
    generation = len(old.record.ancestors) + 2
    return pd.Series(
        [known.get(code, f"series {generation}.{code + 1}") for code in codes[len(both) - len(inputs) :]]
    )
