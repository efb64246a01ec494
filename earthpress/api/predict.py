"""Predicting a user's table, in which one bad row must not cost the others."""

import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from earthpress.datasets import Table
from earthpress.datasets.sweeps.solving import join_results
from earthpress.errors import EarthpressWarning, InputError, OutOfRangeWarning
from earthpress.models.prediction import predict_columns
from earthpress.models.surrogate import Surrogate


def predict_table(model: Surrogate, table: Table, shared: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """Return the table's columns, then each target, its interval and ``in_range``, one row for each row.

    A row that cannot be predicted has empty results, and a ``message`` column then says why. A column named
    like a result, such as a measured target, gets the suffix ``_given``.
    """
    wanted = {name: model.column_units[name] for name in model.accepted_names}
    frame = table.match(wanted, model.target_names).frame
    given = {name: frame[name].to_numpy() for name in wanted if name in frame}
    if twice := [name for name in shared or () if name in given]:
        raise InputError(f"{twice[0]} is both a column of the table and a shared value; give it once.")
    if not given:
        raise InputError(
            f"No column of {table.source} ({', '.join(frame)}) is an input of the model "
            f"({', '.join(model.input_names)}). Rename them, or use --column NAME=HEADER."
        )
    recorded = {name: value for name, value in table.metadata.get("fixed", {}).items() if name in model.fixed}
    prediction = predict_columns(model, {**recorded, **given, **(shared or {})}, table.row_numbers)
    results = dict(prediction.columns)
    if prediction.errors:
        results["message"] = pd.Series(prediction.errors).reindex(range(len(frame)), fill_value="").to_numpy()
        first = min(prediction.errors)
        count = f"{len(prediction.errors)} of {len(frame)} rows could not be predicted"
        where = f"row {table.row_numbers[first]} of {table.source}"
        warnings.warn(f"{count}. In {where}: {prediction.errors[first]}", EarthpressWarning, stacklevel=2)
    if prediction.warning:
        warnings.warn(prediction.warning, OutOfRangeWarning, stacklevel=2)
    return join_results(frame, results, given)
