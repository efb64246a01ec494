"""The frame, labels and marks that the report's figures share."""

import textwrap
import unicodedata
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from earthpress.models.columns import Input, Target
from earthpress.models.surrogate import Surrogate
from earthpress.parameters import Output, Parameter
from earthpress.reports.style import COLUMN_WIDTH, PALETTE, new_figure, plain
from earthpress.symbols import figure_symbol, symbol_of

#: Series differ in shape as well as in colour, so that they survive a grey printer.
MARKERS = ("o", "^", "s", "D", "v", "P", "X", "*")
DASHES: tuple[Any, ...] = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)))
#: Yellow is too faint for a line on white.
COLOURS = tuple(colour for colour in PALETTE if colour != "#F0E442")
GREY = "#8a8a8a"
#: The most inputs in a figure that gives each a row.
MOST_ROWS = 12
_LINE = 30
#: Control characters, surrogates and unassigned code points, none of which an SVG file may hold.
_UNDRAWABLE = ("Cc", "Cs", "Cn")

Column = Input | Target | Parameter | Output


def panel(
    x_label: str, y_label: str, width: float = COLUMN_WIDTH, height: float = 2.8
) -> tuple[Figure, Axes]:
    """Return a figure with one pair of axes. The labels must already be safe to draw."""
    figure = new_figure(width, height)
    axes = figure.add_subplot()
    axes.set_xlabel(x_label, fontsize=9)
    axes.set_ylabel(y_label, fontsize=9)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)
    axes.locator_params(nbins=5)
    axes.ticklabel_format(useOffset=False, scilimits=(-4, 5))
    return figure, axes


def unit_of(column: Column) -> str:
    """Return a column's unit: a dash for a declared pure number, and nothing where the unit is not known."""
    return column.unit or ("-" if column.meaning else "")


def label(column: Column, prefix: str = "", brief: bool = False, line: int = _LINE) -> str:
    """Return an axis label: the plain name unless ``brief``, the symbol and the unit, wrapped to fit."""
    has_symbol = bool(symbol_of(column))
    name = ("" if has_symbol and (brief or prefix) else column.label or "") or (
        "" if has_symbol else column.name
    )
    lines = [*map(plain, textwrap.wrap(f"{prefix} {shortened(name, 44)}".strip(), line))] or [""]
    unit = shortened(unit_of(column), _LINE - 2)
    if len(lines[-1]) + len(unit) + 3 + 3 * has_symbol > line:
        lines.append("")
    ending = [lines.pop(), figure_symbol(column) * has_symbol, unit and plain(f"[{unit}]")]
    return "\n".join([*lines, " ".join(filter(None, ending))]).strip()


def short_label(column: Column, longest: int = 20) -> str:
    """Return the symbol, or else the name, safe to draw."""
    return figure_symbol(column) if symbol_of(column) else plain(shortened(column.name, longest))


def labels_by_name(model: Surrogate, longest: int = 20) -> dict[str, str]:
    columns: list[Column] = [*model.inputs, *model.targets]
    return {column.name: short_label(column, longest) for column in columns}


def input_rows(x_label: str, labels: list[str]) -> tuple[Figure, Axes]:
    """Return a panel with one striped row for each label, the first at the top."""
    figure, axes = panel(x_label, "", height=1.1 + 0.28 * len(labels))
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    for row in range(0, len(labels), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="#f2f2f2", linewidth=0, zorder=0)
    return figure, axes


def show_words(axis: Axis, column: Input) -> None:
    """Mark the codes of a category with its words."""
    if words := [plain(shortened(word, 12)) for word in column.choices]:
        is_crowded = axis.axis_name == "x" and sum(map(len, words)) > 24  # type: ignore[attr-defined]
        axis.set_ticks(
            range(len(words)), words, rotation=90 * is_crowded, fontsize=8 if len(words) < 12 else 6
        )


def shortened(name: str, longest: int = 30) -> str:
    """Return a name on one line, without its middle if it would crowd out the plot."""
    name = "".join(" " if unicodedata.category(c) in _UNDRAWABLE else c for c in name)
    tail = longest // 3
    return name if len(name) <= longest else f"{name[: longest - tail - 1]}…{name[-tail:]}"


def add_legend(axes: Axes, location: Any = "best") -> None:
    axes.legend(loc=location, fontsize=8, framealpha=0.8, edgecolor="none", handletextpad=0.4)
