"""The cases that sensitivity is averaged over, and evaluation that never leaves the valid range."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from earthpress.errors import InputError, unknown_name
from earthpress.models.evaluation import Evaluator
from earthpress.models.surrogate import Surrogate
from earthpress.reports.further_rows import Data, FurtherRows, read_further_rows

#: An average over fewer cases than this is left as a gap.
FEWEST_CASES = 5
_BOX_POINTS = 4096
#: An input is taken to be discrete if the rows hold at most this many values, each three times on average.
_MOST_LEVELS, _ROWS_A_LEVEL = 21, 3


@dataclass(frozen=True, eq=False)
class Sample:
    """Cases in range, in random order. ``targets`` is NaN where the true value is not known."""

    inputs: np.ndarray
    targets: np.ndarray
    #: What the cases are, to follow a count in a sentence.
    origin: str

    def __len__(self) -> int:
        return len(self.inputs)

    def first(self, count: int) -> "Sample":
        return Sample(self.inputs[:count], self.targets[:count], self.origin)


def choose_sample(
    model: Surrogate, data: Data | FurtherRows | None, seed: int, unseen: bool = False
) -> Sample:
    """Return the rows of ``data``, or else the model's own, or else even draws from its valid range.

    With ``unseen``, the model's test rows are preferred to those it was fitted to.
    """
    generator = np.random.default_rng(seed)
    if data is not None:
        rows = data if isinstance(data, FurtherRows) else read_further_rows(model, data)
        inputs, targets, origin = rows.inputs[rows.in_range], rows.targets[rows.in_range], "given rows"
    elif model.rows is not None and len(own := model.rows.of("train", "test")):
        origin = "rows of the data"
        if unseen and len(own.of("test")) >= 6 * FEWEST_CASES:
            own, origin = own.of("test"), "test rows"
        inputs, targets = own.inputs, own.targets
    else:
        inputs = model.at_fractions(generator.random((_BOX_POINTS, len(model.inputs))))
        targets = np.full((len(inputs), len(model.targets)), np.nan)
        origin = "cases drawn evenly from the valid range"
    order = generator.permutation(len(inputs))
    order = order[model.in_range(inputs[order])]
    if len(order) < FEWEST_CASES:
        raise InputError(
            f"Only {len(order)} cases lie in the model's range; give data with {FEWEST_CASES} or more."
        )
    return Sample(inputs[order], targets[order], origin)


def levels_of(model: Surrogate, position: int) -> np.ndarray:
    """Return the values of a discrete input, as declared or as its rows show; none for any other."""
    column = model.inputs[position]
    if column.discrete_values or model.rows is None:
        return np.array(column.discrete_values, dtype=float)
    seen = np.unique(model.rows.inputs[:, position])
    is_discrete = len(seen) <= min(_MOST_LEVELS, len(model.rows) / _ROWS_A_LEVEL)
    return seen[column.allows(seen)] if is_discrete else seen[:0]


def possible_cases(model: Surrogate) -> Callable[[np.ndarray], np.ndarray]:
    """Return a map from the unit cube to the ranges that gives each discrete input its own values alone."""
    levels = [levels_of(model, position) for position in range(len(model.inputs))]

    def cases_at(unit: np.ndarray) -> np.ndarray:
        cases = model.at_fractions(unit.reshape(-1, len(levels))).reshape(unit.shape)
        for position, values in enumerate(levels):
            if len(values):
                cases[..., position] = values[(unit[..., position] * len(values)).astype(int)]
        return cases

    return cases_at


def evaluate_in_range(model: Surrogate, inputs: np.ndarray) -> np.ndarray:
    """Return (n, targets) predictions, with a row of NaN for each case that is out of range."""
    outputs = np.full((len(inputs), len(model.targets)), np.nan)
    inside = model.valid_range.contains(inputs)
    evaluator = Evaluator(model.inputs, model.derived, model.form, model.targets)
    values, keeps_signs = evaluator.values_and_signs(inputs[inside])
    outputs[inside] = np.where(keeps_signs[:, None], values, np.nan)
    outputs[~np.isfinite(outputs).all(axis=1)] = np.nan
    return outputs


def target_position(model: Surrogate, target: str | None) -> int:
    """Return where a target stands, or 0 for the first if none is named."""
    return 0 if target is None else position_of("target", target, model.target_names)


def position_of(kind: str, name: str, names: list[str]) -> int:
    """Return where an input or target stands among ``names``, or raise ``InputError``."""
    if name not in names:
        raise unknown_name(kind, name, names)
    return names.index(name)
