"""Searching a box of inputs for the case that makes a costly function largest."""

import itertools
import math
from collections.abc import Callable, Mapping

import numpy as np
from scipy.stats import qmc

Case = dict[str, float]
#: The compass search's steps, as shares of each range.
_STEPS = (1 / 4, 1 / 8, 1 / 16)


def worst_case(
    error: Callable[[Case], float | None],
    ranges: Mapping[str, tuple[float, float]],
    samples: int = 16,
    starts: int = 2,
) -> Case:
    """Try the corners and a Sobol sample, then climb from the worst ``starts`` by compass search.

    ``error`` returns None for a case that does not count.
    """
    low, high = np.array(list(ranges.values()), dtype=float).T
    seen: dict[tuple[float, ...], float] = {}

    def case_at(point: tuple[float, ...]) -> Case:
        return dict(zip(ranges, (low + (high - low) * point).tolist(), strict=True))

    def value(point: tuple[float, ...]) -> float:
        if point not in seen:
            found = error(case_at(point))
            seen[point] = -math.inf if found is None else found
        return seen[point]

    # On the lattice of the smallest step, so that climbs which meet share their solves.
    sobol = np.round(qmc.Sobol(len(ranges), rng=0).random(samples) / _STEPS[-1]) * _STEPS[-1]
    points = {*itertools.product((0.0, 1.0), repeat=len(ranges)), *map(tuple, sobol.tolist())}
    for point in sorted(sorted(points), key=value, reverse=True)[:starts]:
        for step in _STEPS:
            while value(best := max(_neighbours(point, step), key=value)) > value(point):
                point = best
    return case_at(max(seen, key=value))


def _neighbours(point: tuple[float, ...], step: float) -> list[tuple[float, ...]]:
    return [
        (*point[:axis], min(max(point[axis] + move, 0.0), 1.0), *point[axis + 1 :])
        for axis in range(len(point))
        for move in (-step, step)
    ]
