"""Finite element limit analysis: static and kinematic bounds on the load on a retaining wall."""

from typing import Any

from earthpress.generators.fela.solver import FelaRotation
from earthpress.generators.solution import Solution

__all__ = ["bound_moment"]


def bound_moment(**inputs: Any) -> Solution:
    """Bound the soil's moment about the top of a wall that rotates about its top.

    Parameters
    ----------
    **inputs
        The inputs of the ``fela`` solver. ``state``, ``phi`` [deg] and ``height`` [m] are required;
        ``earthpress solve fela-rotation --help`` describes the rest.

    Returns
    -------
    Solution
        ``moment_static``, ``moment_kinematic`` and their mean ``moment`` in kN·m/m, and ``gap`` in %.
        There is no thrust, because this movement does not bound it.

    Raises
    ------
    InputError
        If an input is unknown or out of range.
    SolverError
        If either bound could not be found.

    Examples
    --------
    Soil with no strength is a fluid, whose moment about the top is γH³/3.

    >>> round(bound_moment(state="active", phi=0, height=3, unit_weight=10).moment, 6)
    90.0
    """
    return FelaRotation().solve(**inputs)
