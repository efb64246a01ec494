"""A target's transform: between its own units and the scale in which a form learns it.

What is learnt is y / baseline, or the logarithm of that. ``log`` is one flag for all of the values, or one
for each of their columns. ``baseline`` has the shape of the values; None stands for 1.
"""

from collections.abc import Sequence

import numpy as np


def to_learnt(
    values: np.ndarray, log: bool | Sequence[bool], baseline: np.ndarray | None = None
) -> np.ndarray:
    """Return targets in the scale that is learnt."""
    ratios = np.array(values, dtype=float) if baseline is None else values / baseline
    return np.log(ratios, out=ratios, where=np.array(log))


def to_raw(learnt: np.ndarray, log: bool | Sequence[bool], baseline: np.ndarray | None = None) -> np.ndarray:
    """Undo ``to_learnt``. What overflows is not finite: callers check."""
    with np.errstate(over="ignore", invalid="ignore"):
        if np.all(log):  # several times quicker than with a mask
            ratios = np.exp(learnt)
        else:
            ratios = np.exp(learnt, out=np.array(learnt, dtype=float), where=np.array(log))
        return ratios if baseline is None else ratios * baseline
