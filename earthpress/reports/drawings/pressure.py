"""Pressure against depth: one wall's diagram with its ordinates, and several walls' profiles on one plot."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from earthpress.errors import InputError
from earthpress.formatting import number
from earthpress.generators import Sketch, Solution
from earthpress.generators.registry import solver_of
from earthpress.generators.solution import split_unit, with_zeros
from earthpress.parameters import with_unit as bracketed
from earthpress.reports.drawings.captions import warning_lines, with_unit
from earthpress.reports.drawings.dimensions import ARROW
from earthpress.reports.drawings.section import FONT
from earthpress.reports.style import COLUMN_WIDTH, PALETTE, new_figure, plain

#: The fill and the hatching of each part of a pressure. The hatching tells them apart in grey.
_PARTS = {"soil": ("#DFD0AE", ""), "water": ("#DCEEF9", "-----"), "strips": ("white", "....")}
_DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (1, 2.5)))
#: Tension is named in the legend once it reaches this share of the largest pressure, and so can be seen.
_VISIBLE = 0.01


def draw_pressure(axes: Axes, sketch: Sketch) -> None:
    """Draw the pressure against y, with its parts, its ordinates and the thrust."""
    depth, pressure = with_zeros(sketch.depth, sketch.pressure)  # so that each shading ends at the zero
    parts = {name: part for name, part in sketch.parts.items() if part.any()}
    if len(parts) > 1 and min(part.min() for part in parts.values()) >= 0:
        edges = np.cumsum([np.zeros_like(sketch.depth), *parts.values()], axis=0)
        for name, inner, outer in zip(parts, edges, edges[1:], strict=False):
            colour, hatch = _PARTS[name]
            axes.fill_betweenx(
                -sketch.depth,
                inner,
                outer,
                facecolor=colour,
                hatch=hatch,
                edgecolor="0.45",
                linewidth=0.3,
                label=name,
            )
    else:
        axes.fill_betweenx(
            -depth, np.maximum(pressure, 0), color=_PARTS["soil"][0], linewidth=0, label="_pressure"
        )
        label = "tension" if pressure.min() < -_VISIBLE * np.abs(pressure).max() else "_tension"
        axes.fill_betweenx(
            -depth,
            np.minimum(pressure, 0),
            facecolor="white",
            edgecolor=PALETTE[4],
            hatch="xxxx",
            linewidth=0,
            label=label,
        )
    axes.plot(pressure, -depth, color="black", linewidth=1)
    axes.axvline(0, color="black", linewidth=0.6)
    low, high = min(pressure.min(), 0), max(pressure.max(), 0)
    span = (high - low) or 1.0
    axes.set_xlim(
        low - 0.08 * span * (low < 0), high + 0.4 * span / min(1, axes.bbox.width / axes.figure.dpi / 1.4)
    )
    line = 1.15 * FONT / 72 * axes.figure.dpi * np.ptp(axes.get_ylim()) / axes.bbox.height
    _mark_thrust(axes, sketch, line, _write_ordinates(axes, sketch, line))


def _write_ordinates(axes: Axes, sketch: Sketch, line: float) -> list[float]:
    """Write the pressure at the ends of a diagram's zones, and at its peak. Return the labels' depths.

    ``line`` is the height of a line of text, as a depth.
    """
    depth, pressure = sketch.depth, sketch.pressure
    wanted = [(len(depth) - 1, 0.0), (0, -0.5)]  # each point, and its label's shift in lines
    for index in np.flatnonzero(np.diff(depth) == 0).tolist():
        jumps = number(pressure[index]) != number(pressure[index + 1])
        wanted += [(index, -0.5), (index + 1, 0.5)] if jumps else [(index, 0.0)]
    peak = int(np.abs(pressure).argmax())
    taken: list[float] = []
    for index, shift in [*(wanted if sketch.parts else []), (peak, 0.0)]:
        middle = depth[index] + line * shift
        is_free = all(abs(middle - other) > 0.9 * line for other in taken)
        if is_free and abs(pressure[index]) > 1e-9 * abs(pressure[peak]):
            taken.append(middle)
            beside = pressure[np.abs(depth - middle) < line / 2.1].max(initial=max(pressure[index], 0))
            text = with_unit(pressure[index], "")
            axes.annotate(
                text, (beside, -middle), (3, 0), textcoords="offset points", va="center", fontsize=FONT
            )
    return taken


def _mark_thrust(axes: Axes, sketch: Sketch, line: float, taken: list[float]) -> None:
    """Draw the horizontal thrust, with its value on the side of the arrow that is farther from ordinates."""
    thrust = sketch.thrust
    if thrust is None or thrust.height is None or not 0 <= thrust.height <= np.ptp(sketch.depth):
        return
    level, tail = sketch.wall[-1, 1] + thrust.height, 0.97 * axes.get_xlim()[1]
    is_crowded = any(abs(level + depth) < 0.6 * line for depth in taken)
    start = 0.8 * np.interp(-level, sketch.depth, sketch.pressure) if is_crowded else tail
    axes.annotate("", (0, level), (start, level), arrowprops=ARROW | {"linewidth": 1.3}, zorder=7)
    shift = max(
        (0.75, -0.75, 1.5, -1.5, 2.3, -2.3),
        key=lambda lines: min([line, *(abs(level + lines * line + depth) for depth in taken)]),
    )
    text = with_unit(thrust.horizontal, thrust.unit, 4)
    is_whole = "horizontal" in sketch.pressure_label or not sketch.wall[:, 0].any()
    backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.4}
    axes.text(
        tail,
        level + shift * line,
        text if is_whole else f"$P_h$: {text}",
        ha="right",
        va="center",
        fontsize=FONT,
        bbox=backing,
        zorder=7,
    )


def profile_figure(solutions: Mapping[str, Solution] | Sequence[Solution]) -> Figure:
    """Draw the pressure against depth of several solved cases on one plot.

    Parameters
    ----------
    solutions : mapping of str to Solution, or sequence of Solution
        The cases, by their names in the legend. Those of a sequence are named by what differs between them.
        Where some have units and others do not, all are shown as z/H and pressure over γH.

    Returns
    -------
    matplotlib.figure.Figure
        One column of a journal wide, with a line style for each case, and the cases' warnings beneath.

    Raises
    ------
    InputError
        If there is no case, or their units cannot be brought together.

    Examples
    --------
    >>> from earthpress import solve
    >>> cases = [solve("coulomb", state="active", phi=30, delta=delta) for delta in (0, 20)]
    >>> [line.get_label() for line in profile_figure(cases).axes[0].get_legend_handles_labels()[0]]
    ['delta = 0', 'delta = 20']
    """
    named = dict(solutions) if isinstance(solutions, Mapping) else _named(solutions)
    if not named or not all(isinstance(each, Solution) for each in named.values()):
        raise InputError("Give a list of solved cases, or a dictionary of them by their names in the legend.")
    sketches = {name: solver_of(each).sketch(each) for name, each in named.items()}
    components, units = zip(*(split_unit(sketch.pressure_label) for sketch in sketches.values()), strict=True)
    is_mixed, is_alike = len(set(units)) > 1, len(set(components)) == 1
    warnings = warning_lines(dict.fromkeys(text for each in named.values() for text in each.warnings), 78)
    figure = new_figure(COLUMN_WIDTH, 3.3 + 0.11 * len(warnings))
    axes = figure.subplots()
    for (name, sketch), component, colour, dashes in zip(
        sketches.items(), components, cycle(PALETTE[:5]), cycle(_DASHES), strict=False
    ):
        length, stress = _scales(name, named[name], sketch) if is_mixed else (1.0, 1.0)
        label = plain(name if is_alike else f"{name}: {component}")
        axes.plot(
            sketch.pressure / stress,
            sketch.depth / length,
            color=colour,
            linestyle=dashes,
            linewidth=1.2,
            label=label,
        )
    unit, length_unit = ("γH", "H") if is_mixed else (units[0], next(iter(sketches.values())).length_unit)
    quantity = components[0] if is_alike else "pressure"
    axes.set_xlabel(pressure_label(quantity, unit, 50), fontsize=FONT + 1)
    axes.set_ylabel("depth $z/H$" if length_unit == "H" else f"depth $z$ [{length_unit}]", fontsize=FONT + 1)
    axes.axvline(0, color="black", linewidth=0.6)
    axes.margins(y=0)
    axes.invert_yaxis()
    axes.tick_params(labelsize=FONT)
    figure.legend(
        loc="outside upper center",
        ncols=1 + (max(map(len, named)) < 20 and is_alike),
        fontsize=FONT,
        frameon=False,
        handlelength=3,
    )
    if warnings:
        figure.supxlabel("\n".join(warnings), fontsize=FONT - 1, x=0.02, ha="left")
    return figure


def pressure_label(quantity: str, unit: str, characters: int) -> str:
    """Return an axis's label in lines of a given length."""
    return plain(
        textwrap.fill(
            f"{quantity}\N{NO-BREAK SPACE}/\N{NO-BREAK SPACE}γH"
            if unit == "γH"
            else bracketed(quantity, unit),
            characters,
        )
    )


