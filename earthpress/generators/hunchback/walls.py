"""The geometry and the suction profile of a batch of hunchback walls. Angles here are in radians."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from earthpress.generators.pore_water import suction_stress
from earthpress.generators.wall_description import Corners


@dataclass(frozen=True)
class Walls:
    """One entry for each wall. Heights y are measured up from the base."""

    height: np.ndarray
    theta1: np.ndarray
    theta2: np.ndarray
    hunch_level: np.ndarray
    phi: np.ndarray
    delta: np.ndarray
    unit_weight: np.ndarray
    alpha_a: np.ndarray
    n_p: np.ndarray
    flow_ratio: np.ndarray
    water_height: np.ndarray
    tension_cutoff: np.ndarray

    @classmethod
    def of(cls, inputs: Mapping[str, Any]) -> "Walls":
        """Build from the solver's inputs, as columns or as one case."""
        given = {name: np.atleast_1d(value) for name, value in inputs.items()}
        given |= {name: np.radians(given[name]) for name in ("theta1", "theta2", "phi")}
        upper, lower = np.tan(given["theta1"]), np.tan(given["theta2"])
        # Both faces end at the hunch: h1 tan θ1 = h2 tan θ2. On a vertical wall any level will do.
        share = np.divide(upper, upper + lower, out=np.full(len(upper), 0.5), where=upper + lower > 0)
        given |= {"hunch_level": share * given["height"], "delta": given["delta_ratio"] * given["phi"]}
        return cls(**{name: given[name] for name in cls.__dataclass_fields__})

    def __len__(self) -> int:
        return len(self.height)

    def take(self, rows: np.ndarray) -> "Walls":
        """Index every field by ``rows``. A column of indices gives fields that broadcast over points."""
        return Walls(**{name: values[rows] for name, values in vars(self).items()})

    @property
    def protrusion(self) -> np.ndarray:
        """How far the hunch juts into the soil."""
        return self.hunch_level * np.tan(self.theta2)

    def body(self, width: np.ndarray) -> Corners:
        """Return the wall's outline, anticlockwise: a vertical front, and a top as wide as the base."""
        zero, hunch = np.zeros_like(width), (self.protrusion, self.hunch_level - self.height)
        return (-width, zero), (-width, -self.height), (zero, -self.height), hunch, (zero, zero)

    def face_angle(self, y: np.ndarray) -> np.ndarray:
        """Return +θ1 above the hunch, where soil rests on the face, and -θ2 below, where it overhangs."""
        return np.where(y > self.hunch_level, self.theta1, -self.theta2)

    def suction(self, y: np.ndarray) -> np.ndarray:
        """Return the suction stress in kPa; below the water table it is minus the water pressure."""
        return suction_stress(y - self.water_height, self.alpha_a, self.n_p, self.flow_ratio)


def coulomb_face(theta: np.ndarray, phi: np.ndarray, delta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return Coulomb's active K under level ground, and its slip plane's angle from the vertical."""
    m = np.sqrt(np.sin(phi + delta) * np.sin(phi) / (np.cos(theta + delta) * np.cos(theta)))
    K = (np.cos(phi - theta) / (np.cos(theta) * (1 + m))) ** 2 / np.cos(theta + delta)
    return K, np.arctan(m / (1 + m) * np.cos(phi - theta) / (np.sin(phi) * np.cos(theta)) - np.tan(theta))
