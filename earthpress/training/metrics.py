"""Error measures, all in the target's own units or in per cent."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from earthpress.models.columns import Rows, Target
from earthpress.models.record import Errors
from earthpress.models.surrogate import Surrogate

Metrics = dict[str, float | None]

#: Scores below this are rounding error, and count as equal.
_EXACT = 1e-9


def relative_errors(
    actual: np.ndarray, predicted: np.ndarray, error_scale: float | np.ndarray = 0.0
) -> np.ndarray:
    """Return |predicted - actual| / max(|actual|, error_scale), in %.

    An exact zero with no scale to fall back on is measured against the mean size of its column.
    """
    size = np.maximum(np.abs(actual), error_scale)
    typical = size.mean(axis=0)
    return 100 * np.abs(predicted - actual) / np.where(size > 0, size, np.where(typical > 0, typical, 1.0))


def metrics(actual: np.ndarray, predicted: np.ndarray, error_scale: float = 0.0) -> Metrics:
    """Return R², MSE, RMSE, MAE, and in % the MAPE, scatter index (RMSE / mean), worst errors and a20."""
    with np.errstate(over="ignore", invalid="ignore"):
        mse = np.mean(np.square(predicted - actual))
        relative = relative_errors(actual, predicted, error_scale)
        mean = max(abs(actual.mean()), error_scale)
        values = {
            "r2": 1 - mse / actual.var() if np.ptp(actual) > 0 else np.nan,
            "mse": mse,
            "rmse": np.sqrt(mse),
            "mae": np.abs(predicted - actual).mean(),
            "mape": relative.mean(),
            "si": 100 * np.sqrt(mse) / mean if mean > 0 else np.nan,
            "max_rel_error": relative.max(),
            "p95_rel_error": np.percentile(relative, 95),
            "a20": 100 * _within_20_percent(actual, predicted, error_scale).mean(),
        }
    return {name: float(value) if np.isfinite(value) else None for name, value in values.items()}


def _within_20_percent(actual: np.ndarray, predicted: np.ndarray, error_scale: float) -> np.ndarray:
    """The a20 index counts the rows in which measured / predicted is 0.8 to 1.2."""
    return np.abs(actual - predicted) <= (0.2 + 1e-12) * np.maximum(np.abs(predicted), error_scale)


def metrics_by_target(
    targets: Sequence[Target], actual: np.ndarray, predicted: np.ndarray
) -> dict[str, Metrics]:
    return {t.name: metrics(actual[:, k], predicted[:, k], t.error_scale) for k, t in enumerate(targets)}


def measure(
    model: Surrogate, inputs: np.ndarray, targets: np.ndarray, unseen: bool = True
) -> dict[str, Metrics]:
    """Return a model's metrics for each target. On ``unseen`` rows add its intervals' ``coverage``, in %."""
    inputs, targets = np.asarray(inputs, dtype=float), np.asarray(targets)
    measured = metrics_by_target(model.targets, targets, model.evaluate(inputs))
    if unseen:
        low, high = model.interval(inputs)
        for target, inside in zip(model.targets, ((low <= targets) & (targets <= high)).T, strict=True):
            if target.half_width is not None:
                measured[target.name]["coverage"] = float(100 * inside.mean())
    return measured


def baseline_errors(
    targets: Sequence[Target], baselines: Callable[[np.ndarray], np.ndarray], parts: Mapping[str, Rows]
) -> Errors:
    """Measure the targets' baseline formulas alone, on the same rows as a model."""

    def measured(rows: Rows) -> dict[str, Metrics]:
        found = metrics_by_target(targets, rows.targets, baselines(rows.inputs))
        return {target.name: found[target.name] for target in targets if target.baseline}

    has_any = any(target.baseline for target in targets)
    return {split: measured(rows) for split, rows in parts.items()} if has_any else {}


def selection_scores(actual: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """Return the error by which settings and models are chosen, for each target. Lower is better.

    It is RMSE / standard deviation. For a positive target it is the geometric mean of that and the mean
    relative error, because RMSE alone would ignore the small values of a wide-ranging target.
    """
    with np.errstate(all="ignore"):
        spread = np.where(np.ptp(actual, axis=0) > 0, actual.std(axis=0), 1.0)
        absolute = np.sqrt(np.mean(np.square((predicted - actual) / spread), axis=0))
        relative = relative_errors(actual, predicted).mean(axis=0) / 100
        scores = np.where((actual > 0).all(axis=0), np.sqrt(absolute * relative), absolute)
    return np.where(np.isfinite(scores), np.maximum(scores, _EXACT), np.inf)


def overall_score(scores: np.ndarray) -> float:
    """Return the geometric mean over targets, in which an easy target counts as much as a hard one."""
    return float(np.exp(np.log(scores).mean()))
