"""Geometry of polygons whose corners are arrays, with one entry for each wall of a batch."""

import math
from collections.abc import Iterator
from itertools import combinations, pairwise

import numpy as np

from earthpress.generators.wall_description import Corners, Number

Edge = tuple[tuple[Number, Number], tuple[Number, Number]]


def edges(corners: Corners, closed: bool = False) -> Iterator[Edge]:
    """Yield the two ends of each edge."""
    return zip(corners, (*corners[1:], *corners[:closed]), strict=False)


def area_moments(corners: Corners, low: Number = -math.inf, high: Number = math.inf) -> np.ndarray:
    """Integrate 1, x and y over the part of a polygon between two levels, by Green's theorem.

    The sign is positive if the corners run anticlockwise.
    """
    total: Number = 0.0
    for (x0, y0), (x1, y1) in edges(corners, closed=True):
        slope = (x1 - x0) / np.where(y1 == y0, np.inf, y1 - y0)
        start, end = (np.minimum(np.maximum(y, low), high) for y in (y0, y1))
        for y, weight in ((start, 1), ((start + end) / 2, 4), (end, 1)):  # Simpson's rule is exact here
            x = x0 + slope * (y - y0)
            total = total + weight * (end - start) / 6 * np.array([x, x * x / 2, x * y])
    return total


def crosses_itself(corners: Corners) -> np.ndarray:
    """Return whether any two edges of a polygon cross."""

    def straddles(edge: Edge, other: Edge) -> np.ndarray:
        (x0, y0), (x1, y1) = edge
        first, second = ((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0) for x, y in other)
        return first * second < 0

    pairs = combinations(edges(corners, closed=True), 2)
    return np.any([straddles(one, other) & straddles(other, one) for one, other in pairs], axis=0)


def back_outline(body: Corners) -> Corners:
    """Return the side of a polygon that faces the soil, from y = 0 down. Some corners may be repeated."""
    levels = -np.sort(-np.minimum([y for _, y in body], 0), axis=0)
    outline = []
    for top, bottom in pairwise(levels):
        # No corner lies between two levels, so one edge is the farthest back over the whole interval.
        ends = np.full((2, len(top)), -np.inf)
        for (x0, y0), (x1, y1) in edges(body, closed=True):
            spans = (np.minimum(y0, y1) <= bottom) & (np.maximum(y0, y1) >= top) & (top > bottom)
            share = (np.array([top, bottom]) - y0) / np.where(spans, y1 - y0, 1)
            own = x0 * (1 - share) + x1 * share
            ends = np.where(spans & (own.sum(axis=0) > ends.sum(axis=0)), own, ends)
        outline += [(ends[0], top), (ends[1], bottom)]
    # An interval of no height repeats the corner before it or, at the top, the first real one.
    x, y = np.array(outline).swapaxes(0, 1)
    for order in (range(len(x)), range(len(x))[::-1]):
        for before, index in pairwise(order):
            x[index] = np.where(np.isfinite(x[index]), x[index], x[before])
    return tuple(zip(x, y, strict=True))


def beyond_line(corners: Corners, line: Corners) -> np.ndarray:
    """Return how far the corners reach in x beyond a descending line, at most. Negative means short of it."""
    excess = []
    for x, y in corners:
        reach = np.full(np.shape(x), -np.inf)
        for (x0, y0), (x1, y1) in edges(line):
            share = (y - y0) / np.where(y1 == y0, np.inf, y1 - y0)
            level_with = (y <= y0) & (y >= y1)
            reach = np.where(level_with, np.maximum(reach, x0 + share * (x1 - x0)), reach)
        excess.append(np.where(np.isfinite(reach), x - reach, -np.inf))
    return np.max(excess, axis=0)
