"""Forces from a coefficient: ``rankine``, ``coulomb`` and ``stress-field`` when they are given a height."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np

from earthpress.generators import common_inputs as common
from earthpress.generators.cases import Cases
from earthpress.generators.solution import Sketch, Solution, Thrust
from earthpress.generators.solver import Answer, Solver
from earthpress.generators.wall_problem import thrust_tilt
from earthpress.parameters import Output

#: The inputs as a solver of K declares them. Without a height its results are K alone.
SIZE = (
    replace(common.HEIGHT, meaning=f"{common.HEIGHT.meaning}; give it to get forces too", optional=True),
    replace(
        common.UNIT_WEIGHT,
        meaning=f"{common.UNIT_WEIGHT.meaning}; {common.UNIT_WEIGHT.default:g} if only height is given",
        default=None,
        optional=True,
    ),
)
_FORCES = (
    Output("thrust", "horizontal component of P", "kN/m", symbol="P_h", label="horizontal thrust"),
    common.THRUST_VERTICAL,
    Output("thrust_resultant", "the resultant thrust P", "kN/m", symbol="P", label="resultant thrust"),
    Output("thrust_height", "height of P above the foot", "m", symbol="h_P", label="height of the thrust"),
)


class CoefficientSolver(Solver):
    """A solver of K. Its ``inputs`` end with ``SIZE``."""

    affects_only: Mapping[str, tuple[str, ...]] = MappingProxyType({each.name: () for each in SIZE})

    def configured(self, given: Mapping[str, Any]) -> Solver:
        return _WithForces(self) if "height" in given else self

    def _read_one(self, values: Mapping[str, Any]) -> Cases:
        # A table may well carry its unit weights along, so only a single case is told.
        cases = super()._read_one(values)
        cases.warn(
            np.isfinite(cases["unit_weight"]), "unit_weight has no effect on K; add height for forces."
        )
        return cases


class _WithForces(Solver):
    """A solver of K, followed by P = K γ H² / 2."""

    def __init__(self, solver: CoefficientSolver) -> None:
        self._solver = solver
        self.name, self.summary, self.version = solver.name, solver.summary, solver.version
        self.problem, self.source, self.rows_per_task = solver.problem, solver.source, solver.rows_per_task
        self.inputs = (*solver.inputs[: -len(SIZE)], common.HEIGHT, common.UNIT_WEIGHT)
        self.outputs = (*solver.outputs, *_FORCES)
        self.stand_ins, self.conversions = solver.stand_ins, dict(solver.conversions)
        self.affects_only = {each.name: tuple(output.name for output in _FORCES) for each in SIZE}

    def check(self, cases: Cases) -> None:
        self._solver.check(cases)

    def compute(self, cases: Cases) -> Mapping[str, np.ndarray]:
        return _with_forces(self._solver.compute(cases), cases.columns)

    def _answer(self, cases: Cases) -> Answer:
        answer = self._solver._answer(cases)
        return replace(answer, outputs=_with_forces(answer.outputs, cases.row(0)))

    def sketch(self, solution: Solution) -> Sketch:
        unit = self._solver.sketch(solution)
        height, weight = (float(solution.inputs[each.name]) for each in SIZE)
        return replace(
            unit,
            wall=height * unit.wall,
            ground=height * unit.ground,
            failure_surfaces=tuple(height * line for line in unit.failure_surfaces),
            depth=height * unit.depth,
            pressure=weight * height * unit.pressure,
            pressure_label="normal pressure [kPa]",
            length_unit="m",
            thrust=Thrust(solution["thrust"], solution["thrust_vertical"], solution["thrust_height"], "kN/m"),
        )


def _with_forces(outputs: Mapping[str, Any], inputs: Mapping[str, Any]) -> dict[str, Any]:
    with np.errstate(over="ignore", invalid="ignore"):  # such a row fails the check for finite outputs
        fluid = inputs["unit_weight"] * np.square(inputs["height"]) / 2
        resultant = outputs["K"] * fluid
        return {
            **outputs,
            "thrust": outputs["K_horizontal"] * fluid,
            "thrust_vertical": resultant * np.sin(thrust_tilt(inputs)) + 0.0,
            "thrust_resultant": resultant,
            "thrust_height": inputs["height"] / 3,
        }
