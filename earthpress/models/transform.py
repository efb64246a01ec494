"""A target's transform: between its own units and the scale in which a form learns it.

``log`` is one flag for all of ``values``, or one for each of its columns.
"""

from collections.abc import Sequence

import numpy as np


def to_learnt(values: np.ndarray, log: bool | Sequence[bool]) -> np.ndarray:
    """Return targets in the scale that is learnt."""
    return np.log(values, out=np.array(values, dtype=float), where=np.array(log))


def to_raw(learnt: np.ndarray, log: bool | Sequence[bool], *, in_place: bool = False) -> np.ndarray:
    """Undo ``to_learnt``. What overflows is infinite: callers check."""
    raw = learnt if in_place else np.array(learnt, dtype=float)
    flags = np.atleast_1d(log)
    # Whole columns, because a masked ufunc is several times slower.
    columns = [raw] if flags.all() else [raw[..., k] for k in np.flatnonzero(flags)]
    with np.errstate(over="ignore"):
        for column in columns:
            np.exp(column, out=column)
    return raw
