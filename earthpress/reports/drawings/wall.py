"""The wall, the ground, the failure surface and the pressure of one solved case."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from earthpress.generators import Sketch, Solution, get_solver
from earthpress.reports.style import PALETTE, axis_label, new_figure, plain

_SOIL, _CONCRETE = "#F1E6CF", "#B5B5B5"
#: The widest stretch of ground shown, in wall heights. A longer failure surface runs off the picture.
_WIDEST = 4.5
#: The width of the section's panel over its height, and over the width of the pressure's panel.
_PANEL_SHAPE, _PANEL_RATIO = 1.5, 2.4


def plot_wall(solution: Solution) -> Figure:
    """Draw the section to scale, and beside it the pressure at the same levels."""
    sketch = get_solver(solution.solver).sketch(solution)
    figure = new_figure(9.0, 5.5)
    section, pressure = figure.subplots(1, 2, sharey=True, width_ratios=[_PANEL_RATIO, 1])
    _frame(section, sketch)
    draw_section(section, sketch)
    _draw_pressure(pressure, sketch)
    # Fixed shapes keep the two panels equally tall, so that their levels line up.
    section.set_box_aspect(1 / _PANEL_SHAPE)
    pressure.set_box_aspect(_PANEL_RATIO / _PANEL_SHAPE)
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    figure.suptitle(case_title(solution), fontsize="medium")
    return figure


def case_title(solution: Solution) -> str:
    """Return the solver and the inputs that differ from their defaults, and below them the first results."""
    solver = get_solver(solution.solver)
    inputs = [pair for pair in solution.inputs.items() if pair[1] != solver.parameters[pair[0]].default]
    units = {name: each.unit for name, each in solver.parameters.items()}
    units |= {each.name: each.unit for each in solver.outputs}
    given, results = (
        ", ".join(_quantity(name, value, units[name]) for name, value in pairs)
        for pairs in (inputs, [pair for pair in solution.items() if pair[0] not in solution.inputs][:4])
    )
    return plain(f"{textwrap.fill(f'{solver.name}: {given}', 110)}\n{results}")


def draw_section(axes: Axes, sketch: Sketch) -> None:
    """Draw the soil, walls, water table and failure surfaces, within the axes' present limits."""
    wall, ground = sketch.wall, sketch.ground
    height, foot = np.ptp(wall[:, 1]), wall[-1]
    if sketch.far_wall is None:
        # Carry the ground and the soil out of the picture, so that they show no false edge.
        heading = (ground[-1] - ground[-2]) / np.hypot(*(ground[-1] - ground[-2]))
        ground = np.vstack([ground, ground[-1] + 100 * height * heading])
        below = foot + 200 * height * (foot - wall[0]) / np.hypot(*(foot - wall[0]))
        outline = np.vstack([below, wall[::-1], ground])
    else:
        outline = np.vstack([wall[::-1], ground, sketch.far_wall])
        _draw_wall(axes, sketch.far_wall, sketch.far_wall[:, 0].max() + 0.06 * height)
    axes.fill(*outline.T, color=_SOIL, linewidth=0, zorder=0)
    axes.plot(*ground.T, color="#6B5A33", linewidth=1.5)
    _draw_wall(axes, wall, wall[:, 0].min() - 0.06 * height)
    if sketch.water_level is not None:
        start = np.interp(-sketch.water_level, -wall[:, 1], wall[:, 0])
        level = [sketch.water_level] * 2
        axes.plot([start, ground[-1, 0]], level, color=PALETTE[5], linestyle="-.", label="water table")
    for index, surface in enumerate(sketch.failure_surfaces):
        label = None if index else "failure surface"
        axes.plot(*surface.T, color=PALETTE[1], linewidth=2, label=label, zorder=4)
    axes.set(xlabel=axis_label("x", sketch.length_unit), ylabel=axis_label("y", sketch.length_unit))


def _draw_wall(axes: Axes, face: np.ndarray, other_side: float) -> None:
    outline = np.vstack([face, [other_side, face[-1, 1]], [other_side, face[0, 1]]])
    axes.fill(*outline.T, facecolor=_CONCRETE, edgecolor="black", linewidth=1, zorder=3)


def _frame(axes: Axes, sketch: Sketch) -> None:
    """Set limits that hold the wall and the failure surface at equal scales."""
    height = np.ptp(sketch.wall[:, 1])
    lines = [sketch.wall, *sketch.failure_surfaces, *([] if sketch.far_wall is None else [sketch.far_wall])]
    share = np.linspace(0, 1, 50)[:, None, None]
    points = np.vstack([(line[:-1] + share * np.diff(line, axis=0)).reshape(-1, 2) for line in lines])
    points = points[np.hypot(*points.T) <= max(_WIDEST * height, np.hypot(*sketch.wall[-1]))]
    (left, bottom), (right, top) = points.min(axis=0) - 0.15 * height, points.max(axis=0) + 0.15 * height
    span = max(top - bottom, (right - left) / _PANEL_SHAPE)
    if sketch.far_wall is not None:
        left = (left + right - span * _PANEL_SHAPE) / 2
    axes.set(
        xlim=(left, left + span * _PANEL_SHAPE), ylim=((top + bottom - span) / 2, (top + bottom + span) / 2)
    )


def _draw_pressure(axes: Axes, sketch: Sketch) -> None:
    level, pressure = -sketch.depth, sketch.pressure
    axes.fill_betweenx(level, np.maximum(pressure, 0), color=PALETTE[0], alpha=0.25, linewidth=0)
    label = "tension" if pressure.min() < -0.01 * np.abs(pressure).max() else None  # only if it shows
    axes.fill_betweenx(level, np.minimum(pressure, 0), color=PALETTE[4], linewidth=0, label=label)
    axes.plot(pressure, level, color=PALETTE[0], label="pressure on the wall")
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_xlabel(plain(textwrap.fill(sketch.pressure_label, 34)))
    axes.grid(alpha=0.3)


def _quantity(name: str, value: object, unit: str) -> str:
    if value is None:
        return f"{name} undefined"
    shown = f"{value:.4g}" if isinstance(value, float) else str(value)
    # No-break spaces keep each quantity on one line.
    return f"{name} = {shown}{'°' if unit == 'deg' else f' {unit}'}".strip().replace(
        " ", "\N{NO-BREAK SPACE}"
    )
