"""Finite element limit analysis: static and kinematic bounds on the load on a retaining wall."""

from typing import Any

from earthpress.generators.fela.solver import FelaRotation
from earthpress.generators.solution import Solution

__all__ = ["bound_moment"]


def bound_moment(**inputs: Any) -> Solution:
    """Bound the soil's moment about the top of a wall that rotates about its top.

    Takes the inputs of the ``fela`` solver. Returns ``moment_static``, ``moment_kinematic`` and their mean
    ``moment`` in kN·m/m, and ``gap`` in %. There is no thrust, because this movement does not bound it.
    """
    return FelaRotation().solve(**inputs)
