"""The pressure on the rotating wall, zone by zone, and its integrals. Stresses are divided by γH.

s is the stress normal to a slice where it meets the wall, plus q = c cot(phi). Its equation is linear in
every zone: closed form between the two walls, and two quadratures above the slip surface. Each zone is
sampled at Chebyshev points, so that a few dozen points give the integrals to about nine digits.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from earthpress.generators.narrow.zones import Zones, relative_expm1

_NODES = 48
#: Points of the finer grid on which changes of sign are looked for.
_FINE = 257
#: The lowest zone is followed until exp(-20) of its height is left.
_DECAY = 20.0
#: Tension can hide between nodes, so it is looked for in a zone whose least pressure is below this share of
#: its greatest.
_NEAR_TENSION = 0.02


@dataclass(frozen=True)
class _Grid:
    nodes: np.ndarray  # from 0 to 1
    integral: np.ndarray  # values at the nodes to their integral from 0 to each node
    fine_values: np.ndarray
    fine_integral: np.ndarray


@cache
def _grid() -> _Grid:
    nodes, fine = chebyshev.chebpts2(_NODES), np.linspace(-1, 1, _FINE)
    series = np.linalg.inv(chebyshev.chebvander(nodes, _NODES - 1))
    integrated = chebyshev.chebint(series, lbnd=-1, scl=0.5)
    return _Grid(
        (nodes + 1) / 2,
        chebyshev.chebvander(nodes, _NODES) @ integrated,
        chebyshev.chebvander(fine, _NODES - 1) @ series,
        chebyshev.chebvander(fine, _NODES) @ integrated,
    )


def _apply(matrix: np.ndarray, values: np.ndarray) -> np.ndarray:
    # Not BLAS, whose last digits depend on how many rows are solved together.
    return np.einsum("...j,kj->...k", values, matrix)


@dataclass(frozen=True)
class WallPressure:
    """Arrays indexed by zone (from the top), case and node."""

    depth: np.ndarray
    depth_rate: np.ndarray  #: the derivative of depth along the grid
    pressure: np.ndarray

    @classmethod
    def of(cls, zones: Zones, cohesion_ratio: np.ndarray) -> "WallPressure":
        shift = np.reshape(cohesion_ratio, (-1, 1)) / np.tan(zones.phi)
        upper_height = zones.upper_height
        middle_height = 1 - upper_height - zones.slip_height
        nodes = _grid().nodes
        # Arching settles fastest at the top of a zone, so the points crowd there.
        along, rate = nodes**2, 2 * nodes
        upper = _between_walls(zones, zones.k_upper, shift, upper_height * along)
        middle = _between_walls(zones, zones.k_lower, upper[:, -1:], middle_height * along)
        depth, depth_rate, lower = _above_slip_surface(zones, middle[:, -1:])
        return cls(
            depth=np.array([upper_height * along, upper_height + middle_height * along, depth]),
            depth_rate=np.array([upper_height * rate, middle_height * rate, depth_rate]),
            pressure=np.array([zones.k_upper * upper, zones.k_lower * middle, zones.k_lower * lower]) - shift,
        )

    def integrals(self) -> np.ndarray:
        """Return [[thrust, its moment about the toe], [both again for the tension alone]] of each case."""
        force = self.pressure * self.depth_rate
        loads = np.array([force, force * (1 - self.depth)])
        totals = _apply(_grid().integral[-1:], loads)[..., 0].sum(axis=1)
        tension = np.zeros((2, *self.pressure.shape[:2]))
        suspect = self.pressure.min(axis=-1) < _NEAR_TENSION * self.pressure.max(axis=-1)
        tension[:, suspect] = _where_negative(self.pressure[suspect], loads[:, suspect])
        return np.array([totals, tension.sum(axis=1)])


def _between_walls(zones: Zones, k: np.ndarray, start: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """Solve ds/dz = 1 - a s, where a is the share of the load that both walls carry."""
    exponent = -2 * k * zones.tan_delta / zones.width * depth
    return start * np.exp(exponent) + depth * relative_expm1(exponent)


def _above_slip_surface(zones: Zones, start: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return depth on the wall, its rate, and s, from D s' + b s = g. Primes are along the grid."""
    grid = _grid()
    # D vanishes at the toe. Approaching it exponentially makes the equation regular.
    fraction = np.exp(-_DECAY * grid.nodes**2)
    fraction_rate = -2 * _DECAY * grid.nodes * fraction
    point, tangent = zones.spiral(fraction)
    x, x_rate = point.real, tangent.real * fraction_rate
    theta = zones.toe_angle - zones.sweep * fraction
    sin, cos = np.sin(theta), np.cos(theta)
    cot = 1 / np.tan((zones.lower_angle + 3 * np.pi / 4 + zones.phi / 2 - theta) / 2)
    drop = x * cot
    drop_rate = x_rate * cot - x * (1 + cot**2) / 2 * zones.sweep * fraction_rate
    depth, depth_rate = 1 + point.imag - drop, tangent.imag * fraction_rate - drop_rate

    d = x * cos + drop * sin
    b = x_rate * cos + drop_rate * sin + zones.k_lower * depth_rate * (sin + zones.tan_delta * cos)
    g = (x * depth_rate - drop * x_rate) * cos - drop * drop_rate * sin
    factor = np.exp(_apply(grid.integral, b / d))
    return depth, depth_rate, (start + _apply(grid.integral, factor * g / d)) / factor


def _where_negative(pressure: np.ndarray, loads: np.ndarray) -> np.ndarray:
    """Integrate ``loads`` over the part of each zone in which ``pressure`` is negative."""
    grid = _grid()
    pressure = _apply(grid.fine_values, pressure)
    pieces = np.diff(_apply(grid.fine_integral, loads))
    negative = pressure < 0
    taken = np.where(negative[:, :-1], pieces, 0.0)
    row, left = np.nonzero(negative[:, :-1] != negative[:, 1:])
    # Up to a zero inside a cell, by the cubic through the integral and its slopes. The integral is
    # stationary at the zero, so placing that by a straight line costs no order of accuracy.
    t = pressure[row, left] / (pressure[row, left] - pressure[row, left + 1])
    first, last = (
        (grid.fine_values[end] * loads[:, row]).sum(axis=-1) / (_FINE - 1) for end in (left, left + 1)
    )
    whole = pieces[:, row, left]
    before = whole * t**2 * (3 - 2 * t) + t * (1 - t) * (first * (1 - t) - last * t)
    taken[:, row, left] = np.where(negative[row, left], before, whole - before)
    return taken.sum(axis=-1)
