"""``earthpress.predict``: one case, or a table in which one bad row must not cost the others."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from earthpress.api.load import load
from earthpress.errors import EarthpressWarning, OutOfRangeWarning
from earthpress.files import PathLike
from earthpress.models.prediction import predict_columns
from earthpress.models.surrogate import Surrogate
from earthpress.status import MESSAGE

if TYPE_CHECKING:
    import pandas as pd

    from earthpress.datasets.tables.reading import TableSource
    from earthpress.table import Table


def predict(model: Surrogate | PathLike, table: TableSource | None = None, /, **inputs: Any) -> Any:
    """Predict one case or a table of them, as ``earthpress predict`` does.

    Parameters
    ----------
    model : Surrogate, path or str
        A model, its file or folder, or the name of a bundled one.
    table : pandas.DataFrame, Table or path, optional
        One case in each row. Columns that the model does not read are carried along.
    **inputs
        The one case, or values shared by all rows of ``table``.

    Returns
    -------
    dict or pandas.DataFrame
        The inputs, each target, ``<target>_low``, ``<target>_high`` and ``in_range``: a dict for one case,
        and a frame for a table. A bad row has empty results and a ``message``, where ``Surrogate.predict``
        would raise.

    Examples
    --------
    >>> import earthpress
    >>> case = earthpress.predict("passive", phi=30, delta=0, beta=0)
    >>> round(case["K_normal"], 1), case["in_range"]
    (3.0, True)
    """
    model = model if isinstance(model, Surrogate) else load(model)
    if table is None:
        return model.predict_one(**inputs)
    import pandas as pd

    from earthpress.datasets.tables.reading import as_table

    if isinstance(table, pd.DataFrame):
        return predict_table(model, table, inputs).set_axis(table.index)
    return predict_table(model, as_table(table), inputs)


def predict_table(
    model: Surrogate, table: Table | pd.DataFrame, shared: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """Return the table's columns, then each target, its interval and ``in_range``, one row for each row.

    A row that cannot be predicted has empty results, and a ``message`` column then says why. A column named
    like a result, such as a measured target, gets the suffix ``_given``.
    """
    import pandas as pd

    from earthpress.datasets.sweeps.solving import join_results
    from earthpress.models.cases import given_columns, match_table

    table = match_table(model, table, shared or ())
    frame = table.frame
    prediction = predict_columns(model, given_columns(model, table, shared), table.row_numbers)
    results = dict(prediction.columns)
    if prediction.errors:
        results[MESSAGE] = pd.Series(prediction.errors).reindex(range(len(frame)), fill_value="").to_numpy()
        first = min(prediction.errors)
        count = f"{len(prediction.errors)} of {len(frame)} rows could not be predicted"
        where = f"row {table.row_numbers[first]} of {table.source}"
        warnings.warn(f"{count}. In {where}: {prediction.errors[first]}", EarthpressWarning, stacklevel=2)
    if prediction.warning:
        warnings.warn(prediction.warning, OutOfRangeWarning, stacklevel=2)
    return join_results(frame, results, [name for name in model.accepted_names if name in frame])
