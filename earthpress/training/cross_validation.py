"""Cross-validation within a budget, which gives up on a choice as soon as it is clearly behind (racing)."""

import time
from collections.abc import Iterable
from typing import Any

import numpy as np

from earthpress.training import splits
from earthpress.training.catalogue import FAMILIES, Shape
from earthpress.training.fitting import FittingRows, Hyperparameters, OutOfFold
from earthpress.training.metrics import selection_scores

FOLDS = 5
MAX_TUNING_ROWS = 3000
#: On a machine this many times slower than the estimates, the processor's clock ends the search.
OVERRUN = 2.5
#: The clock allows this much more, for importing libraries and the like.
_GRACE_SECONDS = 5
#: After the first folds, a choice is given up if its error on them is this many times the best one's.
GIVE_UP = (1.15, 1.03, 1.0)


class CrossValidation:
    """Fixed folds of at most ``MAX_TUNING_ROWS`` rows, and the estimated seconds left to spend on them."""

    def __init__(self, rows: FittingRows, seed: int, seconds: float = 0, folds: int = FOLDS) -> None:
        self.all_rows, self.seed, self.seconds = rows, seed, seconds
        self.indices = np.arange(len(rows.features))
        if len(self.indices) > MAX_TUNING_ROWS:
            # Rows are thinned within their sources, so that every source still takes part.
            share = MAX_TUNING_ROWS / len(self.indices)
            self.indices = self.indices[splits.held_out(rows.features, share, [seed, 2])]
        self.rows = rows.take(self.indices)
        self.folds = self.rows.folds(folds, seed)
        fitted = len(self.indices) - int(np.mean([fold.sum() for fold in self.folds]))
        self.shape = Shape(fitted, rows.features.shape[1], rows.targets.shape[1])
        self.clock_seconds = OVERRUN * seconds + _GRACE_SECONDS
        self.overran = False

    def cost(self, hyperparameters: Hyperparameters) -> float:
        return len(self.folds) * FAMILIES[hyperparameters.kind].estimate(hyperparameters.options, self.shape)

    def affords(self, hyperparameters: Hyperparameters) -> bool:
        if self.cost(hyperparameters) > self.seconds:
            return False
        self.overran = self.clock_seconds < 0
        return not self.overran

    def fit_fold(self, hyperparameters: Hyperparameters, fold: np.ndarray) -> Any:
        started = time.thread_time()
        estimator = hyperparameters.fit(self.rows.features[~fold], self.rows.targets[~fold], self.seed)
        self.clock_seconds -= time.thread_time() - started
        used = 1.0
        if hyperparameters.kind == "bayesian":  # one that converges early is charged only for what it used
            used = estimator.total_iterations_ / (estimator.restarts * estimator.max_iter)
        self.seconds -= used * self.cost(hyperparameters) / len(self.folds)
        return estimator

    def out_of_fold(self, hyperparameters: Hyperparameters, fitted: Iterable[Any] | None = None) -> OutOfFold:
        """Predict each fold by a fit to the other rows: a new one, or one of ``fitted``."""
        fitted = fitted or (self.fit_fold(hyperparameters, fold) for fold in self.folds)
        pairs = zip(fitted, self.folds, strict=True)
        return self._scored(hyperparameters, [self._learnt(estimator, fold) for estimator, fold in pairs])

    def race(
        self, hyperparameters: Hyperparameters, best: OutOfFold, factor: float = 1.0
    ) -> OutOfFold | None:
        """Like ``out_of_fold``, but ``None`` if it is not affordable or falls behind for every target."""
        if not self.affords(hyperparameters):
            return None
        parts = []
        for number, fold in enumerate(self.folds):
            parts.append(self._learnt(self.fit_fold(hyperparameters, fold), fold))
            so_far = self._scored(hyperparameters, parts)
            count = len(so_far.rows)
            to_beat = selection_scores(self.all_rows.targets[so_far.rows], best.predicted[:count])
            if number < len(GIVE_UP) and (so_far.scores > GIVE_UP[number] * factor * to_beat).all():
                return None
        return so_far

    def better(self, best: OutOfFold, hyperparameters: Hyperparameters, factor: float = 1.0) -> OutOfFold:
        """Try ``hyperparameters`` if affordable, and keep them if they beat ``factor`` times the best."""
        tried = None if hyperparameters == best.hyperparameters else self.race(hyperparameters, best, factor)
        return tried if tried and tried.score < factor * best.score else best

    def _learnt(self, estimator: Any, fold: np.ndarray) -> np.ndarray:
        features, law = self.rows.features[fold], estimator.power_law_
        return estimator.form_.evaluate(features) + (law.log_values(features) if law else 0)

    def _scored(self, hyperparameters: Hyperparameters, parts: list[np.ndarray]) -> OutOfFold:
        """Score the predictions of the first folds, in the scale that is learnt."""
        rows = np.concatenate([self.indices[fold] for fold in self.folds[: len(parts)]])
        learnt, actual = np.vstack(parts), self.all_rows.targets[rows]
        predicted, residuals = hyperparameters.to_raw(learnt), learnt - hyperparameters.to_learnt(actual)
        return OutOfFold(hyperparameters, rows, predicted, residuals, selection_scores(actual, predicted))
