"""Wall files from dictionaries, and the diagram worked out again by thin slices."""

import json
from pathlib import Path

import numpy as np

from earthpress.generators import WallFile, get_solver

EXAMPLES = Path(__file__).parents[1] / "examples" / "walls"
SAND = {"unit_weight": 18, "phi": 30}


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def wall_text(*layers, height=5, **parts):
    content = {"state": "active", "wall": {"height": height}, "layers": list(layers or [SAND]), **parts}
    return "\n".join(f"{key} = {toml(value)}" for key, value in content.items())


def wall_file(*layers, **parts):
    return WallFile(wall_text(*layers, **parts))


def solved(*layers, **parts):
    return wall_file(*layers, **parts).solve()


def eurocode_cohesion(state, phi, delta, beta, wall_angle):
    """Kc of EN 1997-1, Annex C.2, for a wall whose adhesion is c tan(delta) / tan(phi)."""
    sign = 1 if state == "passive" else -1
    f, d, beta, wall = np.radians([sign * phi, sign * delta, beta, wall_angle])
    m_top, m_wall = (np.pi / 2 - f) / 2, (np.arccos(np.sin(d) / np.sin(f)) - f - d) / 2
    fan = m_top + beta - m_wall - wall
    Kn = (1 + np.sin(f) * np.sin(2 * m_wall + f)) / (1 - np.sin(f) * np.sin(2 * m_top + f))
    return (Kn * np.exp(2 * fan * np.tan(f)) - 1) / np.tan(f)


def thin_slices(state, wall, ground, layers, loads, count=40_000):
    """Return the thrust, its water part, its vertical part and its moment, by the midpoint rule."""
    height, angle, beta = wall["height"], wall["angle"], ground["beta"]
    step, sign, lean = height / count, 1 if state == "passive" else -1, np.tan(np.radians(angle))
    z = (np.arange(count) + 0.5) * step
    index = np.searchsorted(np.cumsum([layer["thickness"] for layer in layers[:-1]]), z)

    def column(of):
        return np.array([of(layer) for layer in layers], dtype=float)[index]

    def K_normal(layer):
        angles = {"phi": layer["phi"], "delta": layer["delta"], "beta": beta, "wall_angle": angle}
        return get_solver("stress-field").solve(state=state, **angles).K_normal * np.cos(np.radians(angle))

    head = 9.81 * (z - ground["water_depth"])
    weight = np.where(head > 0, column(lambda s: s["saturated_weight"]), column(lambda s: s["unit_weight"]))
    total = (np.cumsum(weight) - weight / 2) * step + ground["surcharge"] / (
        1 + lean * np.tan(np.radians(beta))
    )
    water = np.maximum(head, 0) * column(lambda s: not s["undrained"])
    alpha, n = column(lambda s: s.get("alpha_a", 1)), column(lambda s: s.get("n_p", 2))
    matric = np.maximum(-head, 0) * column(lambda s: "alpha_a" in s)
    suction = matric / (1 + (alpha * matric) ** n) ** (1 - 1 / n)
    Kc = column(lambda s: eurocode_cohesion(state, s["phi"], s["delta"], beta, angle))
    normal = column(K_normal) * (total - water + suction) + sign * Kc * column(lambda s: s["cohesion"])
    down_the_face = -sign * (
        normal * column(lambda s: np.tan(np.radians(s["delta"]))) + column(lambda s: s["adhesion"])
    )
    soil = np.array([normal - suction - down_the_face * lean, (normal - suction) * lean + down_the_face])
    pushing = water.copy()
    for load in loads:  # as Flamant's line loads, doubled for a rigid wall
        x, weights = np.polynomial.legendre.leggauss(40)
        half = (load["to"] - load["from"]) / 2
        x = load["from"] + half * (x[:, None] + 1)
        pushing += half * weights @ (4 * load["pressure"] / np.pi * x**2 * z / (x**2 + z**2) ** 2)
    horizontal, vertical = soil * (soil[0] > 0) + [pushing, pushing * lean]
    return step * np.array([horizontal.sum(), water.sum(), vertical.sum(), horizontal @ (height - z)])


def random_wall(generator):
    """Return the parts of a wall with a little of everything."""
    uniform = generator.uniform

    def sometimes(low, high):
        return uniform(low, high) * int(generator.integers(2))

    height, layers = uniform(3, 12), []
    for _ in range(generator.integers(1, 5)):
        phi, cohesion, roughness, weight = (
            uniform(20, 42),
            sometimes(2, 30),
            sometimes(0, 0.9),
            uniform(15, 20),
        )
        layer = {
            "thickness": uniform(0.15, 0.5) * height,
            "unit_weight": weight,
            "saturated_weight": weight + uniform(0, 3),
        }
        layer |= {"phi": phi, "delta": np.degrees(np.arctan(roughness * np.tan(np.radians(phi)))).item()}
        layer |= {"cohesion": cohesion, "adhesion": roughness * cohesion, "undrained": uniform() < 0.2}
        if not layer["undrained"] and uniform() < 0.3:
            layer |= {"alpha_a": 10 ** uniform(-2, 0), "n_p": uniform(1.3, 8)}
        layers.append(layer)
    del layers[-1]["thickness"]
    starts = uniform(0.5, 4, generator.integers(3)).tolist()
    return {
        "state": str(generator.choice(["active", "passive"])),
        "wall": {"height": height, "angle": sometimes(-12, 12)},
        "ground": {
            "beta": sometimes(-15, 15),
            "water_depth": uniform(0, 1.3) * height,
            "surcharge": sometimes(0, 40),
        },
        "layers": layers,
        "loads": [
            {"from": start, "to": start + uniform(0.5, 3), "pressure": uniform(0, 150)} for start in starts
        ],
    }
