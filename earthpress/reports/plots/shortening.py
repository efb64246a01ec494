"""The choice of a short formula as a picture: its error against its number of constants."""

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from earthpress.errors import InputError
from earthpress.formatting import number, percent
from earthpress.models.surrogate import Surrogate
from earthpress.reports.plots.panel import COLOURS, DASHES, GREY, MARKERS, add_legend, panel

#: Errors in % are drawn no lower than this, since a logarithmic axis has no zero.
_FLOOR = 1e-6


def size_figure(model: Surrogate) -> Figure:
    """Draw the worst and mean error of the best formula found at each size, and mark the chosen one."""
    outcome = model.record.shortening
    if not outcome.get("sizes"):
        raise InputError(f"{model.name} is not a shortened model, so it has no sizes to compare.")
    where = " on unseen rows" if outcome.get("teacher") == "rows" else ""
    figure, axes = panel("Fitted constants", f"Error{where} [%]")
    constants = [size["constants"] for size in outcome["sizes"]]
    for index, kind in enumerate(("worst", "mean")):
        errors = [max(size[kind], _FLOOR) for size in outcome["sizes"]]
        style = {"color": COLOURS[index], "marker": MARKERS[index], "linestyle": DASHES[index]}
        axes.plot(constants, errors, label=kind, markersize=3.5, linewidth=1.1, **style)
    chosen = next(size for size in outcome["sizes"] if size["constants"] == outcome["constants"])
    axes.plot(
        chosen["constants"], max(chosen["worst"], _FLOOR), "o", markersize=10, color="black",
        markerfacecolor="none", label=f"chosen: {chosen['constants']}",
    )  # fmt: skip
    if (tolerance := outcome.get("tolerance")) is not None:
        axes.axhline(tolerance, color=GREY, linestyle=":", label=f"tolerance {percent(tolerance, 3)}")
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=(1,) if high > 1000 * low else (1, 2, 5)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.set_xlim(left=0)
    add_legend(axes)
    return figure
