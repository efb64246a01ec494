"""Recognising a model's stored rows in a new table, which may have been rounded on its way through a file."""

import numpy as np
from scipy.spatial import KDTree

#: Shares of a column's range. Numbers closer than the first are equal, whatever digits they show: single
#: precision or a change of units moves them that much. A short number among longer ones is taken to be
#: rounded by no more than the second, as three significant digits are.
_ALWAYS_EQUAL, _MOST_ROUNDING = 1e-7, 5e-3
#: Inputs must agree to this share of their range before rows with different results count as one case.
_SAME_CASE = 1e-3
#: How many different stored rows are compared with each new one. Coarse rounding can merge a few.
_CANDIDATES = 8
_DECIMALS = np.arange(-15, 16)


def copies(stored: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Return the stored row that each new row is a copy of, or -1. No stored row is copied twice.

    Rows are equal if each pair of their numbers agrees in every digit that both show.
    """
    found = np.full(len(new), -1)
    if not len(stored):
        return found
    distinct, labels = np.unique(stored, axis=0, return_inverse=True)
    unused: list[list[int]] = [[] for _ in distinct]
    for index, label in enumerate(labels.ravel().tolist()):
        unused[label].append(index)
    for row, candidates in enumerate(_near(distinct, new, np.inf).tolist()):
        if free := [label for label in candidates if label >= 0 and unused[label]]:
            found[row] = unused[free[0]].pop()
    return found


def same_cases(stored: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Return, for each row of ``new`` inputs, a stored row with the same inputs, or -1."""
    if not len(stored):
        return np.full(len(new), -1)
    distinct, first = np.unique(stored, axis=0, return_index=True)
    near = _near(distinct, new, _SAME_CASE)
    best = near[np.arange(len(new)), (near >= 0).argmax(axis=1)]
    return np.where(best >= 0, first[best], -1)


def _near(stored: np.ndarray, new: np.ndarray, most: float) -> np.ndarray:
    """Return each new row's nearest stored rows, with -1 for those that differ by more than rounding."""
    span = np.ptp(np.vstack([stored, new]), axis=0)
    span = np.where(span > 0, span, 1.0)
    theirs, ours = (np.minimum(_rounding(values, span), most * span) for values in (stored, new))
    unit = np.maximum(theirs.max(axis=0), ours.max(axis=0))
    ranks = np.arange(min(_CANDIDATES, len(stored))) + 1
    # The bound only keeps the search quick. A row beyond it comes back as one past the last.
    near = KDTree(stored / unit).query(new / unit, ranks, p=np.inf, distance_upper_bound=2)[1]
    near = np.where(near < len(stored), near, -1)
    for rows in near.T:
        rows[(np.abs(stored[rows] - new) > 1.001 * np.maximum(theirs[rows], ours)).any(axis=1)] = -1
    return near


def _rounding(values: np.ndarray, span: np.ndarray) -> np.ndarray:
    """Return how far each number may have been rounded: half of its last digit."""
    halves = np.zeros(values.shape)
    for decimals in _DECIMALS[::-1].tolist():
        halves[np.isclose(np.round(values, decimals), values, rtol=1e-15, atol=0)] = 0.5 * 10.0**-decimals
    # 30 and 40 are more likely exact than rounded to tens.
    throughout = np.minimum(halves.min(axis=0), 0.5)
    return np.clip(halves, _ALWAYS_EQUAL * span, np.maximum(throughout, _MOST_ROUNDING * span))
