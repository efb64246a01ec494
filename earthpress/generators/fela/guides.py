"""Starting meshes for any wall: a fan from its top, fitted to a slip line, and rays from loads and crests.

The numbers here decide only how quickly the bounds close. They were chosen on walls that no benchmark uses.
"""

import math

import numpy as np

from earthpress.generators.fela.domain import as_segments, crack_tip, fan_centres, outcrops, soil_mesh
from earthpress.generators.fela.layouts import polar
from earthpress.generators.fela.mesh import Mesh
from earthpress.generators.fela.problem import COINCIDENT, WallProblem

#: Cracks that leave less than this share of the wall in whole soil do not move the fan down to their base.
_LEAST_WHOLE = 0.05
#: Copies of the slip line: one inside it, unless another is this near, and for stresses one outside it.
_INNER_RING, _NEAR_RING, _OUTER_RING = 0.55, 0.2, 1.3
#: Rays from each edge of a load, in degrees. Its stress spreads along them, so they cross the whole mesh.
_STRESS_RAYS, _SLIP_RAYS, _RAY_LENGTH = (-30, -60, -90, -120, -150), (-60, -120), 10.0
#: Radii of arcs around a footing's edges, over its width. On bare sand its pressure rises from zero there.
_FOOTING_ARCS = (0.05, 0.15, 0.4)
#: Beyond the fan, each column and each row of the mesh is this much further out than the last.
_COLUMN_GROWTH, _ROW_GROWTH = 1.7, 2.5
#: The columns start after the last load or crest that is within this many wall heights.
_NEAR = 5.0
#: Points are merged if they are closer than this share of their distance from the nearest fan's centre.
_SPACING = 0.04
#: The finite elements reach at least this many times as far as the slip line.
_REACH = 1.5
#: Rays from the toe to a footing that can move with the wall.
_TOE_RAYS = 5


def fan_origin(problem: WallProblem) -> np.ndarray:
    """Return the main fan's centre: the base of the cracks, as cracked soil is only a load on the rest."""
    origin = crack_tip(problem)
    return origin if origin[1] >= _LEAST_WHOLE - 1 else np.zeros(2)


def guided_mesh(problem: WallProblem, line: np.ndarray, for_stresses: bool) -> Mesh:
    """Return a mesh with rays through the points of a slip line, and copies of that line.

    The line starts at the toe, and is measured from ``fan_origin``.
    """
    centres, origin = fan_centres(problem), fan_origin(problem)
    on_ground = np.abs(centres[:, 1] - problem.ground(centres[:, 0])) < COINCIDENT
    reach = _REACH * max((origin + line)[:, 0].max(), 1.0), -_REACH * (origin + line)[:, 1].min()
    guides = _main_fan(problem, line, centres[~on_ground, 1], _OUTER_RING if for_stresses else 1.0)
    fan_end = guides[0][..., 0].max()
    directions = polar(np.radians(_STRESS_RAYS if for_stresses else _SLIP_RAYS), _RAY_LENGTH)
    guides += [_rays(centre, directions) for centre in centres[on_ground & (centres[:, 0] > 0)]]
    guides += _corner_rays(problem) + _toe_rays(problem)
    # The load on cracked soil can change across a crack and nowhere else, as it must under an overhang.
    guides += [_rays(centre, problem.crack_depth * problem.gravity[None]) for centre in centres[on_ground]]
    if for_stresses:
        guides += _footing_arcs(problem)
        guides += _far_grid(max(fan_end, centres[centres[:, 0] < _NEAR, 0].max() + 0.15), reach[1])

    def spacing(points: np.ndarray) -> np.ndarray:
        return _SPACING * np.linalg.norm(points[:, None] - centres, axis=-1).min(axis=1)

    # The overburden has a kink under each outcrop, all the way down, and linear stresses must follow it.
    columns = [x for x in outcrops(problem) if x > fan_end and for_stresses]
    return soil_mesh(problem, np.concatenate(guides), spacing, reach, columns)


