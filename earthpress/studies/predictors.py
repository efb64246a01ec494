"""The predictors that come with earthpress. This needs numpy alone."""

from pathlib import Path

from earthpress.errors import unknown_name
from earthpress.models.model_file import read_model
from earthpress.models.surrogate import Surrogate

BUNDLED = Path(__file__).with_name("bundled")
PUBLISHED_NETWORK = "thottoth2024"


def bundled_model_names() -> list[str]:
    """Return the names of the models that come with earthpress."""
    return [*sorted(path.stem for path in BUNDLED.glob("*.epm")), PUBLISHED_NETWORK]


def load_bundled(name: str) -> Surrogate:
    """Return a bundled model, never a file that happens to have its name.

    Parameters
    ----------
    name : str
        One of ``bundled_model_names()``.

    Returns
    -------
    Surrogate
    """
    if name not in bundled_model_names():
        raise unknown_name("model", name, bundled_model_names())
    if name == PUBLISHED_NETWORK:
        from earthpress.studies.published_network import thottoth2024

        return thottoth2024()
    return read_model(BUNDLED / f"{name}.epm")
