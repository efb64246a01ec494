"""K for many cases at once, several times faster than the ``stress-field`` solver and to fewer digits."""

import numpy as np

from earthpress.generators import method_errors
from earthpress.generators.cases import Cases
from earthpress.generators.classical import wedge_stress
from earthpress.generators.stress_field.boundaries import SAME_DIRECTION
from earthpress.generators.stress_field.solver import LEAST_PHI, StressField
from earthpress.generators.stress_field.wall_stress import wall_stresses
from earthpress.generators.wall_problem import WallProblem, check_angles

#: The error allowed in one step of the march. It leaves K within about 1e-5.
_TOLERANCE = 1e-5


def horizontal_coefficients(cases: Cases) -> np.ndarray:
    """Return ``K_horizontal`` for the solver's inputs, with φ down to 0. Messages go to ``cases``."""
    check_angles(cases)
    problem = WallProblem.of(cases.columns)
    # Where the principal stresses do not turn, or there is no friction, the plane wedge is exact.
    is_plane = (np.abs(problem.mismatch) < SAME_DIRECTION) | (cases["phi"] < LEAST_PHI)
    stress = np.where(is_plane, wedge_stress(problem), np.nan)
    mu = np.pi / 4 - problem.friction / 2
    is_regular = cases.ok & ~is_plane & (problem.wall <= problem.rankine_direction - mu)
    if is_regular.any():
        stress[is_regular] = wall_stresses(
            WallProblem.of(cases.take(np.flatnonzero(is_regular)).columns), _TOLERANCE
        )
    K = problem.coefficients(stress)["K_horizontal"]
    hard = np.flatnonzero(cases.ok & ~np.isfinite(K))
    part = cases.take(hard)
    K[hard] = StressField().compute(part)["K_horizontal"]
    part.warnings.clear()
    cases.absorb(part, hard)
    for state, error in method_errors.STRESS_FIELD.items():
        cases.warn(~is_plane & (problem.mismatch > 0) & (cases["state"] == state), error.text)
    return K
