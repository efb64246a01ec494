"""The ``factors`` solver: the three stability factors of Nguyen and Shiau, each with its bracket.

For a vertical wall under level ground the horizontal thrust is about ±cH Fc + qH Fs + γH² Fγ, with the
plus sign for the passive state. Each factor is one limit analysis with one load acting alone.
"""

import math
from dataclasses import replace
from types import MappingProxyType
from typing import Any

from earthpress.generators import common_inputs as common
from earthpress.generators.cases import Cases
from earthpress.generators.fela import solver as fela
from earthpress.generators.fela.analysis import Analysis
from earthpress.generators.fela.problem import ACTIVE, PASSIVE
from earthpress.generators.solution import Sketch, Solution
from earthpress.generators.solver import Answer, RowSolver
from earthpress.parameters import Output, Parameter

#: Each factor and the load that it multiplies.
LOADS = MappingProxyType({"Fc": "cohesion", "Fs": "surcharge", "Fgamma": "unit_weight"})
_TENSION = (
    "Fc counts on the soil's tension, which lowers this active thrust: it is not safe for soil that cracks. "
    "For design, solve fela with tension_cutoff=true."
)


def _factor(name: str, meaning: str, symbol: str, label: str) -> tuple[Output, ...]:
    return fela.bracketed(Output(name, meaning, symbol=symbol, label=label))


class Factors(RowSolver):
    """Fc, Fs and Fγ, and the thrust from adding them up beside that from solving all loads together."""

    name = "factors"
    summary = "Stability factors Fc, Fs and Fγ for a vertical wall, with rigorous bounds"
    problem = "A vertical wall that slides horizontally, and retains dry cohesive soil under level ground."
    source = "The factors of Nguyen and Shiau, each bounded by finite element limit analysis."
    inputs = (
        common.STATE,
        fela.PHI,
        Parameter(
            "roughness",
            "R, with delta = R × phi and adhesion = R × cohesion",
            low=0,
            high=1,
            symbol="R",
            label="wall roughness",
        ),
        replace(common.HEIGHT, default=1.0, meaning="height of the wall, for the thrusts only"),
        fela.UNIT_WEIGHT,
        fela.COHESION,
        replace(fela.SURCHARGE, meaning="uniform load on the ground"),
        replace(fela.TARGET_GAP, default=0.25),
        fela.MAX_ELEMENTS,
    )
    outputs = (
        *_factor(
            "Fc",
            "horizontal thrust that cohesion adds (passive) or removes (active), over cH",
            "F_c",
            "cohesion factor",
        ),
        *_factor("Fs", "horizontal thrust from surcharge, over qH", "F_s", "surcharge factor"),
        *_factor(
            "Fgamma", "horizontal thrust from weight, over γH² (half of K_horizontal)", "F_γ", "weight factor"
        ),
        Output(
            "Fc_exact",
            "Fc from the closed form for weightless soil",
            symbol="F_c,exact",
            label="exact cohesion factor",
        ),
        Output(
            "Fs_exact",
            "Fs from the closed form for weightless soil",
            symbol="F_s,exact",
            label="exact surcharge factor",
        ),
        Output(
            "thrust_superposed",
            "horizontal thrust ±cH Fc + qH Fs + γH² Fgamma",
            "kN/m",
            symbol="P_sum",
            label="superposed thrust",
        ),
        *fela.bracketed(
            Output(
                "thrust_combined",
                "horizontal thrust with all loads solved together",
                "kN/m",
                symbol="P_h",
                label="combined thrust",
            )
        ),
        replace(fela.GAP, meaning="the widest of the gaps between bounds"),
    )
    affects_only = MappingProxyType(
        dict.fromkeys(
            ("height", "unit_weight", "cohesion", "surcharge"),
            tuple(output.name for output in outputs if output.name.startswith(("thrust", "gap"))),
        )
        | dict(fela.Fela.affects_only)
    )
    example = MappingProxyType(
        {"state": "passive", "phi": 30.0, "roughness": 0.5, "height": 5.0, "cohesion": 5.0, "surcharge": 10.0}
    )
    rows_per_task = 4

    def check(self, cases: Cases) -> None:
        fela.reject_unloaded(cases)

    def solve_case(self, case: dict[str, Any]) -> Answer:
        from earthpress.generators.fela.weightless import weightless_pressure  # loads SciPy

        sense, height = PASSIVE if case["state"] == "passive" else ACTIVE, case["height"]
        signs = {"Fc": sense, "Fs": 1, "Fgamma": 1}
        analyses = {name: analyse_factor(name, case) for name in LOADS}
        acting = [name for name, load in LOADS.items() if case[load]]
        if len(acting) == 1:  # already solved, but for its scale
            combined = replace(analyses[acting[0]], wall=fela.wall_of(_as_fela_case(case)))
        else:
            combined = analyses["thrust_combined"] = fela.analyse(_as_fela_case(case))
        warnings = [text for name, one in analyses.items() for text in one.missed_target(f" of {name}")]

        warnings += [_TENSION] * bool(combined.tension_warning())

        outputs = {"gap": max(analysis.bracket.gap for analysis in analyses.values())}
        for name, analysis in (analyses | {"thrust_combined": combined}).items():
            static, kinematic = (signs.get(name, 1) * load for load in analysis.loads)
            outputs |= {
                name: signs.get(name, 1) * analysis.mean,
                f"{name}_static": static,
                f"{name}_kinematic": kinematic,
            }
        phi, roughness = math.radians(case["phi"]), case["roughness"]
        outputs["Fc_exact"] = sense * weightless_pressure(sense, phi, roughness * phi, 1.0, roughness, 0.0)
        outputs["Fs_exact"] = weightless_pressure(sense, phi, roughness * phi, 0.0, 0.0, 1.0)
        outputs["thrust_superposed"] = height * (
            sense * case["cohesion"] * outputs["Fc"]
            + case["surcharge"] * outputs["Fs"]
            + case["unit_weight"] * height * outputs["Fgamma"]
        )
        return Answer(outputs, tuple(warnings), combined)

    def sketch(self, solution: Solution) -> Sketch:
        return fela.Fela().sketch(solution)


def analyse_factor(name: str, case: dict[str, Any]) -> Analysis:
    """Bracket one factor of a valid ``factors`` case: its load is 1, on a wall of height 1."""
    alone = dict.fromkeys(LOADS.values(), 0.0) | {LOADS[name]: 1.0, "height": 1.0}
    return fela.analyse(_as_fela_case(case | alone))


def _as_fela_case(case: dict[str, Any]) -> dict[str, Any]:
    interface = {"delta": case["roughness"] * case["phi"], "adhesion": case["roughness"] * case["cohesion"]}
    return fela.DEFAULTS | case | interface
