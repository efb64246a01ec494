"""Finding the part of the box of ranges that the training rows really fill."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.spatial import ConvexHull, KDTree, QhullError
from scipy.spatial.distance import cdist

from earthpress.expressions import quote
from earthpress.models.columns import Formula, Input
from earthpress.models.neighbourhood import Neighbourhood

MAX_ANCHORS = 400
MAX_CUTS = 4
#: A cut keeps this distance from the rows, in a plane where both ranges are one long.
CUT_MARGIN = 0.04
#: A corner counts as empty if this many evenly spread rows, and this share of the plane, would lie in it.
EMPTY_ROWS, EMPTY_SHARE = 20, 0.1
#: A case is near the rows within this multiple of the distance at which this share of them has a neighbour.
#: Together they pass over 96 % of new rows drawn like the old ones.
REACH_MARGIN, USUAL_ROWS = 1.4, 0.98
#: In standard deviations. However dense the rows are, a smooth model holds this far from them.
LEAST_REACH = 0.3
#: Added to each principal variance, so that rows on an exact line or plane keep a band around it.
LEAST_VARIANCE = 0.01
_MAX_CUT_INPUTS = 30
_MOST_SAMPLED = 2000
_SQUARE = np.stack(np.meshgrid(*2 * [(np.arange(40) + 0.5) / 40]), axis=-1).reshape(-1, 2)


def empty_corners(inputs: np.ndarray, columns: Sequence[Input]) -> tuple[Formula, ...]:
    """Return straight limits that cut off the largest regions in which a pair of inputs never occurs."""
    low, span = np.array([(column.low, (column.high - column.low) or 1) for column in columns]).T
    unit = (inputs - low) / span
    enough = max(EMPTY_SHARE, EMPTY_ROWS / len(inputs))
    cuts = []
    numeric = [index for index, column in enumerate(columns) if not _is_unordered(column)]
    for pair in combinations(numeric[:_MAX_CUT_INPUTS], 2):
        try:
            edges = ConvexHull(unit[:, pair]).equations
        except QhullError:  # the rows lie on one line, which the neighbourhood describes
            continue
        beyond = edges[:, :2] @ _SQUARE.T + edges[:, 2:] > CUT_MARGIN
        while (areas := beyond.mean(axis=1)).max() >= enough:
            best = areas.argmax()
            cuts.append((areas[best], list(pair), edges[best]))
            beyond &= ~beyond[best]
    formulas = []
    for _, both, (*normal, offset) in sorted(cuts, key=lambda cut: -cut[0])[:MAX_CUTS]:
        weights = normal / span[both]
        bound = CUT_MARGIN - offset + weights @ low[both]
        formulas.append(_limit([columns[index].name for index in both], weights, bound, inputs[:, both]))
    return tuple(formulas)


def _is_unordered(column: Input) -> bool:
    """The codes of three or more words have no order, so no line or distance may be drawn through them."""
    return len(column.choices) > 2


def _limit(names: list[str], weights: np.ndarray, bound: float, rows: np.ndarray) -> Formula:
    """Write weights · x <= bound for the input of larger weight, in as few digits as still fit the rows."""
    lead = int(np.abs(weights * np.ptp(rows, axis=0)).argmax())
    other, sign = 1 - lead, np.sign(weights[lead])
    exact = bound / weights[lead] - weights[other] / weights[lead] * rows[:, other]
    for digits in range(3, 18):
        slope, constant = (float(f"{value / weights[lead]:.{digits}g}") for value in (-weights[other], bound))
        if np.abs(constant + slope * rows[:, other] - exact).max() < CUT_MARGIN / 10 / abs(weights[lead]):
            break
    line = f"{constant!r} {'-' if slope < 0 else '+'} {abs(slope)!r} * "
    words = f"{names[lead]} {'<=' if sign > 0 else '>='} {line}{names[other]}"
    value, limit = quote(names[lead]), f"({line}{quote(names[other])})"
    return Formula(words, f"{limit} - {value}" if sign > 0 else f"{value} - {limit}")


def neighbourhood_of(
    inputs: np.ndarray, columns: Sequence[Input] = (), groups: np.ndarray | None = None
) -> Neighbourhood:
    """Return a test of nearness that passes every one of ``inputs`` and nearly all rows like them.

    Distances are whitened, so a small step across a thin band of rows counts as much as a long one along it.
    With ``groups``, "like them" means from a new source.
    """
    counts = np.array([not _is_unordered(column) for column in columns] or True)
    rows, firsts = np.unique(inputs * counts, axis=0, return_index=True)
    offset, spread = rows.mean(axis=0), np.where(np.ptp(rows, axis=0) > 0, rows.std(axis=0), 1.0)
    standard = (rows - offset) / spread
    variances, axes = np.linalg.eigh(standard.T @ standard / len(rows))
    transform = axes / np.sqrt(variances + LEAST_VARIANCE) / spread[:, None] * counts[..., None]
    points = (rows - offset) @ transform

    chosen, gaps = [0], np.linalg.norm(points - points[0], axis=1)
    while len(chosen) < min(MAX_ANCHORS, len(points)):
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(points - points[chosen[-1]], axis=1))
    neighbour = _neighbour_distances(points, None if groups is None else groups[firsts])
    reach = max(REACH_MARGIN * max(np.quantile(neighbour, USUAL_ROWS), gaps.max()), LEAST_REACH)
    # Rows on a grid speak for the points between their levels too.
    steps = np.array([np.median(np.diff(np.unique(c))) if np.ptp(c) > 0 else 0.0 for c in rows.T])
    between = np.linalg.norm(steps[:, None] / 2 * transform)
    return Neighbourhood(offset, transform, points[chosen], np.array([np.hypot(reach, between)]))


def _neighbour_distances(points: np.ndarray, groups: np.ndarray | None) -> np.ndarray:
    """Return, for a sample of the points, the distance to the nearest other one, or that of another group."""
    step = 1 + len(points) // _MOST_SAMPLED
    sample = points[::step]
    if groups is None or len(np.unique(groups := groups[::step])) < 2:
        return KDTree(points).query(sample, k=2)[0][:, 1] if len(points) > 1 else np.zeros(1)
    return np.where(groups[:, None] == groups, np.inf, cdist(sample, sample)).min(axis=1)
