"""Real units for a dimensionless model.

A model of thrust/(γH²) against c/(γH) holds for any height and unit weight. Its ``Dimensions`` let a user
give γ, H and c instead of the ratio, and get the thrust in kN/m as well.
"""

from dataclasses import dataclass

from earthpress import expressions
from earthpress.models.columns import Formula
from earthpress.parameters import with_unit


@dataclass(frozen=True)
class Quantity:
    """Something with a unit that a case may state, although the model has no such input."""

    name: str
    #: A typical value, for a form to start with.
    example: float
    unit: str = ""
    meaning: str = ""
    symbol: str = ""
    label: str = ""
    must_be_positive: bool = False


@dataclass(frozen=True)
class ScaledResult:
    """A target, with its interval, ``times`` a formula of quantities and inputs."""

    name: str
    target: str
    times: str
    unit: str = ""
    meaning: str = ""
    symbol: str = ""
    label: str = ""

    @property
    def factor(self) -> Formula:
        return Formula(self.name, self.times)


@dataclass(frozen=True)
class Dimensions:
    """The quantities, the formulas that give inputs from them, and the results that they scale."""

    quantities: tuple[Quantity, ...] = ()
    inputs: tuple[Formula, ...] = ()
    results: tuple[ScaledResult, ...] = ()

    @property
    def names(self) -> list[str]:
        return [quantity.name for quantity in self.quantities]

    @property
    def formulas(self) -> list[Formula]:
        return [*self.inputs, *(result.factor for result in self.results)]

    def sentences(self) -> list[str]:
        """Say what may be given in real units, and what it gives."""
        if not self.quantities:
            return []
        given = ", ".join(with_unit(quantity.name, quantity.unit) for quantity in self.quantities)
        formulas = [f"{formula.name} = {formula.text}" for formula in self.inputs]
        formulas += [f"{with_unit(r.name, r.unit)} = {r.target} * ({r.factor.text})" for r in self.results]
        return [f"In real units it takes {given}, and computes:", *(f"  {text}" for text in formulas)]

    def check(self, inputs: list[str], targets: list[str]) -> None:
        """Raise ``ValueError`` unless these dimensions fit a model with those inputs and targets."""
        names = [*inputs, *targets, *self.names, *(result.name for result in self.results)]
        problems = [f"{name!r} would mean two things" for name in names if names.count(name) > 1]
        problems += [f"{f.name!r} is not an input" for f in self.inputs if f.name not in inputs]
        problems += [f"{r.target!r} is not a target" for r in self.results if r.target not in targets]
        read = [name for formula in self.formulas for name in expressions.names_in(formula.tree)]
        known = {*inputs, *self.names}
        problems += [f"{name!r} is neither a quantity nor an input" for name in read if name not in known]
        problems += [f"no formula uses the quantity {name!r}" for name in self.names if name not in read]
        if problems:
            raise ValueError(problems[0])
