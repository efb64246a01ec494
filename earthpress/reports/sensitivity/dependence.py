"""Partial dependence on one or two inputs, and the individual curves behind it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from earthpress.errors import InputError
from earthpress.models.surrogate import Surrogate
from earthpress.parameters import require_count
from earthpress.reports.further_rows import Data
from earthpress.reports.sensitivity.cases import (
    FEWEST_CASES,
    Sample,
    choose_sample,
    evaluate_in_range,
    position_of,
)


@dataclass(frozen=True, eq=False)
class Dependence:
    """Predictions as one or two inputs cross a grid, flattened with the last input fastest."""

    model: Surrogate
    positions: tuple[int, ...]
    axes: tuple[np.ndarray, ...]
    curves: np.ndarray  #: (cases, points, targets); NaN where a case is out of range
    mean: np.ndarray  #: (points, targets); NaN where too few cases are in range

    @property
    def in_range(self) -> np.ndarray:
        """The percentage of the cases that are in range at each point."""
        return 100 * np.isfinite(self.curves[..., 0]).mean(axis=0)

    def frame(self, individual: bool = False) -> pd.DataFrame:
        cases, points, _ = self.curves.shape
        count = cases if individual else 1
        grid = dict(zip(("x", "x2"), np.tile(_grid(self.axes).T, count), strict=False))
        parts = []
        for index, name in enumerate(self.model.target_names):
            if individual:
                values = self.curves[..., index].ravel()
                columns = {"case": np.repeat(np.arange(cases), points), **grid, "value": values}
            else:
                columns = {**grid, "mean": self.mean[:, index], "in_range": self.in_range}
            parts.append(pd.DataFrame({"target": name, **columns}))
        return pd.concat(parts, ignore_index=True)


def partial_dependence(
    model: Surrogate,
    inputs: str | Sequence[str],
    data: Data | None = None,
    *,
    individual: bool = False,
    points: int = 21,
    rows: int = 200,
    seed: int = 0,
) -> pd.DataFrame:
    """Return the mean prediction as one input, or a pair, crosses its range and the rest keep their values.

    The cases are up to ``rows`` of ``data``, or else of the model's own rows. Predictions out of range are
    never used: see ``balanced_mean``.

    Parameters
    ----------
    model : Surrogate
        The model to explain.
    inputs : str or sequence of str
        The name of one input, or of two.
    data : DataFrame or Table, optional
        The cases to average over; by default the model's own rows.
    individual : bool, default=False
        Return each case's own curve instead of the mean.
    points : int, default=21
        Values along each input.
    rows : int, default=200
        The most cases to use.
    seed : int, default=0
        The same seed gives the same result.

    Returns
    -------
    frame
        ``target``, ``x`` (and ``x2`` for a pair), ``mean`` and ``in_range``, the percentage of cases that
        are in range there. With ``individual``: ``target``, ``case``, ``x`` (and ``x2``) and ``value``.
        ``mean`` and ``value`` are empty where the model is not valid.
    """
    require_count("rows", rows, FEWEST_CASES)
    return trace(model, inputs, choose_sample(model, data, seed).first(rows), points).frame(individual)


def trace(model: Surrogate, inputs: str | Sequence[str], sample: Sample, points: int) -> Dependence:
    names = [inputs] if isinstance(inputs, str) else list(inputs)
    if len(names) not in (1, 2) or len(set(names)) < len(names):
        raise InputError(f"Partial dependence takes one input or two different ones, not {names}.")
    require_count("points", points, 2)
    positions = tuple(position_of("input", name, model.input_names) for name in names)
    axes = tuple(_axis(model, position, points) for position in positions)
    grid = _grid(axes)
    cases = np.repeat(sample.inputs[:, None], len(grid), axis=1)
    cases[..., positions] = grid
    curves = evaluate_in_range(model, cases.reshape(-1, len(model.inputs))).reshape(
        len(sample), len(grid), -1
    )
    return Dependence(model, positions, axes, curves, balanced_mean(curves))


def balanced_mean(curves: np.ndarray) -> np.ndarray:
    """Return the mean of (cases, points, targets) curves that may have gaps.

    A plain mean would jump as cases enter and leave, and so credit this input with the effects of others.
    Instead, value = level of the case + effect of the point is fitted by least squares, and the mean level
    is added to the effects. Without gaps that is exactly the plain mean.
    """
    mean = np.full(curves.shape[1:], np.nan)
    known = np.isfinite(curves[..., 0])
    known &= known.sum(axis=0) >= FEWEST_CASES
    if not known.any():
        return mean
    # Two points can be compared only through cases that reach both, so keep the largest linked set.
    links = known.astype(float)
    groups = connected_components(links.T @ links, directed=False)[1]
    points = groups == np.bincount(groups, links.sum(axis=0)).argmax()
    cases = known[:, points].any(axis=1)
    links, values = links[cases][:, points], np.nan_to_num(curves[cases][:, points])
    weights = links / links.sum(axis=1, keepdims=True)
    case_means = np.einsum("cp,cpt->ct", weights, values)
    normal = np.diag(links.sum(axis=0)) - links.T @ weights
    # Adding a constant to the matrix fixes the one free direction, by making the effects sum to zero.
    effects = np.linalg.solve(normal + 1, values.sum(axis=0) - links.T @ case_means)
    mean[points] = effects + (case_means - weights @ effects).mean(axis=0)
    return mean


def _axis(model: Surrogate, position: int, points: int) -> np.ndarray:
    """Return an even grid, or the input's own levels if it has few: the data says nothing between them."""
    if model.inputs[position].choices:
        return np.array([0.0, 1.0])
    if model.rows is not None:
        seen = model.rows.of("train").inputs[:, position]
        levels = np.unique(seen)
        if 0 < len(levels) <= min(points, len(seen) / 3):
            return levels
    return np.unique(np.linspace(model.inputs[position].low, model.inputs[position].high, points))


def _grid(axes: tuple[np.ndarray, ...]) -> np.ndarray:
    return np.column_stack([values.ravel() for values in np.meshgrid(*axes, indexing="ij")])
