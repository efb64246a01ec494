"""The three zones of a narrow backfill. Lengths are divided by the wall's height, and angles are radians."""

from dataclasses import dataclass

import numpy as np


def upper_zone_fit(aspect_ratio: np.ndarray, tan_phi: np.ndarray, tan_delta: np.ndarray) -> np.ndarray:
    """Return the upper zone's height over the backfill's width: the source's fit to limit analyses."""
    ratio = (0.017 + 3.581 * tan_delta + 0.466 * tan_phi) / (1 + 1.351 * tan_delta + 12.486 * tan_phi)
    return np.maximum(aspect_ratio**1.363 * ratio - (0.383 - tan_delta) ** 2, 0)


def relative_expm1(x: np.ndarray) -> np.ndarray:
    """Return (exp(x) - 1) / x, which is 1 at 0."""
    tiny = np.abs(x) < 1e-100
    safe = np.where(tiny, 1, x)
    return np.where(tiny, 1, np.expm1(safe) / safe)


@dataclass(frozen=True)
class Zones:
    """The geometry and wall stress states of many cases. Each field has one row a case and one column."""

    width: np.ndarray
    phi: np.ndarray
    tan_delta: np.ndarray
    k_upper: np.ndarray  #: wall stress over the minor stress, both shifted by c cot(phi)
    k_lower: np.ndarray  #: wall stress over the major stress, both shifted
    lower_angle: np.ndarray  #: the major stress at the wall below the upper zone, from the horizontal
    toe_angle: np.ndarray  #: the spiral's polar angle at the toe
    sweep: np.ndarray  #: the angle that the spiral turns through
    chord: np.ndarray  #: complex; the spiral is chord × ξ × relative_expm1(spin × ξ) from the toe
    upper_height: np.ndarray
    slip_height: np.ndarray

    @classmethod
    def of(cls, aspect_ratio: np.ndarray, phi_degrees: np.ndarray, mu: np.ndarray) -> "Zones":
        aspect_ratio, phi, mu = (np.reshape(x, (-1, 1)) for x in (aspect_ratio, np.radians(phi_degrees), mu))
        width, tan_phi, cos_phi = 1 / aspect_ratio, np.tan(phi), np.cos(phi)
        passive = (1 + np.sin(phi)) / (1 - np.sin(phi))
        tan_delta = mu * tan_phi
        delta, omega = np.arctan(tan_delta), np.arctan2(mu, cos_phi * np.sqrt(1 - mu**2))
        upper_angle, lower_angle = (omega + delta) / 2, np.pi / 2 - (omega - delta) / 2
        toe_angle = np.pi / 2 + phi - np.arctan(tan_phi + 1 / (cos_phi * np.sqrt(1 + mu)))
        sweep = toe_angle - (lower_angle + phi / 2 - np.pi / 4)
        # The radius is infinite at mu = 0, so scale the spiral by its width instead.
        heading = -(tan_phi + 1j) * np.exp(1j * toe_angle)
        end = heading * relative_expm1(-(tan_phi + 1j) * sweep)
        return cls(
            width=width,
            phi=phi,
            tan_delta=tan_delta,
            k_upper=1 + (passive - 1) * np.cos(upper_angle) ** 2,
            k_lower=1 + (1 / passive - 1) * np.sin(lower_angle) ** 2,
            lower_angle=lower_angle,
            toe_angle=toe_angle,
            sweep=sweep,
            chord=heading * width / end.real,
            upper_height=width * upper_zone_fit(aspect_ratio, tan_phi, tan_delta),
            slip_height=-width * end.imag / end.real,
        )

    def spiral(self, fraction: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return x + i(depth - 1) on the slip surface, and its derivative; ``fraction`` is 0 at the toe."""
        exponent = -(np.tan(self.phi) + 1j) * self.sweep * fraction
        mean = relative_expm1(exponent)
        return self.chord * fraction * mean, self.chord * (1 + exponent * mean)
