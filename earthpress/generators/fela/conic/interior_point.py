"""Mehrotra's predictor-corrector method, for programs whose cones all have three rows.

A general solver keeps every cone's multipliers in its linear system. Eliminating them first, and reusing
the analysis of a mesh's matrix, is about three times quicker and a little less accurate. Every field is
checked afterwards, so a failure here costs time and never a wrong bound.
"""

import math
from typing import NamedTuple

import numpy as np

from earthpress.generators.fela.conic import scaling
from earthpress.generators.fela.conic.matrix import ConeMatrix, NoOptimumError, UnboundedError
from earthpress.generators.fela.conic.newton import NewtonSystem

_MAX_ITERATIONS = 60
#: Rounding can stall the last digits. Within these multiples of the tolerances, a few more steps must do.
_NEAR_COST, _NEAR_ROWS, _PATIENCE = 100.0, 3.0, 5
#: Each step goes this share of the way to the edge of the cones.
_STEP_SHARE = 0.99
#: The sum of the starting multipliers. Costs are of order one, and this took fewest iterations.
_STARTING_MULTIPLIERS = 10.0
#: The shares of the usual starting point that are added to a guess, to keep it inside the cones.
_COLD_SLACKS, _COLD_MULTIPLIERS = 0.01, 0.05
#: Keeps the start inside the cones where least squares gives nothing but zeros.
_LEAST_START = 1e-6
#: The gap is relative to the cost, or to this if the cost is smaller.
_LEAST_COST = 0.05
#: Unknowns or multipliers that grow this large along a ray show that there is no optimum.
_DIVERGED = 1e6
#: So does a dual cost that exceeds the primal one, which it should stay below, by this factor.
_RUNAWAY = 1e3
#: The start may be far from feasible, so this many steps are taken before either sign counts.
_SETTLING = 8


