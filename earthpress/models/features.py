"""From raw inputs to what a form is given, and to the baselines that its outputs are ratios to.

The features are the inputs, then the derived inputs. A category of three or more words is one-hot coded: in
place of its code stands one feature for each word, 1 for that word and 0 for the others. So no form sees an
order among the words. Two words need only their code, 0 or 1.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from earthpress import expressions
from earthpress.models.columns import Formula, Input, Target


class Feature(NamedTuple):
    name: str
    #: The input or derived input that it comes from.
    source: str
    #: The code of the word that it indicates, or None if it is the source itself.
    code: int | None = None


def list_features(columns: Sequence[Input], derived: Sequence[Formula] = ()) -> list[Feature]:
    """Return the features in the order that a form takes them."""
    features = []
    for column in columns:
        words = [Feature(f"{column.name}={w}", column.name, code) for code, w in enumerate(column.choices)]
        features += words if len(words) > 2 else [Feature(column.name, column.name)]
    return features + [Feature(formula.name, formula.name) for formula in derived]


def feature_values(
    inputs: np.ndarray, columns: Sequence[Input], derived: Sequence[Formula] = ()
) -> np.ndarray:
    """Map an (n, inputs) array to (n, features). An undefined derived input is not finite."""
    features = list_features(columns, derived)
    if len(features) == len(columns):
        return inputs
    named = _named_values(inputs, columns, derived)
    return np.array(
        [
            named[source] if code is None else np.maximum(1 - np.abs(named[source] - code), 0)
            for _, source, code in features
        ]
    ).T


def baseline_values(
    inputs: np.ndarray, columns: Sequence[Input], derived: Sequence[Formula], targets: Sequence[Target]
) -> np.ndarray:
    """Return each target's baseline as an (n, targets) array, which is 1 for a target that has none."""
    baselines = np.ones((len(targets), len(inputs))).T
    if any(target.baseline for target in targets):
        named = _named_values(inputs, columns, derived)
        for k, target in enumerate(targets):
            baselines[:, k] = expressions.evaluate(expressions.parse(target.baseline or "1"), named)
    return baselines


def _named_values(
    inputs: np.ndarray, columns: Sequence[Input], derived: Sequence[Formula]
) -> dict[str, np.ndarray]:
    named = {column.name: values for column, values in zip(columns, inputs.T, strict=True)}
    for formula in derived:
        named[formula.name] = np.broadcast_to(expressions.evaluate(formula.tree, named), len(inputs))
    return named
