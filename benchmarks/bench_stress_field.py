"""The compiled stress-field solver against the same shooting written with ``solve_ivp`` and ``brentq``."""

import math
import time
from collections.abc import Iterator

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from benchmarks.measure import Figure, best_time
from earthpress.generators import get_solver
from earthpress.generators.stress_field.wall_stress import TOLERANCE

CASES = 40


def plain_k_normal(state: str, phi: float, delta: float, beta: float, method: str) -> float:
    """Solve a vertical wall with SciPy alone: the same equations, first guess and tolerance."""
    sign = 1 if state == "passive" else -1
    f, d, beta = math.radians(sign * phi), math.radians(sign * delta), math.radians(beta)
    s, c, mu = math.sin(f), math.cos(f), math.pi / 4 - f / 2
    wall_psi = (math.pi - d - math.asin(math.sin(d) / s)) / 2
    rankine = (math.pi + beta + math.asin(math.sin(beta) / s)) / 2
    edge = rankine - mu

    def rates(_: float, y: np.ndarray) -> list[float]:
        theta, log_chi, psi = y.tolist()
        chi = math.exp(min(log_chi, 50))
        d_chi = (math.cos(2 * psi) - s) * chi
        n2 = s * math.cos(2 * psi + theta) + chi * c * c - math.cos(theta)
        return [-d_chi, math.sin(2 * psi + theta) - chi * math.sin(2 * psi), n2 / (2 * s) + d_chi]

    def end(_: float, y: np.ndarray) -> float:
        theta, log_chi, psi = y.tolist()
        chi = math.exp(log_chi)
        joining = math.atan2(math.tan(mu) ** 2 * math.cos(rankine - theta), math.sin(rankine - theta))
        at_rest = chi * ((psi - mu) ** 2 + ((chi - math.cos(theta - f) / c) / (2 * chi * s)) ** 2)
        inside = min(psi - (joining if theta > edge else mu), math.pi - mu - psi)
        return min(inside, math.pi / 2 + beta - theta, math.sqrt(at_rest) - 1e-6, log_chi + 25)

    end.terminal = True

    def residual(log_chi: float) -> float:
        start = np.array([0.0, log_chi, wall_psi])
        path = solve_ivp(rates, (0, 1e4), start, method, events=end, rtol=TOLERANCE, atol=TOLERANCE)
        theta, log_chi, psi = path.y[:, -1]
        reference = c * math.cos(theta - f) + 4 * s * (math.sin(edge - f) - math.sin(theta - f))
        if theta >= edge:
            reference = (math.cos(theta) - s * math.cos(2 * rankine - theta)) / c**2
            reference *= 1 - s * math.cos(2 * (rankine - theta))
        value = math.exp(log_chi) * (1 - s * math.cos(2 * psi)) - reference
        if psi > math.pi - mu - 1e-9:
            return math.copysign(value, s)
        return -abs(value) if log_chi < -24 else value

    known: dict[float, float] = {}  # brentq would shoot from both ends of the bracket again

    def shot(log_chi: float) -> float:
        return known[log_chi] if log_chi in known else known.setdefault(log_chi, residual(log_chi))

    near = far = math.log(math.cos(beta) / (1 - s)) - 2 * (wall_psi - rankine) * math.tan(f)
    stride = -math.copysign(0.1, shot(near))
    while shot(near) * shot(far) > 0:
        near, far, stride = far, far + stride, 2 * stride
    return math.exp(brentq(shot, near, far, xtol=TOLERANCE)) * (1 - s * math.cos(2 * wall_psi))


def run() -> Iterator[Figure]:
    random = np.random.default_rng(0)
    phi = random.uniform(20, 45, CASES)
    delta, beta = phi * random.uniform(-1, 1, (2, CASES))
    columns = {"state": ["active", "passive"] * (CASES // 2), "phi": phi, "delta": delta, "beta": beta}
    solver = get_solver("stress-field")
    ours = solver.solve_columns(columns)["K_normal"]  # also loads the compiled code
    our_time = best_time(lambda: solver.solve_columns(columns), repeats=10)
    yield Figure("stress-field, CPU time a solve", 1e3 * our_time / CASES, "ms", note=f"{CASES} random cases")
    for method in ("RK45", "DOP853"):
        start = time.process_time()
        plain = np.array([plain_k_normal(*case, method) for case in zip(*columns.values(), strict=True)])
        plain_time = time.process_time() - start
        note = f"{1e3 * plain_time / CASES:.1f} ms a solve, both at tolerance {TOLERANCE:g}"
        yield Figure(f"speed over solve_ivp ({method}) + brentq", plain_time / our_time, "×", 40, note=note)
        yield Figure(
            f"largest relative difference from {method}", np.abs(ours / plain - 1).max(), at_most=1e-6
        )
