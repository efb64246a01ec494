"""What training returns."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from earthpress.errors import EarthpressWarning
from earthpress.models.surrogate import Surrogate

#: Called as ``progress(stage, done, total)``.
Stages = Callable[[str, int, int], None]


@dataclass(frozen=True, eq=False, repr=False)
class TrainingResult:
    """The models that were compared, and which of them was chosen.

    ``train``, ``run`` and ``retrain`` return one.

    Parameters
    ----------
    models : dict of str to Surrogate
        Every model by its name, such as ``"bayesian-5"``.
    best_name : str
        The name of the one that was chosen.
    remarks : tuple of str
        What the person training should know about the data.
    tables : dict of str to DataFrame
        Further tables by name, such as "dataset", "algorithms", "widths" or "retraining".
    files : tuple of Path
        What was written, if an output folder was given.
    """

    models: dict[str, Surrogate]
    best_name: str
    remarks: tuple[str, ...] = ()
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    files: tuple[Path, ...] = ()

    def __repr__(self) -> str:
        return f"<TrainingResult: best {self.best_name} of {', '.join(self.models)}>"

    @property
    def best(self) -> Surrogate:
        """The model that was chosen."""
        return self.models[self.best_name]

    @property
    def others(self) -> list[Surrogate]:
        """The models that were not chosen."""
        return [model for name, model in self.models.items() if name != self.best_name]

    @property
    def short_formula(self) -> Surrogate | None:
        """The shortened model, if one was made."""
        return next((model for model in self.models.values() if model.record.shortening), None)

    @property
    def notes(self) -> list[str]:
        """The remarks on the data, then the reservations about the chosen model and about the others."""
        reservations = [note for model in (self.best, *self.others) for note in model.record.notes]
        return list(dict.fromkeys([*self.remarks, *reservations]))

    @property
    def metrics(self) -> dict[str, Any]:
        """The content of ``metrics.json``."""
        record = self.best.record
        extras = {"refinement": record.refinement, "baseline": record.baseline_errors}
        extras["shortening"] = self.short_formula.record.shortening if self.short_formula else {}
        return {"best": self.best_name, "models": record.comparison} | {k: v for k, v in extras.items() if v}

    def warn_of_notes(self) -> None:
        """Issue each of the ``notes`` as a warning, on behalf of the verb that made this result."""
        for note in self.notes:
            warnings.warn(note, EarthpressWarning, stacklevel=3)

    def comparison(self) -> pd.DataFrame:
        """Return the metrics as a table.

        Returns
        -------
        DataFrame
            One row for each model, split and target, and one column for each metric.
        """
        return pd.DataFrame(
            {"model": name, "split": split, "target": target, **values}
            for name, errors in self.best.record.comparison.items()
            for split, by_target in errors.items()
            for target, values in by_target.items()
        )
