"""Whether the inputs can vary independently, which decides how sensitivity must be read."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from earthpress.models.surrogate import Surrogate
from earthpress.reports.sensitivity.cases import Sample

_NOTABLE_CORRELATION = 0.3
_POINTS = 4096


@dataclass(frozen=True)
class Ties:
    #: The percentage of the box of input ranges that is valid.
    valid_share: float
    #: Pairs of inputs with their rank correlation, the strongest first.
    pairs: list[tuple[str, str, float]]


def find_ties(model: Surrogate, sample: Sample) -> Ties:
    box = model.at_fractions(np.random.default_rng(0).random((_POINTS, len(model.inputs))))
    rows = sample.inputs[:_POINTS]
    correlation = pd.DataFrame(rows).corr("spearman").to_numpy()
    # Unrelated inputs reach three standard errors by chance in only 1 pair of 370.
    threshold = max(_NOTABLE_CORRELATION, min(3 / np.sqrt(len(rows) - 1), 0.95))
    names = model.input_names
    pairs = [
        (names[i], names[j], float(correlation[i, j]))
        for i, j in np.argwhere(np.triu(np.abs(correlation) >= threshold, 1))
    ]
    return Ties(100 * float(model.in_range(box).mean()), sorted(pairs, key=lambda pair: -abs(pair[2])))
