"""Loading a model from a file or by its bundled name. This needs numpy alone."""

from pathlib import Path

from earthpress.errors import InputError, unknown_name
from earthpress.files import PathLike
from earthpress.models.model_file import read_model
from earthpress.models.surrogate import Surrogate

BUNDLED = Path(__file__).with_name("bundled")
PUBLISHED_NETWORK = "thottoth2024"


def bundled_model_names() -> list[str]:
    """Return the names of the models that come with earthpress."""
    return [*sorted(path.stem for path in BUNDLED.glob("*.epm")), PUBLISHED_NETWORK]


def load_bundled(name: str) -> Surrogate:
    """Return a bundled model, never a file that happens to have its name."""
    if name not in bundled_model_names():
        raise unknown_name("model", name, bundled_model_names())
    if name == PUBLISHED_NETWORK:
        from earthpress.studies.published_network import thottoth2024

        return thottoth2024()
    return read_model(BUNDLED / f"{name}.epm")


def load(model: PathLike) -> Surrogate:
    """Return the surrogate in a model file or an output folder, or the bundled one of that name."""
    path = Path(model)
    is_bare_name = isinstance(model, str) and model == path.name and not path.suffix
    if is_bare_name and model in bundled_model_names() and not path.is_file():
        return load_bundled(str(model))
    if is_bare_name and not path.exists():
        raise InputError(f"{unknown_name('model', str(model), bundled_model_names())} Or give a model file.")
    return read_model(path / "model.epm" if path.is_dir() else path)
