"""Training and retraining on a user's table."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from earthpress.datasets import Table, read_table
from earthpress.errors import EarthpressWarning, InputError
from earthpress.files import PathLike
from earthpress.models.surrogate import Surrogate
from earthpress.studies.outputs import check_folder, write_outputs
from earthpress.studies.predictors import load
from earthpress.training import experiments
from earthpress.training.assembly import Entry, assemble
from earthpress.training.catalogue import read_requests
from earthpress.training.comparison import fit_models
from earthpress.training.problem import problem_from_table
from earthpress.training.result import TrainingResult
from earthpress.training.retraining import retrain_model
from earthpress.training.settings import TrainingSettings, training_settings
from earthpress.training.task import prepare

#: Called as ``progress(stage, done, total)``.
Stages = Callable[[str, int, int], None]
TableSource: TypeAlias = Table | pd.DataFrame | PathLike


def train(
    table: TableSource,
    targets: str | Sequence[str],
    inputs: str | Sequence[str] | None = None,
    out: PathLike | None = None,
    *,
    models: str | Sequence[str] | None = None,
    hidden: int | None = None,
    derived: Mapping[str, str] | None = None,
    seed: int | None = None,
    time_budget: float | None = None,
    settings: TrainingSettings | None = None,
    drop_missing: bool = False,
    compare_algorithms: bool = False,
    compare_widths: Iterable[int] = (),
    jobs: int | None = None,
    progress: Stages | None = None,
) -> TrainingResult:
    """Train and compare surrogates on a frame or a table file.

    Parameters
    ----------
    targets, inputs
        Column names. Without ``inputs``, every other column of numbers is one.
    out
        A folder for the models, ``metrics.json`` and the report.
    models, hidden, derived, seed, time_budget
        The commonest ``TrainingSettings``; they override ``settings``, which holds the rest.
    drop_missing
        Leave out rows with empty cells, and count them, instead of refusing the table.
    compare_algorithms, compare_widths
        Also make the table of ten training algorithms, and that of error against these network widths.
    jobs
        Cores to use, all by default. The models do not depend on it.
    """
    overrides = {
        "models": _names(models),
        "hidden": hidden,
        "derived": derived,
        "seed": seed,
        "time_budget": time_budget,
    }
    base = settings.model_dump() if settings else {}
    settings = training_settings(
        **base | {name: value for name, value in overrides.items() if value is not None}
    )
    requests = read_requests(settings.models, settings.hidden)
    task = prepare(
        problem_from_table(_table(table), _names(targets) or (), _names(inputs), drop_missing), settings
    )
    if out is not None:
        check_folder(out)
    tables = {}
    if widths := list(compare_widths):
        tables["widths"] = experiments.compare_widths(task, widths)
    if compare_algorithms:
        tables["algorithms"] = experiments.compare_algorithms(task)
    task, fits = fit_models(task, requests, jobs, progress and partial(progress, "Training"))
    result = replace(assemble(task, [Entry(fit) for fit in fits.values()]), tables=tables)
    warn_of_notes(result)
    return result if out is None else write_outputs(result, out)


def retrain(
    model: Surrogate | PathLike,
    table: TableSource,
    out: PathLike | None = None,
    *,
    hidden: int | None = None,
    seed: int = 0,
    keep_old_rows: bool = True,
    drop_missing: bool = False,
) -> TrainingResult:
    """Carry a model on with new rows, and return the new model. The old file is never overwritten.

    The rows stored in the old model take part unless ``keep_old_rows`` is false. ``hidden`` widens a network.
    ``tables["retraining"]`` of the result has both models' errors on the same unseen rows.
    """
    if not isinstance(model, Surrogate):
        path, model = Path(model), load(model)
        home = path.resolve() if path.is_dir() else path.resolve().parent
        if out is not None and path.exists() and home in _model_folders(out):
            raise InputError(f"Writing to {out} could replace the old model {path}. Name another folder.")
    elif out is not None and (Path(out) / "model.epm").exists():
        raise InputError(f"{out} holds a model already, which may be the old one. Name another folder.")
    settings = training_settings(hidden=hidden, seed=seed)
    table = _table(table)
    if out is not None:
        check_folder(out)
    result = retrain_model(model, table, settings, keep_old_rows, drop_missing)
    warn_of_notes(result)
    return result if out is None else write_outputs(result, out)


def warn_of_notes(result: TrainingResult) -> None:
    for note in result.notes:
        warnings.warn(note, EarthpressWarning, stacklevel=3)


def _model_folders(out: PathLike) -> tuple[Path, Path]:
    return Path(out).resolve(), (Path(out) / "models").resolve()


def _names(given: str | Sequence[str] | None) -> tuple[str, ...] | None:
    return None if given is None else (given,) if isinstance(given, str) else tuple(given)


def _table(source: TableSource) -> Table:
    if isinstance(source, Table):
        return source
    return Table.from_frame(source) if isinstance(source, pd.DataFrame) else read_table(source)
