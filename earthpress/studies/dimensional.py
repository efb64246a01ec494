"""A study's ``[dimensional]`` section, which lets its dimensionless model take and give real units."""

from collections.abc import Mapping, Sequence

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat

from earthpress.errors import InputError
from earthpress.models.columns import Formula
from earthpress.models.dimensions import Dimensions, Quantity, ScaledResult
from earthpress.parameters import Parameter


class ScaledResultSection(BaseModel):
    """One ``[dimensional.results.NAME]`` section."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    target: str
    times: str
    unit: str = ""
    meaning: str = ""
    symbol: str = ""
    label: str = ""


class DimensionalSection(BaseModel):
    """The ``[dimensional]`` section."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    quantities: dict[str, FiniteFloat] = Field(description="each quantity in real units, with an example")
    inputs: dict[str, str] = Field(default_factory=dict, description="formulas that give inputs from them")
    results: dict[str, ScaledResultSection] = Field(default_factory=dict)

    def dimensions(self, parameters: Mapping[str, Parameter]) -> Dimensions:
        """Return the section as a model holds it. A quantity that the solver declares is described by it."""
        quantities = []
        for name, example in self.quantities.items():
            known = parameters.get(name, Parameter(name, ""))
            is_positive = known.low > 0 or (known.low == 0 and known.low_open)
            words = (known.unit, known.meaning, known.symbol, known.label)
            quantities.append(Quantity(name, example, *words, is_positive))
        return Dimensions(
            tuple(quantities),
            tuple(Formula(name, text) for name, text in self.inputs.items()),
            tuple(ScaledResult(name, **dict(result)) for name, result in self.results.items()),
        )

    def check(self, inputs: Sequence[str], targets: Sequence[str]) -> None:
        """Raise ``InputError`` unless the section fits a study with those inputs and targets."""
        dimensions = self.dimensions({})
        try:
            dimensions.check(list(inputs), list(targets))
        except ValueError as error:
            raise InputError(f"Under [dimensional]: {str(error).rstrip('.')}.") from None
