"""Pictures of a limit analysis: its meshes, its collapse mechanism and its principal stresses.

Each takes a solution of ``fela``, ``factors`` or ``bound_moment``.
"""

import math
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.figure import Figure

from earthpress.errors import InputError
from earthpress.generators import Solution, solver_names
from earthpress.generators.fela.analysis import Analysis
from earthpress.generators.fela.fields import Mechanism
from earthpress.generators.fela.mesh import Mesh
from earthpress.generators.fela.outline import moving_elements, sketch_analysis
from earthpress.reports.drawings.wall import case_title, draw_section
from earthpress.reports.style import PALETTE, new_figure

__all__ = ["plot_mechanism", "plot_mesh", "plot_stresses"]

#: Corners at infinity are drawn this many wall heights away.
_FAR = 1e3
#: The height of a panel in inches, less its labels, is kept between these.
_PANEL_HEIGHTS = (1.8, 5.0)
_PALE_BLUES = LinearSegmentedColormap.from_list("pale blues", ["white", "#A9D3EE"])


def plot_mesh(solution: Solution) -> Figure:
    """Draw the mesh of each bound. Shaded elements reach to infinity.

    Parameters
    ----------
    solution : Solution
        A solved case of ``fela``, ``fela-rotation`` or ``factors``.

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
        faces = [(1, 1, 1, 1) if finite else (1, 1, 1, 0) for finite in mesh.finite[shown]]
        outlines = analysis.height * _outlines(mesh)[shown]
        axes.add_collection(PolyCollection(outlines, facecolors=faces, edgecolors=PALETTE[0], linewidths=0.4))
        finite, infinite = mesh.finite.sum(), (shown & ~mesh.finite).sum()
        counts = f"{finite} finite and {infinite} infinite" if infinite else finite
        axes.set_title(f"{name.capitalize()} bound: {counts} elements", fontsize="medium")
    return figure


def plot_mechanism(solution: Solution) -> Figure:
    """Draw the soil's velocity, the plastic flow inside elements and the slip between them.

    Colour is the power dissipated per volume. Cohesionless soil dissipates none under associated flow, so
    there it is the rate of shear strain, to which dissipation is otherwise proportional.

    Parameters
    ----------
    solution : Solution
        A solved case of ``fela``, ``fela-rotation`` or ``factors``.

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
    problem, mesh, flow = mechanism.problem, mechanism.mesh, mechanism.element_flow
    strength = analysis.stress_scale * problem.cohesion * math.cos(problem.phi)
    unit = (strength or 1.0) / height
    moving = moving_elements(mechanism)[mesh.finite]
    rates = np.maximum(flow.multiplier.mean(axis=1), 0.0)
    # Slivers strain without limit, so the scale ends where 97 % of the area is covered.
    top = max(np.quantile(rates, 0.97, weights=flow.measure, method="inverted_cdf"), 0.1)
    corners = height * mesh.nodes[mesh.triangles[mesh.finite], :2]
    cells = PolyCollection(
        corners[moving],
        array=unit * rates[moving],
        cmap="Blues",
        norm=PowerNorm(0.5, 0, unit * top),
        linewidths=0,
    )
    axes.add_collection(cells)
    label = "dissipation [kW/m³]" if strength else "shear strain rate [1/s]"
    figure.colorbar(cells, cax=axes.inset_axes((1.02, 0, 0.025, 1)), label=label, extend="max")
    _draw_slip(axes, mechanism, height)
    if moving.any():
        _draw_velocities(axes, mechanism, moving, height)
    movement = "toe" if problem.rotates else "wall"
    title = f"Collapse with the {movement} moving at 1 m/s" if moving.any() else "The soil stands by itself"
    axes.set_title(f"{title}; the width of a line shows its slip", fontsize="medium")
    return figure


