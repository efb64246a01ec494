"""The correlation matrix of the rows that a model learnt from."""

import numpy as np
import pandas as pd

from earthpress.errors import InputError, unknown_name
from earthpress.models.surrogate import Surrogate
from earthpress.reports.further_rows import Data, read_further_rows

METHODS = ("pearson", "spearman")


def correlation_matrix(
    model: Surrogate, data: Data | None = None, *, method: str = "pearson"
) -> pd.DataFrame:
    """Return the correlation between every pair of a model's inputs and targets in the data.

    A category of more than two words has no order, and a constant column no correlation, so neither appears.

    Parameters
    ----------
    model : Surrogate
        The model whose columns are compared.
    data : DataFrame or Table, optional
        The rows; by default the model's own training and test rows.
    method : {"pearson", "spearman"}, default="pearson"
        Linear or rank correlation.

    Returns
    -------
    DataFrame
        A square table, with the columns' names on both sides.
    """
    if method not in METHODS:
        raise unknown_name("method", method, METHODS)
    own = None if model.rows is None else model.rows.of("train", "test")
    if (rows := own if data is None else read_further_rows(model, data)) is None:
        raise InputError(f"{model.name} does not carry its rows; give data to correlate.")
    return correlate(model, np.hstack([rows.inputs, rows.targets]), method)


def correlate(model: Surrogate, values: np.ndarray, method: str = "pearson") -> pd.DataFrame:
    """Correlate rows that hold the inputs and then the targets."""
    frame = pd.DataFrame(values, columns=[*model.input_names, *model.target_names])
    unordered = [column.name for column in model.inputs if len(column.choices) > 2]
    return frame.loc[:, frame.nunique() > 1].drop(columns=unordered, errors="ignore").corr(method)
