"""``earthpress.train``: fit and compare surrogates on a table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from earthpress.api.output_folder import check_folder, write_outputs
from earthpress.datasets.tables.reading import TableSource, as_table
from earthpress.files import PathLike
from earthpress.training import experiments
from earthpress.training.assembly import Candidate, assemble
from earthpress.training.catalogue import requested_models
from earthpress.training.comparison import fit_models
from earthpress.training.data import training_data_from
from earthpress.training.result import Stages, TrainingResult
from earthpress.training.settings import TrainingSettings, training_settings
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
    requests = requested_models(settings.models, settings.hidden)
    prepared = prepare(
        training_data_from(as_table(table), _names(targets) or (), _names(inputs), drop_missing), settings
    )
    if out is not None:
        check_folder(out)
    tables = {}
    if widths := list(compare_widths):
        tables["widths"] = experiments.compare_widths(prepared, widths)
    if compare_algorithms:
        tables["algorithms"] = experiments.compare_algorithms(prepared)
    prepared, fits = fit_models(prepared, requests, jobs, progress and partial(progress, "Training"))
    result = replace(assemble(prepared, [Candidate(fit) for fit in fits.values()]), tables=tables)
    result.warn_of_notes()
    return result if out is None else write_outputs(result, out)


def _names(given: str | Sequence[str] | None) -> tuple[str, ...] | None:
    return None if given is None else (given,) if isinstance(given, str) else tuple(given)
