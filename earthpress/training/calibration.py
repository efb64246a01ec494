"""A model's predictions for rows that it was not fitted to, which judge it and size its intervals."""

from dataclasses import dataclass, replace

import numpy as np

from earthpress.models.columns import Rows
from earthpress.models.surrogate import Surrogate
from earthpress.training import intervals, splits
from earthpress.training.fitting import FittedRegressor
from earthpress.training.metrics import Metrics, metrics_by_target, overall_score, selection_scores
from earthpress.training.split_data import SplitData
from earthpress.training.widths import fit_width


@dataclass(frozen=True, eq=False)
class Validation:
    """Rows, none of them test rows, and their predictions in raw units by a fit that had not seen them."""

    rows: Rows
    predicted: np.ndarray
    #: In the scale that is learnt.
    residuals: np.ndarray

    @property
    def scores(self) -> np.ndarray:
        return selection_scores(self.rows.targets, self.predicted)

    @property
    def score(self) -> float:
        return overall_score(self.scores)

    def metrics(self, model: Surrogate) -> dict[str, Metrics]:
        """Return each target's metrics, with its ``score`` in %."""
        measured = metrics_by_target(model.targets, self.rows.targets, self.predicted)
        for values, score in zip(measured.values(), self.scores.tolist(), strict=True):
            values["score"] = 100 * score if np.isfinite(score) else None
        return measured


def validation_of(prepared: SplitData, fit: FittedRegressor, model: Surrogate) -> Validation | None:
    """Predict the check rows if there are some, and else take the fit's cross-validation if it has one."""
    if prepared.check is not None:
        inputs, actual = prepared.check.inputs, prepared.check.targets
        residuals = model.evaluate_learnt(inputs) - model.to_learnt(inputs, actual)
        return Validation(prepared.check, model.evaluate(inputs), residuals)
    if fit.out_of_fold is None:
        return None
    rows = prepared.train.take(fit.out_of_fold.rows)
    return Validation(
        rows, fit.out_of_fold.predicted * prepared.baselines(rows.inputs), fit.out_of_fold.residuals
    )


def with_intervals(
    prepared: SplitData, fit: FittedRegressor, model: Surrogate, validation: Validation | None
) -> Surrogate:
    """Return the model with an interval for each target, whose width follows the inputs where that helps."""
    targets = [
        replace(t, half_width=w, width=None)
        for t, w in zip(model.targets, fit.half_widths.tolist(), strict=True)
    ]
    if validation is None:
        return replace(model, targets=tuple(targets))
    rows, features = validation.rows, model.features(validation.rows.inputs)
    residuals = validation.residuals
    learnt = model.to_learnt(rows.inputs, rows.targets) + residuals
    single = intervals.half_widths(residuals, rows.groups)
    labels = splits.labels_of(rows.inputs, rows.groups)
    for k, target in enumerate(targets):
        half_width = float(single[k] if prepared.check is not None else fit.half_widths[k])
        target = replace(target, half_width=half_width)
        # On a grid the errors are seen at some levels only, which says little of where they are largest.
        if not prepared.grid and (varying := fit_width(features, learnt[:, k], residuals[:, k], labels)):
            # The folds' fits had fewer rows. What corrects the one width for that corrects this one too.
            quantile = intervals.half_widths(varying[1], rows.groups) * half_width / single[k]
            target = replace(target, width=varying[0], half_width=float(quantile))
        targets[k] = target
    return replace(model, targets=tuple(targets))
