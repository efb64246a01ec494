"""The exact pressure of weightless soil on a vertical wall under level ground.

Two uniform zones are joined by a fan centred on the top of the wall (Sokolovskii, 1965).
"""

import math

from scipy.optimize import brentq


def weightless_pressure(
    sense: int, phi: float, delta: float, cohesion: float, adhesion: float, surcharge: float
) -> float:
    """Return the normal pressure on the wall, for 0 <= delta <= phi in radians and adhesion <= cohesion.

    ``sense`` is 1 for passive and -1 for active. Nothing is divided by tan(phi), so phi may be 0.
    """
    sine, tangent = math.sin(phi), math.tan(phi)

    def pressure_and_radius(turn: float) -> tuple[float, float]:
        """Mohr's circle at the wall once the principal stresses have turned through half of ``turn``."""
        radius = (surcharge * sine + cohesion * math.cos(phi)) / (1 - sense * sine)
        growth = math.expm1(sense * turn * tangent)
        centre = surcharge + sense * radius + radius * (growth / sine if phi else sense * turn)
        radius *= 1 + growth
        return centre + sense * radius * math.cos(turn), radius

    def spare_strength(turn: float) -> float:
        pressure, radius = pressure_and_radius(turn)
        return adhesion + pressure * math.tan(delta) - radius * math.sin(turn)

    widest = math.pi / 2 + sense * phi
    if spare_strength(0.0) <= 0:
        return pressure_and_radius(0.0)[0]
    if spare_strength(widest) >= -1e-14 * pressure_and_radius(widest)[1]:  # as strong as the soil
        return pressure_and_radius(widest)[0]
    return pressure_and_radius(brentq(spare_strength, 0.0, widest, xtol=1e-14))[0]
