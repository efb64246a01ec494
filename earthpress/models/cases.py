"""The one way from a table or a data frame to the columns that a model reads."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, Protocol

import pandas as pd

from earthpress.errors import InputError, option
from earthpress.matching import match_inputs, warn_of_unused
from earthpress.parameters import Value
from earthpress.table import Table


class Model(Protocol):
    """What a ``Surrogate`` says about its columns."""

    @property
    def input_names(self) -> list[str]: ...
    @property
    def target_names(self) -> list[str]: ...
    @property
    def accepted_names(self) -> list[str]: ...
    @property
    def column_units(self) -> dict[str, str]: ...
    @property
    def headers(self) -> dict[str, str]: ...
    @property
    def fixed(self) -> Mapping[str, Value]: ...
    @property
    def ignored(self) -> tuple[str, ...]: ...


def match_table(
    model: Model, source: Table | pd.DataFrame, shared: Collection[str] = (), with_targets: bool = False
) -> Table:
    """Return the table with each column that the model reads under the model's name for it."""
    units = model.column_units
    wanted = units if with_targets else {name: units[name] for name in model.accepted_names}
    if isinstance(source, Table):
        table = source
    else:  # a program that names a column exactly means that one
        table = Table.from_frame(source)
        table = replace(table, chosen=frozenset(wanted.keys() & set(table.frame)))
    as_in_training = {
        name: column
        for column in table.frame
        if (name := model.headers.get(column.strip())) and name not in table.frame
    }
    return match_inputs(table.choose(as_in_training), wanted, model.target_names, shared, model.input_names)


def given_columns(
    model: Model, source: Table | pd.DataFrame, shared: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Return all that a table says about the model's cases: its columns and its recorded fixed values.

    ``shared`` holds further values for every row. They override the recorded ones, but not a column.
    """
    table, shared = match_table(model, source, shared or ()), shared or {}
    accepted = model.accepted_names
    columns = {name: table.frame[name].to_numpy() for name in accepted if name in table.frame}
    if twice := [name for name in shared if name in columns]:
        raise InputError(f"{twice[0]} is both a column of the table and a shared value; give it once.")
    if not columns:
        raise InputError(
            f"No column of {table.source} ({', '.join(table.frame)}) is an input of the model "
            f"({', '.join(model.input_names)}). Rename them, or use {option('columns', {'NAME': 'HEADER'})}."
        )
    recorded = {name: value for name, value in table.metadata.get("fixed", {}).items() if name in accepted}
    given = {**recorded, **columns, **shared}
    results = [f"{name}{end}" for name in model.target_names for end in ("", "_low", "_high", "_given")]
    defaults = {name: value for name, value in model.fixed.items() if name not in given}
    used = [*(name for name in accepted if name not in defaults), *results, *model.ignored]
    warn_of_unused(table, used, defaults, "The model")
    return given
