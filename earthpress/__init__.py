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
    from earthpress.api.generate import generate
    from earthpress.api.load import load
    from earthpress.api.predict import predict
    from earthpress.api.retrain import retrain
    from earthpress.api.run import run
    from earthpress.api.shorten import shorten
    from earthpress.api.solve import solve
    from earthpress.api.train import train
    from earthpress.models.surrogate import Surrogate
    from earthpress.training.settings import TrainingSettings
else:
    __getattr__ = lazy_attributes(
        __name__,
        {
            "Surrogate": "models.surrogate",
            "TrainingSettings": "training.settings",
            "generate": "api.generate",
            "load": "api.load",
            "predict": "api.predict",
            "retrain": "api.retrain",
            "run": "api.run",
            "shorten": "api.shorten",
            "solve": "api.solve",
            "train": "api.train",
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
    "predict",
    "retrain",
    "run",
    "shorten",
    "solve",
    "train",
]
