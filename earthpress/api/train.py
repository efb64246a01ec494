"""``earthpress.train``: fit and compare surrogates on a table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from earthpress.api.output_folder import output_folder, write_outputs
from earthpress.datasets.tables.reading import TableSource, as_table
from earthpress.files import PathLike
from earthpress.training import experiments
from earthpress.training.assembly import Candidate, assemble
from earthpress.training.catalogue import requested_models
from earthpress.training.comparison import fit_models
from earthpress.training.data import Selection, training_data_from
from earthpress.training.result import Stages, TrainingResult
from earthpress.training.settings import TrainingSettings
from earthpress.training.split_data import prepare


def train(
    table: TableSource,
    targets: str | Sequence[str],
    inputs: str | Sequence[str] | None = None,
    out: PathLike | None = None,
    *,
    models: str | Sequence[str] | None = None,
    hidden: int | None = None,
    derived: Mapping[str, str] | None = None,
    baseline: str | Mapping[str, str] | None = None,
    seed: int | None = None,
    time_budget: float | None = None,
    settings: TrainingSettings | None = None,
    drop_missing: bool = False,
    exclude: str | Sequence[str] = (),
    exclude_rows: Iterable[int] = (),
    group: str | None = None,
    categories: bool = False,
    compare_algorithms: bool = False,
    compare_widths: Iterable[int] = (),
    jobs: int | None = None,
    progress: Stages | None = None,
    force: bool = False,
) -> TrainingResult:
    """Train and compare surrogates on a frame or a table file.

    Parameters
    ----------
    table : pandas.DataFrame, Table or path
        One case in each row. Rows that a solver marked as unsolved are left out and counted.
    targets : str or list of str
        The columns to predict.
    inputs : str or list of str, optional
        The columns to predict them from. By default, every other column of numbers, counters aside.
        A column of a few words is an input if it is named here.
    out : path, optional
        A folder for the models, ``metrics.json`` and the report.
    models : str or list of str, optional
        The kinds to compare, such as ``"bayesian"`` and ``"xgboost"``.
    hidden : int, optional
        Hidden neurons of the network. By default, cross-validation chooses.
    derived : mapping, optional
        Extra inputs, each a formula of the others.
    baseline : str or mapping, optional
        A known formula of the inputs, or one for each target. The model then learns the ratio to it.
    seed : int, optional
        Seed of the split and the random starts.
    time_budget : float, optional
        Rough time for tuning and fitting, in seconds.
    settings : TrainingSettings, optional
        All other settings. The six arguments above override it.
    drop_missing : bool
        Leave out rows with gaps (empty cells, dashes, "n/a") and count them, instead of refusing the table.
    exclude : str or list of str
        Columns that are not to be inputs.
    exclude_rows : iterable of int
        Rows to leave out, numbered as in messages: as in the file, or from 1 in a frame.
    group : str, optional
        The column that says which paper, site or borehole each row came from. A source then stays on one
        side of every split, so that the errors hold for new sources. A blank cell continues the label above.
        ``"auto"`` finds series of like rows without such a column.
    categories : bool
        Also take every column of a few words as an input.
    compare_algorithms : bool
        Also tabulate the error of one network under ten training algorithms.
    compare_widths : iterable of int
        Also tabulate the error against these numbers of hidden neurons.
    jobs : int, optional
        Cores to use, all by default. The models do not depend on it.
    progress : callable, optional
        Called as ``progress(stage, done, total)``.
    force : bool, default False
        Replace files in ``out`` that earthpress did not write, or that have been edited since.

    Returns
    -------
    TrainingResult
        The ``best`` model, all the ``models``, and their errors.

    Examples
    --------
    >>> import numpy as np, pandas as pd, earthpress
    >>> tests = pd.DataFrame(np.random.default_rng(0).uniform(1, 9, (200, 2)), columns=["c", "depth"])
    >>> tests["q"] = 5 * tests["c"] + 18 * tests["depth"]
    >>> result = earthpress.train(tests, "q", models="linear", jobs=1)
    >>> round(result.best.predict_one(c=4, depth=5)["q"])
    110
    """
    overrides: dict[str, Any] = {
        "models": _names(models),
        "hidden": hidden,
        "derived": derived,
        "baseline": baseline,
        "seed": seed,
        "time_budget": time_budget,
    }
    base = settings.model_dump() if settings else {}
    settings = TrainingSettings(
        **base | {name: value for name, value in overrides.items() if value is not None}
    )
    requests = requested_models(settings.models, settings.hidden)
    table, widths = as_table(table), list(compare_widths)
    selection = Selection(_names(exclude) or (), tuple(exclude_rows), group, categories)
    data = training_data_from(table, _names(targets) or (), _names(inputs), drop_missing, selection)
    prepared = prepare(data, settings)
    asked = {"widths.csv": widths, "algorithms.csv": compare_algorithms}
    with output_folder(out, force, [name for name in asked if asked[name]], [table.source]) as folder:
        tables = {}
        if widths:
            tables["widths"] = experiments.compare_widths(prepared, widths)
        if compare_algorithms:
            tables["algorithms"] = experiments.compare_algorithms(prepared)
        prepared, fits = fit_models(prepared, requests, jobs, progress and partial(progress, "Training"))
        result = replace(assemble(prepared, [Candidate(fit) for fit in fits.values()]), tables=tables)
        result.warn_of_notes()
        return write_outputs(result, folder)


def _names(given: str | Sequence[str] | None) -> tuple[str, ...] | None:
    return None if given is None else (given,) if isinstance(given, str) else tuple(given)
