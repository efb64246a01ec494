"""Constrained Delaunay triangulation of a polygon, with lines that edges must follow and lines that they may.

The lines are cut where they cross, SciPy triangulates the points, and missing edges are recovered by flipping
those that cross them (Sloan, 1993, A fast algorithm for generating constrained Delaunay triangulations).
"""

import itertools
from collections import deque
from collections.abc import Callable

import numpy as np
from scipy.spatial import Delaunay

from earthpress.generators.fela.problem import COINCIDENT

#: A flip must leave triangles whose doubled area exceeds this.
_FLAT = 1e-12
#: Recovering an edge takes at most about this many tries for each pair of edges that cross it.
_FLIPS = 10


def triangulate(
    outline: np.ndarray, required: np.ndarray, guides: np.ndarray, spacing: Callable[[np.ndarray], np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Return points and anticlockwise triangles that fill a polygon.

    ``required`` and ``guides`` are (segments, 2 ends, 2), and may run outside. A guide bends to keep its
    points ``spacing`` away from other points and from required lines.
    """
    sides = np.stack([outline, np.roll(outline, -1, axis=0)], axis=1)
    required = np.concatenate([sides, required])
    points, guide_chains = _place_points(sides, required, guides, spacing)
    span, middle = np.ptp(points, axis=0).max(), points.mean(axis=0)
    frame = middle + 3 * span * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])  # keeps the hull clear
    flips = _Flips(np.vstack([points, frame]))
    shares, distances = project(points, required)
    on_lines = distances < COINCIDENT * np.maximum(np.hypot(*points.T), 1.0)[:, None]
    chains = [
        np.flatnonzero(on)[np.argsort(share[on])].tolist()
        for share, on in zip(shares.T, on_lines.T, strict=True)
    ]
    for chain in (*chains, *guide_chains):
        for start, end in itertools.pairwise(chain):
            flips.recover(start, end)
    triangles = np.array([(a, b, c) for (a, b), c in flips.apex.items() if a < b and a < c])
    return points, triangles[_encloses(sides, flips.points[triangles].mean(axis=1))]


def project(points: np.ndarray, segments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return how far along each segment each point is nearest to it, as a share, and how near that is."""
    along, offsets = segments[:, 1] - segments[:, 0], points[:, None] - segments[:, 0]
    shares = ((offsets * along).sum(axis=-1) / np.maximum((along**2).sum(axis=-1), 1e-300)).clip(0, 1)
    return shares, np.linalg.norm(offsets - shares[..., None] * along, axis=-1)


def _place_points(
    sides: np.ndarray, required: np.ndarray, guides: np.ndarray, spacing: Callable[[np.ndarray], np.ndarray]
) -> tuple[np.ndarray, list[list[int]]]:
    """Return the ends and crossings of all lines inside the polygon, and the points along each guide."""
    segments, fixed = np.concatenate([required, guides]), len(required)
    first, second, shares, other_shares = _crossings(segments)
    every = np.arange(len(segments))
    first, second = (np.concatenate([every, every, lines]) for lines in (first, second))
    shares, other_shares = (
        np.concatenate([0.0 * every, 0.0 * every + 1, part]) for part in (shares, other_shares)
    )
    points = segments[first, 0] + shares[:, None] * (segments[first, 1] - segments[first, 0])
    is_fixed = second < fixed
    reach = np.where(
        is_fixed, COINCIDENT * np.maximum(np.hypot(*points.T), 1.0), spacing(points) + COINCIDENT
    )
    along, distances = project(points, required)
    nearest, rows = distances.argmin(axis=1), np.arange(len(points))
    snaps = ~is_fixed & (distances[rows, nearest] < reach)
    lines = required[nearest[snaps]]
    points[snaps] = lines[:, 0] + along[rows, nearest][snaps, None] * (lines[:, 1] - lines[:, 0])
    on_outline = project(points, sides)[1].min(axis=1) < COINCIDENT * np.maximum(np.hypot(*points.T), 1.0)
    inside = np.flatnonzero(on_outline | _encloses(sides, points))

    number = np.full(len(points), -1)
    kept: list[int] = []
    is_off = COINCIDENT * np.maximum(np.hypot(*points.T), 1.0) < project(points, required)[1].T
    for index in inside[
        np.lexsort((second[inside], first[inside] >= fixed, ~snaps[inside], ~is_fixed[inside]))
    ].tolist():
        apart = np.hypot(*(points[kept] - points[index]).T)
        if snaps[index]:  # each side of a thin stratum keeps its own points
            apart[is_off[nearest[index], kept]] = np.inf
        if kept and apart.min() < reach[index]:
            number[index] = apart.argmin()
        else:
            number[index] = len(kept)
            kept.append(index)
    lines, shares, number = np.append(first, second), np.append(shares, other_shares), np.tile(number, 2)
    order = np.lexsort((shares, lines))
    chains = np.split(number[order], np.flatnonzero(np.diff(lines[order])) + 1)
    return points[kept], [chain[chain >= 0].tolist() for chain in chains[fixed:]]


def _crossings(segments: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return each pair of segments that cross, the earlier first, and how far along each they do."""
    first, second = np.triu_indices(len(segments), 1)
    along = segments[:, 1] - segments[:, 0]
    turn, offset = _cross(along[first], along[second]), segments[second, 0] - segments[first, 0]
    turn = np.where(np.abs(turn) > _FLAT, turn, np.nan)
    shares, other_shares = _cross(offset, along[second]) / turn, _cross(offset, along[first]) / turn
    meet = (np.abs(shares - 0.5) < 0.5 + _FLAT) & (np.abs(other_shares - 0.5) < 0.5 + _FLAT)
    return first[meet], second[meet], shares[meet], other_shares[meet]


def _cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def _encloses(sides: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return a mask of the points that a polygon winds around."""
    first, last = sides[:, 0] - points[:, None], sides[:, 1] - points[:, None]
    return np.arctan2(_cross(first, last), (first * last).sum(axis=-1)).sum(axis=1) > np.pi


class _Flips:
    """A triangulation in which each half-edge maps to the third corner of its triangle."""

    def __init__(self, points: np.ndarray) -> None:
        self.points, self.corners = points, points.tolist()
        triangles = Delaunay(points).simplices.tolist()
        self.apex = {(t[i - 2], t[i - 1]): t[i] for t in triangles for i in range(3)}
        self.kept: set[frozenset[int]] = set()

    def recover(self, start: int, end: int) -> None:
        """Join two points by an edge, unless an earlier one or another point is in the way."""
        crossing = self._crossing(start, end) if start != end and (start, end) not in self.apex else deque()
        if any(frozenset(edge) in self.kept for edge in crossing):
            return
        # A point in the way would keep the flips going for ever.
        for _ in range(_FLIPS * len(crossing) ** 2):
            if not crossing:
                break
            a, b = crossing.popleft()
            c, d = self.apex[a, b], self.apex[b, a]
            if min(self._area(a, d, c), self._area(b, c, d)) <= _FLAT:
                crossing.append((a, b))
                continue
            del self.apex[a, b], self.apex[b, a]
            self.apex |= {(a, d): c, (d, c): a, (c, a): d, (b, c): d, (c, d): b, (d, b): c}
            still_crosses = self._area(start, end, c) * self._area(start, end, d) < 0 and not {c, d} & {
                start,
                end,
            }
            crossing += [(c, d)] * still_crosses
        self.kept.add(frozenset((start, end)))

    def _crossing(self, start: int, end: int) -> deque[tuple[int, int]]:
        edges = np.array([edge for edge in self.apex if edge[0] < edge[1]])
        edges = edges[((edges != start) & (edges != end)).all(axis=1)]
        (a, b), (p, q) = self.points[edges.T], self.points[[start, end]]
        apart = _cross(q - p, a - p) * _cross(q - p, b - p) < 0
        across = _cross(b - a, p - a) * _cross(b - a, q - a) < 0
        return deque(map(tuple, edges[apart & across].tolist()))

    def _area(self, a: int, b: int, c: int) -> float:
        (xa, ya), (xb, yb), (xc, yc) = self.corners[a], self.corners[b], self.corners[c]
        return (xb - xa) * (yc - ya) - (yb - ya) * (xc - xa)
