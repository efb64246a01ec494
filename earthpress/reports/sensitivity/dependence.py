"""Partial dependence on one or two inputs, and the individual curves behind it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from earthpress.errors import InputError
from earthpress.models.surrogate import Surrogate
from earthpress.parameters import require_count
from earthpress.reports.further_rows import Data
from earthpress.reports.sensitivity.accumulation import balanced_mean
from earthpress.reports.sensitivity.cases import (
    FEWEST_CASES,
    Sample,
    choose_sample,
    evaluate_in_range,
    levels_of,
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
    never used. Where cases leave the range, the mean follows the local changes of those that remain.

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
    return Dependence(model, positions, axes, curves, balanced_mean(curves, tuple(map(len, axes))))


def _axis(model: Surrogate, position: int, points: int) -> np.ndarray:
    """Return an even grid, or the input's own levels if it has few: the data says nothing between them."""
    column, levels = model.inputs[position], levels_of(model, position)
    if column.choices or 0 < len(levels) <= points:
        return levels
    if len(levels):
        return levels[np.linspace(0, len(levels) - 1, points).round().astype(int)]
    return np.unique(np.linspace(column.low, column.high, points))


def _grid(axes: tuple[np.ndarray, ...]) -> np.ndarray:
    return np.column_stack([values.ravel() for values in np.meshgrid(*axes, indexing="ij")])
