"""Independent answers for a plane wall in cohesionless soil, in true axes: x into the soil, y up.

Nothing here turns gravity or reverses the sign of phi, which is how the solvers work.
"""

import numpy as np
from hypothesis import strategies as st
from scipy.integrate import simpson


def body_force(case):
    towards_soil = 1 if case["state"] == "passive" else -1
    return np.array([towards_soil * case.get("kh", 0), case.get("kv", 0) - 1])


def thrust_direction(case):
    """The unit force of the wall on the soil: it drags a rising wedge down and holds a sinking one up."""
    wall, delta = np.radians([case.get("wall_angle", 0), case.get("delta", 0)])
    normal, up = np.array([np.cos(wall), np.sin(wall)]), np.array([-np.sin(wall), np.cos(wall)])
    return np.cos(delta) * normal + (-1 if case["state"] == "passive" else 1) * np.sin(delta) * up


def wedge_search(case):
    """Return K and the plane's angle to the horizontal for the critical wedge, or None if there is none."""
    phi, beta, wall = np.radians([case["phi"], case.get("beta", 0), case.get("wall_angle", 0)])
    sense = 1 if case["state"] == "passive" else -1
    (px, py), (bx, by) = thrust_direction(case), body_force(case)
    low, high = beta + 1e-9, np.pi / 2 + wall - 1e-9
    for _ in range(3):
        angle = np.linspace(low, high, 2001)
        length = np.cos(wall - beta) / np.cos(wall) / np.sin(angle - beta)
        area = length * np.cos(angle - wall) / np.cos(wall) / 2
        rx, ry = -np.sin(angle + sense * phi), np.cos(angle + sense * phi)
        determinant = px * ry - py * rx
        thrust, reaction = area * (by * rx - bx * ry) / determinant, area * (bx * py - by * px) / determinant
        score = np.where((thrust > 0) & (reaction > 0), sense * thrust, np.inf)
        best = np.argmin(score)
        if not np.isfinite(score[best]) or thrust[best] > 1e7:
            return None
        low, high = angle[max(best - 1, 0)], angle[min(best + 1, 2000)]
    return 2 * thrust[best], np.degrees(angle[best])


def sector_imbalance(case, solution):
    """The net force on the soil within unit distance of the wall's top, over the largest force on it."""
    field = solution.details
    theta = np.radians(field.theta)
    nx, ny = np.sin(theta), -np.cos(theta)
    traction = np.array([field.sigma_x * nx + field.tau_xy * ny, field.tau_xy * nx + field.sigma_y * ny])
    steps = np.diff(theta)
    # The field is smooth between the places where two rays coincide.
    pieces = [
        piece
        for piece in np.split(np.arange(len(theta)), np.flatnonzero(steps < 1e-12) + 1)
        if len(piece) > 1
    ]
    arc = -sum(simpson(traction[:, piece], x=theta[piece]) for piece in pieces)
    wall, beta = np.radians([case.get("wall_angle", 0), case.get("beta", 0)])
    weight = body_force(case) * (np.pi / 2 + beta - wall) / 2
    thrust = solution.K * np.cos(wall) ** 2 / 2 * thrust_direction(case)
    return np.abs(arc + weight + thrust).max() / np.abs([arc, weight, thrust]).max()


@st.composite
def wall_cases(draw, wall=0.0, seismic=False, ratio=1.0):
    """Cases whose ground stands, with and without the earthquake."""
    phi = draw(st.floats(5, 50))
    ratios = st.floats(-ratio, ratio) | st.sampled_from([-ratio, 0.0, ratio])
    case = {"state": draw(st.sampled_from(["active", "passive"])), "phi": phi}
    case |= {"delta": draw(ratios) * phi, "beta": draw(ratios) * phi}
    case["wall_angle"] = draw(st.floats(-wall, wall))
    if seismic:
        case["beta"] /= 2
        case["kv"] = draw(st.floats(-0.3, 0.3))
        case["kh"] = (1 - case["kv"]) * np.tan(np.radians(draw(st.floats(-0.4, 0.4)) * phi))
    return case
