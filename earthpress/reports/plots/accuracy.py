"""How well a surrogate fits: predicted against actual, residuals, the spread of errors and convergence."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from earthpress.errors import InputError, unknown_name
from earthpress.models.columns import SPLITS
from earthpress.models.surrogate import Surrogate
from earthpress.reports.further_rows import Data, FurtherRows, read_further_rows
from earthpress.reports.plots.panel import COLOURS, DASHES, GREY, MARKERS, add_legend, label, panel
from earthpress.reports.sensitivity.cases import target_position
from earthpress.reports.sensitivity.effort import affordable
from earthpress.training.metrics import relative_errors

GIVEN, GIVEN_OUTSIDE = "given", "given, out of range"
_SERIES = (*SPLITS, GIVEN, GIVEN_OUTSIDE)
MOST_MARKS = 1500
_WORST_MARKS, _INTERVAL_MARKS = 50, 150
HISTORY_LABELS = {
    "train_mse": "training MSE, standardised [-]",
    "effective_parameters": "effective parameters [count]",
    "log_evidence": "log evidence [-]",
}


@dataclass(frozen=True, eq=False)
class SplitPredictions:
    """The true and predicted values of one split, as (rows, targets) arrays."""

    split: str
    inputs: np.ndarray
    actual: np.ndarray
    predicted: np.ndarray
    #: Rows in the split; more than ``len(actual)`` if the model is too slow to predict them all.
    available: int


def prediction_figure(model: Surrogate, target: str | None = None, data: Data | None = None) -> Figure:
    """Plot predicted against actual values of a target, by default the first, for each split.

    Parameters
    ----------
    model : Surrogate
        The model to explain.
    target : str, optional
        The target to plot; by default the first.
    data : DataFrame or Table, optional
        Further rows, with true values, to show beside the model's own.

    Returns
    -------
    matplotlib.figure.Figure
    """
    return plot_predictions(model, *_fits_to_plot(model, target, data))


def residual_figure(model: Surrogate, target: str | None = None, data: Data | None = None) -> Figure:
    """Plot predicted minus actual against the prediction, with the model's 95 % interval.

    Parameters
    ----------
    model : Surrogate
        The model to explain.
    target : str, optional
        The target to plot; by default the first.
    data : DataFrame or Table, optional
        Further rows, with true values, to show beside the model's own.

    Returns
    -------
    matplotlib.figure.Figure
    """
    return plot_residuals(model, *_fits_to_plot(model, target, data))


def convergence_figure(model: Surrogate, series: str = "train_mse") -> Figure:
    """Plot one series of ``model.record.history`` against the iteration.

    Parameters
    ----------
    model : Surrogate
        The model to explain.
    series : {"train_mse", "effective_parameters", "log_evidence"}, default="train_mse"
        What to plot. The last two exist only for a Bayesian network.

    Returns
    -------
    matplotlib.figure.Figure
    """
    history = model.record.history
    known = history_series(model)
    if not known:
        raise InputError(f"{model.name} has no training history to plot.")
    if series not in known:
        raise unknown_name("series", series, known)
    figure, axes = panel("iteration [count]", HISTORY_LABELS[series], height=2.4)
    values = np.array(history[series], dtype=float)
    axes.plot(history["iteration"], values, color=COLOURS[0], marker="o" if len(values) < 3 else "")
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    if series == "train_mse":
        _log_scale(axes, "y", values)
    elif series == "log_evidence" and (rise := values.max() - np.percentile(values, 5)) > 0:
        axes.set_ylim(
            values.max() - 1.1 * rise, values.max() + 0.1 * rise
        )  # the random start dwarfs the rest
    return figure


def history_series(model: Surrogate) -> list[str]:
    history = model.record.history
    steps = len(history.get("iteration", ()))
    return [name for name in HISTORY_LABELS if steps and len(history.get(name, ())) == steps]


def split_predictions(model: Surrogate, further: FurtherRows | None) -> list[SplitPredictions]:
    """Predict the model's own rows and any further ones, or a random part of each if the model is slow."""
    groups = []
    if model.rows is not None:
        groups += [(split, (rows := model.rows.of(split)).inputs, rows.targets) for split in SPLITS]
    if further is not None:
        for split, mask in ((GIVEN, further.in_range), (GIVEN_OUTSIDE, ~further.in_range)):
            groups.append((split, further.inputs[mask], further.targets[mask]))
    most = affordable(model, 4, MOST_MARKS, 100_000)
    fits = []
    for split, inputs, targets in groups:
        if len(inputs):
            kept = np.random.default_rng(0).permutation(len(inputs))[:most]
            fits.append(
                SplitPredictions(
                    split, inputs[kept], targets[kept], model.evaluate(inputs[kept]), len(inputs)
                )
            )
    return fits


def plot_predictions(model: Surrogate, index: int, fits: list[SplitPredictions]) -> Figure:
    target = model.targets[index]
    figure, axes = panel(label(target, "actual"), label(target, "predicted"), height=3.0)
    for fit in fits:
        _mark(axes, fit, index, fit.actual[:, index], fit.predicted[:, index])
    values = np.concatenate([array[:, index] for fit in fits for array in (fit.actual, fit.predicted)])
    ends = [np.nanmin(values), np.nanmax(values)]
    axes.plot(ends, ends, color="black", linewidth=0.7, label="exact")
    if _spans_decades(values):
        _log_scale(axes, "xy", values)
    add_legend(axes, "upper left")
    return figure


