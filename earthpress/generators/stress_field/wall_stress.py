"""The stress on the wall: closed form where there is one, and otherwise the root of the shooting residual."""

import math

import numpy as np

from earthpress.errors import SolverError
from earthpress.generators.classical import wedge_stress
from earthpress.generators.stress_field.boundaries import Boundaries
from earthpress.generators.wall_problem import WallProblem

#: The error allowed in one step of the march. It leaves K within about 1e-8.
TOLERANCE = 1e-10
#: How far ψ starts inside its range [rad], whose ends are fixed points of the differential equations. Near
#: delta = -phi every path starts at the same fixed point, and only a wider margin separates them. The field
#: then has an error of about that margin.
_MARGINS = (1e-9, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3)
_PATH_TOLERANCE = 1e-13
_MOST_POINTS = 50_000
#: A path has joined the Rankine zone if their hoop stresses differ by less than this. A larger residual at
#: the root means that the root finder stopped at a jump.
_JOINED = 1e-6
#: A path starts on the fixed point if ψ [rad] and χ (relative) are this near it: the widest margin above.
_ON_FIXED_POINT = _MARGINS[-1]
_NO_FIELD = (
    "No self-similar stress field joins this wall to this ground. That can happen with negative wall "
    "friction on a leaning wall or in an earthquake, and under a deep overhang. Use fela instead."
)


def wall_stress(boundaries: Boundaries, tolerance: float = TOLERANCE) -> float:
    """Return the normal stress on the wall over (body force × distance from its top)."""
    wall = boundaries.wall
    if boundaries.regime == "rankine":
        return boundaries.hoop_stress(
            float(boundaries.rankine_chi(wall)), boundaries.rankine_direction - wall
        )
    log_chi, _, residual = _find_start(boundaries, tolerance, _MARGINS[0])
    if not abs(residual) <= max(_JOINED, 1000 * tolerance):
        if not _starts_on_fixed_point(boundaries, log_chi):
            raise SolverError(_NO_FIELD)
        # The residual jumps here even if no field exists, so trace the field: this raises if there is none.
        path_from_wall(boundaries)
    return boundaries.hoop_stress(math.exp(log_chi), boundaries.wall_psi)


def wall_stresses(problem: WallProblem, tolerance: float) -> np.ndarray:
    """Return ``wall_stress`` for many cases in one compiled loop, with NaN for those that need more care."""
    from earthpress.generators.stress_field.shooting import find_wall_stresses  # loads numba

    f, mu = problem.friction, np.pi / 4 - problem.friction / 2
    soils = [f, np.sin(f), np.cos(f), mu, problem.rankine_direction, np.pi / 2 + problem.slope]
    to_hoop = 1 - np.sin(f) * np.cos(2 * problem.wall_psi)
    # Coulomb's value is the nearer guess in the active state, and the weightless fan in the passive.
    fan = np.cos(problem.wall - problem.slope) / (1 - np.sin(f)) * np.exp(-2 * problem.mismatch * np.tan(f))
    guess = np.log(np.maximum(np.where(f < 0, wedge_stress(problem) / to_hoop, fan), 1e-3))
    starts = [problem.wall, guess, np.clip(problem.wall_psi, mu + _MARGINS[0], np.pi - mu - _MARGINS[0])]
    log_chi, residual = find_wall_stresses(np.column_stack(soils), np.column_stack(starts), tolerance).T
    return np.where(np.abs(residual) <= max(_JOINED, 100 * tolerance), np.exp(log_chi) * to_hoop, np.nan)


def path_from_wall(boundaries: Boundaries) -> np.ndarray:
    """Return rows of (θ, ln χ, ψ) from the wall to the Rankine zone."""
    from earthpress.generators.stress_field.shooting import shoot  # loads numba

    path = np.empty((_MOST_POINTS, 3))
    for margin in _MARGINS:
        log_chi, psi, residual = _find_start(boundaries, _PATH_TOLERANCE, margin)
        if math.isnan(residual):
            continue
        path[0] = start = boundaries.wall, log_chi, psi
        residual, count = shoot(boundaries.soil, start, _PATH_TOLERANCE, path[1:])
        if abs(residual) <= max(_JOINED, margin):
            return path[: count + 1].copy()
    raise SolverError(_NO_FIELD)


def _find_start(boundaries: Boundaries, tolerance: float, margin: float) -> tuple[float, float, float]:
    """Return ln χ and ψ at the wall for the path that ends on the Rankine zone, and its residual."""
    from earthpress.generators.stress_field.shooting import find_wall_stress  # loads numba

    f, wall, mu = boundaries.friction, boundaries.wall, boundaries.mu
    psi = min(max(boundaries.wall_psi, mu + margin), math.pi - mu - margin)
    # The weightless solution, scaled by the depth of the wall below the ground.
    depth = max(math.sin(boundaries.ground - wall), 1e-3)
    guess = math.log(depth / (1 - math.sin(f))) - 2 * boundaries.mismatch * math.tan(f)
    log_chi, residual = find_wall_stress(boundaries.soil, wall, psi, guess, tolerance)
    return log_chi, psi, residual


def _starts_on_fixed_point(boundaries: Boundaries, log_chi: float) -> bool:
    """Whether this is the limit delta = -phi, where the residual jumps across zero but K is exact."""
    f = boundaries.friction
    fixed_chi = math.cos(boundaries.wall + f) / math.cos(f)
    near_edge = math.pi - boundaries.mu - boundaries.wall_psi < _ON_FIXED_POINT
    return near_edge and abs(math.exp(log_chi) - fixed_chi) < _ON_FIXED_POINT * fixed_chi
