"""Earth-pressure solvers, the surrogates trained on them, and closed-form predictors."""

from typing import TYPE_CHECKING

from earthpress.errors import (
    EarthpressError,
    EarthpressWarning,
    InputError,
    ModelFileError,
    OutOfRangeWarning,
    SolverError,
)
from earthpress.lazy import lazy_attributes
from earthpress.version import __version__

if TYPE_CHECKING:
    from earthpress.models.surrogate import Surrogate
    from earthpress.studies.generation import generate
    from earthpress.studies.pipeline import run
    from earthpress.studies.predictors import load
    from earthpress.studies.solving import solve
    from earthpress.studies.tables import retrain, train
    from earthpress.training.settings import TrainingSettings
else:
    __getattr__ = lazy_attributes(
        __name__,
        {
            "Surrogate": "models.surrogate",
            "TrainingSettings": "training.settings",
            "generate": "studies.generation",
            "load": "studies.predictors",
            "retrain": "studies.tables",
            "run": "studies.pipeline",
            "solve": "studies.solving",
            "train": "studies.tables",
        },
    )

__all__ = [
    "EarthpressError",
    "EarthpressWarning",
    "InputError",
    "ModelFileError",
    "OutOfRangeWarning",
    "SolverError",
    "Surrogate",
    "TrainingSettings",
    "__version__",
    "generate",
    "load",
    "retrain",
    "run",
    "solve",
    "train",
]
