"""Permutation importance, from the swaps that stay in range."""

import numpy as np
import pandas as pd

from earthpress.models.surrogate import Surrogate
from earthpress.parameters import require_count
from earthpress.reports.further_rows import Data
from earthpress.reports.sensitivity.cases import (
    FEWEST_CASES,
    Sample,
    choose_sample,
    evaluate_in_range,
)
from earthpress.reports.sensitivity.ties import group_name, inputs_and_groups, tied_groups
from earthpress.reports.sensitivity.weights import by_target_and_input


def permutation_importance(
    model: Surrogate, data: Data | None = None, *, rows: int = 1000, repeats: int = 5, seed: int = 0
) -> pd.DataFrame:
    """Return how far R² falls when one raw input is shuffled among the rows.

    The rows are those of ``data``, or else the model's test rows. Where no true values are known, the
    model's own predictions stand in. A shuffled row that leaves the valid range is not used.

    Parameters
    ----------
    model : Surrogate
        The model to explain.
    data : DataFrame or Table, optional
        The rows to shuffle.
    rows : int, default=1000
        The most rows to use.
    repeats : int, default=5
        Shuffles of each input.
    seed : int, default=0
        The same seed gives the same result.

    Returns
    -------
    frame
        ``target``, ``input``, ``importance``, its ``standard_error``, ``in_range`` (the percentage of
        shuffled rows that could be used) and ``above_zero`` (whether it exceeds two standard errors).
        Inputs that cannot move apart are shuffled together: each has an empty ``importance``, the group's
        name in ``group``, and the group's result in ``group_importance``.
    """
    require_count("rows", rows, FEWEST_CASES)
    require_count("repeats", repeats, 1)
    groups = tied_groups(model, choose_sample(model, data, seed))
    sample = choose_sample(model, data, seed, unseen=True).first(rows)
    table = shuffle_inputs(model, sample, groups, repeats, seed)
    count = len(model.inputs)
    alone = table[table.groupby("target", sort=False).cumcount() < count].reset_index(drop=True)
    together = table.set_index(["target", "input"])["importance"]
    names = {
        model.input_names[k]: group_name(model, group) for group in groups for k in np.flatnonzero(group)
    }
    alone["group"] = [names.get(name, "") for name in alone["input"]]
    alone["group_importance"] = [
        together.get(key, np.nan) for key in zip(alone["target"], alone["group"], strict=True)
    ]
    return alone


def shuffle_inputs(
    model: Surrogate, sample: Sample, groups: list[np.ndarray], repeats: int, seed: int
) -> pd.DataFrame:
    """Return a row for each input, empty for one in a group, and then a row for each group."""
    generator = np.random.default_rng(seed)
    predicted = model.evaluate(sample.inputs)
    actual = np.where(np.isnan(sample.targets), predicted, sample.targets)
    variance = np.where(np.ptp(actual, axis=0) > 0, actual.var(axis=0), np.inf)
    variance_influence = (np.square(actual - actual.mean(axis=0)) / variance - 1) / len(sample)
    names, masks = inputs_and_groups(model, groups)
    importance, error = np.full((2, len(model.targets), len(masks)), np.nan)
    in_range = np.empty(len(masks))
    for position, moved in enumerate(masks):
        donors = np.array([generator.permutation(len(sample)) for _ in range(repeats)])
        shuffled = np.where(moved, sample.inputs[donors], sample.inputs).reshape(-1, len(moved))
        outputs = evaluate_in_range(model, shuffled).reshape(repeats, *actual.shape)
        used = np.isfinite(outputs[..., :1])
        in_range[position] = 100 * used.mean()
        is_tied = position < len(moved) and any(group[position] for group in groups)
        if not is_tied and used.any(axis=0).sum() >= FEWEST_CASES:
            rise = (np.square(outputs - actual) - np.square(predicted - actual)) / variance
            importance[:, position] = np.nanmean(rise, axis=(0, 1))
            # Influence-function standard error. A row counts as receiver, as donor and in the variance.
            excess = np.nan_to_num(rise - importance[:, position]) / used.sum()
            influence = excess.sum(axis=0) - importance[:, position] * variance_influence
            np.add.at(influence, donors, excess)
            error[:, position] = np.linalg.norm(influence, axis=0)
    columns = {"importance": importance, "standard_error": error, "in_range": in_range}
    return by_target_and_input(model, names, columns | {"above_zero": importance > 2 * error})
