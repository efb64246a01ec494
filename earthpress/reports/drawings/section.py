"""The section through a wall: soil, layers, rock, water, loads, the wall itself and the failure surface."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from earthpress.generators import Sketch
from earthpress.generators.wall_description import Wall
from earthpress.reports.drawings.captions import with_unit
from earthpress.reports.style import PALETTE, axis_label, plain

#: Neighbouring layers differ in lightness, so that they can be told apart in grey.
_SOILS = ("#F6EEDC", "#DFD0AE")
_CONCRETE, _EARTH = "#ABABAB", "#5B4A25"
#: The size of the words on a drawing, in points.
FONT = 7.0
#: In wall heights: the thickness of a wall without a body, and the arrows of a surcharge and a strip.
NOMINAL_THICKNESS, _SURCHARGE_ARROW, _STRIP_ARROW = 0.06, 0.07, 0.1
#: Lines that have no end are drawn this many wall heights long, so that they show no false edge.
_FAR = 100


def draw_section(axes: Axes, sketch: Sketch) -> None:
    """Draw all that the sketch describes but its pressure, within the axes' present limits."""
    height = np.ptp(sketch.wall[:, 1])
    ground, outline = _soil_outline(sketch)
    (soil,) = axes.fill(*outline.T, color=_SOILS[0], linewidth=0, zorder=0)
    if sketch.section is not None:
        _draw_layers(axes, sketch.section, soil)
        _draw_loads(axes, sketch.section, ground[0, 0])
    axes.plot(*ground.T, color=_EARTH, linewidth=1.1, zorder=2)
    if sketch.far_wall is not None:
        _draw_wall(
            axes, _nominal_body(sketch.far_wall, sketch.far_wall[:, 0].max() + NOMINAL_THICKNESS * height)
        )
    _draw_wall(axes, body_outline(sketch))
    if sketch.water_level is not None:
        _draw_water(axes, sketch, ground[-1, 0])
    if sketch.crack_depth:
        x = np.arange(0.1 * height, min(axes.get_xlim()[1], ground[-1, 0]), 0.16 * height)
        x = x if sketch.back is None else x[x > sketch.back[0, 0]]
        level = np.interp(x, *ground.T)
        axes.vlines(
            x,
            level - sketch.crack_depth,
            level,
            color=_EARTH,
            linewidth=0.5,
            linestyle=(0, (6, 1)),
            label="cracks",
            zorder=1,
        )
    if sketch.back is not None:
        axes.plot(
            *sketch.back.T, color="black", linewidth=0.7, linestyle="--", label="virtual back", zorder=4
        )
    for index, surface in enumerate(sketch.failure_surfaces):
        label = None if index else "failure surface"
        axes.plot(*surface.T, color=PALETTE[1], linewidth=1.5, label=label, zorder=4)
    axes.set(xlabel=_coordinate("x", sketch.length_unit), ylabel=_coordinate("y", sketch.length_unit))


def body_outline(sketch: Sketch) -> np.ndarray:
    """Return the wall's cross-section, or one of a nominal thickness."""
    if sketch.body is not None:
        return sketch.body
    return _nominal_body(sketch.wall, sketch.wall[:, 0].min() - NOMINAL_THICKNESS * np.ptp(sketch.wall[:, 1]))


def load_room(wall: Wall | None) -> float:
    """Return the height above the ground that the loads and their labels take, in wall heights."""
    if wall is None or not (wall.surcharge or wall.loads):
        return 0.0
    return 0.06 + _SURCHARGE_ARROW * bool(wall.surcharge) + _STRIP_ARROW * bool(wall.loads)


def label_layers(axes: Axes, wall: Wall) -> None:
    """Write each layer's number and name in it, at the right edge."""
    right = min(axes.get_xlim()[1], wall.width or np.inf)
    top, lowest = min(0.0, float(wall.ground_level(right))), -wall.height
    for number, layer in enumerate(wall.layers, 1):
        bottom = max(-layer.bottom, lowest)
        if top - bottom > 0.06 * wall.height and (len(wall.layers) > 1 or layer.name):
            text = f"{number}  {plain(layer.name[:24])}".strip()
            axes.annotate(
                text,
                (right, bottom),
                (-3, 2),
                textcoords="offset points",
                ha="right",
                va="bottom",
                fontsize=FONT,
                color=_EARTH,
                style="italic",
                zorder=6,
            )
        top = min(top, bottom)


def _coordinate(name: str, unit: str) -> str:
    return f"${name}/H$" if unit == "H" else f"${name}$ {axis_label('', unit).strip()}"


