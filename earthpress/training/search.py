"""Searching a region for a model's worst error, with few calls of a solver.

Random points miss the worst error, which is a narrow peak, usually on an edge. The search climbs many peaks
at once. Around each local maximum of the errors known so far it fits a small Gaussian process to the
nearest of them, and solves where that process has its upper confidence bound. It needs no derivatives,
and each step is one batch, which the solver can spread over its workers.

References
----------
Regis and Shoemaker (2007), A stochastic radial basis function method for the global optimization of
expensive functions. Eriksson et al. (2019), Scalable global optimization via local Bayesian optimization.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from earthpress.training.search_region import Region, box_points

#: A budget is cut into batches of about this many points, but into no fewer or more batches than these.
#: More batches follow a ridge further; larger ones climb more peaks at once.
BATCH, STEPS = 30, (10, 30)
#: Share of each batch that goes to the faces, edges and corners farthest from any known point. As much again
#: goes to the gaps around this many of the highest peaks, within a distance between these two.
EXPLORED_SHARE, _HIGHEST, _AROUND = 0.15, 3, (0.04, 0.3)
#: Standard deviations of the local process that are added to its mean.
OPTIMISM = 1.5
#: A peak is left alone unless its error may grow by this factor.
WORTHWHILE = 1.005
#: Peaks examined for each point that is solved, and unsolved candidates around each peak.
_PEAKS_PER_POINT, _CANDIDATES = 2, 96
#: A peak's second and third best points are discounted so, and are solved only if it stands out.
_OFFERS = (1.0, 0.8, 0.65)
#: Neighbours that the local process is fitted to: this many for each axis, but no more than the second.
_NEIGHBOURS_PER_AXIS, _MOST_NEIGHBOURS = 9, 64
#: The shortest step, as a share of the neighbourhood's radius.
_SHORTEST_STEP = 0.03
#: Added to the kernel's diagonal, so that points which nearly coincide leave it invertible.
_NUGGET = 1e-7


def search_worst(
    errors_at: Callable[[np.ndarray], np.ndarray],
    points: np.ndarray,
    errors: np.ndarray,
    budget: int,
    generator: np.random.Generator,
    region: Region | None = None,
    steps: int | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return up to ``budget`` new points that seek each target's largest error, and the errors there.

    Parameters
    ----------
    errors_at : callable
        Maps (n, axes) points to (n, targets) signed errors, with a row of NaN where there is no answer.
    points, errors : arrays
        What is known already, within the region. The search starts from the worst of these.
    budget : int
        The most points to pass to ``errors_at``.
    generator : Generator
        The only source of chance, so the same seed asks for the same points.
    region : Region, optional
        Where to search; by default the whole unit box.
    steps : int, optional
        How many times ``errors_at`` is called, at most. By default a larger budget gets more steps.
    """
    region, known = region or Region(points.shape[1]), len(points)
    for steps_left in range(steps or int(np.clip(budget // BATCH, *STEPS)), 0, -1):
        count = -(-(budget - len(points) + known) // steps_left)
        if count <= 0:
            break
        blind, answered = int(EXPLORED_SHARE * count), np.isfinite(errors).all(axis=1)
        new = points[:0]
        if answered.sum() > 2 * region.dimensions + 1:
            peaks = _Peaks(points, errors, region, count)
            new = np.vstack([peaks.uphill(count - 2 * blind, generator), peaks.around(blind, generator)])
        far = farthest_points(np.vstack([points, new]), count - len(new), 1.0, region, generator)
        if len(batch := np.unique(np.vstack([new, far]), axis=0)):
            points, errors = np.vstack([points, batch]), np.vstack([errors, errors_at(batch)])
    return points[known:], errors[known:]


def farthest_points(
    known: np.ndarray, count: int, edge_share: float, region: Region, generator: np.random.Generator
) -> np.ndarray:
    """Return up to ``count`` points of the region, each as far as can be from ``known`` and the others."""
    if count <= 0:
        return known[:0]
    return _spread(
        scattered_points(known, 10 * count + 100, edge_share, region, generator), known, count, region
    )


def scattered_points(
    known: np.ndarray, count: int, edge_share: float, region: Region, generator: np.random.Generator
) -> np.ndarray:
    """Return up to ``count`` random points of the region, dense beside its faces, where peaks are thin.

    A point beyond a limit is pulled onto it, towards one of the ``known`` points.
    """
    points = region.snapped(region.unstretched(box_points(count, region.dimensions, edge_share, generator)))
    inner = known[generator.integers(len(known), size=count)] if len(known) else points
    points = region.pulled_inside(points, inner)
    return points[region.contains(points)]


def _spread(pool: np.ndarray, known: np.ndarray, count: int, region: Region) -> np.ndarray:
    """Choose from ``pool`` the point that is farthest from all others, ``count`` times."""
    placed = region.stretched(pool)
    gaps = KDTree(region.stretched(known)).query(placed)[0]
    chosen: list[int] = []
    while len(chosen) < count and gaps.max(initial=0) > 0:
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(placed - placed[chosen[-1]], axis=1))
    return pool[chosen]


class _Peaks:
    """The highest local maxima of the known errors, enough to offer ``count`` new points."""

    def __init__(self, points: np.ndarray, errors: np.ndarray, region: Region, count: int) -> None:
        self.points, self.region, self.answered = points, region, np.isfinite(errors).all(axis=1)
        tree, errors = KDTree(region.stretched(points[self.answered])), errors[self.answered]
        largest = np.abs(errors).max(axis=0)
        shares = errors / np.where(largest > 0, largest, 1)
        rows, targets = _local_maxima(tree, shares, _PEAKS_PER_POINT * count)
        size = min(_NEIGHBOURS_PER_AXIS * region.dimensions, _MOST_NEIGHBOURS, tree.n)
        distances, near = tree.query(tree.data[rows], size)
        self.tops, self.heights = points[self.answered][rows], np.abs(shares[rows, targets])
        self.neighbours, self.errors = tree.data[near], shares[near, targets[:, None]]
        self.radii = np.maximum(distances[:, -1], 1e-9)

    def uphill(self, count: int, generator: np.random.Generator) -> np.ndarray:
        """Return up to ``count`` points beside the peaks that promise the largest errors."""
        region = self.region
        candidates = _candidates(self.tops, self.neighbours.mean(axis=1), self.radii, region, generator)
        flat = candidates.reshape(-1, region.dimensions)
        gaps, nearest = KDTree(region.stretched(self.points)).query(region.stretched(flat))
        # Keeping nearer to an answer than to a refusal bisects towards the solver's own limits.
        usable = (region.contains(flat) & (gaps > 0) & self.answered[nearest]).reshape(len(candidates), -1)
        bounds = usable * _upper_bounds(
            self.neighbours, self.errors, self.radii, region.stretched(candidates)
        )
        # Each peak offers the best of each of a few lots of its candidates, in order of promise.
        lots = bounds.reshape(len(candidates), len(_OFFERS), -1)
        best = lots.argmax(axis=2) + lots.shape[2] * np.arange(len(_OFFERS))
        best = np.take_along_axis(best, np.argsort(-lots.max(axis=2), axis=1), axis=1)
        promise = np.take_along_axis(bounds, best, axis=1)
        promise[promise <= WORTHWHILE * self.heights[:, None]] = 0
        order = np.argsort(-promise * _OFFERS, axis=None, kind="stable")[
            : min(count, np.count_nonzero(promise))
        ]
        return candidates[order // len(_OFFERS), best.ravel()[order]]

    def around(self, count: int, generator: np.random.Generator) -> np.ndarray:
        """Return points in the gaps around the highest peaks. A kink can hide a higher one just beside."""
        tops, centres = self.tops[:_HIGHEST], self.neighbours[:_HIGHEST].mean(axis=1)
        reach = np.exp(generator.uniform(*np.log(_AROUND)))
        pool = _candidates(tops, centres, np.full(len(tops), reach / 2), self.region, generator)
        pool = pool.reshape(-1, self.region.dimensions)
        return _spread(pool[self.region.contains(pool)], self.points, count, self.region)


def _local_maxima(tree: KDTree, errors: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows and targets of the ``count`` largest errors that exceed those of their neighbours."""
    sizes = np.abs(errors)
    rows, targets = np.unravel_index(np.argsort(-sizes, axis=None, kind="stable")[: 12 * count], sizes.shape)
    near = tree.query(tree.data[rows], 2 * tree.m + 1)[1]
    same_sign = errors[near, targets[:, None]] * np.sign(errors[rows, targets])[:, None]
    highest = same_sign.max(axis=1) <= sizes[rows, targets]
    return rows[highest][:count], targets[highest][:count]


def _candidates(
    peaks: np.ndarray, centres: np.ndarray, radii: np.ndarray, region: Region, generator: np.random.Generator
) -> np.ndarray:
    """Return (peaks, candidates, axes) points, at steps of every length along some of the axes."""
    shape = (len(peaks), _CANDIDATES, region.dimensions)
    lengths = radii[:, None, None] * _SHORTEST_STEP ** generator.random((*shape[:2], 1))
    moves = generator.normal(size=shape) * lengths * (generator.random(shape) < 0.6)
    start = np.broadcast_to(peaks[:, None], shape)
    moved = np.where(moves != 0, region.unstretched(region.stretched(start) + moves), start)
    moved = region.snapped(moved).reshape(-1, shape[-1])
    # A step past a limit is pulled back towards the inner side of the peak, and so slides along the limit.
    inner = region.snapped(np.where(np.isin(peaks, (0, 1)), peaks, region.unstretched(centres)))
    inner = np.where(region.contains(inner)[:, None], inner, peaks)
    return region.pulled_inside(moved, np.repeat(inner, _CANDIDATES, axis=0)).reshape(shape)


def _upper_bounds(known: np.ndarray, errors: np.ndarray, radii: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return |mean| + OPTIMISM · deviation of a Matérn 5/2 process, for each peak's ``wanted`` points."""
    centre, length = known[:, :1], radii[:, None, None]
    known, wanted = (known - centre) / length, (wanted - centre) / length

    def kernel(some: np.ndarray) -> np.ndarray:
        squares = np.square(some).sum(axis=2)[:, :, None] + np.square(known).sum(axis=2)[:, None]
        r = np.sqrt(5 * np.maximum(squares - 2 * some @ known.transpose(0, 2, 1), 0))
        return (1 + r + r**2 / 3) * np.exp(-r)

    inverse = np.linalg.inv(kernel(known) + _NUGGET * np.eye(known.shape[1]))
    weights, between = inverse @ errors[:, :, None], kernel(wanted)
    # A noisy solver would inflate the likeliest variance without bound.
    variance = np.minimum((errors * weights[:, :, 0]).mean(axis=1), np.square(errors).max(axis=1))
    unexplained = np.maximum(1 - (between @ inverse * between).sum(axis=2), 0)
    return np.abs(between @ weights)[:, :, 0] + OPTIMISM * np.sqrt(variance[:, None] * unexplained)
