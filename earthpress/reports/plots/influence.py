"""Which inputs matter, and how: importance, Sobol indices and partial dependence."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from earthpress.models.surrogate import Surrogate
from earthpress.reports.further_rows import Data
from earthpress.reports.plots.panel import (
    COLOURS,
    GREY,
    MARKERS,
    MOST_ROWS,
    input_rows,
    label,
    labels_by_name,
    panel,
    shortened,
    show_words,
)
from earthpress.reports.sensitivity.cases import choose_sample, target_position
from earthpress.reports.sensitivity.dependence import Dependence, trace
from earthpress.reports.sensitivity.effort import affordable
from earthpress.reports.sensitivity.ranking import MEASURES, rankings
from earthpress.reports.style import plain

CURVE_POINTS, SURFACE_POINTS = 21, 15
#: The mean is drawn solid where at least this percentage of the cases is in range.
WELL_SUPPORTED = 90
_CURVES_DRAWN = 40
_NOT_VALID = "#e4e4e4"


def importance_figure(
    model: Surrogate, target: str | None = None, data: Data | None = None, others: Sequence[Surrogate] = ()
) -> Figure:
    """Plot each method's shares of importance for a target, by default the first.

    Parameters
    ----------
    model : Surrogate
        The model to explain.
    target : str, optional
        The target to plot; by default the first.
    data : DataFrame or Table, optional
        The cases to average over; by default the model's own rows.
    others : sequence of Surrogate, optional
        Models trained on the same columns, whose weights or splits may be read too.

    Returns
    -------
    matplotlib.figure.Figure
    """
    name = model.target_names[target_position(model, target)]
    table = rankings(model, data, others)
    return plot_rankings(model, table[table["target"] == name])


def dependence_figure(
    model: Surrogate, inputs: str | Sequence[str], target: str | None = None, data: Data | None = None
) -> Figure:
    """Plot a target's partial dependence: on one input with individual curves, or on two as a map.

    Parameters
    ----------
    model : Surrogate
        The model to explain.
    inputs : str or sequence of str
        The name of one input, or of two.
    target : str, optional
        The target to plot; by default the first.
    data : DataFrame or Table, optional
        The cases to average over; by default the model's own rows.

    Returns
    -------
    matplotlib.figure.Figure
    """
    index = target_position(model, target)
    ways = 1 if isinstance(inputs, str) else len(inputs)
    points = CURVE_POINTS if ways == 1 else SURFACE_POINTS
    sample = choose_sample(model, data, seed=0).first(affordable(model, points**ways, 30, 200))
    return plot_dependence(trace(model, inputs, sample, points), index)


def plot_rankings(model: Surrogate, table: pd.DataFrame) -> Figure:
    """Plot the rows of ``rankings`` that belong to one target."""
    names = table.groupby("input", sort=False)["share"].mean().dropna().nlargest(MOST_ROWS).index.tolist()
    figure, axes = input_rows("share of importance [%]", _row_labels(model, names))
    methods = table["method"].unique()
    for place, method in enumerate(methods):
        rows = table[table["method"] == method].set_index("input").reindex(names)
        style = list(MEASURES).index(method)
        heights = np.arange(len(names)) + 0.6 * ((place + 0.5) / len(methods) - 0.5)
        mark: dict[str, Any] = {"color": COLOURS[style], "markersize": 5, "clip_on": False}
        axes.plot(rows["share"], heights, MARKERS[style], label=method, **mark)
        if (unsure := rows["above_zero"].eq(False).to_numpy() & rows["share"].notna().to_numpy()).any():
            axes.plot(rows["share"][unsure], heights[unsure], MARKERS[style], markerfacecolor="white", **mark)
    if (~table["above_zero"] & table["share"].notna() & table["input"].isin(names)).any():
        axes.plot([], [], "o", color="black", markerfacecolor="white", markersize=5, label="≈ 0")
    axes.set_xlim(left=0)
    figure.legend(loc="outside upper center", ncols=3, fontsize=8, frameon=False, columnspacing=0.8)
    return figure


def plot_sobol(model: Surrogate, table: pd.DataFrame) -> Figure:
    """Plot the rows of ``sobol_indices`` that belong to one target."""
    table = table.nlargest(MOST_ROWS, "total")
    figure, axes = input_rows("share of variance [-]", _row_labels(model, table["input"].tolist()))
    for style, (column, name) in enumerate((("first", "first order"), ("total", "total"))):
        heights = np.arange(len(table)) + 0.36 * (style - 0.5)
        axes.barh(heights, table[column], 0.34, color=COLOURS[(5, 0)[style]], label=name)
        axes.hlines(heights, table[f"{column}_low"], table[f"{column}_high"], color="black", linewidth=1.2)
    figure.legend(loc="outside upper center", ncols=2, fontsize=8, frameon=False)
    return figure


def plot_dependence(dependence: Dependence, index: int) -> Figure:
    figure = (_plot_curves if len(dependence.axes) == 1 else _plot_surface)(dependence, index)
    for axis, position in zip(
        (figure.axes[0].xaxis, figure.axes[0].yaxis), dependence.positions, strict=False
    ):
        show_words(axis, dependence.model.inputs[position])
    return figure


def _plot_curves(dependence: Dependence, index: int) -> Figure:
    model, (x,) = dependence.model, dependence.axes
    figure, axes = panel(
        label(model.inputs[dependence.positions[0]]), label(model.targets[index]), height=2.4
    )
    curves = [np.column_stack([x, y]) for y in dependence.curves[:_CURVES_DRAWN, :, index]]
    axes.add_collection(LineCollection(curves, colors=GREY, linewidths=0.5, alpha=0.55))
    mean = dependence.mean[:, index]
    solid = np.where(dependence.in_range >= WELL_SUPPORTED, mean, np.nan)
    axes.plot(x, mean, color=COLOURS[0], linewidth=2, linestyle=(0, (2, 1.2)))
    axes.plot(x, solid, color=COLOURS[0], linewidth=2.4, marker="o" if len(x) < 10 else "", markersize=4)
    if x[-1] > x[0]:
        axes.set_xlim(x[0] - 0.03 * np.ptp(x), x[-1] + 0.03 * np.ptp(x))
    if np.isnan(mean).all():
        axes.set_title("too few cases in range for a mean", fontsize=9)
    return figure


def _plot_surface(dependence: Dependence, index: int) -> Figure:
    model, (x, y) = dependence.model, dependence.axes
    x_label, y_label = (label(model.inputs[position]) for position in dependence.positions)
    figure, axes = panel(x_label, y_label, height=2.7)
    mean = dependence.mean[:, index].reshape(len(x), len(y)).T
    axes.set_facecolor(_NOT_VALID)
    mesh = axes.pcolormesh(_cell_edges(x), _cell_edges(y), mean, cmap="viridis", rasterized=True)
    if np.isfinite(mean).any():
        bar = figure.colorbar(mesh, label=label(model.targets[index], "mean"))
        bar.ax.tick_params(labelsize=8)
        bar.ax.yaxis.label.set_fontsize(9)
        bar.ax.ticklabel_format(useOffset=False)
    keys: list[Artist] = [Patch(color=_NOT_VALID, label="out of range")] if np.isnan(mean).any() else []
    partly = np.isfinite(mean) & (dependence.in_range.reshape(len(x), len(y)).T < WELL_SUPPORTED)
    if partly.any():
        rows, columns = np.nonzero(partly)
        keys += axes.plot(
            x[columns], y[rows], "o", ms=2.2, mfc="white", mec="black", mew=0.4, label="partly in range"
        )
    if keys:
        figure.legend(handles=keys, loc="outside upper center", ncols=2, fontsize=8, frameon=False)
    return figure


def _row_labels(model: Surrogate, names: list[str]) -> list[str]:
    """Label inputs, derived inputs and groups such as ``a + b``."""
    known = labels_by_name(model)
    parts = ([name] if name in known else name.split(" + ") for name in names)
    lines = ([known.get(part) or plain(shortened(part, 20)) for part in each] for each in parts)
    return [" + ".join(each if len(each) <= 2 else [each[0], f"{len(each) - 1} more"]) for each in lines]


def _cell_edges(centres: np.ndarray) -> np.ndarray:
    """Return edges that stop at the ends of the range, so that no colour lies beyond it."""
    if len(centres) == 1:
        return centres[0] + np.array([-0.5, 0.5])
    return np.concatenate([centres[:1], (centres[1:] + centres[:-1]) / 2, centres[-1:]])
