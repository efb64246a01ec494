"""The mesh of any wall's soil: a triangulated box that holds every feature, and extension elements."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from earthpress.generators.fela.mesh import Mesh, Side
from earthpress.generators.fela.problem import COINCIDENT, WallProblem
from earthpress.generators.fela.triangulation import project, triangulate

#: The label of the box's sides that are no boundary of the soil.
_OPEN = -1
#: The box reaches this many times as far as the furthest feature, and is at least this share as deep as wide.
_MARGIN, _DEPTH_SHARE = 1.5, 0.4
#: A slope may end this many wall heights away, beyond any mechanism, if an outcrop is this much further.
_LEVEL_FROM, _FAR_OUTCROP = 15.0, 2.0


def soil_mesh(
    problem: WallProblem,
    guides: np.ndarray,
    spacing: Callable[[np.ndarray], np.ndarray],
    reach: tuple[float, float],
    columns: Sequence[float] = (),
) -> Mesh:
    """Return a mesh whose edges follow the strata, the cracks' base, the loads' edges and most ``guides``.

    ``reach`` is the least x and depth to which its finite elements extend, if there is soil there. Edges also
    follow a vertical line at each x in ``columns``.
    """
    outline, labels = _outline(problem, *reach)
    left, right = outline[:, 0].min() - 1, outline[:, 0].max()
    top, bottom = outline[:, 1].max() + 1, outline[:, 1].min() - 1
    crack_base = _ground_line(
        problem, np.array([left, *(x for x, _ in problem.surface[1:] if x < right), right])
    )
    crack_base[:, 1] -= problem.crack_depth
    required = [
        np.array([[(left, y), (right, y)] for y in problem.levels]).reshape(-1, 2, 2),
        as_segments(crack_base)[: len(crack_base) * (problem.crack_depth > 0)],
        _ground_line(problem, problem.load_edges)[:, None].repeat(2, axis=1),
        np.array([[(x, top), (x, bottom)] for x in columns]).reshape(-1, 2, 2),
    ]
    if problem.base is not None:  # one edge from wall to wall would seem to lie on them too
        required.append(np.tile(((outline[labels == Side.BASE, 0][0] + right) / 2, problem.base), (1, 2, 1)))
    points, triangles = triangulate(outline, np.concatenate(required), guides, spacing)
    shares, distances = project(points, as_segments(np.vstack([outline, outline[:1]])))
    on_piece = distances < COINCIDENT * np.maximum(np.hypot(*points.T), 1.0)[:, None]
    on_side = np.column_stack([on_piece[:, labels == side].any(axis=1) for side in Side])
    box = Mesh(np.column_stack([points, np.ones(len(points))]), triangles, on_side)
    rim = [
        node
        for piece in np.flatnonzero(labels == _OPEN)
        for node in np.flatnonzero(on_piece[:, piece])[np.argsort(shares[on_piece[:, piece], piece])].tolist()
    ]
    return _extended(problem, box, list(dict.fromkeys(rim))) if rim else box


def as_segments(line: np.ndarray) -> np.ndarray:
    """Return the (segments, 2 ends, 2) between the points of a line."""
    return np.stack([line[:-1], line[1:]], axis=1)


def fan_centres(problem: WallProblem) -> np.ndarray:
    """Return where stress may fan out: corners, loads' edges, and changes of soil on the wall."""
    soils = [(s.phi, s.delta, s.cohesion, s.adhesion, s.water == s.flood) for s in problem.strata]
    changes = problem.levels[[upper != lower for upper, lower in itertools.pairwise(soils)]]
    face = problem.wetted_face
    on_wall = face[(np.abs(face[:, 1:] - np.append(changes, problem.face[:, 1])) < COINCIDENT).any(axis=1)]
    x = np.unique(np.append(problem.load_edges, [x for x, _ in problem.surface]))
    return np.vstack([on_wall, crack_tip(problem), _ground_line(problem, x[x > 0])])


def outcrops(problem: WallProblem) -> np.ndarray:
    """Return the x at which the ground, or the base of its cracks, meets each stratum and the rock."""
    x, y = np.array(problem.surface).T
    slopes, ends = np.append(np.diff(y) / np.diff(x), math.tan(problem.beta)), np.append(x[1:], np.inf)
    levels = np.append(problem.levels, [] if problem.base is None else problem.base)
    levels = np.union1d(levels, levels + problem.crack_depth)[:, None]
    found = x + (levels - y) / np.where(slopes == 0, np.nan, slopes)
    return found[(found > x) & (found < ends)]


