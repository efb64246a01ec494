"""The frame, labels and marks that the report's figures share."""

import textwrap
import unicodedata
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from earthpress.models.columns import Input, Target
from earthpress.parameters import Output, Parameter
from earthpress.reports.style import PALETTE, axis_label, new_figure, plain

#: Series differ in shape as well as in colour, so that they survive a grey printer.
MARKERS = ("o", "^", "s", "D", "v", "P", "X", "*")
DASHES: tuple[Any, ...] = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)))
#: Yellow is too faint for a line on white.
COLOURS = tuple(colour for colour in PALETTE if colour != "#F0E442")
GREY = "#8a8a8a"
_LINE = 26
#: Control characters, surrogates and unassigned code points, none of which an SVG file may hold.
_UNDRAWABLE = ("Cc", "Cs", "Cn")

Column = Input | Target | Parameter | Output


def panel(x_label: str, y_label: str, width: float = 3.7, height: float = 3.0) -> tuple[Figure, Axes]:
    """Return a figure with one pair of axes. The labels must already be safe to draw."""
    figure = new_figure(width, height)
    axes = figure.add_subplot()
    axes.set_xlabel(x_label)
    axes.set_ylabel(y_label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)
    axes.locator_params(nbins=5)
    axes.ticklabel_format(useOffset=False, scilimits=(-4, 5))
    return figure, axes


def unit_of(column: Column) -> str:
    """Return a column's unit: a dash for a declared pure number, and nothing where the unit is not known."""
    return column.unit or ("-" if column.meaning else "")


def label(column: Column, prefix: str = "") -> str:
    """Return an axis label with the column's unit, on several lines if one would run off a small figure."""
    lines = textwrap.wrap(f"{prefix} {shortened(column.name, 40)}".strip(), _LINE) or [""]
    unit = shortened(unit_of(column), _LINE - 2)
    if unit and len(lines[-1]) + len(unit) + 3 > _LINE:
        lines.append("")
    return "\n".join([*map(plain, lines[:-1]), axis_label(lines[-1], unit).strip()])


def shortened(name: str, longest: int = 30) -> str:
    """Return a name on one line, without its middle if it would crowd out the plot."""
    name = "".join(" " if unicodedata.category(c) in _UNDRAWABLE else c for c in name)
    tail = longest // 3
    return name if len(name) <= longest else f"{name[: longest - tail - 1]}…{name[-tail:]}"


def add_legend(axes: Axes, location: Any = "best") -> None:
    axes.legend(loc=location, fontsize=8, framealpha=0.8, edgecolor="none", handletextpad=0.4)
