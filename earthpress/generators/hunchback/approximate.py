"""The paper's approximate model: Coulomb's dry thrust on each face, less one uniform suction (Eqs. 11-17)."""

import numpy as np

from earthpress.generators.hunchback.strips import Strips
from earthpress.generators.hunchback.walls import Walls, coulomb_face

#: The heights and the soil that Eq. 14 was fitted to.
FITTED_HEIGHTS = (4.0, 10.0)
FITTED_SOIL = {"alpha_a": 0.1, "n_p": 5.0, "flow_ratio": 0.0, "water_height": 0.0}


def mean_suction(height: np.ndarray) -> np.ndarray:
    """Return the magnitude of Eq. 14, in kPa."""
    return 3.6603 - 0.2292 * height


def pressures(walls: Walls, theta: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The ``PressureLaw`` of this method. Suction pulls normal to the face."""
    dry = coulomb_face(theta, walls.phi, walls.delta)[0] * walls.unit_weight * (walls.height - y)
    suction = np.broadcast_to(mean_suction(walls.height), dry.shape)
    return dry - suction / np.cos(theta), dry * np.cos(theta + walls.delta) - suction, suction


def strips(walls: Walls) -> Strips:
    """Return one strip for each face."""
    row = np.tile(np.arange(len(walls)), 2)
    low, high = np.r_[np.zeros(len(walls)), walls.hunch_level], np.r_[walls.hunch_level, walls.height]
    own, middle = walls.take(row), (low + high) / 2
    theta = own.face_angle(middle)
    y = middle + np.array([[-1], [1]]) * (high - low) / np.sqrt(12)  # two Gauss points are exact here
    thrust, horizontal, suction = pressures(own, theta, y)
    vertical = (thrust + suction / np.cos(theta)) * np.sin(theta + own.delta) - suction * np.tan(theta)
    thrust, horizontal, vertical = (
        (high - low) * np.array([values.mean(axis=0), (values * y).mean(axis=0)])
        for values in (thrust, horizontal, vertical)
    )
    return Strips(row, middle, thrust, horizontal, vertical, horizontal, vertical, np.zeros(len(row)))
