"""The picture of a design chart. It states its source, fixed inputs and gaps, so it can stand alone."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from earthpress.errors import InputError
from earthpress.generators import Solver
from earthpress.generators.method_errors import method_notes
from earthpress.models.surrogate import Surrogate
from earthpress.parameters import Value, show_value
from earthpress.reports.charts.table import Design, compute_design, method_names, warn_of
from earthpress.reports.plots.panel import COLOURS, DASHES, MARKERS, label, panel, shortened
from earthpress.reports.style import plain
from earthpress.symbols import text_symbol

_FEW_POINTS = 15
_NOTE_WIDTH = 70
_KEYS_ACROSS = 4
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
    beside: Sequence[Solver | Surrogate | str] = (),
) -> Figure:
    """Draw what ``design_table`` tabulates, with a logarithmic output axis if ``log``.

    Parameters
    ----------
    source, x, curves, output, x_values, curve_values, fixed, beside
        As for ``design_table``.
    log : bool, default=False
        Give the output a logarithmic axis.

    Returns
    -------
    matplotlib.figure.Figure
    """
    design = compute_design(source, x, curves, output, x_values, curve_values, fixed)
    designs = [design, *(design.by(other) for other in beside)]
    warn_of(designs)
    return plot_designs(designs, log)


def plot_designs(designs: Sequence[Design], log: bool = False) -> Figure:
    """Draw one or several methods in a journal's column, with the key above and the notes below."""
    first, methods = designs[0], method_names(designs)
    lowest = min(design.frame[first.output.name].min() for design in designs)
    if log and lowest <= 0:
        raise InputError(f"{first.output.name} falls to {lowest:g}, so its axis cannot be logarithmic.")
    notes = [line for note in _notes(designs) for line in textwrap.wrap(note, _NOTE_WIDTH)]
    key_rows = math.ceil(len(first.frame) / first.frame[first.x.name].nunique() / _KEYS_ACROSS)
    height = 3.2 + 0.16 * (key_rows + len(designs) // 2) + 0.108 * len(notes)
    figure, axes = panel(label(first.x, line=44), label(first.output, line=40), height=height)
    keys = draw_designs(axes, designs)
    ends = first.frame[first.x.name].min(), first.frame[first.x.name].max()
    if ends[1] > ends[0]:
        axes.set_xlim(*ends)  # the whole of what was asked for, so that a gap at either end shows
    axes.locator_params(nbins=7, steps=[1, 2, 5, 10])
    if log:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter(FuncFormatter(_minor_label))
    axes.minorticks_on()
    axes.tick_params(which="minor", labelsize=7)
    axes.grid(color="#cfcfcf", linewidth=0.6)
    axes.grid(which="minor", color="#ededed", linewidth=0.5)
    axes.set_axisbelow(True)
    style: dict[str, Any] = {"frameon": False, "fontsize": 8, "title_fontsize": 8, "columnspacing": 0.9}
    if first.curves is not None:
        title = label(first.curves).replace("\n", " ")
        place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "borderaxespad": 0}
        axes.legend(handles=keys, title=title, ncols=min(len(keys), _KEYS_ACROSS), **place, **style)
    if len(designs) > 1:
        colours = COLOURS if first.curves is None else ["black"]
        lines = [
            Line2D([], [], color=colour, linestyle=dash, label=plain(shortened(name, 22)))
            for name, colour, dash in zip(methods, cycle(colours), cycle(DASHES))
        ]
        figure.legend(handles=lines, loc="outside upper center", ncols=2, **style)
    figure.supxlabel(plain("\n".join(notes)), x=0.01, ha="left", fontsize=6.5)
    return figure


