"""``earthpress.load``. It needs numpy alone."""

from pathlib import Path

from earthpress.errors import InputError, unknown_name
from earthpress.files import PathLike
from earthpress.models.model_file import read_model
from earthpress.models.surrogate import Surrogate
from earthpress.studies.predictors import bundled_model_names, load_bundled


def load(model: PathLike) -> Surrogate:
    """Return the surrogate in a model file or an output folder, or the bundled one of that name."""
    path = Path(model)
    is_bare_name = isinstance(model, str) and model == path.name and not path.suffix
    if is_bare_name and model in bundled_model_names() and not path.is_file():
        return load_bundled(str(model))
    if is_bare_name and not path.exists():
        raise InputError(f"{unknown_name('model', str(model), bundled_model_names())} Or give a model file.")
    return read_model(path / "model.epm" if path.is_dir() else path)
