"""A power law, fitted first so that a model has only the ratio to it left to learn.

Most measured strengths and capacities are close to a product of powers of their inputs. Trees cannot follow
such a trend beyond their rows, and a Gaussian process falls back to the mean, so both do much better on a new
source when they start from it. It is stored as the target's baseline formula.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from earthpress.expressions import quote
from earthpress.models.regressors.linear import LinearModel

#: More factors than this would not fit in one formula.
MOST_FACTORS = 20
#: On standardised terms. It only steadies the exponents of inputs that move together.
_PENALTY = 1.0
#: The constants are rounded before the model is fitted to what remains, so the rounding costs nothing.
_DIGITS = 4
#: An input whose least value is below this share of its largest may reach zero, where a power is singular.
_NEAR_ZERO = 0.05


def suits_a_power(values: np.ndarray) -> bool:
    """Whether an input stays clear of zero, or is spread more evenly in its logarithm than as it is."""
    if values.min() <= 0:
        return False
    return bool(values.min() > _NEAR_ZERO * values.max() or _skew(np.log(values)) < _skew(values))


def _skew(values: np.ndarray) -> float:
    return float(abs(np.mean(((values - values.mean()) / values.std()) ** 3)))


@dataclass(frozen=True)
class Factors:
    """The features that enter a power law: as x^b if ``positive``, and as exp(b x) otherwise."""

    columns: tuple[int, ...] = ()
    names: tuple[str, ...] = ()
    positive: tuple[bool, ...] = ()

    def terms(self, features: np.ndarray) -> np.ndarray:
        values = features[:, list(self.columns)]
        return np.log(values, out=values, where=np.array(self.positive))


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
        factors = zip(self.factors.names, self.factors.positive, self.exponents[target].tolist(), strict=True)
        for name, positive, exponent in factors:
            if exponent:
                term = f"log({quote(name)})" if positive else quote(name)
                text += f" {'-' if exponent < 0 else '+'} {abs(exponent)!r} * {term}"
        return f"exp({text})"
