"""A table of new rows for a model that exists."""

from typing import Any

import numpy as np

from earthpress.errors import InputError
from earthpress.models.cases import given_columns, match_table
from earthpress.models.prediction import read_cases
from earthpress.models.surrogate import Surrogate
from earthpress.table import Table
from earthpress.training.data_rows import complete_rows, fittable_numbers, solved_rows


def new_rows(
    old: Surrogate, table: Table, drop_missing: bool
) -> tuple[np.ndarray, np.ndarray, list[dict[str, Any]]]:
    """Return the inputs and targets as the model takes them, and the rows left out, counted by reason."""
    table = match_table(old, table, with_targets=True)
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
        raise InputError(f"In {table.source}, row {table.row_numbers[first]}: {cases.errors[first]}")
    if departed := [name for name, differs in cases.departures.items() if differs.any()]:
        name = departed[0]
        raise InputError(
            f"The model holds only for {name} = {old.fixed[name]}, but {table.source} has other values. "
            f"Train a new model with {name} as an input."
        )
    fittable_numbers(table, [c.name for c in old.inputs if c.name in given and not c.choices])
    return cases.inputs, targets, failed + incomplete
