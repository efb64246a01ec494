"""The coefficients of one layer against one straight piece of wall.

The effective horizontal pressure is K σv′ ∓ Kc c, with the upper sign in the active state.

K is that of cohesionless soil. Kc comes from the fan of slip lines in weightless soil (Sokolovskii), which
gives the wall's normal stress Kn q ∓ (Kn - 1) c cot(±φ) under a pressure q, on a wall whose friction and
adhesion are the same share r of the soil's. Where that stress is zero the friction does nothing, so r = a/c
gives the q at which the soil parts from any wall. From there the stress grows with the Kn of the wall's δ:

    Kc = (Kn(a/c) - 1) cot(±φ) × Kn(tan δ / tan φ) / Kn(a/c)

This is 2√K on a smooth vertical wall under level ground. On a rough wall the textbook 2√K puts the crack
too deep, and so gives too little active thrust.
"""

from dataclasses import dataclass

import numpy as np

from earthpress.generators.cases import Cases
from earthpress.generators.classical import Coulomb, Rankine
from earthpress.generators.wall_description import Layer, Number


@dataclass(frozen=True)
class Contact:
    """How a layer meets the wall, in degrees, for each wall of a batch."""

    delta: Number
    adhesion: Number
    wall_angle: Number
    beta: Number
    kh: Number
    kv: Number


@dataclass(frozen=True)
class Coefficients:
    """Horizontal pressure is ``K`` σv′ + ``cohesion_term``, and vertical is ``tilt`` × that + ``shear``."""

    K: Number
    tilt: Number
    cohesion_term: Number
    shear: Number


def at_rest(layer: Layer, contact: Contact, cases: Cases) -> Coefficients:
    """Return K₀ of Mayne and Kulhawy (1982), raised for rising ground as in EN 1997-1, 9.5.2."""
    sine, slope = np.sin(np.radians(layer.phi)), np.radians(np.maximum(contact.beta, 0))
    level = (1 - sine) * layer.ocr**sine
    cases.warn(level > (1 + sine) / (1 - sine), "K₀ exceeds the passive coefficient; check ocr.")
    K = level * (1 + np.sin(slope))
    tilt = np.tan(slope) + np.tan(np.radians(contact.wall_angle)) / K
    return Coefficients(K, tilt, np.zeros_like(K), np.zeros_like(K))


def at_failure(state: str, source: str, layer: Layer, contact: Contact, cases: Cases) -> Coefficients:
    """Return the active or passive coefficients. The refusals and warnings of ``source`` go to ``cases``."""
    sign = 1 if state == "passive" else -1
    angles = {name: getattr(contact, name) for name in ("delta", "beta", "wall_angle", "kh", "kv")}
    K = _horizontal_coefficient(source, state, {"phi": layer.phi, **angles}, cases)
    phi, delta, beta, wall = np.radians([layer.phi, contact.delta, contact.beta, contact.wall_angle])
    # Negative friction reverses the adhesion too.
    adhesion = np.where(delta < 0, -contact.adhesion, contact.adhesion)
    of_adhesion, Kc = _weightless(sign * phi, _share(adhesion, layer.cohesion), beta - wall)
    of_friction, _ = _weightless(sign * phi, _share(np.tan(delta), np.tan(phi)), beta - wall)
    normal = sign * Kc * of_friction / of_adhesion * layer.cohesion
    tilt = np.tan(wall - sign * delta)
    horizontal = normal + sign * (normal * np.tan(delta) + adhesion) * np.tan(wall)
    return Coefficients(K, tilt, horizontal, -sign * adhesion * (1 + np.tan(wall) * tilt))


def _weightless(friction: Number, roughness: Number, opening: Number) -> tuple[Number, Number]:
    """Return Kn and Kc. ``friction`` is ±φ, and ``opening`` is the soil's angle at the top less 90°."""
    sine, cosine = np.sin(friction), np.cos(friction)
    turn = np.arctan(roughness * np.tan(friction)) + np.arctan2(roughness, cosine * np.sqrt(1 - roughness**2))
    fan = turn + 2 * opening
    growth = fan * np.tan(friction)
    at_wall = (1 + sine * np.cos(turn)) / (1 - sine)
    # (Kn - 1) cot φ, in a form that holds at φ = 0 too.
    mean_growth = np.where(growth == 0, 1, np.expm1(growth) / np.where(growth == 0, 1, growth))
    Kc = at_wall * fan * mean_growth + cosine * (1 + np.cos(turn)) / (1 - sine)
    return at_wall * np.exp(growth), np.maximum(Kc, 0)


def _share(part: Number, whole: Number) -> Number:
    return np.clip(part / np.where(whole > 0, whole, np.inf), -1, 1)


def _horizontal_coefficient(source: str, state: str, angles: dict[str, Number], cases: Cases) -> np.ndarray:
    """Solve each distinct set of angles once: a sweep often leaves a layer's angles alone."""
    table = np.column_stack(list(angles.values()))
    distinct, inverse = (
        (table[:1], np.zeros(len(table), dtype=int))
        if (table == table[0]).all()
        else np.unique(table, axis=0, return_inverse=True)
    )
    columns = dict(zip(angles, np.ascontiguousarray(distinct.T), strict=True))
    own = Cases(columns | {"state": np.full(len(distinct), state, dtype=object)}, len(distinct))
    if source == "stress-field":
        from earthpress.generators.stress_field.batch import horizontal_coefficients

        K = horizontal_coefficients(own)
    else:
        solver, K = Coulomb() if source == "coulomb" else Rankine(), np.zeros(len(own))
        solver.check(own)
        valid = np.flatnonzero(own.ok)
        part = own.take(valid)
        K[valid] = solver.compute(part)["K_horizontal"]
        own.absorb(part, valid)
    for row in np.flatnonzero(np.isin(inverse, [*own.errors, *own.warnings])).tolist():
        if inverse[row] in own.errors:
            cases.mark(row, *own.errors[inverse[row]])
        else:
            cases.warnings.setdefault(row, []).extend(own.warnings[inverse[row]])
    return K[inverse]
