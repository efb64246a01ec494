"""The stress field behind the wall: principal-stress trajectories, and χ and ψ against θ."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from earthpress.generators import Sketch, Solution
from earthpress.generators.registry import solver_of
from earthpress.generators.stress_field.field import Field
from earthpress.generators.wall_problem import ray
from earthpress.reports.drawings.section import FONT
from earthpress.reports.drawings.wall import case_title, draw_section
from earthpress.reports.style import PAGE_WIDTH, PALETTE, new_figure

_EDGE_STYLE: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 1.2}


def plot_field(solution: Solution) -> Figure:
    """Draw the field of a ``stress-field`` solution."""
    field: Field = solution.details
    figure = new_figure(PAGE_WIDTH, 4.2)
    panels = figure.subplot_mosaic([["section", "chi"], ["section", "psi"]], width_ratios=[1.9, 1])
    section, passive = panels["section"], solution.inputs["state"] == "passive"
    sketch = solver_of(solution).sketch(solution)
    height = -sketch.wall[-1, 1]
    _frame(section, sketch, height)
    draw_section(section, sketch)
    for turn, is_major in ((0.0, passive), (np.pi / 2, not passive)):
        _draw_trajectories(section, field, turn, is_major)

    followed = "major" if passive else "minor"
    for name, values, label in (
        ("chi", field.chi, "χ: mean stress / γr"),
        ("psi", field.psi, f"ψ: ray to {followed} axis [deg]"),
    ):
        panels[name].plot(field.theta, values, color="black")
        panels[name].set_ylabel(label)
        panels[name].grid(alpha=0.3)
    panels["psi"].set_xlabel("θ: ray from the vertical [deg]")
    if field.singular_line is not None:
        kind = "stress discontinuity" if solution["regime"] == "discontinuity" else "edge of the Rankine zone"
        line = ray(np.radians(field.singular_line), np.array([0.0, 100.0 * height]))
        section.plot(*line.T, label=f"{kind}, θ = {field.singular_line:.1f}°", zorder=5, **_EDGE_STYLE)
        for name in ("chi", "psi"):
            panels[name].axvline(field.singular_line, **_EDGE_STYLE)
    for axes in panels.values():
        axes.tick_params(labelsize=FONT)
        for axis in (axes.xaxis, axes.yaxis):
            axis.label.set_fontsize(FONT)
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=FONT)
    figure.suptitle(case_title(solution, 120), fontsize=FONT)
    return figure


def _frame(axes: Axes, sketch: Sketch, height: float) -> None:
    left = sketch.wall[:, 0].min() - 0.15 * height
    right = max(min(sketch.ground[-1, 0], 3.5 * height), sketch.wall[-1, 0] + 0.5 * height, 1.6 * height)
    slip = sketch.failure_surfaces[0]
    ground_level = np.clip(right * sketch.ground[-1, 1] / sketch.ground[-1, 0], -right, right)
    bottom = min(slip[slip[:, 0] <= right, 1].min(), ground_level) - 0.25 * height
    top = max(ground_level, 0) + 0.1 * height
    axes.set(xlim=(left, right), ylim=(min(bottom, top - 0.7 * (right - left)), top), aspect="equal")


def _draw_trajectories(axes: Axes, field: Field, turn: float, is_major: bool) -> None:
    """Draw lines that follow one principal stress, leaving out those that would crowd the picture."""
    corner, far_corner = np.transpose([axes.get_xlim(), axes.get_ylim()])
    size = np.hypot(*(far_corner - corner))
    drawn: list[np.ndarray] = []
    crowd = KDTree(np.empty((0, 2)))
    for line in _trace(field, turn, size):
        seen = line[((line >= corner) & (line <= far_corner)).all(axis=1)]
        if len(seen) > 2 and np.median(crowd.query(seen)[0]) > size / 26:
            drawn.append(line)
            crowd = KDTree(np.vstack(drawn))
    colour, width, name = (PALETTE[0], 0.9, "major") if is_major else (PALETTE[2], 0.35, "minor")
    collection = LineCollection(drawn, colors=colour, linewidths=width, label=f"{name} principal stress")
    axes.add_collection(collection, autolim=False)


def _trace(field: Field, turn: float, size: float) -> list[np.ndarray]:
    """Follow a principal direction both ways from many starts, until it leaves the soil."""
    rays, direction = np.radians(field.theta), np.radians(field.psi + field.theta) + turn

    def heading(points: np.ndarray) -> np.ndarray:
        return ray(np.interp(np.arctan2(points[:, 0], -points[:, 1]), rays, direction))

    squarest = rays[np.argmax(np.abs(np.sin(direction - rays)))]
    radii = size * np.arange(1, 101) / 100
    starts = np.vstack([ray(angle, radii) for angle in (squarest, rays[0], rays[-1])])
    halves = []
    for step in (-size / 300, size / 300):
        half = [starts]
        for _ in range(450):
            half.append(half[-1] + step * heading(half[-1] + step / 2 * heading(half[-1])))
        points = np.array(half)
        theta = np.arctan2(points[..., 0], -points[..., 1])
        points[np.logical_or.accumulate((theta < rays[0] - 1e-9) | (theta > rays[-1] + 1e-9))] = np.nan
        halves.append(points)
    lines = np.concatenate([halves[0][::-1], halves[1]]).swapaxes(0, 1)
    return [line[~np.isnan(line[:, 0])] for line in lines]
