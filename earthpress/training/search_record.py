"""Storing the worst error that a search found, beside a model's other errors."""

from collections.abc import Sequence
from dataclasses import replace

from earthpress.models.record import Errors
from earthpress.training.result import TrainingResult


def with_searched(result: TrainingResult, worst: Sequence[float]) -> TrainingResult:
    """Give the best model the split ``searched``, from the worst error of each target in %.

    It holds ``max_rel_error`` alone: a mean over points that were chosen for being bad would mislead.
    """
    best = result.best
    by_target = zip(best.target_names, worst, strict=True)
    errors: Errors = best.record.errors | {"searched": {n: {"max_rel_error": float(e)} for n, e in by_target}}
    comparison = best.record.comparison | {result.best_name: errors}
    models = {
        name: replace(model, record=replace(model.record, errors=comparison[name], comparison=comparison))
        for name, model in result.models.items()
    }
    return replace(result, models=models)
