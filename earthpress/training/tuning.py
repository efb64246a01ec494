"""Choosing one regressor's hyperparameters by cross-validation, and fitting it.

It goes in two steps, so that the models can be compared in between: ``first_trials`` settles the target's
transform, and ``tune_and_fit`` the rest.
"""

from dataclasses import dataclass, replace

import numpy as np

from earthpress.models.forms import Form
from earthpress.training import intervals
from earthpress.training.catalogue import FAMILIES, Options, RequestedModel, Shape, network_weights
from earthpress.training.cross_validation import FOLDS, CrossValidation
from earthpress.training.fitting import FittedRegressor, Hyperparameters, OutOfFold
from earthpress.training.settings import MAX_HIDDEN, TrainingSettings
from earthpress.training.split_data import SplitData

RESTARTS = 5
FIRST_WIDTH, WIDER, NARROWER = 8, (13, 20, 30, 40), (5, 3, 2)
#: A choice that makes the formula longer must lower the error by this factor to be worth it.
WORTHWHILE = 0.98
#: A smaller gain is the noise of the folds. Tuning ends after this many stages in a row without one.
NOTICEABLE, PATIENCE = 0.99, 2
#: Tuning seldom gains this much, so a model this many times worse than the best one is not tuned further.
CONTENDER = 1.2
#: Width can gain a network any factor on smooth data, but not this one where the best score is that of noise.
HOPELESS, NOISY = 2.0, 0.05
#: Three folds rank choices well enough, but their residuals would make intervals too wide.
_FOLDS_TO_RANK = 3


@dataclass
class Search:
    """One model's tuning so far."""

    request: RequestedModel
    settings: TrainingSettings
    has_check_rows: bool
    validation: CrossValidation
    first: Hyperparameters
    #: Seconds kept back for the final fit.
    reserve: float

    @property
    def shape(self) -> Shape:
        return Shape.of(self.validation.all_rows.features, self.validation.all_rows.targets)

    @property
    def least_seconds(self) -> float:
        """The estimated cost of one trial and one fit, which every model gets whatever the budget."""
        final = self.first.but({"restarts": self.settings.restarts} if self._restarts_are_given else {})
        return self.validation.cost(self.first) + FAMILIES[final.kind].estimate(final.options, self.shape)

    @property
    def _restarts_are_given(self) -> bool:
        return self.request.kind == "bayesian" and self.settings.restarts is not None


def plan_search(request: RequestedModel, prepared: SplitData, seconds: float) -> Search:
    """Plan a search of about ``seconds``, without fitting anything."""
    rows, settings = prepared.fitting_rows, prepared.settings
    shape = Shape.of(rows.features, rows.targets)
    first = Hyperparameters(request.kind, _first_options(request, prepared, shape), prepared.may_log)
    final_cost = FAMILIES[request.kind].estimate(first.options, shape)
    reserve = min(final_cost * (RESTARTS if request.kind == "bayesian" else 1), seconds / 3)
    folds = FOLDS if prepared.check is None else _FOLDS_TO_RANK
    validation = CrossValidation(rows, settings.seed, seconds - reserve, folds)
    return Search(request, settings, prepared.check is not None, validation, first, reserve)


def first_trials(search: Search) -> tuple[Search, OutOfFold]:
    """Cross-validate the first hyperparameters, and choose logarithms and a power law."""
    validation, settings, first = search.validation, search.settings, search.first
    factors = validation.rows.factors
    may_have_law = FAMILIES[first.kind].takes_power_law and factors.columns and any(first.logs)
    can_compare = settings.power_law is None and 2 * validation.cost(first) <= validation.seconds
    if may_have_law and (settings.power_law or can_compare):
        best = validation.out_of_fold(replace(first, factors=factors))
        if settings.power_law:
            return search, best
        best = validation.better(best, first, 1 / WORTHWHILE)
    else:
        best = validation.out_of_fold(first)
    if settings.log_targets is None and any(first.logs):
        best = _choose_logs(validation, best)
    return search, best


def tune_and_fit(search: Search, best: OutOfFold, to_beat: float = np.inf) -> FittedRegressor:
    """Search the other hyperparameters one after another, then fit the best on all the rows.

    A model is tuned only while it may yet reach the score ``to_beat``.
    """
    validation, family = search.validation, FAMILIES[search.request.kind]
    fruitless = 0
    for stage in family.choices:
        if fruitless == PATIENCE or best.score > CONTENDER * to_beat:
            break
        before = best
        for hyperparameters in (tried := [best.hyperparameters.but(changes) for changes in stage]):
            best = validation.better(best, hyperparameters, NOTICEABLE)
        fruitless = fruitless + (tried != [before.hyperparameters]) if best is before else 0
    chosen = best.hyperparameters
    is_hopeless = to_beat > NOISY and best.score > HOPELESS * to_beat
    if chosen.kind == "bayesian" and is_hopeless:
        chosen = chosen.but({"restarts": search.settings.restarts or chosen.options["restarts"]})
    elif chosen.kind == "bayesian":
        best = _tune_network(search, best, to_beat)
        chosen = best.hyperparameters
        one_start = family.estimate({**chosen.options, "restarts": 1}, search.shape)
        affordable = (validation.seconds + search.reserve) / one_start
        restarts = search.settings.restarts or int(np.clip(affordable, chosen.options["restarts"], RESTARTS))
        chosen = chosen.but({"restarts": restarts})
    fit = _final_fit(validation, chosen, None if search.has_check_rows else best, None)
    if validation.overran:
        note = "The clock ended its tuning, so another run may choose otherwise."
        return replace(fit, notes=(*fit.notes, note))
    return fit


