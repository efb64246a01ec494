"""SHAP values as pictures: a beeswarm of many cases, and a waterfall of one."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from earthpress.formatting import number, show_value
from earthpress.models.surrogate import Surrogate
from earthpress.reports.further_rows import Data
from earthpress.reports.origin import typed_example
from earthpress.reports.plots.panel import COLOURS, GREY, MOST_ROWS, input_rows, label, short_label
from earthpress.reports.sensitivity.cases import choose_sample, target_position
from earthpress.reports.sensitivity.shapley import Shapley, cases_to_explain, share_out
from earthpress.reports.style import plain

_CASES, _BACKGROUND, _ORDERS = 100, 50, 32
_SWARM_BINS = 40


def beeswarm_figure(model: Surrogate, target: str | None = None, data: Data | None = None) -> Figure:
    """Plot the SHAP values of many cases: one row for each input, one dot for each case.

    Parameters
    ----------
    model : Surrogate
        The model to explain.
    target : str, optional
        The target to plot; by default the first.
    data : DataFrame or Table, optional
        The cases to explain; by default 100 of the model's own rows.

    Returns
    -------
    matplotlib.figure.Figure
    """
    return plot_beeswarm(_explained(model, data), target_position(model, target))


def waterfall_figure(
    model: Surrogate, case: Mapping[str, Any] | None = None, target: str | None = None
) -> Figure:
    """Plot how the inputs of one case lead from the mean prediction to its own.

    Parameters
    ----------
    model : Surrogate
        The model to explain.
    case : mapping, optional
        A value for each input; by default a case near the middle of the valid range.
    target : str, optional
        The target to plot; by default the first.

    Returns
    -------
    matplotlib.figure.Figure
    """
    data = pd.DataFrame([dict(typed_example(model) if case is None else case)])
    return plot_waterfall(_explained(model, data), 0, target_position(model, target))


def plot_beeswarm(shapley: Shapley, index: int) -> Figure:
    model, values = shapley.model, shapley.values[..., index]
    order = np.argsort(-np.abs(values).mean(axis=0), kind="stable")[:MOST_ROWS]
    names = [short_label(model.inputs[position]) for position in order]
    figure, axes = input_rows(label(model.targets[index], "SHAP value of", brief=True), names)
    axes.axvline(0, color="black", linewidth=0.7)
    heights = np.arange(len(order)) + np.column_stack([_swarm(values[:, k], np.ptp(values)) for k in order])
    ranks = pd.DataFrame(shapley.inputs[:, order]).rank(pct=True).to_numpy()
    is_word = np.array([len(model.inputs[position].choices) > 2 for position in order])
    style: dict[str, Any] = {"s": 9, "linewidths": 0.2, "edgecolors": "#444444"}
    x = values[:, order]
    axes.scatter(x[:, is_word], heights[:, is_word], color="white", marker="s", **style)
    dots = axes.scatter(
        x[:, ~is_word], heights[:, ~is_word], c=ranks[:, ~is_word], cmap="cividis_r", vmin=0, vmax=1, **style
    )
    bar = figure.colorbar(dots, aspect=30, ticks=[0, 1])
    bar.ax.set_yticklabels(["low", "high"], fontsize=8)
    bar.set_label("input's value", fontsize=8, labelpad=-14)
    return figure


def plot_waterfall(shapley: Shapley, case: int, index: int) -> Figure:
    model, values, base = shapley.model, shapley.values[case, :, index], shapley.base[index]
    order = np.argsort(-np.abs(values), kind="stable")
    shown = order if len(order) <= MOST_ROWS else order[: MOST_ROWS - 1]
    cells = [column.show(shapley.inputs[case, k : k + 1]).item() for k, column in enumerate(model.inputs)]
    names = [f"{short_label(model.inputs[k], 14)} = {plain(show_value(cells[k], 3)[:12])}" for k in shown]
    steps = values[shown]
    if rest := len(order) - len(shown):
        names, steps = [*names, f"{rest} other inputs"], np.append(steps, values.sum() - steps.sum())
    ends = base + np.cumsum(steps)
    figure, axes = input_rows(label(model.targets[index], brief=True), names)
    rows = np.arange(len(steps))
    axes.barh(rows, steps, 0.55, ends - steps, color=[COLOURS[0 if step > 0 else 3] for step in steps])
    axes.vlines(ends[:-1], rows[:-1], rows[1:], color="black", linewidth=0.6)
    axes.axvline(base, color=GREY, linestyle="--", linewidth=0.9, label=f"mean {number(base)}")
    axes.axvline(ends[-1], color="black", linewidth=0.9, label=f"this case {number(ends[-1])}")
    axes.use_sticky_edges = False
    amounts = axes.secondary_yaxis("right")
    amounts.set_yticks(rows, [f"{'+' * bool(step > 0)}{number(step, 2)}" for step in steps], fontsize=8)
    amounts.tick_params(length=0)
    amounts.spines["right"].set_visible(False)
    figure.legend(loc="outside upper center", ncols=2, fontsize=8, frameon=False)
    return figure


def _explained(model: Surrogate, data: Data | None) -> Shapley:
    background = choose_sample(model, None, 0).first(_BACKGROUND).inputs
    return share_out(model, cases_to_explain(model, data, _CASES, 0), background, _ORDERS, 0)


def _swarm(values: np.ndarray, spread: float) -> np.ndarray:
    """Return heights that stack nearly equal values on alternate sides of their row."""
    bins = np.round(_SWARM_BINS * values / (spread or 1))
    place = pd.Series(bins).groupby(bins).cumcount().to_numpy()
    heights = np.ceil(place / 2) * (-1) ** place
    return 0.38 * heights / max(np.abs(heights).max(), 4)
