"""Pictures of a limit analysis: its meshes, its collapse mechanism and its principal stresses.

Each takes a solution of a limit analysis: ``fela`` and its relatives, ``factors``, or a wall file.
"""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from earthpress.errors import InputError
from earthpress.generators import Solution
from earthpress.generators.fela.analysis import Analysis
from earthpress.generators.fela.mesh import Mesh
from earthpress.generators.fela.stresses import StressField
from earthpress.generators.registry import solver_of
from earthpress.reports.drawings.captions import case_title, warning_lines
from earthpress.reports.drawings.limit_mechanism import SHADES, draw_cracks, draw_mechanism, draw_strain
from earthpress.reports.drawings.section import FONT, draw_section, label_layers
from earthpress.reports.drawings.wall import section_extent
from earthpress.reports.style import COLUMN_WIDTH, PAGE_WIDTH, PALETTE, new_figure

__all__ = ["plot_mechanism", "plot_mesh", "plot_stresses"]

#: Corners at infinity are drawn this many wall heights away.
_FAR = 1e3
#: A section that is wider than this many times its height takes a page's width, not a column's.
_WIDEST_IN_COLUMN = 2.2
#: In inches: the tallest panel, the room beside it for labels, and a line of text.
_TALLEST, _BESIDE, _LINE = 3.0, 0.5, 0.125


def plot_mesh(solution: Solution) -> Figure:
    """Draw the mesh of each bound. Shaded elements reach to infinity.

    Parameters
    ----------
    solution : Solution
        A solved case of ``fela`` or a relative, of ``factors``, or of a wall file by limit analysis.

    Returns
    -------
    matplotlib.figure.Figure
        One panel for each bound.

    Raises
    ------
    InputError
        If the solution is not a limit analysis.
    """
    analysis = _analysis(solution)
    fields = {"static": analysis.bracket.stresses, "kinematic": analysis.bracket.mechanism}
    meshes = {name: field.mesh for name, field in fields.items() if field}
    figure, panels = _sections(solution, len(meshes), show_failure=False)
    for axes, (name, mesh) in zip(panels, meshes.items(), strict=True):
        shown = mesh.finite | (name == "static")  # the kinematic bound leaves the rest of the soil still
        faces = [(0, 0, 0, 0 if finite else 0.12) for finite in mesh.finite[shown]]
        outlines = analysis.height * _outlines(mesh)[shown]
        axes.add_collection(
            PolyCollection(outlines, facecolors=faces, edgecolors=PALETTE[0], linewidths=0.25)
        )
        finite, infinite = mesh.finite.sum(), (shown & ~mesh.finite).sum()
        counts = f"{finite} finite and {infinite} infinite" if infinite else finite
        axes.set_title(f"{name.capitalize()} bound: {counts} elements", fontsize=FONT)
    return _finished(figure, solution)


def plot_mechanism(solution: Solution) -> Figure:
    """Draw the soil's velocity, the plastic flow inside elements and the slip between them.

    Shading is the rate of shear strain, and the width of a line is the slip along it.

    Parameters
    ----------
    solution : Solution
        A solved case of ``fela`` or a relative, of ``factors``, or of a wall file by limit analysis.

    Returns
    -------
    matplotlib.figure.Figure
        The kinematic bound's mechanism, to scale.

    Raises
    ------
    InputError
        If the solution is not a limit analysis, or its soil is a fluid and has no mechanism.
    """
    analysis = _analysis(solution)
    mechanism, height = analysis.bracket.mechanism, analysis.height
    if mechanism is None:
        raise InputError(
            "Soil with phi = 0 and no cohesion is a fluid and has no mechanism; plot its stresses."
        )
    figure, (axes,) = _sections(solution, 1, show_failure=False)
    cells = draw_strain(axes, mechanism, height)
    draw_mechanism(axes, analysis)
    title = "The soil stands by itself"
    if mechanism.moving.any():
        _colour_bar(axes, cells, r"shear strain rate $\dot\gamma H/v$")
        mover = {"slide": "wall", "rotate-top": "toe", "rotate-toe": "top"}[analysis.wall.movement]
        title = f"Collapse with the {mover} moving at $v$"
    axes.set_title(title, fontsize=FONT)
    return _finished(figure, solution)


def plot_stresses(solution: Solution) -> Figure:
    """Draw the principal stresses of the static field as crosses, over a map of the larger one.

    Parameters
    ----------
    solution : Solution
        A solved case of ``fela`` or a relative, of ``factors``, or of a wall file by limit analysis.

    Returns
    -------
    matplotlib.figure.Figure
        The static bound's stress field, to scale.

    Raises
    ------
    InputError
        If the solution is not a limit analysis.
    """
    analysis = _analysis(solution)
    field, height = analysis.bracket.stresses, analysis.height
    figure, (axes,) = _sections(solution, 1, show_failure=True)
    points = _grid(axes, 200)
    p, d, t = analysis.stress_scale * np.vstack([field.at(row / height) for row in points]).T
    major = (p + np.hypot(d, t)).reshape(points.shape[:2])
    top = max(np.nanquantile(major, 0.995), 1e-9)  # a corner's peak would leave the rest pale
    levels = MaxNLocator(8).tick_values(0, top)
    bands = axes.contourf(*points.transpose(2, 0, 1), major, levels, cmap=SHADES, extend="both", zorder=0.5)
    _colour_bar(axes, bands, rf"major principal stress $\sigma_1$ [{analysis.wall.units.stress}]")
    draw_cracks(axes, analysis)
    _draw_crosses(axes, field, height)
    axes.set_title("Total stresses of the static bound", fontsize=FONT)
    return _finished(figure, solution)


