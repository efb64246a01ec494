"""``earthpress.retrain``: carry a model on with new rows."""

from earthpress.api.load import load
from earthpress.api.output_folder import output_folder, refuse_to_replace, write_outputs
from earthpress.datasets.tables.reading import TableSource, as_table
from earthpress.files import PathLike
from earthpress.models.surrogate import Surrogate
from earthpress.training.result import TrainingResult
from earthpress.training.retraining import retrain_model


def retrain(
    model: Surrogate | PathLike,
    table: TableSource,
    out: PathLike | None = None,
    *,
    hidden: int | None = None,
    seed: int = 0,
    keep_old_rows: bool = True,
    corrections: bool = False,
    drop_missing: bool = False,
    force: bool = False,
) -> TrainingResult:
    """Carry a model on with new rows, and return the new model. The old file is never overwritten.

    Parameters
    ----------
    model : Surrogate, path or name
        The old model, its file or output folder, or the name of a bundled one.
    table : DataFrame, Table or path
        New rows, with the model's inputs and targets, and its column of sources if it was trained with
        ``group``. Rows that the model stores already count once, even if they have been rounded.
    out : path, optional
        A folder for the new model, ``metrics.json`` and the report. It must not hold the old model.
    hidden : int, optional
        Widen a Bayesian network to this many neurons.
    seed : int, default 0
        Seed of the split and of the new neurons' starting weights.
    keep_old_rows : bool, default True
        Fit the rows stored in the old model too. Without them, the new model holds only where the new
        rows lie.
    corrections : bool, default False
        A new row with the inputs of an old one replaces it. By default both are kept, as replicates, unless
        the table is the old one grown, which corrects the old rows that it no longer has.
    drop_missing : bool, default False
        Leave out rows with empty cells, and count them, instead of refusing the table.
    force : bool, default False
        Replace files in ``out`` that earthpress did not write, or that have been edited since.

    Returns
    -------
    TrainingResult
        ``best`` is the new model. ``tables["retraining"]`` has the errors of the old and the new model on
        the same rows, to which neither was fitted. ``notes`` says what has changed.

    Raises
    ------
    InputError
        If the table lacks a column, contradicts a value that the model holds fixed, or has no row left to
        test on; or if ``out`` could replace the old model.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import earthpress
    >>> depth = np.linspace(1, 9, 400)
    >>> rows = pd.DataFrame({"depth": depth, "pressure": 6 * depth + 10})
    >>> old = earthpress.train(rows[:200], "pressure", models="linear").best
    >>> new = earthpress.retrain(old, rows[200:]).best
    >>> bool(old.in_range([8.0])[0]), bool(new.in_range([8.0])[0])
    (False, True)
    >>> round(new.predict_one(depth=8)["pressure"])
    58
    """
    source, model = model, model if isinstance(model, Surrogate) else load(model)
    refuse_to_replace(source, out)
    table = as_table(table)
    with output_folder(out, force, ["retraining.csv"], [table.source]) as folder:
        result = retrain_model(
            model, table, hidden=hidden, seed=seed, keep_old_rows=keep_old_rows, corrections=corrections,
            drop_missing=drop_missing,
        )  # fmt: skip
        result.warn_of_notes()
        return write_outputs(result, folder)
