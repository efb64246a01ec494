"""The notes on how a model was trained and validated, which travel with it."""

from dataclasses import replace

import numpy as np

from earthpress.formatting import show_value
from earthpress.models.surrogate import Surrogate
from earthpress.training.fitting import FittedRegressor
from earthpress.training.intervals import FEWEST_RESIDUALS
from earthpress.training.split_data import SplitData


def on_validation(prepared: SplitData, quotes_folds: bool) -> list[str]:
    """Say where the quoted errors hold, if that is not simply on rows like the test rows."""
    data = prepared.data
    notes = [
        f"{column.name} has only the values {', '.join(map(show_value, column.levels))}, so nothing between "
        "them could be checked, and the model is valid only at them."
        for column in data.inputs
        if len(column.levels) > 1 and column.levels != (0, 1) and not data.ranges_declared
    ]
    for column, codes in zip(data.inputs, prepared.train.inputs.T, strict=True):
        if unseen := [word for code, word in enumerate(column.choices) if code not in codes]:
            notes.append(
                f"No training row has {column.name} = {' or '.join(unseen)}, so its effect is not known."
            )
    if quotes_folds and prepared.grid:
        names = ", ".join(data.inputs[index].name for index in prepared.grid)
        notes.append(
            f"The rows lie on a grid of {names}, so the quoted errors and the intervals come from leaving "
            "out whole levels. That doubles the gaps, so they are cautious; the test rows lie on the grid "
            "lines and flatter the model."
        )
    elif quotes_folds and data.groups is None:
        notes.append(
            f"The table is small ({len(data.x)} rows, {len(prepared.test)} for the test), so the quoted "
            "errors are cross-validated over all rows. They are uncertain, and somewhat flattering because "
            "the settings were chosen on most of the same rows."
        )
    sizing = prepared.check or prepared.train
    count, unit = len(sizing), "rows"
    if sizing.groups is not None:
        count, unit = len(np.unique(sizing.groups)), f"sources ({data.group_name})"
    if count < FEWEST_RESIDUALS:
        notes.append(f"With {count} {unit} to size them, the intervals may cover less than 95 %.")
    return notes


def on_fit(prepared: SplitData, fit: FittedRegressor, rows: int) -> list[str]:
    """Pass on the regressor's own warnings, and say if a network is too large for its ``rows``."""
    notes = [f"{fit.name}: {note}" for note in fit.notes]
    targets = prepared.data.targets
    if fit.facts.get("weights", 0) > rows * len(targets):
        notes.append(
            f"{fit.name} has {fit.facts['weights']} weights for {', '.join(t.name for t in targets)} but "
            f"only {rows} training rows. Regularisation copes in part; add rows or use fewer hidden neurons."
        )
    return notes


def with_warning_if_poor(model: Surrogate) -> Surrogate:
    notes = [
        f"Even the best model explains little of {name} (R² = {r2:.2f} on unseen rows). Do not rely on it."
        for name, r2 in model.record.poorly_fitted.items()
    ]
    return replace(model, record=replace(model.record, notes=[*model.record.notes, *notes]))
