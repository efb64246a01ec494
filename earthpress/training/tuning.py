"""Choosing one regressor's settings by cross-validation, and fitting it."""

import time
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from earthpress.errors import EarthpressWarning
from earthpress.models import transform
from earthpress.models.forms import Form
from earthpress.training import intervals, splits
from earthpress.training.catalogue import FAMILIES, Options, RequestedModel, Shape, network_weights
from earthpress.training.metrics import overall_score, selection_scores
from earthpress.training.settings import MAX_HIDDEN, TrainingSettings

FOLDS = 5
MAX_TUNING_ROWS = 3000
RESTARTS = 5
FIRST_WIDTH, WIDER, NARROWER = 8, (13, 20, 30, 40), (5, 3, 2)
#: A wider or averaged network must lower the error by this factor to be worth its longer formula.
WORTHWHILE = 0.98
#: On a machine this many times slower than the estimates, the processor's clock ends the search.
OVERRUN = 2.5


@dataclass(frozen=True)
class Hyperparameters:
    """All that is needed to fit a model again: its kind, its settings and which targets are logarithms."""

    kind: str
    options: Options
    logs: tuple[bool, ...]

    def but(self, changes: Options) -> "Hyperparameters":
        return replace(self, options={**self.options, **changes})

    def to_learnt(self, targets: np.ndarray) -> np.ndarray:
        return transform.to_learnt(targets, self.logs)

    def to_raw(self, learnt: np.ndarray) -> np.ndarray:
        return transform.to_raw(learnt, self.logs)

    def fit(self, features: np.ndarray, targets: np.ndarray, seed: int, start: Form | None = None) -> Any:
        """Return the fitted estimator, with its warnings kept in ``warnings_`` instead of shown."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", EarthpressWarning)
            estimator = (
                FAMILIES[self.kind].make(self.options, seed).fit(features, self.to_learnt(targets), start)
            )
        estimator.warnings_ = [str(item.message) for item in caught if item.category is EarthpressWarning]
        return estimator


@dataclass(frozen=True, eq=False)
class FittedRegressor:
    """A fitted model, with what is known of its errors on rows that it did not see."""

    hyperparameters: Hyperparameters
    form: Form
    #: Of the 95 % intervals around the form's outputs.
    half_widths: np.ndarray
    score: float
    history: Mapping[str, list[float]] = field(default_factory=dict)
    facts: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, hyperparameters: Hyperparameters, estimator: Any, half_widths: np.ndarray, score: float
    ) -> "FittedRegressor":
        options = {k: v for k, v in estimator.get_params().items() if k not in ("random_state", "n_jobs")}
        facts = {}
        if hyperparameters.kind == "bayesian":
            facts = {"weights": estimator.n_weights_, "effective_parameters": estimator.effective_parameters_}
        hyperparameters, notes = replace(hyperparameters, options=options), tuple(estimator.warnings_)
        return cls(hyperparameters, estimator.form_, half_widths, score, estimator.history_, facts, notes)

    @property
    def name(self) -> str:
        return (
            f"bayesian-{self.form.size('h')}"
            if self.hyperparameters.kind == "bayesian"
            else self.hyperparameters.kind
        )


@dataclass(frozen=True, eq=False)
class OutOfFold:
    """The out-of-fold predictions of one choice of hyperparameters, in raw units."""

    hyperparameters: Hyperparameters
    predicted: np.ndarray
    residuals: np.ndarray
    scores: np.ndarray

    @property
    def score(self) -> float:
        return overall_score(self.scores)


class CrossValidation:
    """Fixed folds of some rows, and the estimated seconds left to spend on them."""

    def __init__(
        self, features: np.ndarray, targets: np.ndarray, seed: int, seconds: float, folds: int
    ) -> None:
        self.features, self.targets, self.seed, self.seconds = features, targets, seed, seconds
        self.folds = splits.folds(features, folds, [seed, 1])
        self.shape = Shape(
            len(features) - len(features) // len(self.folds), features.shape[1], targets.shape[1]
        )
        self.deadline = time.thread_time() + OVERRUN * seconds + 5
        self.overran = False

    def cost(self, hyperparameters: Hyperparameters) -> float:
        return len(self.folds) * FAMILIES[hyperparameters.kind].estimate(hyperparameters.options, self.shape)

    def affords(self, hyperparameters: Hyperparameters) -> bool:
        if self.cost(hyperparameters) > self.seconds:
            return False
        self.overran = time.thread_time() > self.deadline
        return not self.overran

    def fit_folds(self, hyperparameters: Hyperparameters) -> list[Any]:
        fitted = [
            hyperparameters.fit(self.features[~fold], self.targets[~fold], self.seed) for fold in self.folds
        ]
        used = 1.0
        if hyperparameters.kind == "bayesian":  # one that converges early is charged only for what it used
            used = float(np.mean([net.total_iterations_ / (net.restarts * net.max_iter) for net in fitted]))
        self.seconds -= used * self.cost(hyperparameters)
        return fitted

    def out_of_fold(self, hyperparameters: Hyperparameters, fitted: list[Any] | None = None) -> OutOfFold:
        learnt = np.empty_like(self.targets)
        for fold, estimator in zip(self.folds, fitted or self.fit_folds(hyperparameters), strict=True):
            learnt[fold] = estimator.form_.evaluate(self.features[fold])
        predicted = hyperparameters.to_raw(learnt)
        residuals = learnt - hyperparameters.to_learnt(self.targets)
        return OutOfFold(hyperparameters, predicted, residuals, selection_scores(self.targets, predicted))

    def better(self, best: OutOfFold, hyperparameters: Hyperparameters, factor: float = 1.0) -> OutOfFold:
        """Try ``hyperparameters`` if affordable, and keep them if they beat ``factor`` times the best."""
        if hyperparameters == best.hyperparameters or not self.affords(hyperparameters):
            return best
        out_of_fold = self.out_of_fold(hyperparameters)
        return out_of_fold if out_of_fold.score < factor * best.score else best


def residuals_of(
    hyperparameters: Hyperparameters, features: np.ndarray, targets: np.ndarray, seed: int, folds: int
) -> np.ndarray:
    """Return cross-validated residuals, outside any budget."""
    return CrossValidation(features, targets, seed, 0, folds).out_of_fold(hyperparameters).residuals


def tune_and_fit(
    request: RequestedModel,
    features: np.ndarray,
    targets: np.ndarray,
    may_log: tuple[bool, ...],
    settings: TrainingSettings,
    seconds: float,
    has_check_rows: bool,
) -> FittedRegressor:
    """Search the settings one after another within ``seconds``, then fit the best on all the rows."""
    family, shape = FAMILIES[request.kind], Shape.of(features, targets)
    rows = np.arange(len(features))
    if len(rows) > MAX_TUNING_ROWS:
        rows = rows[splits.held_out(features, MAX_TUNING_ROWS / len(rows), [settings.seed, 2])]
    first = Hyperparameters(request.kind, _first_options(request, settings, shape), may_log)
    final_cost = family.estimate(first.options, shape)
    reserve = min(final_cost * (RESTARTS if request.kind == "bayesian" else 1), seconds / 3)
    # Three folds rank settings well enough, but their residuals would make intervals too wide.
    folds = 3 if has_check_rows else FOLDS
    validation = CrossValidation(features[rows], targets[rows], settings.seed, seconds - reserve, folds)

    best = validation.out_of_fold(first)
    if settings.log_targets is None and any(may_log):
        best = _choose_logs(validation, best)
    for stage in family.choices:
        for hyperparameters in [best.hyperparameters.but(changes) for changes in stage]:
            best = validation.better(best, hyperparameters)
    hyperparameters = best.hyperparameters
    if request.kind == "bayesian":
        best = _tune_network(validation, best, request, settings, shape, reserve)
        affordable = (validation.seconds + reserve) / family.estimate(
            {**best.hyperparameters.options, "restarts": 1}, shape
        )
        restarts = settings.restarts or int(
            np.clip(affordable, best.hyperparameters.options["restarts"], RESTARTS)
        )
        hyperparameters = best.hyperparameters.but({"restarts": restarts})
    estimator = hyperparameters.fit(features, targets, settings.seed)

    def cross_validate(count: int) -> np.ndarray:
        return (
            best.residuals
            if count == folds
            else residuals_of(hyperparameters, features[rows], targets[rows], settings.seed, count)
        )

    widths = np.zeros(shape.targets)  # check rows will size them
    if not has_check_rows:
        widths = intervals.from_training_rows(estimator, cross_validate, folds)
    fit = FittedRegressor.of(hyperparameters, estimator, widths, best.score)
    if validation.overran:
        fit = replace(
            fit, notes=(*fit.notes, "The clock ended its tuning, so another run may choose otherwise.")
        )
    return fit


def _first_options(request: RequestedModel, settings: TrainingSettings, shape: Shape) -> Options:
    if request.kind != "bayesian":
        return {}
    width = next((h for h in (FIRST_WIDTH, *NARROWER) if _rows_suffice(h, shape)), NARROWER[-1])
    options = {
        "hidden": request.hidden or width,
        "restarts": 1,
        "per_input_priors": bool(settings.per_input_priors),
    }
    if settings.average_restarts:
        options |= {"restarts": settings.restarts or RESTARTS, "average": True}
    return options


def _rows_suffice(hidden: int, shape: Shape) -> bool:
    return network_weights(hidden, shape) <= shape.rows * shape.targets


def _choose_logs(validation: CrossValidation, logged: OutOfFold) -> OutOfFold:
    """Keep the logarithm for each target that gains from it."""
    plain = replace(logged.hyperparameters, logs=(False,) * len(logged.scores))
    if not validation.affords(plain):
        return logged
    raw = validation.out_of_fold(plain)
    best = min(raw, logged, key=lambda out_of_fold: out_of_fold.score)
    gains = tuple(bool(gain) for gain in (logged.scores < raw.scores) & logged.hyperparameters.logs)
    return (
        best
        if gains in (plain.logs, logged.hyperparameters.logs)
        else validation.better(best, replace(plain, logs=gains))
    )


def _tune_network(
    validation: CrossValidation,
    best: OutOfFold,
    request: RequestedModel,
    settings: TrainingSettings,
    shape: Shape,
    reserve: float,
) -> OutOfFold:
    if settings.per_input_priors is None and shape.features > 1:
        best = validation.better(best, best.hyperparameters.but({"per_input_priors": True}))
    if request.hidden is not None:
        return best

    def leaves_time_to_fit(hyperparameters: Hyperparameters) -> bool:
        return (
            validation.cost(hyperparameters) + FAMILIES["bayesian"].estimate(hyperparameters.options, shape)
            < validation.seconds + reserve
        )

    first = best.hyperparameters.options["hidden"]
    wider = [h for h in (FIRST_WIDTH, *WIDER) if h > first and _rows_suffice(h, shape)]
    for widths, factor in ((wider, WORTHWHILE), ([h for h in NARROWER if h < first], 1.0)):
        for hyperparameters in [best.hyperparameters.but({"hidden": width}) for width in widths]:
            if leaves_time_to_fit(hyperparameters):
                best = validation.better(best, hyperparameters, factor)
            if best.hyperparameters != hyperparameters:
                break
        if best.hyperparameters.options["hidden"] != first:
            break

    if settings.average_restarts is None:
        most = MAX_HIDDEN // best.hyperparameters.options["hidden"]
        for restarts in [settings.restarts] if settings.restarts else (RESTARTS, 3):
            hyperparameters = best.hyperparameters.but({"restarts": restarts})
            if (
                1 < restarts <= most
                and leaves_time_to_fit(hyperparameters)
                and validation.affords(hyperparameters)
            ):
                fitted = validation.fit_folds(hyperparameters)
                single = validation.out_of_fold(hyperparameters, fitted)
                mean = validation.out_of_fold(
                    hyperparameters.but({"average": True}), [net.with_average(True) for net in fitted]
                )
                return mean if mean.score < WORTHWHILE * single.score else single
    return best
