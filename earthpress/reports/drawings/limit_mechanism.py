"""A collapse mechanism drawn over a section: its strain, slip, velocities and cracks."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, PowerNorm

from earthpress.generators.fela.analysis import Analysis
from earthpress.generators.fela.mechanism import Mechanism
from earthpress.reports.style import PALETTE

#: Lightness falls steadily, so that it reads in grey, and stops short of black, so that arrows show.
SHADES = LinearSegmentedColormap.from_list("shades", ["#FFFFFF", "#BFDFF2", "#5BA3D0"])
#: Slivers strain without limit, so the scale of strain ends where this share of the area is covered.
_COVERED = 0.97
#: Slip slower than this share of the fastest is not drawn.
_LEAST_SLIP = 0.004


def draw_mechanism(axes: Axes, analysis: Analysis) -> None:
    """Draw the slip lines, velocities and cracks."""
    mechanism, scale = analysis.bracket.mechanism, analysis.height
    draw_cracks(axes, analysis)
    if mechanism is not None and (moving := mechanism.moving[mechanism.mesh.finite]).any():
        _draw_slip(axes, mechanism, scale)
        _draw_velocities(axes, mechanism, moving, scale)


def draw_cracks(axes: Axes, analysis: Analysis) -> None:
    """Draw the base of the cracked zone, if there is one."""
    field = analysis.bracket.stresses
    edges = field.zones.borders
    edges = edges[field.zones.cracked[edges // 3] != field.zones.cracked[field.mesh.twins[edges] // 3]]
    if len(edges):
        ends = field.mesh.nodes[field.mesh.ends[edges]]
        ends = np.where(ends[..., 2:] > 0, ends, ends[:, ::-1] + 100 * ends)[..., :2].reshape(-1, 2)
        x, y = analysis.height * ends[np.argsort(ends[:, 0])].T
        axes.plot(
            x, y, color="black", linewidth=0.7, linestyle=":", label="base of cracks", zorder=2, scalex=False
        )


def draw_strain(axes: Axes, mechanism: Mechanism, height: float) -> PolyCollection:
    """Shade the moving elements by their greatest rate of shear strain, times the wall's height."""
    mesh, flow = mechanism.mesh, mechanism.element_flow
    moving = mechanism.moving[mesh.finite]
    rates = np.hypot(flow.rates[..., 0, 0] - flow.rates[..., 1, 1], 2 * flow.rates[..., 0, 1]).mean(axis=1)
    top = 0.1
    if moving.any():
        top = max(
            top, np.quantile(rates[moving], _COVERED, weights=flow.measure[moving], method="inverted_cdf")
        )
    corners = height * mesh.nodes[mesh.triangles[mesh.finite], :2]
    cells = PolyCollection(
        corners[moving],
        array=rates[moving],
        cmap=SHADES,
        norm=PowerNorm(0.5, 0, top),
        linewidths=0,
        zorder=0.5,
    )
    axes.add_collection(cells)
    return cells


def _draw_slip(axes: Axes, mechanism: Mechanism, height: float) -> None:
    slip = np.linalg.norm(mechanism.edge_flow.rates.mean(axis=1), axis=1)
    share = slip / max(slip.max(), 1.0)
    lines = height * mechanism.mesh.nodes[mechanism.mesh.ends[mechanism.mesh.slip_edges], :2]
    shown = share > _LEAST_SLIP
    widths = 0.15 + 2 * share[shown]
    axes.add_collection(LineCollection(lines[shown], colors=PALETTE[1], linewidths=widths, zorder=4))
    axes.plot([], [], color=PALETTE[1], linewidth=1.2, label="slip")


def _draw_velocities(axes: Axes, mechanism: Mechanism, moving: np.ndarray, height: float) -> None:
    """Draw an arrow at the centre of the largest moving element in each cell of a grid."""
    mesh = mechanism.mesh
    by_size = np.flatnonzero(moving)[np.argsort(-mechanism.element_flow.measure[moving])]
    centres = height * mesh.nodes[mesh.triangles[mesh.finite][by_size], :2].mean(axis=1)
    spacing = max(np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())) / 14
    _, chosen = np.unique(np.floor(centres / spacing), axis=0, return_index=True)
    velocities = np.array([1, 1, 1, 2, 2, 2]) / 9 @ mechanism.controls[by_size[chosen]]
    scale = 1.25 * np.linalg.norm(velocities, axis=1).max() / spacing
    arrows: dict[str, Any] = {
        "angles": "xy",
        "scale_units": "xy",
        "units": "inches",
        "width": 0.008,
        "pivot": "middle",
    }
    axes.quiver(*centres[chosen].T, *velocities.T, scale=scale, zorder=5, **arrows)
