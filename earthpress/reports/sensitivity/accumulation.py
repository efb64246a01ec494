"""The mean of curves that stop where their cases leave the valid range.

A plain mean jumps as cases come and go, and so credits one input with the effects of others. Instead, as in
accumulated local effects, each step between neighbouring points is averaged over the cases that are in range
at both, and the steps are added up from where most cases are in range. Along one input the mean therefore
rises wherever all its cases do. Without gaps it is exactly the plain mean.

References
----------
Apley and Zhu (2020), Visualizing the effects of predictor variables in black box supervised learning models.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components

from earthpress.reports.sensitivity.cases import FEWEST_CASES


def balanced_mean(curves: np.ndarray, shape: tuple[int, ...] | None = None) -> np.ndarray:
    """Return the (points, targets) mean of (cases, points, targets) curves over a grid of this ``shape``.

    It is NaN where too few cases are in range, and where it would pass every value that the curves take.
    """
    mean = np.full(curves.shape[1:], np.nan)
    known = np.isfinite(curves[..., 0])
    known &= known.sum(axis=0) >= FEWEST_CASES
    if not known.any():
        return mean
    first, second = _neighbours(known, shape or curves.shape[1:2])
    shared = known[:, first] & known[:, second]
    # Each row of ``steps`` takes one difference. Points that no chain of steps joins cannot be compared.
    steps = np.eye(len(mean))[second] - np.eye(len(mean))[first]
    laplacian = steps.T @ (steps * shared.sum(axis=0)[:, None])
    groups = connected_components(laplacian, directed=False)[1]
    points = groups == np.bincount(groups, known.sum(axis=0)).argmax()
    support = known.sum(axis=0) * points
    anchors = support == support.max()
    for values, result in zip(curves.transpose(2, 0, 1), mean.T, strict=True):
        in_ratios = _steps_are_ratios(values[:, first][shared], values[:, second][shared], shared)
        scale = np.log if in_ratios else np.asarray
        rises = scale(_mean_of(values[:, second], shared)) - scale(_mean_of(values[:, first], shared))
        load = steps.T @ (rises * shared.sum(axis=0))
        # Adding a constant to the matrix fixes its one free direction, the common level.
        result[points] = np.linalg.solve(laplacian[points][:, points] + 1, load[points])
        result += np.mean(scale(_mean_of(values[:, anchors], known[:, anchors])) - result[anchors])
        result[:] = np.exp(result) if in_ratios else result
        low, high = np.nanmin(values), np.nanmax(values)
        rounding = 1e-9 * max(abs(low), abs(high))
        result[(result < low - rounding) | (result > high + rounding)] = np.nan
    return mean


def _neighbours(known: np.ndarray, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Pair each usable point with the next one along each axis, if some case is in range at both."""
    grid, usable = np.arange(known.shape[1]).reshape(shape), np.count_nonzero(known, axis=0) > 0
    lines = [
        line for axis, size in enumerate(shape) for line in np.moveaxis(grid, axis, -1).reshape(-1, size)
    ]
    kept = [line[usable[line]] for line in lines]
    first, second = np.concatenate([line[:-1] for line in kept]), np.concatenate([line[1:] for line in kept])
    linked = (known[:, first] & known[:, second]).any(axis=0)
    return first[linked], second[linked]


def _steps_are_ratios(before: np.ndarray, after: np.ndarray, shared: np.ndarray) -> bool:
    """Whether the cases agree better on each step's ratio than on its difference, as for a passive K."""
    if not len(before) or min(before.min(), after.min()) <= 0:
        return False
    step = np.nonzero(shared)[1]

    def disagreement(changes: np.ndarray) -> float:
        means = np.bincount(step, changes) / np.bincount(step)
        return float(np.square(changes - means[step]).sum() / (np.square(changes).sum() or 1))

    return disagreement(np.log(after / before)) < disagreement(after - before)


def _mean_of(values: np.ndarray, used: np.ndarray) -> np.ndarray:
    return np.where(used, values, 0).sum(axis=0) / used.sum(axis=0)
