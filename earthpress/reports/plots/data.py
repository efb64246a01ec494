"""The rows that a model learnt from: how each column is spread, and how the columns correlate."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from earthpress.models.columns import Input, Target
from earthpress.models.surrogate import Surrogate
from earthpress.reports.further_rows import Data
from earthpress.reports.plots.panel import COLOURS, label, labels_by_name, panel, show_words
from earthpress.reports.sensitivity.correlation import correlation_matrix

#: More columns than this leave no room for a number in each cell, and then none for their names.
_MOST_NUMBERED, _MOST_DRAWN = 10, 24


def correlation_figure(model: Surrogate, data: Data | None = None, *, method: str = "pearson") -> Figure:
    """Plot ``correlation_matrix``, darker where the correlation is stronger.

    Parameters
    ----------
    model, data, method
        As for ``correlation_matrix``.

    Returns
    -------
    matplotlib.figure.Figure
    """
    return plot_correlation(model, correlation_matrix(model, data, method=method))


def plot_correlation(model: Surrogate, matrix: pd.DataFrame) -> Figure:
    """Draw the lower triangle. Of very many columns, draw the last, which include the targets."""
    matrix = matrix.iloc[-_MOST_DRAWN:, -_MOST_DRAWN:]
    names = [labels_by_name(model, 14)[name] for name in matrix]
    values = np.where(np.tri(len(names), k=-1, dtype=bool), matrix, np.nan)[1:, :-1]
    figure, axes = panel("", "", height=3.1)
    axes.pcolormesh(values, cmap="RdBu", vmin=-1, vmax=1, edgecolors="white", linewidth=0.4)
    size, middles = (8 if len(names) <= _MOST_NUMBERED else 6), np.arange(len(values)) + 0.5
    axes.set_xticks(middles, names[:-1], fontsize=size, rotation=45, ha="right", rotation_mode="anchor")
    axes.set_yticks(middles, names[1:], fontsize=size)
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    if len(names) > _MOST_NUMBERED:
        figure.colorbar(axes.collections[0], aspect=30).ax.tick_params(labelsize=7)
        return figure
    for row, column in np.argwhere(np.isfinite(values)):
        value = values[row, column]
        ink = "white" if abs(value) > 0.6 else "black"
        text = f"{value:z.2f}".replace("-", "−")
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", fontsize=7, color=ink)
    return figure


def plot_distribution(column: Input | Target, values: np.ndarray) -> Figure:
    figure, axes = panel(label(column), "rows [count]", width=2.7, height=1.9)
    axes.locator_params(nbins=4)
    if isinstance(column, Input) and column.choices:
        codes = np.arange(len(column.choices))
        axes.bar(codes, np.bincount(values.astype(int), minlength=len(codes)), color=COLOURS[0])
        show_words(axes.xaxis, column)
    else:
        low, high = values.min(), values.max()
        margin = 0 if high - low > 1e-9 * abs(high) else max(0.05 * abs(high), 0.5)
        axes.stairs(*np.histogram(values, 24, (low - margin, high + margin)), fill=True, color=COLOURS[0])
    axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    return figure
