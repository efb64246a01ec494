"""The slice method without interslice shear, where every slice peaks at Coulomb's angle for its face."""

from collections.abc import Callable

import numpy as np

from earthpress.generators.hunchback.strips import Profile, Strips, slip_surface
from earthpress.generators.hunchback.walls import Walls, coulomb_face
from earthpress.generators.pore_water import WATER_UNIT_WEIGHT

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)
_PANELS_AT_ONCE = 256  # keeps the temporaries in cache
_SIGN_SAMPLES = np.linspace(0, 1, 129)
_BISECTIONS = 45

#: Maps (walls, face angle, y) to (thrust, horizontal load, suction) per unit of height.
PressureLaw = Callable[[Walls, np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray, np.ndarray]]


def _thrust(walls: Walls, theta: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return p = K(γz + s) - s / (cos θ cos δ), and s."""
    K, suction = coulomb_face(theta, walls.phi, walls.delta)[0], walls.suction(y)
    per_suction = K - 1 / (np.cos(theta) * np.cos(walls.delta))
    return K * walls.unit_weight * (walls.height - y) + per_suction * suction, suction


def pressures(walls: Walls, theta: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The ``PressureLaw`` of this method."""
    thrust, suction = _thrust(walls, theta, y)
    horizontal = thrust * np.cos(theta + walls.delta) - suction * np.tan(theta) * np.tan(walls.delta)
    in_contact = ~walls.tension_cutoff | (thrust >= 0)
    return thrust * in_contact, horizontal * in_contact, suction


def strips(walls: Walls) -> Strips:
    """Integrate the pressure by Gauss-Legendre, on panels within which it is smooth."""
    row, low, high = _panels(walls)
    if walls.tension_cutoff.any():
        row, low, high = _panels_in_contact(walls, row, low, high)
    middle, half = (low + high) / 2, (high - low) / 2
    integrals = np.empty((5, len(row)))
    for start in range(0, len(row), _PANELS_AT_ONCE):
        part = slice(start, start + _PANELS_AT_ONCE)
        own = walls.take(row[part, None])
        y = middle[part, None] + half[part, None] * _NODES
        thrust, suction = _thrust(own, own.face_angle(middle[part, None]), y)
        integrands = (thrust, thrust * y, suction, suction * y, np.maximum(-thrust, 0))
        # einsum, not BLAS, so that a row's last digits do not depend on its place in the batch.
        integrals[:, part] = [np.einsum("pn,n->p", values, _WEIGHTS) for values in integrands]
    integrals *= half
    return Strips.of(walls, row, middle, integrals[:2], integrals[2:4], integrals[4])


def load_without_suction(walls: Walls) -> np.ndarray:
    """Return the horizontal load of the same soil and water, if there were no suction."""
    load = np.zeros(len(walls))
    for theta, low, high in (
        (-walls.theta2, 0, walls.hunch_level),
        (walls.theta1, walls.hunch_level, walls.height),
    ):
        K = coulomb_face(theta, walls.phi, walls.delta)[0] * np.cos(theta + walls.delta)
        soil, water = (
            (np.maximum(level - low, 0) ** 2 - np.maximum(level - high, 0) ** 2) / 2
            for level in (walls.height, walls.water_height)
        )
        load += K * walls.unit_weight * soil + (1 - K) * WATER_UNIT_WEIGHT * water
    return load


def slip_angles(walls: Walls) -> tuple[np.ndarray, np.ndarray]:
    """Return the slip surface's angles from the vertical, above and below hunch level."""
    vertical = walls.protrusion == 0  # the other face then has no length, whatever its angle
    upper, lower = (np.where(vertical, 0, theta) for theta in (walls.theta1, -walls.theta2))
    return coulomb_face(upper, walls.phi, walls.delta)[1], coulomb_face(lower, walls.phi, walls.delta)[1]


def profile(wall: Walls, law: PressureLaw = pressures, points_per_face: int = 100) -> Profile:
    """Return the profile of a single wall. The hunch's depth appears twice, for the jump there."""
    height, hunch = wall.height[0], wall.hunch_level[0]
    faces = [(height, hunch, wall.theta1[0]), (hunch, 0.0, -wall.theta2[0])]
    y = np.concatenate([np.linspace(top, foot, points_per_face) for top, foot, _ in faces if top > foot])
    theta = np.repeat([angle for top, foot, angle in faces if top > foot], points_per_face)
    surface = slip_surface(height, np.array([0, hunch, height]), np.concatenate(slip_angles(wall)[::-1]))
    return Profile(height - y, *law(wall, theta, y), surface)


def _panels(walls: Walls) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Split each wall at the hunch, the water table and around the peak of suction."""
    capillary_rise = 1 / (WATER_UNIT_WEIGHT * walls.alpha_a)
    above_water = [walls.water_height + multiple * capillary_rise for multiple in (0, 1, 4)]
    edges = np.column_stack([np.zeros(len(walls)), walls.height, walls.hunch_level, *above_water])
    edges = np.sort(np.clip(edges, 0, walls.height[:, None]), axis=1)
    row, panel = np.nonzero(np.diff(edges, axis=1) > 0)
    return row, edges[row, panel], edges[row, panel + 1]


def _panels_in_contact(
    walls: Walls, row: np.ndarray, low: np.ndarray, high: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Split the panels where the thrust changes sign, and drop the parts in tension if the wall says so."""
    own = walls.take(row)
    theta = own.face_angle((low + high) / 2)

    def pulls(panel: np.ndarray, y: np.ndarray) -> np.ndarray:
        return own.tension_cutoff[panel] & (_thrust(own.take(panel), theta[panel], y)[0] < 0)

    every = np.arange(len(row))
    samples = low[:, None] + (high - low)[:, None] * _SIGN_SAMPLES
    pulling = pulls(every[:, None], samples)
    crossed, step = np.nonzero(pulling[:, 1:] != pulling[:, :-1])
    below, above = samples[crossed, step], samples[crossed, step + 1]
    for _ in range(_BISECTIONS):
        middle = (below + above) / 2
        unchanged = pulls(crossed, middle) == pulling[crossed, step]
        below, above = np.where(unchanged, middle, below), np.where(unchanged, above, middle)

    panel, edge = np.concatenate([every, crossed, every]), np.concatenate([low, below, high])
    order = np.lexsort((edge, panel))
    panel, edge = panel[order], edge[order]
    keep = (panel[1:] == panel[:-1]) & ~pulls(
        panel[:-1], np.minimum((edge[1:] + edge[:-1]) / 2, high[panel[:-1]])
    )
    return row[panel[:-1][keep]], edge[:-1][keep], edge[1:][keep]
