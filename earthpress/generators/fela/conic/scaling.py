"""The algebra of the cones, compiled: Nesterov-Todd scaling, Jordan products and step lengths.

Every vector here holds ``split`` positive numbers and then cones of three. The scaling W is the symmetric
matrix with W z = W⁻¹ s; that common value is the scaled point λ (Vandenberghe, 2010, The CVXOPT linear
and quadratic cone program solvers).
"""

import math

import numpy as np

from earthpress.generators.stress_field.compiled import compiled


@compiled
def scale(s: np.ndarray, z: np.ndarray, split: int, inverse: np.ndarray) -> None:
    """Fill each row of ``inverse`` with that row of W⁻¹, which has one entry or three."""
    for i in range(split):
        inverse[i, 0] = math.sqrt(z[i] / s[i])
    for i in range(split, len(s), 3):
        s_size = math.sqrt(s[i] ** 2 - s[i + 1] ** 2 - s[i + 2] ** 2)
        z_size = math.sqrt(z[i] ** 2 - z[i + 1] ** 2 - z[i + 2] ** 2)
        product = s[i] * z[i] + s[i + 1] * z[i + 1] + s[i + 2] * z[i + 2]
        norm = 1 / math.sqrt(2 + 2 * product / (s_size * z_size))
        of_s, of_z, size = norm / s_size, norm / z_size, math.sqrt(z_size / s_size)
        w0 = of_s * s[i] + of_z * z[i]
        w1, w2 = of_s * s[i + 1] - of_z * z[i + 1], of_s * s[i + 2] - of_z * z[i + 2]
        bend = size / (1 + w0)
        inverse[i, 0] = size * w0
        inverse[i, 1] = inverse[i + 1, 0] = -size * w1
        inverse[i, 2] = inverse[i + 2, 0] = -size * w2
        inverse[i + 1, 1], inverse[i + 2, 2] = size + bend * w1 * w1, size + bend * w2 * w2
        inverse[i + 1, 2] = inverse[i + 2, 1] = bend * w1 * w2


@compiled
def apply(inverse: np.ndarray, split: int, vector: np.ndarray) -> np.ndarray:
    """Return W⁻¹ times a vector."""
    result = np.empty(len(vector))
    for i in range(split):
        result[i] = inverse[i, 0] * vector[i]
    for i in range(split, len(vector), 3):
        for row in range(i, i + 3):
            result[row] = (
                inverse[row, 0] * vector[i]
                + inverse[row, 1] * vector[i + 1]
                + inverse[row, 2] * vector[i + 2]
            )
    return result


@compiled
def corrector(point: np.ndarray, ds: np.ndarray, dz: np.ndarray, split: int, centre: float) -> np.ndarray:
    """Return the t that solves λ ∘ t = centre e - ds ∘ dz - λ ∘ λ, where ∘ is the Jordan product."""
    t = np.empty(len(point))
    for i in range(split):
        t[i] = (centre - ds[i] * dz[i]) / point[i] - point[i]
    for i in range(split, len(point), 3):
        l0, l1, l2 = point[i], point[i + 1], point[i + 2]
        r0 = centre - ds[i] * dz[i] - ds[i + 1] * dz[i + 1] - ds[i + 2] * dz[i + 2]
        r1, r2 = -ds[i] * dz[i + 1] - dz[i] * ds[i + 1], -ds[i] * dz[i + 2] - dz[i] * ds[i + 2]
        t0 = (l0 * r0 - l1 * r1 - l2 * r2) / (l0 * l0 - l1 * l1 - l2 * l2)
        t[i], t[i + 1], t[i + 2] = t0 - l0, (r1 - t0 * l1) / l0 - l1, (r2 - t0 * l2) / l0 - l2
    return t


@compiled
def longest_step(point: np.ndarray, step: np.ndarray, split: int) -> float:
    """Return the largest multiple of ``step`` that keeps an interior point in the cones."""
    worst = 1e-9
    for i in range(split):
        worst = max(worst, -step[i] / point[i])
    for i in range(split, len(point), 3):
        l0, l1, l2, d0, d1, d2 = point[i], point[i + 1], point[i + 2], step[i], step[i + 1], step[i + 2]
        a, b, c = l0 * l0 - l1 * l1 - l2 * l2, l0 * d0 - l1 * d1 - l2 * d2, d0 * d0 - d1 * d1 - d2 * d2
        worst = max(worst, (math.sqrt(max(b * b - a * c, 0.0)) - b) / a)
    return 1 / worst