def plot_residuals(model: Surrogate, index: int, fits: list[SplitPredictions]) -> Figure:
    target = model.targets[index]
    figure, axes = panel(label(target, "predicted"), label(target, "residual of"), height=3.0)
    for fit in fits:
        _mark(axes, fit, index, fit.predicted[:, index], fit.predicted[:, index] - fit.actual[:, index])
    predicted = np.concatenate([fit.predicted[:, index] for fit in fits])
    axes.axhline(0, color="black", linewidth=0.7)
    if target.half_width is not None:
        reach = 2 * np.abs(axes.get_ylim()).max()
        _mark_interval(axes, model, index, np.vstack([fit.inputs[:_INTERVAL_MARKS] for fit in fits]))
        axes.set_ylim(*np.clip(axes.get_ylim(), -reach, reach))  # a wide band must not flatten the points
    if _spans_decades(predicted):
        _log_scale(axes, "x", predicted)
    figure.legend(loc="outside upper center", ncols=3, fontsize=8, frameon=False, columnspacing=0.8)
    return figure


def plot_error_spread(model: Surrogate, index: int, fits: list[SplitPredictions]) -> Figure:
    """Plot the share of rows whose relative error is below each value."""
    figure, axes = panel("relative error [%]", "rows with a smaller error [%]", height=3.0)
    shares = np.linspace(0, 100, 201)[2:]
    drawn = [np.empty(0)]
    for fit in fits:
        errors = relative_errors(
            fit.actual[:, index], fit.predicted[:, index], model.targets[index].error_scale
        )
        if len(errors := errors[np.isfinite(errors)]):
            style = _SERIES.index(fit.split)
            drawn.append(np.percentile(errors, shares, method="inverted_cdf"))
            axes.step(
                drawn[-1], shares, where="post", color=COLOURS[style], ls=DASHES[style], label=fit.split
            )
    _log_scale(axes, "x", np.concatenate(drawn))
    axes.set_ylim(0, 102)
    axes.grid(alpha=0.3)
    add_legend(axes, "upper left")
    return figure


def plot_refinement(refinement: dict) -> Figure:
    figure, axes = panel("solver calls [count]", "relative error [%]", height=2.4)
    solves, errors = np.array([(r["solves"], r["error"]) for r in refinement["rounds"]], dtype=float).T
    axes.plot(solves, errors, color=COLOURS[0], marker="o", label="after each round")
    axes.axhline(refinement["tolerance"], color=GREY, linestyle="--", label="tolerance")
    _log_scale(axes, "y", np.append(errors, refinement["tolerance"]))
    add_legend(axes)
    return figure


def _fits_to_plot(
    model: Surrogate, target: str | None, data: Data | None
) -> tuple[int, list[SplitPredictions]]:
    index = target_position(model, target)
    further = None if data is None else read_further_rows(model, data, needs_targets=True)
    if not (fits := with_target(split_predictions(model, further), index)):
        raise InputError(
            f"{model.name} holds no true values of {model.target_names[index]}; give data that does."
        )
    return index, fits


def with_target(fits: list[SplitPredictions], index: int) -> list[SplitPredictions]:
    """Return the splits in which a target's true values are known."""
    return [fit for fit in fits if np.isfinite(fit.actual[0, index])]


def _mark(axes: Axes, fit: SplitPredictions, index: int, x: np.ndarray, y: np.ndarray) -> None:
    """Draw a split's points. Of very many, draw a sample and the worst, so that thinning hides no outlier."""
    miss = np.abs(fit.predicted[:, index] - fit.actual[:, index])
    relative = relative_errors(fit.actual[:, index], fit.predicted[:, index])
    kept = np.arange(len(x)) < MOST_MARKS
    kept[np.argsort([miss, relative])[:, -_WORST_MARKS:]] = True
    style = _SERIES.index(fit.split)
    many = len(x) > 150
    axes.plot(
        x[kept],
        y[kept],
        MARKERS[style],
        color=COLOURS[style],
        markersize=2.8 if many else 4.5,
        markeredgewidth=0,
        alpha=0.65,
        label=fit.split,
        rasterized=many,
        zorder=1.5 if fit.split == "test" else 1,
    )


def _mark_interval(axes: Axes, model: Surrogate, index: int, inputs: np.ndarray) -> None:
    """Draw the residuals at which a true value would leave its interval: a line, or a dash for each case."""
    target, predicted = model.targets[index], model.evaluate(inputs)[:, index]
    order = np.argsort(predicted)
    varies = target.width is not None or bool(target.baseline and not target.log)
    style: dict[str, Any] = (
        {"linestyle": "", "marker": "_", "markersize": 3} if varies else {"linestyle": "--"}
    )
    for end, name in zip(model.interval(inputs)[::-1], ("95 % interval", None), strict=True):
        edge = predicted - end[:, index]
        axes.plot(predicted[order], edge[order], color="black", linewidth=0.9, label=name, **style)


def _spans_decades(values: np.ndarray) -> bool:
    return bool(0 < 50 * np.nanmin(values) < np.nanmax(values))


def _log_scale(axes: Axes, which: str, values: np.ndarray) -> None:
    """Use a log scale if the values are positive and span a decade. Plain labels spare the formula parser."""
    positive = values[values > 0]
    if len(positive) and positive.max() > 20 * positive.min():
        for letter in which:
            axes.set(**{f"{letter}scale": "log"})
            axis = axes.xaxis if letter == "x" else axes.yaxis
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_locator(NullLocator())
            if positive.max() < 100 * positive.min():  # under two decades may hold a single power of ten
                axis.set_major_locator(LogLocator(subs=(1, 3)))