def plot_stresses(solution: Solution) -> Figure:
    """Draw the principal stresses of the static field over the share of the strength that they use.

    Parameters
    ----------
    solution : Solution
        A solved case of ``fela``, ``fela-rotation`` or ``factors``.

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
    points = _grid(axes, 240)
    p, d, t = np.vstack([field.at(row / height) for row in points]).T
    strength = p * math.sin(field.problem.phi) + field.problem.cohesion * math.cos(field.problem.phi)
    used = np.where(np.isnan(p), np.nan, np.hypot(d, t) / np.fmax(strength, 1e-9)).reshape(points.shape[:2])
    extent = (*axes.get_xlim(), *axes.get_ylim())
    image = axes.imshow(used, extent=extent, origin="lower", cmap=_PALE_BLUES, vmin=0.5, vmax=1, zorder=0.5)
    colour_bar = axes.inset_axes((1.02, 0, 0.025, 1))
    figure.colorbar(image, cax=colour_bar, label="shear stress / strength", extend="min")

    grid = _grid(axes, 18)
    points = grid.reshape(-1, 2)
    stresses = field.at(points / height)
    points, (p, d, t) = points[~np.isnan(stresses[:, 0])], stresses[~np.isnan(stresses[:, 0])].T
    principal = np.concatenate([p + np.hypot(d, t), p - np.hypot(d, t)])
    angles = np.concatenate([np.arctan2(t, d), np.arctan2(t, d) + np.pi]) / 2
    largest = max(np.abs(principal).max(), 1e-9)
    arms = (principal / largest)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    arms *= 0.8 * (grid[0, 1, 0] - grid[0, 0, 0])
    centres = np.tile(points, (2, 1))
    crosses = np.stack([centres - arms, centres + arms], axis=1)
    pulls = principal < -1e-4 * largest
    for chosen, colour, label in ((~pulls, "black", "compression"), (pulls, PALETTE[4], "tension")):
        if chosen.any():
            axes.add_collection(
                LineCollection(list(crosses[chosen]), colors=colour, linewidths=1, label=label)
            )
    axes.set_title(
        f"Principal stresses of the static bound; the longest is {analysis.stress_scale * largest:.4g} kPa",
        fontsize="medium",
    )
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def _analysis(solution: Solution) -> Analysis:
    if not isinstance(solution.details, Analysis):
        raise InputError(f"This plot needs a solution of fela or factors, not of {solution.solver}.")
    return solution.details


def _sections(solution: Solution, count: int, show_failure: bool) -> tuple[Figure, list[Axes]]:
    """Return a figure with ``count`` panels, each showing the wall and enough soil to hold the collapse."""
    analysis = _analysis(solution)
    sketch, margin = sketch_analysis(analysis), 0.15 * analysis.height
    points = np.vstack([sketch.wall, sketch.ground, *sketch.failure_surfaces])
    (left, bottom), (right, top) = points.min(axis=0) - margin, points.max(axis=0) + margin
    bottom -= margin * (sketch.far_wall is None)
    shape = (top - bottom) / (right - left)
    rows = count if shape < 0.7 else 1
    panel_height = float(np.clip(7.4 * shape * rows / count, *_PANEL_HEIGHTS))
    figure = new_figure(9.0, 0.9 + rows * (panel_height + 0.8))
    panels = list(figure.subplots(rows, count // rows, squeeze=False).flat)
    for axes in panels:
        axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        draw_section(axes, sketch if show_failure else replace(sketch, failure_surfaces=()))
    if solution.solver in solver_names():
        title = case_title(solution)
    else:
        title = "Rotation about the top\n" + ", ".join(
            f"{name} = {value:.4g}" for name, value in solution.items()
        )
    figure.suptitle(title, fontsize="medium")
    return figure, panels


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


def _draw_slip(axes: Axes, mechanism: Mechanism, height: float) -> None:
    slip = np.linalg.norm(mechanism.edge_flow.rates.mean(axis=1), axis=1)
    share = slip / max(slip.max(), 1.0)
    lines = height * mechanism.mesh.nodes[mechanism.mesh.ends[mechanism.slip_edges], :2]
    shown = share > 0.004
    axes.add_collection(
        LineCollection(lines[shown], colors=PALETTE[1], linewidths=0.2 + 4 * share[shown], zorder=4)
    )


def _draw_velocities(axes: Axes, mechanism: Mechanism, moving: np.ndarray, height: float) -> None:
    """Draw an arrow at the centre of the largest moving element in each cell of a grid."""
    mesh = mechanism.mesh
    by_size = np.flatnonzero(moving)[np.argsort(-mechanism.element_flow.measure[moving])]
    centres = height * mesh.nodes[mesh.triangles[mesh.finite][by_size], :2].mean(axis=1)
    spacing = max(np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())) / 20
    _, chosen = np.unique(np.floor(centres / spacing), axis=0, return_index=True)
    velocities = np.array([1, 1, 1, 2, 2, 2]) / 9 @ mechanism.controls[by_size[chosen]]
    scale = np.linalg.norm(velocities, axis=1).max() / spacing
    axes.quiver(
        *centres[chosen].T,
        *velocities.T,
        angles="xy",
        scale_units="xy",
        scale=scale,
        units="dots",
        width=1.5,
        zorder=5,
    )
