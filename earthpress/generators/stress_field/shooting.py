"""Shooting from the wall to the Rankine zone, compiled. docs/methods/stress-field.md derives the equations.

Angles are radians, in axes where gravity points down. ``f`` is phi, negative in the active state. The state
is (θ, ln χ, ψ), marched in a pseudo-time in which the equations have no singular denominator.
"""

import math

import numpy as np

from earthpress.generators.stress_field.compiled import compiled

State = tuple[float, float, float]
#: f, sin f, cos f, μ, the Rankine direction Ψ, and the angle of the ground.
Soil = tuple[float, float, float, float, float, float]

_MOST_STEPS = 200_000
#: The largest change of θ or ψ between the recorded points of a path.
_RECORDED_STEP = 0.002
#: The squared distance from the fixed point on the Rankine zone's edge at which a path has arrived there.
#: A march with a loose tolerance stops sooner.
_AT_FIXED_POINT = 1e-12
#: Below this ln χ the stress has vanished, so the path began with too little.
_VANISHED = -25.0


@compiled
def _rates(soil: Soil, theta: float, log_chi: float, psi: float) -> State:
    _, s, c, _, _, _ = soil
    chi = math.exp(log_chi)
    sin_2psi, cos_2psi = math.sin(2 * psi), math.cos(2 * psi)
    sin_theta, cos_theta = math.sin(theta), math.cos(theta)
    d_chi = (cos_2psi - s) * chi
    n1 = chi * sin_2psi - (sin_2psi * cos_theta + cos_2psi * sin_theta)
    n2 = s * (cos_2psi * cos_theta - sin_2psi * sin_theta) + chi * c * c - cos_theta
    return -d_chi, -n1, n2 / (2 * s) + d_chi


@compiled
def _add(y: State, factor: float, k: State) -> State:
    return y[0] + factor * k[0], y[1] + factor * k[1], y[2] + factor * k[2]


@compiled
def _cash_karp(soil: Soil, y: State, k1: State, h: float) -> tuple[State, float]:
    """Return the fifth-order step from ``y``, and its largest difference from the fourth-order one."""
    k2 = _rates(soil, *_add(y, h / 5, k1))
    k3 = _rates(soil, *_add(_add(y, h * 3 / 40, k1), h * 9 / 40, k2))
    k4 = _rates(soil, *_add(_add(_add(y, h * 3 / 10, k1), -h * 9 / 10, k2), h * 6 / 5, k3))
    stage = _add(_add(y, -h * 11 / 54, k1), h * 5 / 2, k2)
    k5 = _rates(soil, *_add(_add(stage, -h * 70 / 27, k3), h * 35 / 27, k4))
    stage = _add(_add(_add(y, h * 1631 / 55296, k1), h * 175 / 512, k2), h * 575 / 13824, k3)
    k6 = _rates(soil, *_add(_add(stage, h * 44275 / 110592, k4), h * 253 / 4096, k5))
    fifth = _add(
        _add(_add(_add(y, h * 37 / 378, k1), h * 250 / 621, k3), h * 125 / 594, k4), h * 512 / 1771, k6
    )
    stage = _add(_add(_add(y, h * 2825 / 27648, k1), h * 18575 / 48384, k3), h * 13525 / 55296, k4)
    fourth = _add(_add(stage, h * 277 / 14336, k5), h / 4, k6)
    return fifth, max(abs(fifth[0] - fourth[0]), abs(fifth[1] - fourth[1]), abs(fifth[2] - fourth[2]))


@compiled
def _distance_to_go(soil: Soil, y: State) -> float:
    """Positive until ψ falls to the value that can join the Rankine zone, or θ reaches the ground."""
    _, s, _, mu, rankine, ground = soil
    theta, _, psi = y
    target = mu
    if theta > rankine - mu:
        target = math.atan2((1 - s) / (1 + s) * math.cos(rankine - theta), math.sin(rankine - theta))
    return min(psi - target, ground - theta)


@compiled
def _residual(soil: Soil, y: State) -> float:
    """The hoop stress less the Rankine zone's, which is continued before its edge so as to have no root."""
    f, s, c, mu, rankine, _ = soil
    theta, log_chi, psi = y
    if theta >= rankine - mu:
        chi = (math.cos(theta) - s * math.cos(2 * rankine - theta)) / (c * c)
        reference = chi * (1 - s * math.cos(2 * (rankine - theta)))
    else:
        reference = c * math.cos(theta - f) + 4 * s * (math.sin(rankine - mu - f) - math.sin(theta - f))
    return math.exp(log_chi) * (1 - s * math.cos(2 * psi)) - reference


@compiled
def _locate_end(soil: Soil, y: State, k1: State, h: float, end: State) -> State:
    """Find where the path ends inside a step that overshot, by the Illinois method."""
    before, after = 0.0, h
    ahead, behind = _distance_to_go(soil, y), _distance_to_go(soil, end)
    side = 0
    for _ in range(60):
        trial = (before * behind - after * ahead) / (behind - ahead)
        end, _ = _cash_karp(soil, y, k1, trial)
        distance = _distance_to_go(soil, end)
        if abs(distance) < 1e-14 or after - before < 1e-13:
            break
        if distance > 0:
            behind *= 0.5 if side > 0 else 1.0
            before, ahead, side = trial, distance, 1
        else:
            ahead *= 0.5 if side < 0 else 1.0
            after, behind, side = trial, distance, -1
    return end


