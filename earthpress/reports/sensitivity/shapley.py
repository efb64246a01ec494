"""SHAP values: each prediction shared out among the raw inputs.

For a case x and a set S of inputs, v(S) is the mean prediction over background cases whose inputs in S are
replaced by those of x. An input's Shapley value is the mean rise in v as it joins S, over the orders in which
the inputs can join. The rises along any order sum to v(all) - v(none), so the values add up exactly, even
when only some orders are tried.

A mixed case that is out of range is left out of the mean. Where the whole box of ranges is valid, this is the
usual interventional SHAP.

References
----------
Lundberg and Lee (2017), A unified approach to interpreting model predictions.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from earthpress.errors import InputError
from earthpress.models.surrogate import Surrogate
from earthpress.parameters import require_count
from earthpress.reports.further_rows import Data, read_further_rows
from earthpress.reports.sensitivity.cases import choose_sample, evaluate_in_range


@dataclass(frozen=True, eq=False)
class Shapley:
    """The SHAP values of some cases, in the targets' own units."""

    model: Surrogate
    inputs: np.ndarray  #: (cases, inputs)
    values: np.ndarray  #: (cases, inputs, targets)
    base: np.ndarray  #: (targets,) the mean prediction over the background
    is_exact: bool

    def frame(self) -> pd.DataFrame:
        cases, count, _ = self.values.shape
        shown = [column.show(cells) for column, cells in zip(self.model.inputs, self.inputs.T, strict=True)]
        labels = {
            "case": np.repeat(np.arange(cases), count),
            "input": self.model.input_names * cases,
            "value": np.column_stack(shown).ravel(),
        }
        return pd.concat(
            [
                pd.DataFrame({"target": name, **labels, "shap": values.ravel(), "base": base})
                for name, values, base in zip(
                    self.model.target_names, self.values.transpose(2, 0, 1), self.base, strict=True
                )
            ],
            ignore_index=True,
        )


def shap_values(
    model: Surrogate,
    data: Data | None = None,
    *,
    background: Data | None = None,
    rows: int = 100,
    background_rows: int = 50,
    orders: int = 32,
    seed: int = 0,
) -> pd.DataFrame:
    """Return how much each input moves each prediction away from the mean one.

    Parameters
    ----------
    model : Surrogate
        The model to explain.
    data : DataFrame or Table, optional
        The cases to explain: all of them, in their order. Each must be in range.
    background : DataFrame or Table, optional
        The cases to compare with; by default the model's own rows.
    rows : int, default=100
        Without ``data``, how many of the model's own rows to explain.
    background_rows : int, default=50
        The most background cases to use.
    orders : int, default=32
        Random orders of the inputs to average over. Where trying every set of inputs costs no more (up to 7
        inputs by default), that is done instead, and the values are exact.
    seed : int, default=0
        The same seed gives the same result.

    Returns
    -------
    DataFrame
        ``target``, ``case``, ``input``, the input's ``value``, ``shap`` and ``base``. For each case and
        target, ``base`` plus the sum of ``shap`` is the prediction.
    """
    for name, count in (("rows", rows), ("background_rows", background_rows), ("orders", orders)):
        require_count(name, count)
    others = choose_sample(model, background, seed).first(background_rows).inputs
    return share_out(model, cases_to_explain(model, data, rows, seed), others, orders, seed).frame()


def cases_to_explain(model: Surrogate, data: Data | None, rows: int, seed: int) -> np.ndarray:
    if data is None:
        return choose_sample(model, None, seed + 1).first(rows).inputs
    given = read_further_rows(model, data)
    if given.left_out or not given.in_range.all():
        reason = given.left_out or f"Case {given.in_range.argmin() + 1} is outside the model's valid range."
        raise InputError(f"{reason} Only cases in range can be explained; leave the others out.")
    return given.inputs


def set_count(inputs: int, orders: int) -> int:
    """Return about how many sets of inputs ``share_out`` evaluates for each case."""
    return min(2**inputs, orders * (inputs - 1) + 2)


def share_out(model: Surrogate, cases: np.ndarray, background: np.ndarray, orders: int, seed: int) -> Shapley:
    count = len(model.inputs)
    is_exact = set_count(count, orders) == 2**count
    sets, weights = _every_set(count) if is_exact else _random_orders(count, orders, seed)
    predicted = model.evaluate(cases)
    values = np.empty((len(cases), count, len(model.targets)))
    for index, case in enumerate(cases):
        mixed = np.where(sets[:, None], case, background).reshape(-1, count)
        outputs = evaluate_in_range(model, mixed).reshape(len(sets), len(background), -1)
        used = np.isfinite(outputs).sum(axis=1)
        # If no background case fits with these inputs, the case itself is the only one known to.
        means = np.where(used > 0, np.nansum(outputs, axis=1) / np.maximum(used, 1), predicted[index])
        values[index] = weights @ means
    return Shapley(model, cases, values, model.evaluate(background).mean(axis=0), is_exact)


def _every_set(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return masks of all sets, and the (inputs, sets) weights that turn their means into Shapley values."""
    sets = (np.arange(2**count)[:, None] >> np.arange(count)) % 2 == 1
    size_without = sets.sum(axis=1, keepdims=True) - sets
    chance = np.array([1 / (count * math.comb(count - 1, size)) for size in range(count)])
    return sets, (np.where(sets, 1, -1) * chance[size_without]).T


def _random_orders(count: int, orders: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """As ``_every_set``, for antithetic pairs of orders, which are exact for two-way interactions."""
    generator = np.random.default_rng(seed)
    places = np.array([generator.permutation(count) for _ in range(math.ceil(orders / 2))])
    places = np.vstack([places, count - 1 - places])
    joined = places[:, None, :] < np.arange(count + 1)[:, None]
    sets, index = np.unique(joined.reshape(-1, count), axis=0, return_inverse=True)
    weights = np.zeros((count, len(sets)))
    for place, steps in zip(places, index.reshape(len(places), count + 1), strict=True):
        weights[np.arange(count), steps[place + 1]] += 1
        weights[np.arange(count), steps[place]] -= 1
    return sets, weights / len(places)
