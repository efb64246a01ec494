"""Whether the inputs can vary independently, which decides how sensitivity must be read."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from earthpress.models.surrogate import Surrogate
from earthpress.reports.sensitivity.cases import Sample, possible_cases

#: A rank correlation worth telling the reader about.
NOTABLE_CORRELATION = 0.3
#: From here on two inputs carry the same information, and a model may lean on either one.
INSEPARABLE_CORRELATION = 0.9
#: An input that can move through less than this share of its variance, in range, seems idle whatever it does.
LEAST_FREEDOM = 0.05
_POINTS = 4096
_SWAPS = 1000


@dataclass(frozen=True)
class Ties:
    #: The percentage of the box of input ranges that is valid.
    valid_share: float
    #: Pairs of inputs with their rank correlation, the strongest first.
    pairs: list[tuple[str, str, float]]


def find_ties(model: Surrogate, sample: Sample) -> Ties:
    box = possible_cases(model)(np.random.default_rng(0).random((_POINTS, len(model.inputs))))
    rows = sample.inputs[:_POINTS]
    correlation = _correlation(rows, "spearman")
    threshold = max(NOTABLE_CORRELATION, _by_chance(rows))
    names = model.input_names
    pairs = [
        (names[i], names[j], float(correlation[i, j]))
        for i, j in np.argwhere(np.triu(np.abs(correlation) >= threshold, 1))
    ]
    return Ties(100 * float(model.in_range(box).mean()), sorted(pairs, key=lambda pair: -abs(pair[2])))


def tied_groups(model: Surrogate, sample: Sample) -> list[np.ndarray]:
    """Return a mask for each group of inputs that can only be measured together.

    Inputs are grouped if they are nearly copies of each other. Then an input or group that can hardly move
    without leaving the valid range takes in the input that best frees it, until it can.
    """
    rows = sample.inputs[:_POINTS]
    strength = np.maximum(*(np.abs(_correlation(rows, method)) for method in ("pearson", "spearman")))
    copies = strength >= max(INSEPARABLE_CORRELATION, _by_chance(rows))
    labels = connected_components(copies, directed=False)[1]
    picks = np.random.default_rng(0).integers(len(rows), size=(2, _SWAPS))
    receivers, donors = rows[picks[0]], rows[picks[1]]

    def freedom(moved: np.ndarray, position: int) -> float:
        change = donors[:, position] - receivers[:, position]
        change = change != 0 if model.inputs[position].choices else np.square(change)
        stays = model.in_range(np.where(moved, donors, receivers))
        return float(change[stays].sum() / change.sum()) if change.any() else 1.0

    for position in range(len(labels)):
        while freedom(own := labels == labels[position], position) < LEAST_FREEDOM and not own.all():
            gains = {k: freedom(own | (labels == labels[k]), position) for k in np.flatnonzero(~own)}
            partner = max(gains, key=lambda k: (round(gains[k], 1), strength[position, k]))
            labels[labels == labels[partner]] = labels[position]
    return [labels == label for label in np.unique(labels) if (labels == label).sum() > 1]


def group_name(model: Surrogate, group: np.ndarray) -> str:
    return " + ".join(np.array(model.input_names)[group])


def inputs_and_groups(model: Surrogate, groups: list[np.ndarray]) -> tuple[list[str], list[np.ndarray]]:
    """Return the name and the mask of each input, and then of each group."""
    names = [*model.input_names, *(group_name(model, group) for group in groups)]
    return names, [*np.eye(len(model.inputs), dtype=bool), *groups]


def _correlation(rows: np.ndarray, method: str) -> np.ndarray:
    return np.nan_to_num(pd.DataFrame(rows).corr(method).to_numpy())  # a constant has none


def _by_chance(rows: np.ndarray) -> float:
    """Return three standard errors of a correlation, which unrelated inputs reach in 1 pair of 370."""
    return min(3 / np.sqrt(len(rows) - 1), 0.95)
