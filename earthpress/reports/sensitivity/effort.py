"""How many cases a model can be asked for in about a second.

The cost comes from the model's size, not from a clock, so the same model always gives the same report.
"""

import math

from earthpress.models.forms import KernelForm, LstmNetwork, TreeEnsemble
from earthpress.models.surrogate import Surrogate


def affordable(model: Surrogate, evaluations_each: int, least: int, most: int) -> int:
    """Return how many cases, each evaluated so many times, fit in about half a second."""
    return max(least, min(most, int(0.5e9 / (_nanoseconds_a_row(model) * evaluations_each))))


def _nanoseconds_a_row(model: Surrogate) -> float:
    form = model.form
    weights = sum(array.size for array in form.arrays().values())
    if isinstance(form, TreeEnsemble):
        cost = 4 * form.size("t") * math.log2(1 + form.size("n") / form.size("t"))
    elif isinstance(form, KernelForm):
        cost = 8 * form.weights.size
    elif isinstance(form, LstmNetwork):
        cost = 10 * form.gate_weights.size
    else:
        cost = 0.5 * weights
    range_check = (
        0
        if model.neighbourhood is None
        else model.neighbourhood.size("n") + 0.05 * model.neighbourhood.anchors.size
    )
    return cost + range_check + 30 * len(model.feature_names)
