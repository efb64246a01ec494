"""A solved limit analysis, with the scales that restore its units."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from earthpress.generators.fela.refinement import Bracket  # loads SciPy and Clarabel


@dataclass(frozen=True)
class Analysis:
    """The ``details`` of a solution: both fields in scaled form, and the scales that restore the units."""

    bracket: "Bracket"
    height: float  #: m
    stress_scale: float  #: kPa

    @property
    def loads(self) -> tuple[float, float]:
        """The static and kinematic thrust in kN/m, or for a rotating wall the moment in kN·m/m."""
        problem = self.bracket.stresses.problem
        factor = problem.sense * self.stress_scale * self.height ** (2 if problem.rotates else 1)
        static, kinematic = self.bracket.powers
        return factor * static + 0.0, factor * kinematic + 0.0
