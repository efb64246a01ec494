"""What is measured on a section: its angles with their signs, and the thrust with its height."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from earthpress.generators import Sketch
from earthpress.reports.drawings.captions import with_unit
from earthpress.reports.drawings.section import FONT, body_outline

#: In wall heights: the radius of an angle's arc, the length of the thrust's arrow, and their clearance.
_ARC, _ARROW, _CLEARANCE = 0.24, 0.36, 0.1
_GUIDE: dict[str, Any] = {"color": "black", "linewidth": 0.5, "zorder": 5}
ARROW: dict[str, Any] = {
    "arrowstyle": "-|>",
    "color": "black",
    "shrinkA": 0,
    "shrinkB": 0,
    "mutation_scale": 8,
}
_BACKING: dict[str, Any] = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.6}
#: A face with more sloping pieces than this has no room for their angles.
_MOST_ANGLES = 3


def mark_angles(axes: Axes, sketch: Sketch) -> None:
    """Mark the slope of the ground and of each leaning piece of the face."""
    height, (run, rise) = np.ptp(sketch.wall[:, 1]), sketch.ground[1] - sketch.ground[0]
    if slope := round(float(np.degrees(np.arctan2(rise, run))), 6):
        end = _arc(axes, sketch.ground[0], 0, slope, min(1.6 * _ARC * height, np.hypot(run, rise)))
        _write(
            axes,
            f"$\\beta$ = {_signed(slope)}",
            (end[0], min(end[1], 0) if slope < 0 else 0.0),
            (3, -2 if slope > 0 else 3),
            "left",
            "top" if slope > 0 else "bottom",
        )
    thrust_level = sketch.wall[-1, 1] + ((sketch.thrust and sketch.thrust.height) or np.inf)
    steps = np.diff(sketch.wall, axis=0)
    angles = np.degrees(np.arctan2(steps[:, 0], -steps[:, 1])).round(6)
    leaning = np.flatnonzero((angles != 0) & (np.abs(angles) < 89) & (np.hypot(*steps.T) > 0.15 * height))
    for index in leaning if len(leaning) <= _MOST_ANGLES else ():
        symbol, sign = sketch.face_symbols[index] if sketch.face_symbols else ("λ", 1)
        longest = 0.85 * np.hypot(*steps[index])
        radius = min(_ARC * height, longest)
        if abs(sketch.wall[index, 1] - radius - thrust_level) < _CLEARANCE * height:
            radius = min(1.7 * radius, longest)
        end = _arc(axes, sketch.wall[index], -90, angles[index] - 90, radius)
        place = (max(end[0], sketch.wall[index, 0]), end[1])
        _write(axes, f"${symbol}$ = {_signed(sign * angles[index])}", place, (3, 0), "left", "center")


def mark_thrust(axes: Axes, sketch: Sketch, wall_friction: float | None = None) -> None:
    """Draw the thrust as an arrow on the wall, with its height, and its angle to the normal if that is δ."""
    thrust, line = sketch.thrust, sketch.wall if sketch.back is None else sketch.back
    height, foot = np.ptp(sketch.wall[:, 1]), sketch.wall[-1, 1]
    if thrust is None or thrust.height is None or not 0 <= thrust.height <= np.ptp(line[:, 1]):
        return
    level = foot + thrust.height
    tip = np.array([np.interp(-level, -line[:, 1], line[:, 0]), level])
    tilt = np.arctan2(thrust.vertical or 0.0, thrust.horizontal)
    room = np.inf if sketch.far_wall is None else 0.85 * (sketch.far_wall[0, 0] - tip[0])
    tail = tip + min(_ARROW * height, room) * np.array([np.cos(tilt), np.sin(tilt)])
    axes.annotate("", tuple(tip), tuple(tail), arrowprops=ARROW | {"linewidth": 1.3}, zorder=7)
    if wall_friction:
        (run, drop), reach = line[-1] - line[0], 0.75 * _ARROW * height
        normal = np.degrees(np.arctan2(run, -drop))
        _arc(axes, tip, normal, np.degrees(tilt), reach)
        middle = (np.radians(normal) + tilt) / 2
        place = tip + 1.4 * reach * np.array([np.cos(middle), np.sin(middle)])
        _write(axes, f"$\\delta$ = {_signed(wall_friction)}", tuple(place), (1, 0), "left", "center")
    x = body_outline(sketch)[:, 0].min() - 0.05 * height
    axes.annotate(
        "",
        (x, foot),
        (x, level),
        arrowprops=ARROW | {"arrowstyle": "<->", "linewidth": 0.5, "mutation_scale": 6},
    )
    axes.plot([x - 0.02 * height, tip[0]], [level] * 2, linestyle=":", **_GUIDE)
    text = with_unit(thrust.height, "$H$" if sketch.length_unit == "H" else sketch.length_unit).replace(
        "\\$", "$"
    )
    axes.annotate(
        "≈ " * thrust.height_is_estimate + text,
        (x, (foot + level) / 2),
        (-2, 0),
        textcoords="offset points",
        rotation=90,
        ha="right",
        va="center",
        fontsize=FONT,
    )


def _arc(axes: Axes, centre: np.ndarray, start: float, end: float, radius: float) -> np.ndarray:
    """Draw a dotted line in the direction ``start``, and an arc from it to ``end``. Return the arc's end."""
    angles = np.radians(np.linspace(start, end, 20))
    arc = centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    axes.plot(*np.array([centre, centre + 1.15 * (arc[0] - centre)]).T, linestyle=":", **_GUIDE)
    axes.plot(*arc.T, **_GUIDE)
    return arc[-1]


def _signed(angle: float) -> str:
    return ("+" if angle > 0 else "") + with_unit(angle, "deg")


def _write(
    axes: Axes, text: str, place: tuple[float, ...], offset: tuple[float, float], ha: str, va: str
) -> None:
    axes.annotate(
        text,
        (place[0], place[1]),
        offset,
        textcoords="offset points",
        ha=ha,
        va=va,
        fontsize=FONT,
        bbox=_BACKING,
        zorder=6,
    )