def fit_untuned(
    prepared: SplitData, hyperparameters: Hyperparameters, start: Form | None = None
) -> FittedRegressor:
    """Fit given hyperparameters, from a ``start`` if there is one, and cross-validate them if need be.

    The folds are fitted from scratch, because a start may have seen the rows that they leave out.
    """
    validation = CrossValidation(prepared.fitting_rows, prepared.settings.seed)
    out_of_fold = validation.out_of_fold(hyperparameters) if prepared.check is None else None
    return _final_fit(validation, hyperparameters, out_of_fold, start)


def _final_fit(
    validation: CrossValidation, chosen: Hyperparameters, out_of_fold: OutOfFold | None, start: Form | None
) -> FittedRegressor:
    rows = validation.all_rows
    estimator = chosen.fit(rows.features, rows.targets, validation.seed, start)
    if out_of_fold is None:  # check rows will judge it and size its intervals
        return FittedRegressor.of(chosen, estimator, np.zeros(len(chosen.logs)), 0.0)

    def cross_validate(folds: int) -> np.ndarray:
        if folds == FOLDS:
            return out_of_fold.residuals
        other = CrossValidation(rows, validation.seed, folds=folds)
        return other.out_of_fold(out_of_fold.hyperparameters).residuals

    if rows.are_independent:
        widths = intervals.from_training_rows(estimator, cross_validate, FOLDS)
    else:
        groups = None if rows.groups is None else rows.groups[out_of_fold.rows]
        widths = intervals.half_widths(out_of_fold.residuals, groups)
    return replace(FittedRegressor.of(chosen, estimator, widths, out_of_fold.score), out_of_fold=out_of_fold)


def _first_options(request: RequestedModel, prepared: SplitData, shape: Shape) -> Options:
    if request.kind != "bayesian":
        return FAMILIES[request.kind].first(shape, not prepared.data.ranges_declared)
    settings = prepared.settings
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
    plain = replace(logged.hyperparameters, logs=(False,) * len(logged.scores), factors=None)
    if (raw := validation.race(plain, logged)) is None:
        return logged
    best = min(raw, logged, key=lambda out_of_fold: out_of_fold.score)
    gains = tuple(bool(gain) for gain in (logged.scores < raw.scores) & logged.hyperparameters.logs)
    if gains in (plain.logs, logged.hyperparameters.logs):
        return best
    return validation.better(best, replace(logged.hyperparameters, logs=gains))


def _tune_network(search: Search, best: OutOfFold, to_beat: float) -> OutOfFold:
    if search.settings.per_input_priors is None and search.shape.features > 1:
        best = search.validation.better(best, best.hyperparameters.but({"per_input_priors": True}))
    if search.request.hidden is not None:
        return best
    best = _choose_width(search, best)
    may_average = search.settings.average_restarts is None and best.score <= CONTENDER * to_beat
    return _choose_averaging(search, best) if may_average else best


def _leaves_time_to_fit(search: Search, hyperparameters: Hyperparameters) -> bool:
    final = FAMILIES["bayesian"].estimate(hyperparameters.options, search.shape)
    return search.validation.cost(hyperparameters) + final < search.validation.seconds + search.reserve


def _choose_width(search: Search, best: OutOfFold) -> OutOfFold:
    """Widen for as long as that pays. If the first step does not, narrow."""
    first = best.hyperparameters.options["hidden"]
    wider = [h for h in (FIRST_WIDTH, *WIDER) if h > first and _rows_suffice(h, search.shape)]
    for widths, factor in ((wider, WORTHWHILE), ([h for h in NARROWER if h < first], 1.0)):
        for hyperparameters in [best.hyperparameters.but({"hidden": width}) for width in widths]:
            if _leaves_time_to_fit(search, hyperparameters):
                best = search.validation.better(best, hyperparameters, factor)
            if best.hyperparameters != hyperparameters:
                break
        if best.hyperparameters.options["hidden"] != first:
            break
    return best


def _choose_averaging(search: Search, best: OutOfFold) -> OutOfFold:
    """Compare the best of several starts with their mean, from the same fits."""
    validation, given = search.validation, search.settings.restarts
    most = MAX_HIDDEN // best.hyperparameters.options["hidden"]
    for restarts in [given] if given else (RESTARTS, 3):
        several = best.hyperparameters.but({"restarts": restarts})
        if 1 < restarts <= most and _leaves_time_to_fit(search, several) and validation.affords(several):
            fitted = [validation.fit_fold(several, fold) for fold in validation.folds]
            single = validation.out_of_fold(several, fitted)
            averaged = [network.with_average(True) for network in fitted]
            mean = validation.out_of_fold(several.but({"average": True}), averaged)
            return mean if mean.score < WORTHWHILE * single.score else single
    return best