class _Step(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    s: np.ndarray
    scaled_s: np.ndarray
    scaled_z: np.ndarray
    primal_length: float
    dual_length: float


def solve(program: ConeMatrix, gap: float, residual: float) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the unknowns and the rows' multipliers, or None if the optimum was not reached.

    ``gap`` is the tolerance on the cost, and ``residual`` that on the rows.
    """
    iterate, near, misses = _Iterate(program), None, 0
    with np.errstate(all="ignore"):
        for count in range(_MAX_ITERATIONS):
            iterate.measure()
            size = max(abs(iterate.cost), _LEAST_COST)
            error = max(iterate.s @ iterate.z, np.abs(iterate.dual).max()) / (gap * size)
            breach = iterate.infeasibility / (residual * max(size, 1.0))
            if not math.isfinite(error + breach):
                break
            misses += near is not None
            if error < _NEAR_COST and breach < _NEAR_ROWS:
                near = iterate.x.copy(), np.concatenate([iterate.y, iterate.z])
            if max(error, breach) < 1 or misses > _PATIENCE:
                break
            if count >= _SETTLING:
                iterate.check_divergence()
            iterate.advance()
    return near


class _Iterate:
    """Unknowns x, multipliers y of the zero rows, and slacks s and multipliers z of the cones."""

    def __init__(self, program: ConeMatrix) -> None:
        self.program, self.system = program, NewtonSystem(program)
        self.split = program.positives_end - program.zeros_end
        cones = (program.cones_end - program.positives_end) // 3
        self.degree = self.split + cones
        self.x, self.y = np.zeros(len(program.cost)), np.zeros(program.zeros_end)
        self.s = np.concatenate([np.ones(self.split), np.tile([1.0, 0.0, 0.0], cones)])
        self.z = _STARTING_MULTIPLIERS / self.degree * self.s
        self.inverse = np.empty((len(self.s), 3))
        if program.guess is None:
            self._start_by_least_squares()
        else:
            self._start_near(*program.guess)

    def _start_by_least_squares(self) -> None:
        """Start from the smallest slacks and multipliers that fit the rows, moved well inside the cones.

        This is Mehrotra's (1992) start. Elements differ in size by orders of magnitude, and a start that
        ignores that takes twice the iterations.
        """
        program, system, centre = self.program, self.system, self.s
        first, end = program.zeros_end, program.cones_end
        zero_offsets, offsets = program.offsets[:first], program.offsets[first:end]
        scaling.scale(centre, centre, self.split, self.inverse)
        system.factorise(self.inverse)
        self.x = system.solve(-system.transposed(offsets, first), -zero_offsets)[0]
        weights, self.y = system.solve(program.cost, 0 * zero_offsets)
        self.s = self._well_inside(system.times(self.x, first, end) + offsets, centre)
        self.z = self._well_inside(system.times(weights, first, end), centre)

    def _well_inside(self, vector: np.ndarray, centre: np.ndarray) -> np.ndarray:
        """Move each cone's part towards its axis, by its own size and by the mean size."""
        cones = vector[self.split :].reshape(-1, 3)
        cones[:, 0] = 2 * np.maximum(np.abs(cones[:, 0]), np.hypot(cones[:, 1], cones[:, 2]))
        vector[: self.split] = 2 * np.abs(vector[: self.split])
        return vector + max(vector @ centre / self.degree, _LEAST_START) * centre

    def _start_near(self, x: np.ndarray, multipliers: np.ndarray) -> None:
        """Start between a guess and the usual point (Skajaa, Andersen and Ye, 2013)."""
        first, end = self.program.zeros_end, self.program.cones_end
        s = self.system.times(x, first, end) + self.program.offsets[first:end]
        cones = s[self.split :].reshape(-1, 3)
        cones[:, 0] = np.maximum(cones[:, 0], np.hypot(cones[:, 1], cones[:, 2]))
        s[: self.split] = s[: self.split].clip(0)
        self.x, self.y = x.copy(), multipliers[:first].copy()
        self.s, self.z = s + _COLD_SLACKS * self.s, multipliers[first:] + _COLD_MULTIPLIERS * self.z

    def measure(self) -> None:
        """Find the cost and the residuals."""
        program = self.program
        values = self.system.times(self.x, 0, len(program.offsets)) + program.offsets
        self.zeros, squared = values[: program.zeros_end], values[program.cones_end :]
        self.primal = values[program.zeros_end : program.cones_end] - self.s
        self.dual = program.cost - self.system.transposed(np.concatenate([self.y, self.z, -squared]), 0)
        self.cost = program.cost @ self.x + squared @ squared / 2
        self.infeasibility = max(np.abs(self.primal).max(), np.abs(self.zeros).max(initial=0.0))

    def check_divergence(self) -> None:
        offsets, zeros = self.program.offsets[: self.program.cones_end], len(self.y)
        if -offsets[:zeros] @ self.y - offsets[zeros:] @ self.z > _RUNAWAY * max(abs(self.cost), 1.0):
            raise NoOptimumError
        # Huge elements far from the wall can make an early cost huge too, but not along a feasible ray.
        if (
            min(-self.cost, size := np.abs(self.x).max()) > _DIVERGED
            and self.infeasibility < size / _DIVERGED
        ):
            raise UnboundedError

    def advance(self) -> None:
        """Predict with a step straight for the optimum, and take one that corrects it."""
        scaling.scale(self.s, self.z, self.split, self.inverse)
        self.system.factorise(self.inverse)
        point, product = self._scaled(self.s), self.s @ self.z
        step = self._step(point, -point)
        reached = (point + min(step.primal_length, 1) * step.scaled_s) @ (
            point + min(step.dual_length, 1) * step.scaled_z
        )
        centre = (reached / product) ** 3 * product / self.degree
        step = self._step(point, scaling.corrector(point, step.scaled_s, step.scaled_z, self.split, centre))
        primal, dual = (min(_STEP_SHARE * length, 1.0) for length in (step.primal_length, step.dual_length))
        self.x += primal * step.x
        self.s += primal * step.s
        self.y += dual * step.y
        self.z += dual * self._scaled(step.scaled_z)

    def _step(self, point: np.ndarray, target: np.ndarray) -> _Step:
        """Return Newton's step whose scaled changes of s and z add up to ``target``."""
        first, end = self.program.zeros_end, self.program.cones_end
        pull = self.system.transposed(self._scaled(target - self._scaled(self.primal)), first)
        x, y = self.system.solve(pull - self.dual, -self.zeros)
        s = self.system.times(x, first, end) + self.primal
        scaled_s = self._scaled(s)
        scaled_z = target - scaled_s
        primal, dual = (scaling.longest_step(point, change, self.split) for change in (scaled_s, scaled_z))
        if end < len(self.program.offsets):  # a quadratic cost ties the two together
            primal = dual = min(primal, dual)
        return _Step(x, -y, s, scaled_s, scaled_z, primal, dual)

    def _scaled(self, vector: np.ndarray) -> np.ndarray:
        return scaling.apply(self.inverse, self.split, vector)
