"""The ``stress-field`` solver."""

import math
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np

from earthpress.errors import InputError
from earthpress.generators import common_inputs as common
from earthpress.generators import method_errors
from earthpress.generators.cases import Cases
from earthpress.generators.forces import SIZE, CoefficientSolver
from earthpress.generators.solution import Sketch, Solution
from earthpress.generators.solver import Answer, RowSolver
from earthpress.generators.stress_field.boundaries import Boundaries
from earthpress.generators.stress_field.field import Field
from earthpress.generators.stress_field.wall_stress import wall_stress
from earthpress.generators.wall_problem import BETA, DELTA, WallProblem, check_angles, wall_sketch
from earthpress.parameters import Output

#: The equations divide by sin φ.
LEAST_PHI = 0.1


class StressField(CoefficientSolver, RowSolver):
    """Cohesionless soil at failure everywhere, with stresses that grow in proportion to distance.

    ``Solution.details`` is the ``Field``.
    """

    name = "stress-field"
    summary = "Limit stress field of a cohesionless soil, for any wall friction, slope and wall angle"
    problem = (
        "A plane wall that retains dry cohesionless soil under plane ground. The soil is at failure "
        "everywhere, along curved slip lines."
    )
    source = "Shiau, Nguyen and Bui-Ngoc (2024), Scientific Reports 14, 21322, after Sokolovskii."
    inputs = (
        common.STATE,
        replace(common.PHI, low=LEAST_PHI, low_open=False),
        DELTA,
        BETA,
        common.WALL_ANGLE,
        common.KH,
        common.KV,
        *SIZE,
    )
    outputs = (
        common.K,
        common.K_NORMAL,
        common.K_HORIZONTAL,
        Output(
            "regime",
            "rankine, characteristic, no_rankine, or discontinuity (a safe bound)",
            is_text=True,
            label="regime",
        ),
    )
    stand_ins = (common.DELTA_RATIO, common.BETA_RATIO)
    conversions = common.ratio_conversions("delta", "beta")
    example = MappingProxyType({"state": "passive", "phi": 30.0, "delta": 15.0, "beta": 10.0})
    rows_per_task = 512

    def check(self, cases: Cases) -> None:
        check_angles(cases)

    def solve_case(self, case: dict[str, Any]) -> Answer:
        problem = WallProblem.of(case)
        boundaries = Boundaries.of(problem)
        regime = boundaries.regime
        if regime != "rankine":
            _check_wall_slips(case, boundaries)
        outputs = problem.coefficients(np.asarray(wall_stress(boundaries))) | {"regime": regime}
        warnings: tuple[str, ...] = ()
        if regime == "discontinuity":
            warnings = (method_errors.STRESS_FIELD[case["state"]].text,)
        return Answer(outputs, warnings, Field(problem, boundaries))

    def sketch(self, solution: Solution) -> Sketch:
        return wall_sketch(solution, solution.details.slip_line())


def _check_wall_slips(case: dict[str, Any], boundaries: Boundaries) -> None:
    """Reject a wall that lies so flat that the soil on it does not slip."""
    if boundaries.wall <= boundaries.characteristic:
        return
    if boundaries.wall_psi <= boundaries.joining_psi(boundaries.wall):
        obliquity = WallProblem.of(case).rankine_delta
        raise InputError(
            f"At wall_angle = {case['wall_angle']:g} the soil rides on the wall and does not mobilise "
            f"delta = {case['delta']:g}; the valid range is delta < {math.degrees(obliquity):.6g}. "
            "Use fela for a rougher wall."
        )
