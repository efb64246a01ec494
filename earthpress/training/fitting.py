"""One fit of one regressor: the rows that it takes, its hyperparameters and its result."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from earthpress.errors import EarthpressWarning
from earthpress.models import transform
from earthpress.models.forms import Form
from earthpress.training import grids, splits
from earthpress.training.catalogue import FAMILIES, Options
from earthpress.training.metrics import overall_score
from earthpress.training.power_law import Factors, PowerLaw


@dataclass(frozen=True, eq=False)
class FittingRows:
    """The training rows as a regressor sees them. ``targets`` are divided by their baselines, if any."""

    features: np.ndarray
    targets: np.ndarray
    #: The source of each row.
    groups: np.ndarray | None = None
    #: The values of the inputs that lie on a grid.
    grid: np.ndarray | None = None
    factors: Factors = field(default_factory=Factors)

    @property
    def are_independent(self) -> bool:
        """Whether one row left out stands for a new case."""
        return self.groups is None and self.grid is None

    def take(self, indices: np.ndarray) -> "FittingRows":
        arrays = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return replace(self, **{name: value[indices] for name, value in arrays.items()})

    def folds(self, count: int, seed: int) -> list[np.ndarray]:
        if self.grid is not None and (by_level := grids.level_folds(self.grid, count)):
            return by_level
        return splits.folds(self.features, count, [seed, 1], self.groups)


@dataclass(frozen=True)
class Hyperparameters:
    """All that is needed to fit a model again: its kind, its settings and which targets are logarithms.

    With ``factors``, a power law of them is fitted first to each logarithm, and the model to what remains.
    """

    kind: str
    options: Options
    logs: tuple[bool, ...]
    factors: Factors | None = None

    def but(self, changes: Options) -> "Hyperparameters":
        return replace(self, options={**self.options, **changes})

    def to_learnt(self, targets: np.ndarray) -> np.ndarray:
        return transform.to_learnt(targets, self.logs)

    def to_raw(self, learnt: np.ndarray) -> np.ndarray:
        return transform.to_raw(learnt, self.logs)

    def fit(self, features: np.ndarray, targets: np.ndarray, seed: int, start: Form | None = None) -> Any:
        """Return the fitted estimator. It keeps its ``power_law_``, and its ``warnings_`` unshown."""
        learnt = self.to_learnt(targets)
        law = self.factors and PowerLaw.fit(self.factors, features, learnt, self.logs)
        if law:
            learnt -= law.log_values(features)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", EarthpressWarning)
            estimator = FAMILIES[self.kind].make(self.options, seed).fit(features, learnt, start)
        estimator.warnings_ = [str(item.message) for item in caught if item.category is EarthpressWarning]
        estimator.power_law_ = law
        return estimator


@dataclass(frozen=True, eq=False)
class OutOfFold:
    """The out-of-fold predictions of one choice of hyperparameters."""

    hyperparameters: Hyperparameters
    #: The training row that each prediction is for. On a grid a row can occur twice, or not at all.
    rows: np.ndarray
    #: In the units of ``FittingRows.targets``.
    predicted: np.ndarray
    #: In the scale that is learnt.
    residuals: np.ndarray
    scores: np.ndarray

    @property
    def score(self) -> float:
        return overall_score(self.scores)


@dataclass(frozen=True, eq=False)
class FittedRegressor:
    """A fitted model, with what is known of its errors on rows that it did not see."""

    hyperparameters: Hyperparameters
    form: Form
    #: Of 95 % intervals of one width around the form's outputs. Check rows, if there are any, replace them.
    half_widths: np.ndarray
    score: float
    history: Mapping[str, list[float]] = field(default_factory=dict)
    facts: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    out_of_fold: OutOfFold | None = None
    power_law: PowerLaw | None = None

    @classmethod
    def of(
        cls, hyperparameters: Hyperparameters, estimator: Any, half_widths: np.ndarray, score: float
    ) -> "FittedRegressor":
        options = {k: v for k, v in estimator.get_params().items() if k not in ("random_state", "n_jobs")}
        facts = {}
        if hyperparameters.kind == "bayesian":
            facts = {"weights": estimator.n_weights_, "effective_parameters": estimator.effective_parameters_}
        return cls(
            replace(hyperparameters, options=options), estimator.form_, half_widths, score,
            estimator.history_, facts, tuple(estimator.warnings_),
            power_law=getattr(estimator, "power_law_", None),
        )  # fmt: skip

    @property
    def name(self) -> str:
        kind = self.hyperparameters.kind
        return f"bayesian-{self.form.size('h')}" if kind == "bayesian" else kind
