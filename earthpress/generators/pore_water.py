"""Pore water: hydrostatic below the water table, and steady suction above it."""

from typing import Any

import numpy as np

#: In kN/m³.
WATER_UNIT_WEIGHT = 9.81


def suction_stress(
    above_water: Any, alpha_a: Any, n_p: Any, flow_ratio: Any = 0.0, water_weight: float = WATER_UNIT_WEIGHT
) -> np.ndarray:
    """Return the suction stress: positive above the water table, and minus the water pressure below it.

    Parameters
    ----------
    above_water : array_like
        The height above the water table.
    alpha_a, n_p : array_like
        Van Genuchten's parameters: the inverse of the air-entry pressure, and the pore-size number.
    flow_ratio : array_like, default 0
        Steady vertical flow over the saturated permeability. It is negative for infiltration.
    water_weight : float, default 9.81
        The unit weight of water, which sets the units.

    References
    ----------
    Lu, Godt and Wu (2010), A closed-form equation for effective stress in unsaturated soil.
    """
    hydrostatic = water_weight * np.asarray(above_water)
    matric = alpha_a * np.maximum(hydrostatic, 0)
    if np.any(flow_ratio):
        with np.errstate(divide="ignore"):
            flowing = -np.log((1 + flow_ratio) * np.exp(-matric) - flow_ratio)
        matric = np.where(flow_ratio == 0, matric, np.maximum(flowing, 0))
    saturation = (1 + matric**n_p) ** (1 / n_p - 1)
    return matric * saturation / alpha_a + np.minimum(hydrostatic, 0)


def most_evaporation(above_water: Any, alpha_a: Any, water_weight: float = WATER_UNIT_WEIGHT) -> np.ndarray:
    """Return the ``flow_ratio`` at which the suction at this height above the water table is infinite."""
    return 1 / np.expm1(water_weight * alpha_a * above_water)
