"""Inputs that take only a few values, as in a table on a grid.

A random split of a grid tests a model on the grid lines, where it can be exact while it is far off between
them. So whole levels are left out in turn. An input with too few levels for that is valid only at them.
"""

from collections.abc import Sequence
from itertools import chain, zip_longest

import numpy as np

from earthpress.models.columns import Input

#: Leaving out one of fewer levels leaves two, which say nothing of the curve between them.
FEWEST_LEVELS = 4
#: Between more levels than this a model is about as good as on them.
MOST_LEVELS = 24
#: A designed grid repeats a typical level this often, and no level over this many times as often as that.
#: Measurements that merely favour round values are far more uneven.
FEWEST_REPEATS, MOST_UNEVEN = 3, 4
#: A fold takes no further level once it would hold this share of the rows, and there are at most this many.
LARGEST_FOLD, MOST_FOLDS = 0.45, 8


def only_levels(values: np.ndarray) -> tuple[float, ...]:
    """Return an input's values if it has too few for anything between them to be validated."""
    levels = np.unique(values)
    return tuple(levels.tolist()) if len(levels) < FEWEST_LEVELS else ()


def grid_inputs(columns: Sequence[Input], inputs: np.ndarray) -> tuple[int, ...]:
    """Return the indices of the inputs whose levels are to be left out whole."""
    found = []
    for index, column in enumerate(columns):
        counts = np.unique(inputs[:, index], return_counts=True)[1]
        is_even = np.median(counts) >= max(FEWEST_REPEATS, counts.max() / MOST_UNEVEN)
        is_even |= counts.min() == counts.max() > 1
        if FEWEST_LEVELS <= len(counts) <= MOST_LEVELS and is_even and not column.choices:
            found.append(index)
    return tuple(found)


def level_folds(values: np.ndarray, count: int) -> list[np.ndarray]:
    """Return masks that each leave out whole inner levels of the columns, never two neighbours.

    There are about ``count``. A row may be in several of them, and one at the ends of every column in none.
    Levels next to the ends are placed first, because errors are largest there.
    """
    numbers = [np.unique(column, return_inverse=True)[1] for column in values.T]
    inward = [
        [(axis, level) for level in sorted(range(1, last), key=lambda level: min(level, last - level))]
        for axis, last in enumerate(int(column.max()) for column in numbers)
    ]
    masks = [np.zeros(len(values), dtype=bool) for _ in range(MOST_FOLDS)]
    members: list[set[tuple[int, int]]] = [set() for _ in masks]
    for axis, level in filter(None, chain(*zip_longest(*inward))):
        rows = numbers[axis] == level
        free = [
            fold
            for fold, mask in enumerate(masks)
            if not members[fold] & {(axis, level - 1), (axis, level + 1)}
            and (not members[fold] or (mask | rows).mean() <= LARGEST_FOLD)
        ]
        if free:
            fold = min(free, key=lambda fold: (fold >= count and not members[fold], masks[fold].sum()))
            masks[fold] |= rows
            members[fold].add((axis, level))
    return [mask for mask in masks if mask.any()]
