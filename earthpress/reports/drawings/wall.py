"""The wall, the ground, the failure surface and the pressure of one solved case."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from earthpress.generators import Sketch, Solution
from earthpress.generators.registry import solver_of
from earthpress.generators.solution import split_unit
from earthpress.reports.drawings.captions import case_title, warning_lines
from earthpress.reports.drawings.dimensions import mark_angles, mark_thrust
from earthpress.reports.drawings.pressure import draw_pressure, pressure_label
from earthpress.reports.drawings.section import FONT, body_outline, draw_section, label_layers, load_room
from earthpress.reports.style import COLUMN_WIDTH, PAGE_WIDTH

__all__ = ["case_title", "draw_section", "marked_friction", "plot_wall", "sketch_figure"]

#: The widest stretch of ground shown, in wall heights. A longer failure surface runs off the picture.
_WIDEST = 4.5
#: A section that is wider than this many times its height takes a page's width, not a column's.
_WIDEST_IN_COLUMN = 1.7
#: In inches: the margins for the axes' labels, the gap between the panels, and a line of text.
_LEFT, _RIGHT, _BELOW, _GAP, _LINE = 0.45, 0.05, 0.46, 0.12, 0.135
_TALLEST = 3.0
#: The least and the most of a figure's width that the pressure takes.
_PRESSURE_SHARES = np.array([0.32, 0.4])
_CHARACTERS_PER_INCH = 17


def plot_wall(solution: Solution) -> Figure:
    """Draw the section to scale, and beside it the pressure at the same levels."""
    sketch = solver_of(solution).sketch(solution)
    width = _width_for(sketch)
    characters = int(_CHARACTERS_PER_INCH * width)
    title = case_title(solution, characters, warnings=False)
    notes = warning_lines(solution.warnings, int(1.2 * characters))
    return sketch_figure(sketch, width, title, notes, marked_friction(solution))


def marked_friction(solution: Solution) -> float | None:
    """Return δ if that is the angle between the thrust and the normal, as it is for the solvers of K."""
    return float(solution.inputs["delta"]) if "K" in solution and "delta" in solution.inputs else None


def sketch_figure(
    sketch: Sketch,
    width: float | None = None,
    title: str = "",
    notes: list[str] | None = None,
    wall_friction: float | None = None,
    overlay: Callable[[Axes], None] | None = None,
) -> Figure:
    """Draw a sketch: its section to scale and, if it has one, its pressure at the same levels.

    Parameters
    ----------
    sketch : Sketch
        From ``Solver.sketch``, or from ``WallFile.section`` for a wall that is not solved.
    width : float, optional
        In inches. By default one column of a journal, or its page if the section needs that.
    title : str, default ""
        Lines above the drawing.
    notes : list of str, optional
        Lines below it.
    wall_friction : float, optional
        δ, to mark between the thrust and the normal to the face.
    overlay : callable, optional
        Called with the section's axes, to draw more on them.

    Returns
    -------
    matplotlib.figure.Figure
    """
    width, notes = width or _width_for(sketch), notes or []
    room, (wide, tall) = width - _LEFT - _RIGHT, np.diff(section_extent(sketch), axis=0)[0]
    beside = float(np.clip(room - _TALLEST * wide / tall, *(width * _PRESSURE_SHARES))) * bool(
        len(sketch.depth)
    )
    across = room - beside
    (left, bottom), (right, top) = section_extent(sketch, across * tall / _TALLEST)
    scale = min(across / (right - left), _TALLEST / (top - bottom))
    tall, spare = scale * (top - bottom), across / scale - (right - left)
    characters = int(_CHARACTERS_PER_INCH * 1.15 * beside)
    quantity = pressure_label(*split_unit(sketch.pressure_label), characters) if beside else ""
    above = _LINE * len(title.splitlines()) + 0.1
    below = _BELOW + _LINE * (0.7 + 0.8 * (quantity.count("\n") + len(notes)))
    # The panels are placed by hand, so that the section is exactly to scale and level with the pressure.
    figure = Figure(figsize=(width, above + tall + below))

    def panel(start: float, size: float, level_with: Axes | None = None) -> Axes:
        height = figure.get_figheight()
        axes = figure.add_axes(
            (start / width, below / height, size / width, tall / height), sharey=level_with
        )
        axes.tick_params(labelsize=FONT, length=2, pad=1.5, labelleft=level_with is None)
        axes.xaxis.set_major_locator(MaxNLocator(int(2 + 1.6 * size), steps=[1, 2, 5, 10]))
        for label in (axes.xaxis, axes.yaxis):
            label.label.set_fontsize(FONT)
            label.labelpad = 2
        return axes

    section = panel(_LEFT, across)
    left -= spare * (0.5 if sketch.far_wall is not None else 1.0)
    section.set(xlim=(left, left + across / scale), ylim=(bottom, top))
    draw_section(section, sketch)
    if overlay is not None:
        overlay(section)
    if sketch.section is not None:
        label_layers(section, sketch.section)
    mark_angles(section, sketch)
    mark_thrust(section, sketch, wall_friction)
    if beside:
        pressure = panel(_LEFT + across + _GAP, beside - _GAP, section)
        draw_pressure(pressure, sketch)
        pressure.set_xlabel(quantity)
    _write_around(figure, title, notes)
    return figure


def _write_around(figure: Figure, title: str, notes: list[str]) -> None:
    height = figure.get_figheight()
    figure.suptitle(title, fontsize=FONT, y=1 - 0.04 / height)
    if notes:
        figure.text(0.015, 0.04 / height, "\n".join(notes), fontsize=FONT - 1, va="bottom")
    if any(axes.get_legend_handles_labels()[1] for axes in figure.axes):
        anchor = (0.5, (0.04 + 0.8 * _LINE * len(notes)) / height)
        spacing = {"handlelength": 1.8, "columnspacing": 0.9, "handletextpad": 0.4, "borderaxespad": 0}
        figure.legend(
            loc="lower center", bbox_to_anchor=anchor, ncols=7, frameon=False, fontsize=FONT, **spacing
        )


def _width_for(sketch: Sketch) -> float:
    wide, tall = np.diff(section_extent(sketch), axis=0)[0]
    wall = sketch.section
    is_busy = wall is not None and len(wall.layers) + len(wall.loads) > 1 and len(sketch.depth) > 0
    return PAGE_WIDTH if wide > _WIDEST_IN_COLUMN * tall or is_busy else COLUMN_WIDTH


def section_extent(sketch: Sketch, least_width: float = 0.0) -> np.ndarray:
    """Return the lower left and upper right corners of what must be seen."""
    height, wall = np.ptp(sketch.wall[:, 1]), sketch.section
    lines = [sketch.wall, *sketch.failure_surfaces, *([] if sketch.far_wall is None else [sketch.far_wall])]
    share = np.linspace(0, 1, 50)[:, None, None]
    points = np.vstack([(line[:-1] + share * np.diff(line, axis=0)).reshape(-1, 2) for line in lines])
    points = points[np.hypot(*points.T) <= max(_WIDEST * height, np.hypot(*sketch.wall[-1]))]
    (left, bottom), (right, top) = (
        extreme(np.vstack([points, body_outline(sketch)]), axis=0) for extreme in (np.min, np.max)
    )
    if sketch.far_wall is None:
        right = max(right, sketch.wall[:, 0].max() + 0.7 * height, left + least_width - 0.32 * height)
    if wall is not None:
        features = [x for x, _ in wall.surface] + [load.end for load in wall.loads]
        right = max(right, min(max(features) + 0.2 * height, _WIDEST * height / 2))
        bottom = min(bottom, -min(wall.rock_depth or 0, 1.4 * height))
        top = max(
            top, wall.ground_level(np.linspace(0, right + 0.1 * height, 50)).max() + load_room(wall) * height
        )
    left -= max(0.22 * height, min(0.14 * (right - left), 0.35 * height))  # room for the thrust's height
    return np.array([(left, bottom - 0.08 * height), (right + 0.1 * height, top + 0.08 * height)])