def _soil_outline(sketch: Sketch) -> tuple[np.ndarray, np.ndarray]:
    """Return the ground line and the polygon of soil. The polygon reaches under the wall's body."""
    wall, ground = sketch.wall, sketch.ground
    height, foot = np.ptp(wall[:, 1]), wall[-1]
    if sketch.far_wall is not None:
        below = [sketch.far_wall[-1], (foot[0], sketch.far_wall[-1, 1])]
    else:
        heading = (ground[-1] - ground[-2]) / np.hypot(*(ground[-1] - ground[-2]))
        ground = np.vstack([ground, ground[-1] + _FAR * height * heading])
        down = (foot - wall[0]) / np.hypot(*(foot - wall[0])) if sketch.section is None else np.array([0, -1])
        below = [foot + 2 * _FAR * height * down]
    inner = wall[::-1]
    if sketch.body is not None:
        # Soil also fills any room between the body and a face that was given farther back.
        highest = sketch.body[sketch.body[:, 1] == sketch.body[:, 1].max()]
        top = np.minimum(highest[highest[:, 0].argmax()], 0)
        inner = np.array([foot, (top[0], foot[1]), top]) if top[0] < 0 else inner
        ground = np.vstack([top, ground]) if top[0] < 0 else ground
    return ground, np.vstack([ground, *below, inner])


def _nominal_body(face: np.ndarray, other_side: float) -> np.ndarray:
    return np.vstack([face, [other_side, face[-1, 1]], [other_side, face[0, 1]]])


def _draw_wall(axes: Axes, outline: np.ndarray) -> None:
    axes.fill(*outline.T, facecolor=_CONCRETE, edgecolor="black", linewidth=0.8, zorder=3)


def _draw_layers(axes: Axes, wall: Wall, soil: Polygon) -> None:
    far = _FAR * wall.height
    # In a vector format a clip path replaces the axes' own, so it must end at their edge.
    seen = soil.get_path().clip_to_bbox(axes.viewLim)
    for index, above in enumerate(wall.layers[:-1], 1):
        levels = [-above.bottom] * 2 + [-2 * far] * 2
        (band,) = axes.fill(
            [-far, far, far, -far],
            levels,
            facecolor=_SOILS[index % 2],
            edgecolor=_EARTH,
            linewidth=0.4,
            zorder=0.1,
        )
        band.set_clip_path(seen, axes.transData)
    if wall.rock_depth is not None:
        ends, level = [wall.face[-1][0], wall.width or far], -wall.rock_depth
        axes.fill_between(
            ends,
            level,
            level - far,
            facecolor="white",
            edgecolor="0.35",
            hatch="////",
            linewidth=0.6,
            zorder=1,
            label="rock",
        )


def _draw_water(axes: Axes, sketch: Sketch, end: float) -> None:
    level = float(sketch.water_level or 0.0)
    start = np.interp(-level, -sketch.wall[:, 1], sketch.wall[:, 0])
    axes.plot(
        [start, end],
        [level] * 2,
        color=PALETTE[0],
        linestyle="-.",
        linewidth=0.9,
        label="water table",
        zorder=2,
    )
    x = start + 0.55 * (min(axes.get_xlim()[1], end) - start)
    axes.plot(
        x, level, marker=7, markersize=5, color=PALETTE[0], zorder=5
    )  # a triangle that stands on its tip


def _draw_loads(axes: Axes, wall: Wall, left: float) -> None:
    right, lift = min(axes.get_xlim()[1], wall.width or np.inf), 0.0
    if wall.surcharge:
        label = f"$q$ = {with_unit(wall.surcharge, wall.units.stress)}"
        _draw_pressure_on_ground(axes, wall, (left, right), 0.0, _SURCHARGE_ARROW, label, "right")
        lift = _SURCHARGE_ARROW
    for load in wall.loads:
        if load.start < right:
            span, label = (load.start, min(load.end, right)), with_unit(load.pressure, wall.units.stress)
            _draw_pressure_on_ground(axes, wall, span, lift, _STRIP_ARROW, label, "center")


def _draw_pressure_on_ground(
    axes: Axes, wall: Wall, span: tuple[float, float], lift: float, length: float, label: str, side: str
) -> None:
    """Draw a row of arrows under a line that follows the ground. Sizes are in wall heights."""
    lift, length = lift * wall.height, length * wall.height
    tips = np.linspace(*span, max(2, min(40, round((span[1] - span[0]) / (0.1 * wall.height)) + 1)))
    level = wall.ground_level(tips) + lift
    axes.vlines(tips, level, level + length, color="black", linewidth=0.5, zorder=2)
    axes.plot(
        tips, level, linestyle="none", marker=7, markersize=2.5, markeredgewidth=0, color="black", zorder=2
    )
    x = np.union1d(span, [x for x, _ in wall.surface if span[0] < x < span[1]])
    axes.plot(x, wall.ground_level(x) + lift + length, color="black", linewidth=0.6, zorder=2)
    at = span[1] if side == "right" else sum(span) / 2
    near = np.clip(at + np.array([-0.3, 0, 0.15]) * wall.height, *span)
    place = (at, float(wall.ground_level(near).max()) + lift + length)
    axes.annotate(
        label,
        place,
        (-2 * (side == "right"), 2),
        textcoords="offset points",
        ha=side,
        va="bottom",
        fontsize=FONT,
        annotation_clip=False,
    )
