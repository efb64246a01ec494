"""``earthpress.retrain``: carry a model on with new rows."""

from pathlib import Path

from earthpress.api.load import load
from earthpress.api.output_folder import check_folder, write_outputs
from earthpress.datasets.tables.reading import TableSource, as_table
from earthpress.errors import InputError
from earthpress.files import PathLike
from earthpress.models.surrogate import Surrogate
from earthpress.training.result import TrainingResult
from earthpress.training.retraining import retrain_model
from earthpress.training.settings import training_settings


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
    table = as_table(table)
    if out is not None:
        check_folder(out)
    result = retrain_model(model, table, settings, keep_old_rows, drop_missing)
    result.warn_of_notes()
    return result if out is None else write_outputs(result, out)


def _model_folders(out: PathLike) -> tuple[Path, Path]:
    return Path(out).resolve(), (Path(out) / "models").resolve()
