"""What ``shorten`` is asked for."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from earthpress.errors import InputError, option

#: A formula of more neurons does not fit on a page.
MOST_HIDDEN = 16
#: Units of ``Effort``, each about a second, for the search for a formula's structure.
USUAL_EFFORT = 9.0


@dataclass(frozen=True)
class ShorteningGoal:
    """Either a ``tolerance`` on the worst error in %, or a width."""

    tolerance: float | None = None
    hidden: int | None = None
    #: Whether products and logarithms of the inputs are tried.
    derived: bool = True
    seed: int = 0
    effort: float = USUAL_EFFORT

    def __post_init__(self) -> None:
        if (self.tolerance is None) == (self.hidden is None):
            raise InputError(
                f"Give either a tolerance in per cent, such as {option('tolerance', 2)}, "
                f"or a number of neurons, such as {option('hidden', 5)}."
            )
        if self.tolerance is not None and not (_is(self.tolerance, Real) and 0 < self.tolerance < math.inf):
            raise InputError(
                f"{option('tolerance')} is in per cent and must be above 0, not {self.tolerance!r}."
            )
        if self.hidden is not None and not (_is(self.hidden, Integral) and 1 <= self.hidden <= MOST_HIDDEN):
            raise InputError(
                f"{option('hidden')} must be a whole number from 1 to {MOST_HIDDEN}, not {self.hidden!r}. "
                "A wider network does not fit on a page; train one instead."
            )
        if not (_is(self.seed, Integral) and self.seed >= 0):
            raise InputError(f"{option('seed')} must be a whole number of at least 0, not {self.seed!r}.")
        if not (_is(self.effort, Real) and 0 < self.effort < math.inf):
            raise InputError(f"{option('effort')} must be a number above 0, not {self.effort!r}.")

    def generator(self, stream: int) -> np.random.Generator:
        """Return random numbers of their own for each use, so that no two draw the same points."""
        return np.random.default_rng([self.seed, _SHORTENING, stream])


#: Sets these streams apart from those of training, which begin with the same seed.
_SHORTENING = 17


def _is(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)