def draw_designs(axes: Axes, designs: Sequence[Design]) -> list[Line2D]:
    """Draw the curves, and return a key for the first method's.

    Nothing is told apart by colour alone. Dashes tell the methods apart, and then markers the curves.
    """
    keys = []
    for number, design in enumerate(designs):
        frame = design.frame.assign(message=design.doubts)
        groups = [(None, frame)] if design.curves is None else frame.groupby(design.curves.name, sort=False)
        for index, (value, curve) in enumerate(groups):
            style: dict[str, Any] = {
                "color": COLOURS[(index if design.curves else number) % len(COLOURS)],
                "linestyle": DASHES[(number if len(designs) > 1 else index) % len(DASHES)],
            }
            if design.curves and (len(designs) > 1 or index >= len(DASHES)):
                style |= {"marker": MARKERS[index % len(MARKERS)], "markevery": 0.12, "markersize": 3.5}
            name = show_value(value, 4) + " (no value)" * bool(curve[design.output.name].isna().all())
            line = _plot_curve(axes, design, curve, style | {"label": plain(name) if design.curves else ""})
            keys += [line] * (number == 0)
    return keys


def _plot_curve(axes: Axes, design: Design, curve: pd.DataFrame, style: dict[str, Any]) -> Line2D:
    """Draw one curve. Its ``message`` column holds whether each point carries a warning."""
    output, colour = design.output.name, style["color"]
    x, y = curve[design.x.name].to_numpy(), curve[output].to_numpy()
    (line,) = axes.plot(x, y, linewidth=1.4, **style)
    if f"{output}_low" in curve:
        axes.fill_between(x, curve[f"{output}_low"], curve[f"{output}_high"], color=colour, alpha=0.18, lw=0)
    known = np.pad(np.isfinite(y), 1)
    marked = known[1:-1] & ((len(x) <= _FEW_POINTS) | ~(known[:-2] | known[2:]))  # a lone point draws no line
    doubts = curve["message"].to_numpy()
    if design.doubts.sum() == (~design.gaps).sum():
        doubts = np.zeros(len(x), dtype=bool)  # the note says that every point has one
    for mask, face in ((marked, colour), (doubts, "white")):
        if mask.any():
            shape = style.get("marker", "o")
            axes.plot(x[mask], y[mask], shape, color=colour, mfc=face, ms=3, mew=0.6, clip_on=False)
    return line


def _minor_label(value: float, _: int) -> str:
    return f"{value:g}" if f"{value:e}"[0] in "25" else ""


def _notes(designs: Sequence[Design]) -> list[str]:
    first = designs[0]
    sources = " and the ".join(shortened(design.source.label, 45) for design in designs)
    meaning = f": {first.output.meaning}" if first.output.meaning else ""
    notes = [f"{shortened(text_symbol(first.output))} from the {sources}{meaning}."]
    if fixed := {p.name: (p, value) for design in designs[::-1] for p, value in design.fixed}:
        values = [
            f"{shortened(text_symbol(p))} = {show_value(v)} {p.unit}".strip() for p, v in fixed.values()
        ]
        notes.append(f"Fixed: {', '.join(value.replace(' ', _NO_BREAK) for value in values)}.")
    if any(f"{first.output.name}_low" in design.frame for design in designs):
        notes.append("Bands, where wide enough to see, are the model's 95 % interval.")
    for design, method in zip(designs, method_names(designs), strict=True):
        notes += [f"{method}: " * (len(designs) > 1) + note for note in _reservations(design)]
    return [shortened(note, 1500) for note in notes]


def _reservations(design: Design) -> list[str]:
    notes = [design.gap_count] if design.gaps.any() else []
    if count := design.doubts.sum():
        which = "Every point carries" if count == (~design.gaps).sum() else f"The {count} open marks carry"
        messages = design.frame.loc[design.doubts, "message"]
        notes.append(f"{which} a warning. The first: {messages.iloc[0]}")
        notes += [note for note in method_notes(messages) if note not in messages.iloc[0]]
    if design.source.origin:
        notes.append(f"Origin: {design.source.origin}.")
    return [*notes, *design.source.reservations]