def _named(solutions: Sequence[Solution]) -> dict[str, Solution]:
    if not all(isinstance(each, Solution) for each in solutions):
        return {}
    shared = [
        name
        for name in (solutions[0].inputs if solutions else ())
        if all(name in s.inputs for s in solutions)
    ]
    differing = [name for name in shared if len({each.inputs[name] for each in solutions}) > 1]
    several_solvers = len({each.solver for each in solutions}) > 1
    named: dict[str, Solution] = {}
    for index, each in enumerate(solutions, 1):
        words = [f"{name} = {number(each.inputs[name], 4)}" for name in differing]
        name = ", ".join([each.solver, *words] if several_solvers or not words else words)
        named[f"{name} ({index})" if name in named else name] = each
    return named


def _scales(name: str, solution: Solution, sketch: Sketch) -> tuple[float, float]:
    """Return H and γH, which make a case's profile dimensionless. In layered soil γ is the top layer's."""
    if sketch.length_unit == "H":
        return 1.0, 1.0
    height = float(np.ptp(sketch.wall[:, 1]))
    weight = (
        solution.inputs.get("unit_weight") if sketch.section is None else sketch.section.layers[0].unit_weight
    )
    if not weight:
        raise InputError(
            f"{name} has no unit weight, so its pressure cannot be shown over γH like the others'."
        )
    return height, float(weight) * height
