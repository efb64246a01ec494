"""The picture of a design chart. It states its source, fixed inputs and gaps, so it can stand alone."""

import textwrap
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from earthpress.errors import InputError
from earthpress.generators import Solver
from earthpress.models.surrogate import Surrogate
from earthpress.parameters import Value, show_value
from earthpress.reports.charts.table import Design, compute_design
from earthpress.reports.plots.panel import COLOURS, DASHES, label, panel, shortened
from earthpress.reports.style import plain

_FEW_POINTS = 15
_NOTE_WIDTH = 115
_NO_BREAK = "\N{NO-BREAK SPACE}"


def design_chart(
    source: Solver | Surrogate | str,
    x: str,
    curves: str | None = None,
    *,
    output: str | None = None,
    x_values: Iterable[float] | None = None,
    curve_values: Iterable[Value] | None = None,
    fixed: Mapping[str, Value] | None = None,
    log: bool = False,
) -> Figure:
    """Draw what ``design_table`` tabulates, with a logarithmic output axis if ``log``.

    Parameters
    ----------
    source, x, curves, output, x_values, curve_values, fixed
        As for ``design_table``.
    log : bool, default=False
        Give the output a logarithmic axis.

    Returns
    -------
    matplotlib.figure.Figure
    """
    design = compute_design(source, x, curves, output, x_values, curve_values, fixed)
    design.warn()
    return plot_design(design, log)


def plot_design(design: Design, log: bool = False) -> Figure:
    frame, output = design.frame.assign(message=design.doubts), design.output
    if log and (frame[output.name] <= 0).any():
        raise InputError(
            f"{output.name} falls to {frame[output.name].min():g}, so its axis cannot be logarithmic."
        )
    notes = [line for note in _notes(design) for line in textwrap.wrap(note, _NOTE_WIDTH)]
    figure, axes = panel(label(design.x), label(output), width=7.5, height=4.8 + 0.14 * len(notes))
    groups = [(None, frame)] if design.curves is None else frame.groupby(design.curves.name, sort=False)
    for index, (value, curve) in enumerate(groups):
        name = (
            show_value(value) + (" (no value)" if curve[output.name].isna().all() else "")
            if design.curves
            else ""
        )
        _plot_curve(axes, design, curve, index, plain(name))
    ends = frame[design.x.name].min(), frame[design.x.name].max()
    if ends[1] > ends[0]:
        axes.set_xlim(*ends)  # the whole of what was asked for, so that a gap at either end shows
    axes.locator_params(nbins=10, steps=[1, 2, 5, 10])
    if log:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_on()
    axes.grid(color="#cfcfcf", linewidth=0.6)
    axes.grid(which="minor", color="#ededed", linewidth=0.5)
    axes.set_axisbelow(True)
    axes.set_title(
        plain(f"{shortened(output.name)} from the {shortened(design.source.label, 45)}"), loc="left"
    )
    if design.curves is not None:
        axes.legend(
            title=label(design.curves), loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9
        )
    figure.supxlabel(plain("\n".join(notes)), x=0.01, ha="left", fontsize=8)
    return figure


def _plot_curve(axes: Axes, design: Design, curve: pd.DataFrame, index: int, name: str) -> None:
    """Draw one curve. Its ``message`` column holds whether each point carries a warning."""
    output = design.output.name
    x, y = curve[design.x.name].to_numpy(), curve[output].to_numpy()
    colour = COLOURS[index % len(COLOURS)]
    axes.plot(x, y, color=colour, linestyle=DASHES[index % len(DASHES)], linewidth=1.7, label=name)
    if f"{output}_low" in curve:
        axes.fill_between(x, curve[f"{output}_low"], curve[f"{output}_high"], color=colour, alpha=0.18, lw=0)
    known = np.pad(np.isfinite(y), 1)
    marked = known[1:-1] & ((len(x) <= _FEW_POINTS) | ~(known[:-2] | known[2:]))  # a lone point draws no line
    for mask, face in ((marked, colour), (curve["message"].to_numpy(), "white")):
        if mask.any():
            axes.plot(x[mask], y[mask], "o", color=colour, markerfacecolor=face, markersize=4, clip_on=False)


def _notes(design: Design) -> list[str]:
    notes = []
    if design.output.meaning:
        notes.append(f"{design.output.name}: {design.output.meaning}.")
    if design.fixed:
        values = [f"{shortened(p.name)} = {show_value(value)} {p.unit}".strip() for p, value in design.fixed]
        notes.append(f"Fixed: {', '.join(value.replace(' ', _NO_BREAK) for value in values)}.")
    if f"{design.output.name}_low" in design.frame:
        notes.append("Bands, where wide enough to see, are the model's 95 % interval.")
    if design.gaps.any():
        notes.append(design.gap_count)
    if design.doubts.any():
        first = design.frame.loc[design.doubts, "message"].iloc[0]
        notes.append(f"The {design.doubts.sum()} open circles carry a warning. The first: {first}")
    if design.source.origin:
        notes.append(f"Origin: {design.source.origin}.")
    return [shortened(note, 1500) for note in (*notes, *design.source.reservations)]
