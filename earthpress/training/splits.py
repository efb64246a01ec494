"""Random splits that keep rows of one source together, and likewise rows with equal inputs."""

import numpy as np

from earthpress.models.regressors.base import duplicate_groups

Seed = int | list[int]


def labels_of(inputs: np.ndarray, groups: np.ndarray | None = None) -> np.ndarray:
    """Number the sets of rows that must stay together: the ``groups``, or else rows with equal inputs."""
    return duplicate_groups(inputs) if groups is None else np.unique(groups, return_inverse=True)[1]


def _positions(labels: np.ndarray, seed: Seed) -> np.ndarray:
    """Shuffle the labels along [0, 1), each as long as its share of the rows; return their middles."""
    sizes = np.bincount(labels)
    order = np.random.default_rng(seed).permutation(len(sizes))
    middles = np.empty(len(sizes))
    middles[order] = np.cumsum(sizes[order]) - sizes[order] / 2
    return middles[labels] / len(labels)


def held_out(inputs: np.ndarray, fraction: float, seed: Seed, groups: np.ndarray | None = None) -> np.ndarray:
    """Return a mask of about ``fraction`` of the rows: at least one label, and not all if there are more."""
    positions = _positions(labels_of(inputs, groups), seed)
    return ((positions < fraction) & (positions < positions.max())) | (positions == positions.min())


def folds(inputs: np.ndarray, count: int, seed: Seed, groups: np.ndarray | None = None) -> list[np.ndarray]:
    """Return up to ``count`` masks that share the rows among them."""
    return folds_of(labels_of(inputs, groups), count, seed)


def folds_of(labels: np.ndarray, count: int, seed: Seed) -> list[np.ndarray]:
    """Like ``folds``, from the result of ``labels_of``."""
    numbers = (_positions(labels, seed) * count).astype(int)
    return [numbers == number for number in np.unique(numbers)]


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
