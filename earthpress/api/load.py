"""``earthpress.load``. It needs numpy alone."""

from pathlib import Path

from earthpress.errors import InputError, unknown_name
from earthpress.files import PathLike
from earthpress.models.model_file import read_model
from earthpress.models.surrogate import Surrogate
from earthpress.studies.predictors import bundled_model_names, load_bundled


def load(model: PathLike) -> Surrogate:
    """Return the surrogate in a model file or an output folder, or the bundled one of that name.

    Parameters
    ----------
    model : str or Path
        A model file, a folder that holds ``model.epm``, or the name of a bundled predictor.

    Returns
    -------
    Surrogate
        The model. Reading it runs no code from the file.

    Raises
    ------
    InputError
        If there is no such model, or its file is damaged or comes from a newer release.

    Examples
    --------
    >>> import earthpress
    >>> result = earthpress.load("passive").predict_one(phi=30, delta=0, beta=0)
    >>> round(result["K_normal"], 1), result["in_range"]
    (3.0, True)
    """
    path = Path(model)
    is_bare_name = isinstance(model, str) and model == path.name and not path.suffix
    if is_bare_name and model in bundled_model_names() and not path.is_file():
        return load_bundled(str(model))
    if is_bare_name and not path.exists():
        raise InputError(f"{unknown_name('model', str(model), bundled_model_names())} Or give a model file.")
    return read_model(path / "model.epm" if path.is_dir() else path)
