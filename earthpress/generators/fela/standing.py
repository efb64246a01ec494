"""Ground that fails whatever the wall does, where that shows without a mesh."""

import itertools
import math

import numpy as np

from earthpress.errors import InputError
from earthpress.generators.fela.problem import COINCIDENT, NO_PRESSURE, Stratum, WallProblem

GROUND_FAILS = "The ground fails whatever the wall does"
#: The thrust goes with the square root of the angle to spare, so below this, in radians, rounding shows.
_NEAR_THE_LIMIT = math.radians(0.01)


def check_ground_stands(problem: WallProblem, height: float) -> None:
    """Raise ``InputError`` for an endless slope, a slope of sand or a strip's edge that cannot stand."""
    _check_endless_ground(problem)
    end = problem.width or problem.surface[-1][0] + 1
    corners = [*(x for x, _ in problem.surface if x < end), end]
    for start, stop in itertools.pairwise(corners):
        low, high = problem.ground(np.array([start, stop]))
        soil, beta = _soil_at(problem, (start + stop) / 2), math.atan2(high - low, stop - start)
        if (
            soil
            and _is_loose(soil)
            and (slope := _slope_to_load(problem, beta, soil)) > soil.phi + COINCIDENT
        ):
            raise InputError(
                f"{GROUND_FAILS}: beyond x = {start * height:g} it slopes at {math.degrees(slope):.4g} deg "
                f"to its load, more than phi = {math.degrees(soil.phi):.4g} of soil without cohesion. Reduce "
                "the slope or kh."
            )
    for edge in problem.load_edges.tolist():
        if (soil := _soil_at(problem, edge)) is None:
            raise InputError(
                f"The load at x = {edge * height:g} lies where the ground has fallen to the rock; move it."
            )
        sides = [
            problem.surcharge + sum(strip.pressure for strip in problem.strips if strip.start < x < strip.end)
            for x in (edge - COINCIDENT, edge + COINCIDENT)
        ]
        is_free = COINCIDENT < edge < (problem.width or math.inf) - COINCIDENT
        if is_free and _is_loose(soil) and min(sides) == 0 < max(sides):
            raise InputError(
                f"{GROUND_FAILS}: at x = {edge * height:g} a flexible strip ends on bare soil without "
                "cohesion, and its edge sinks under any load. Set rigid = true, or add a surcharge beside it."
            )


def is_at_the_limit(problem: WallProblem) -> bool:
    """Say whether endless ground is so near to sliding that a tolerance on yield moves the thrust."""
    return any(
        soil.phi > 0 and soil.phi - slope < _NEAR_THE_LIMIT for soil, slope in _endless_slopes(problem)
    )


def _endless_slopes(problem: WallProblem) -> list[tuple[Stratum, float]]:
    """Return each soil that an endless slope loads without limit, and the slope to its load."""
    if problem.width is not None:
        return []
    if problem.beta > 0:
        deep = [problem.strata[0], *(stratum for stratum in problem.strata if stratum.phi == 0)]
    else:
        deep = [problem.strata[-1]] if problem.base is None else []
    return [(soil, _slope_to_load(problem, problem.beta, soil)) for soil in deep]


def _check_endless_ground(problem: WallProblem) -> None:
    """Cohesion counts for nothing at depth, so the soil that reaches there must stand by friction."""
    for soil, slope in _endless_slopes(problem):
        if slope > soil.phi + COINCIDENT:
            remedy = "end the slope at a crest" if problem.beta > 0 else "give a rock_depth"
            raise InputError(
                f"With beta = {math.degrees(problem.beta):g}, kh = {problem.kh:g} and kv = {problem.kv:g} "
                f"the ground slopes at {math.degrees(slope):.4g} deg to its load, more than phi = "
                f"{math.degrees(soil.phi):g}. Unbounded ground then slides at depth, whatever its cohesion; "
                f"reduce the slope or kh, or {remedy}."
            )


def _slope_to_load(problem: WallProblem, beta: float, soil: Stratum) -> float:
    """Return the angle between a slope's normal and the soil's weight, less its buoyancy."""
    across, down = (soil.weight or 1.0) * problem.gravity - soil.water[:2]
    return abs(beta - math.atan2(across, -down))


def _is_loose(soil: Stratum) -> bool:
    return soil.cohesion == 0 and soil.suction == NO_PRESSURE


def _soil_at(problem: WallProblem, x: float) -> Stratum | None:
    """Return the soil just under the ground, or None where the ground has fallen to rock."""
    levels = problem.ground(np.array([*(corner for corner, _ in problem.surface if corner < x), x]))
    if problem.base is not None and levels.min() <= problem.base:
        return None
    return problem.strata[np.count_nonzero(problem.levels > levels[-1] - COINCIDENT)]