def levelled_far_away(problem: WallProblem) -> WallProblem:
    """End a slope if it is so slight that it meets a stratum too far away to mesh."""
    end = max(_LEVEL_FROM, 2 * max([problem.surface[-1][0], *problem.load_edges]))
    if problem.width is not None or outcrops(problem).max(initial=0.0) <= _FAR_OUTCROP * end:
        return problem
    corner = (end, float(problem.ground(np.array(end))))
    return replace(problem, surface=(*problem.surface, corner), beta=0.0)


def crack_tip(problem: WallProblem) -> np.ndarray:
    """Return the point at which the base of the cracks first meets the wall, or else the toe."""
    face = problem.face
    depths = np.maximum.accumulate(problem.ground(face[:, 0]) - face[:, 1])
    return np.array([np.interp(problem.crack_depth, depths, coordinate) for coordinate in face.T])


def _ground_line(problem: WallProblem, x: np.ndarray) -> np.ndarray:
    return np.column_stack([x, problem.ground(x)])


def _outline(problem: WallProblem, right: float, depth: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the box's corners, anticlockwise from the top of the wall, and the side that follows each."""
    right = max(
        right,
        _MARGIN * max(problem.surface[-1][0], *problem.face[:, 0], *problem.load_edges, *outcrops(problem)),
    )
    depth = max(depth, _DEPTH_SHARE * right)
    ground = _ground_line(problem, np.array([*(x for x, _ in problem.surface), right]))
    bottom = problem.base or min(
        -depth, min(-1.0, *problem.levels, *ground[:, 1] - problem.crack_depth) - 0.3
    )
    foot = problem.face[-1] + problem.support * (bottom + 1) / problem.support[1]
    right = problem.width or max(right, 1.3 * foot[0])
    ground = _ground_line(problem, np.array([*(x for x, _ in problem.surface if x < right), right]))
    if ground[:, 1].min() <= bottom:  # the ground falls to the rock, where the soil ends
        last = np.argmax(ground[:, 1] <= bottom)
        right = np.interp(bottom, ground[[last, last - 1], 1], ground[[last, last - 1], 0])
        ground = np.vstack([ground[:last], (right, bottom)])
    corners = np.vstack([problem.face, foot, (right, bottom), ground[:0:-1]])
    labels = np.array(
        [
            *[Side.WALL] * (len(problem.face) - 1),
            Side.SUPPORT,
            _OPEN if problem.base is None else Side.BASE,
            _OPEN if problem.width is None else Side.SUPPORT,
            *[Side.GROUND] * (len(ground) - 1),
        ]
    )
    has_length = np.hypot(*(np.roll(corners, -1, axis=0) - corners).T) > COINCIDENT
    return corners[has_length], labels[has_length]


def _extended(problem: WallProblem, box: Mesh, rim: list[int]) -> Mesh:
    """Carry each node of the open rim to infinity: along its line if it is on one, or else radially."""
    x, y = box.nodes[rim, :2].T
    slack = COINCIDENT * max(x.max(), 1.0)
    angles = np.full(len(rim), np.nan)
    angles[(np.abs(y[:, None] - problem.levels) < slack).any(axis=1)] = 0.0
    angles[np.abs(problem.ground(x) - problem.crack_depth - y) < slack] = angles[-1] = problem.beta
    angles[0] = math.atan2(*problem.support[::-1]) if problem.base is None else 0.0
    least, most = np.fmax.accumulate(angles), np.fmin.accumulate(angles[::-1])[::-1]
    angles, ray = np.unique(np.arctan2(y, x).clip(least, most), return_inverse=True)
    far = len(box.nodes) + ray
    triangles = np.vstack(
        [
            box.triangles,
            np.column_stack([rim[:-1], far[1:], rim[1:]]),
            np.column_stack([rim[:-1], far[:-1], far[1:]])[np.diff(ray) > 0],
        ]
    )
    directions = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    on_side = np.vstack([box.on_side, np.zeros((len(angles), len(Side)), dtype=bool)])
    on_side[far[0], Side.SUPPORT if problem.base is None else Side.BASE] = on_side[far[-1], Side.GROUND] = (
        True
    )
    return Mesh(np.vstack([box.nodes, directions]), triangles, on_side)