def _main_fan(problem: WallProblem, line: np.ndarray, levels: np.ndarray, outer: float) -> list[np.ndarray]:
    """Return the rays, then a copy of the slip line from each of ``levels`` on the wall and a few more."""
    origin = fan_origin(problem)
    scales = {1.0, *(scale for scale in np.round((levels - origin[1]) / line[0, 1], 12) if scale > 0)}
    if min(abs(_INNER_RING - scale) for scale in scales) > _NEAR_RING:
        scales.add(_INNER_RING)
    rings = [
        _to_the_ground(problem, origin + scale * line) for scale in sorted({*scales, outer}, reverse=True)
    ]
    crack = _rays(origin, -2 * problem.crack_depth * problem.gravity[None])
    return [_rays(origin, outer * line[1:]), *map(as_segments, rings), crack]


def _rays(centre: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return centre + np.stack([0 * vectors, vectors], axis=1)


def _to_the_ground(problem: WallProblem, line: np.ndarray) -> np.ndarray:
    """Return a slip line carried on to the base of the cracks, and from there up a crack to the ground."""
    heading = (line[-1] - line[-2]) / math.dist(line[-1], line[-2])
    onward = line[-2] + np.outer(np.linspace(0, 3 * max(1.0, line[-1, 0]), 200), heading)
    heights = onward[:, 1] - problem.ground(onward[:, 0]) + problem.crack_depth
    if heights[0] >= 0 or heights.max() < 0:
        return line
    last = np.argmax(heights >= 0)
    end = onward[last] - (onward[last] - onward[last - 1]) * heights[last] / (
        heights[last] - heights[last - 1]
    )
    return np.vstack([line[:-1], end, end - 2 * problem.crack_depth * problem.gravity])


def _corner_rays(problem: WallProblem) -> list[np.ndarray]:
    """Return Rankine's two slip lines upwards from the end of each heel, whose soil moves with the wall."""
    slope = math.pi / 4 - problem.sense * problem.mean("phi") / 2
    run, fall = np.diff(problem.face, axis=0).T
    directions = polar(np.array([slope, math.pi - slope]), _RAY_LENGTH)
    ends = problem.face[1:][run > -fall / math.tan(slope)] if len(run) > 1 else []
    return [_rays(corner, directions) for corner in (*ends, *problem.face[-1:][: len(ends)])]


def _toe_rays(problem: WallProblem) -> list[np.ndarray]:
    """Return rays from the toe to each footing. One that tilts as the wall yields slips on a fan of them."""
    toe, rays = problem.face[-1], []
    steepest, flattest = math.radians(45) + problem.mean("phi") / 2, problem.mean("phi")
    for footing in problem.footings if problem.sense < 0 else ():
        x = np.array([footing.start, footing.end])
        near, far = np.arctan2(problem.ground(x) - problem.crack_depth - toe[1], x - toe[0])
        if min(near, steepest) > max(far, flattest):
            angles = np.linspace(min(near, steepest), max(far, flattest), _TOE_RAYS + 1)[1:]
            rays.append(_rays(toe, polar(angles, _RAY_LENGTH)))
    return rays


def _footing_arcs(problem: WallProblem) -> list[np.ndarray]:
    arc = polar(np.radians([10, *_STRESS_RAYS, -190]))
    return [
        as_segments((edge, problem.ground(np.array(edge))) + share * (footing.end - footing.start) * arc)
        for footing in problem.footings
        for edge in (footing.start, footing.end)
        for share in _FOOTING_ARCS
    ]


def _far_grid(right: float, depth: float) -> list[np.ndarray]:
    """Return columns and rows that grow outwards. Long thin elements leave no room for equilibrium."""
    x = right * _COLUMN_GROWTH ** np.arange(12)
    y = -depth * _ROW_GROWTH ** np.arange(8)
    return [
        np.stack([np.column_stack([10 * y, y]), np.column_stack([-1e3 * y, y])], axis=1),
        np.stack([np.column_stack([x, 2 * x + 1]), np.column_stack([x, -1e2 * x - 9])], axis=1),
    ]
