"""The ``fela-coefficient`` solver: ``fela`` for sand behind a vertical wall, as a coefficient of pressure."""

from dataclasses import replace
from types import MappingProxyType
from typing import Any

from earthpress.generators import common_inputs as common
from earthpress.generators.cases import Cases
from earthpress.generators.fela import solver as fela
from earthpress.generators.solver import Answer


class FelaCoefficient(fela.Fela):
    """Bounds on K_normal. On a vertical wall it is the horizontal component, which sliding bounds."""

    name = "fela-coefficient"
    summary = "Rigorous bounds on K_normal for sand behind a vertical wall, by limit analysis"
    problem = (
        "A vertical wall that slides horizontally, and retains dry cohesionless soil under plane ground."
    )
    inputs = (
        common.STATE,
        common.PHI,
        common.DELTA,
        common.BETA,
        common.KH,
        common.KV,
        replace(common.HEIGHT, default=1.0, meaning="height of the wall, for the thrust only"),
        replace(common.UNIT_WEIGHT, meaning="unit weight of the soil, for the thrust only"),
        fela.TARGET_GAP,
        fela.MAX_ELEMENTS,
    )
    outputs = (
        *fela.bracketed(replace(common.K_NORMAL, meaning="2P/(γH²) for the normal thrust P")),
        fela.THRUST,
        fela.GAP,
    )
    affects_only = MappingProxyType(
        dict.fromkeys(("height", "unit_weight"), ("thrust",)) | dict(fela.Fela.affects_only)
    )
    example = MappingProxyType({"state": "passive", "phi": 35.0, "delta": 20.0, "beta": -10.0})

    def check(self, cases: Cases) -> None:
        fela.reject_rougher_than_soil(cases)

    def solve_case(self, case: dict[str, Any]) -> Answer:
        analysis = fela.analyse(fela.DEFAULTS | case)
        fluid = case["unit_weight"] * case["height"] ** 2 / 2
        coefficients = (load / fluid for load in (analysis.mean, *analysis.loads))
        values = (*coefficients, analysis.mean, analysis.bracket.gap)
        outputs = {output.name: value for output, value in zip(self.outputs, values, strict=True)}
        return Answer(outputs, tuple(analysis.warnings()), analysis)
