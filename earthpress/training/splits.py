"""Random splits in which rows with equal inputs always stay together."""

import numpy as np

from earthpress.models.regressors.base import duplicate_groups


def _positions(inputs: np.ndarray, seed: int | list[int]) -> np.ndarray:
    """Shuffle the groups of duplicates along [0, 1), each as long as its share; return their middles."""
    groups = duplicate_groups(inputs)
    sizes = np.bincount(groups)
    order = np.random.default_rng(seed).permutation(len(sizes))
    middles = np.empty(len(sizes))
    middles[order] = np.cumsum(sizes[order]) - sizes[order] / 2
    return middles[groups] / len(inputs)


def held_out(inputs: np.ndarray, fraction: float, seed: int | list[int]) -> np.ndarray:
    """Return a mask of about ``fraction`` of the rows: at least one group, and not all if there are more."""
    positions = _positions(inputs, seed)
    return ((positions < fraction) & (positions < positions.max())) | (positions == positions.min())


def folds(inputs: np.ndarray, count: int, seed: int | list[int]) -> list[np.ndarray]:
    """Return up to ``count`` masks that share the rows among them."""
    labels = (_positions(inputs, seed) * count).astype(int)
    return [labels == label for label in np.unique(labels)]


def repeats(inputs: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Return a mask of the rows of ``inputs`` that also occur in ``known``."""
    groups = duplicate_groups(np.vstack([known, inputs]))
    return np.isin(groups[len(known) :], groups[: len(known)])


def distinct(inputs: np.ndarray) -> np.ndarray:
    """Return the index of each row's first occurrence, in order."""
    return np.sort(np.unique(duplicate_groups(inputs), return_index=True)[1])


def unseen(inputs: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Return the indices of the rows that repeat neither an earlier one nor one of ``known``."""
    first = distinct(inputs)
    return first[~repeats(inputs[first], known)]