@compiled
def shoot(soil: Soil, y: State, tolerance: float, path: np.ndarray) -> tuple[float, int]:
    """March from the wall. Return the residual, positive if χ began too large, and the points recorded.

    If ``path`` has rows, steps are kept short and each is recorded there. The residual is NaN if stuck.
    """
    f, s, c, mu, _, _ = soil
    h = 0.02 * abs(s) / (1 + math.exp(y[1]))
    k1 = _rates(soil, *y)
    count = 0
    for _ in range(len(path) if len(path) else _MOST_STEPS):
        h = min(h, 0.5 / math.exp(y[1]))
        if len(path):
            h = min(h, _RECORDED_STEP / max(abs(k1[0]), abs(k1[2]), 1e-300))
        end, error = _cash_karp(soil, y, k1, h)
        if not error <= tolerance:
            h *= max(0.1, 0.9 * (tolerance / error) ** 0.25) if error > 0 else 0.1
            continue
        arrived = _distance_to_go(soil, end) <= 0
        y = _locate_end(soil, y, k1, h, end) if arrived else end
        if len(path):
            path[count, 0], path[count, 1], path[count, 2] = y
            count += 1
        theta, log_chi, psi = y
        chi = math.exp(log_chi)
        distance = chi * ((psi - mu) ** 2 + ((chi - math.cos(theta - f) / c) / (2 * chi * s)) ** 2)
        if arrived or distance < max(_AT_FIXED_POINT, tolerance / 1000):
            return _residual(soil, y), count
        if psi >= math.pi - mu:
            return math.copysign(abs(_residual(soil, y)) + 1e-14, s), count
        if log_chi < _VANISHED:
            return -abs(_residual(soil, y)), count
        h *= min(5.0, 0.9 * (tolerance / max(error, 1e-300)) ** 0.2)
        k1 = _rates(soil, *y)
    return math.nan, count


@compiled
def find_wall_stress(
    soil: Soil, wall: float, psi: float, guess: float, tolerance: float
) -> tuple[float, float]:
    """Return ln χ at the wall and the residual left, by bracketing and Brent's method. NaN if none."""
    no_path = np.empty((0, 3))
    b = guess
    fb, _ = shoot(soil, (wall, b, psi), tolerance, no_path)
    a, fa = b, fb
    stride = -math.copysign(0.1, fb)
    while fa * fb > 0 and abs(stride) < 30:
        a, fa = b, fb
        b += stride
        fb, _ = shoot(soil, (wall, b, psi), tolerance, no_path)
        stride *= 2
    if not fa * fb <= 0:
        return math.nan, math.nan

    # b is the best point, a the one before it, and the root lies between b and c.
    c, fc = a, fa
    step = earlier_step = b - a
    for _ in range(200):
        if fb * fc > 0:
            c, fc = a, fa
            step = earlier_step = b - a
        if abs(fc) < abs(fb):
            a, b, c, fa, fb, fc = b, c, b, fb, fc, fb
        # Where the residual is steep, go on to round-off, so that the field closes as well as K.
        least = (0.1 * tolerance if abs(fb) < 100 * tolerance else 0.0) + 1e-15 * (1 + abs(b))
        half = (c - b) / 2
        if abs(half) <= least or fb == 0:
            return b, fb
        trial = math.inf
        if abs(earlier_step) >= least and abs(fa) > abs(fb):
            if a == c:
                trial = -fb * (b - a) / (fb - fa)
            else:
                slope_a, slope_c = (fa - fb) / (a - b), (fc - fb) / (c - b)
                trial = -fb * (fc * slope_c - fa * slope_a) / (slope_a * slope_c * (fc - fa))
        if trial * half > 0 and 2 * abs(trial) < min(abs(earlier_step), 3 * abs(half) - least):
            earlier_step, step = step, trial
        else:
            earlier_step = step = half
        a, fa = b, fb
        b += step if abs(step) > least else math.copysign(least, half)
        fb, _ = shoot(soil, (wall, b, psi), tolerance, no_path)
        if math.isnan(fb):
            break
    return math.nan, math.nan


@compiled
def find_wall_stresses(soils: np.ndarray, starts: np.ndarray, tolerance: float) -> np.ndarray:
    """Return ln χ at the wall and the residual, for rows of ``Soil`` and of (θ, a guess of ln χ, ψ)."""
    found = np.empty((len(soils), 2))
    for row in range(len(soils)):
        f, s, c, mu, rankine, ground = soils[row]
        wall, guess, psi = starts[row]
        found[row] = find_wall_stress((f, s, c, mu, rankine, ground), wall, psi, guess, tolerance)
    return found