def _draw_crosses(axes: Axes, field: StressField, height: float) -> None:
    grid = _grid(axes, 16)
    points = grid.reshape(-1, 2)
    stresses = field.at(points / height)
    points, (p, d, t) = points[~np.isnan(stresses[:, 0])], stresses[~np.isnan(stresses[:, 0])].T
    principal = np.concatenate([p + np.hypot(d, t), p - np.hypot(d, t)])
    angles = np.concatenate([np.arctan2(t, d), np.arctan2(t, d) + np.pi]) / 2
    largest = np.abs(principal).max(initial=1e-9)
    arms = (principal / largest)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    arms *= 0.5 * (grid[0, 1, 0] - grid[0, 0, 0])
    centres = np.tile(points, (2, 1))
    crosses = np.stack([centres - arms, centres + arms], axis=1)
    pulls = principal < -1e-4 * largest
    for chosen, colour, width, label in (
        (~pulls, "black", 0.6, "compression"),
        (pulls, PALETTE[4], 1.8, "tension"),
    ):
        if chosen.any():
            axes.add_collection(
                LineCollection(list(crosses[chosen]), colors=colour, linewidths=width, label=label)
            )


def _analysis(solution: Solution) -> Analysis:
    analysis = getattr(solution.details, "analysis", solution.details)
    if not isinstance(analysis, Analysis):
        raise InputError(
            f"This plot needs a solution by limit analysis, not of {solution.solver}. Solve fela, or a "
            "wall file with method=limit-analysis."
        )
    return analysis


def _sections(solution: Solution, count: int, show_failure: bool) -> tuple[Figure, list[Axes]]:
    """Return a figure with ``count`` panels, each showing the wall and enough soil to hold the collapse."""
    sketch = replace(solver_of(solution).sketch(solution), crack_depth=0.0)  # they would hide the fields
    (left, bottom), (right, top) = section_extent(sketch)
    bottom -= 0.12 * _analysis(solution).height * (sketch.far_wall is None)
    shape = (right - left) / (top - bottom)
    width = PAGE_WIDTH if shape > _WIDEST_IN_COLUMN else COLUMN_WIDTH
    panel_height = min((width - _BESIDE * (1 + (count == 1))) / shape, _TALLEST)
    figure = new_figure(width, count * (panel_height + _BESIDE))
    panels = list(figure.subplots(count, squeeze=False).flat)
    for axes in panels:
        axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        draw_section(axes, sketch if show_failure else replace(sketch, failure_surfaces=()))
        if sketch.section is not None:
            label_layers(axes, sketch.section)
            for layer in sketch.section.layers[:-1]:  # again, above the shading
                x = np.linspace(np.interp(layer.bottom, -sketch.wall[:, 1], sketch.wall[:, 0]), right, 200)
                seen = (sketch.section.ground_level(x.clip(0)) >= -layer.bottom) & (
                    x <= (sketch.section.width or right)
                )
                axes.plot(x[seen], 0 * x[seen] - layer.bottom, color="0.3", linewidth=0.4, zorder=1)
        _in_small_type(axes)
    return figure, panels


def _finished(figure: Figure, solution: Solution) -> Figure:
    """Add the title, the legend and the warnings, and the height that they take."""
    characters = int(17 * figure.get_figwidth())
    title, notes = (
        case_title(solution, characters, warnings=False),
        warning_lines(solution.warnings, characters),
    )
    figure.suptitle(title, fontsize=FONT)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    columns = characters // 19
    if labels or notes:
        legend = {"ncols": columns, "frameon": False, "fontsize": FONT, "title_fontsize": FONT - 1}
        figure.legend(
            handles, labels, loc="outside lower center", title="\n".join(notes), columnspacing=1, **legend
        )
    lines = len(title.splitlines()) + len(notes) + 1.3 * -(-len(labels) // columns)
    figure.set_figheight(figure.get_figheight() + 0.2 + _LINE * lines)
    return figure


def _colour_bar(axes: Axes, shading: ScalarMappable, label: str) -> None:
    bar = axes.inset_axes((1.02, 0, 0.03, 1))
    axes.figure.colorbar(shading, cax=bar, label=label)
    _in_small_type(bar)


def _in_small_type(axes: Axes) -> None:
    axes.tick_params(labelsize=FONT, length=2, pad=1.5)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set_fontsize(FONT)
        axis.labelpad = 2


def _outlines(mesh: Mesh) -> np.ndarray:
    """Return each element as a polygon of six points, reaching far along its infinite edges."""
    corners = mesh.nodes[mesh.triangles]
    ends = []
    for shift in (1, -1):
        neighbour = np.roll(corners, shift, axis=1)
        start = np.where(neighbour[..., 2:] > 0, neighbour, np.roll(corners, -shift, axis=1))
        ends.append(np.where(corners[..., 2:] > 0, corners, start + _FAR * corners)[..., :2])
    return np.stack(ends, axis=2).reshape(-1, 6, 2)


def _grid(axes: Axes, across: int) -> np.ndarray:
    """Return (rows, columns, 2) centres of square cells, ``across`` of them along the panel's longer side."""
    limits = np.array([axes.get_xlim(), axes.get_ylim()])
    sizes = limits[:, 1] - limits[:, 0]
    counts = np.maximum(np.round(across * sizes / sizes.max()), 4)
    lines = (
        low + size * (np.arange(n) + 0.5) / n
        for low, size, n in zip(limits[:, 0], sizes, counts, strict=True)
    )
    return np.stack(np.meshgrid(*lines), axis=-1)
