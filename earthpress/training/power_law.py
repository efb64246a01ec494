"""A power law, fitted first so that a model has only the ratio to it left to learn.

Most measured strengths and capacities are close to a product of powers of their inputs. Trees cannot follow
such a trend beyond their rows, and a Gaussian process falls back to the mean, so both do much better on a new
source when they start from it. It is stored as the target's baseline formula.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from earthpress.expressions import MAX_LENGTH, quote
from earthpress.models.regressors.linear import LinearModel

#: With more inputs than this, no law is tried: its formula would be too long to read.
MOST_FACTORS = 20
#: On standardised terms. It only steadies the exponents of inputs that move together.
_PENALTY = 1.0
#: The constants are rounded before the model is fitted to what remains, so the rounding costs nothing.
_DIGITS = 4
#: The most characters that a term of the formula takes beside its input's name.
_TERM_LENGTH = 60
#: An input whose least value is below this share of its largest may reach zero, where a power is singular.
_NEAR_ZERO = 0.05


def floor_for_power(values: np.ndarray) -> float:
    """Return a round number well below the values if they suit a power, and else zero.

    They do if they stay clear of zero, or are spread more evenly in their logarithm than as they are.
    """
    lowest = values.min()
    suits = lowest > 0 and (lowest > _NEAR_ZERO * values.max() or _skew(np.log(values)) < _skew(values))
    return float(f"{lowest / 2:.1g}") if suits else 0.0


def _skew(values: np.ndarray) -> float:
    return float(abs(np.mean(((values - values.mean()) / values.std()) ** 3)))


@dataclass(frozen=True)
class Factors:
    """The features that enter a power law: as max(x, floor)^b, or as exp(b x) where the floor is zero.

    A floor lies below the valid range. It gives a case out of range a flagged value instead of none.
    """

    columns: tuple[int, ...] = ()
    names: tuple[str, ...] = ()
    floors: tuple[float, ...] = ()

    @property
    def fit_in_a_formula(self) -> bool:
        length = sum(len(name) + _TERM_LENGTH for name in self.names)
        return len(self.names) <= MOST_FACTORS and length < MAX_LENGTH

    def terms(self, features: np.ndarray) -> np.ndarray:
        values = features[:, list(self.columns)]
        return np.log(values, out=values, where=np.array(self.floors) > 0)


@dataclass(frozen=True, eq=False)
class PowerLaw:
    """log y = intercept + exponents · terms, with zeros for a target that has no law."""

    factors: Factors
    exponents: np.ndarray
    intercepts: np.ndarray

    @classmethod
    def fit(
        cls, factors: Factors, features: np.ndarray, learnt: np.ndarray, logs: Sequence[bool]
    ) -> "PowerLaw":
        """Fit a law to each of the ``learnt`` columns that is a logarithm."""
        terms, rounded = factors.terms(features), np.vectorize(lambda value: float(f"{value:.{_DIGITS}g}"))
        weights = LinearModel(penalty=_PENALTY).fit(terms, learnt).form_.arrays()["weights"]
        exponents = rounded(weights) * np.array(logs)[:, None]
        return cls(factors, exponents, np.round((learnt - terms @ exponents.T).mean(axis=0), _DIGITS) * logs)

    def log_values(self, features: np.ndarray) -> np.ndarray:
        return self.intercepts + self.factors.terms(features) @ self.exponents.T

    def formula(self, target: int) -> str:
        """Write one target's law, as a single exponential so that no factor alone can overflow."""
        text = repr(float(self.intercepts[target]))
        factors = zip(self.factors.names, self.factors.floors, self.exponents[target].tolist(), strict=True)
        for name, floor, exponent in factors:
            if exponent:
                term = f"log(max({quote(name)}, {floor!r}))" if floor else quote(name)
                text += f" {'-' if exponent < 0 else '+'} {abs(exponent)!r} * {term}"
        return f"exp({text})"
