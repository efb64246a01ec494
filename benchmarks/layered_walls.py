"""Random walls of two to four layers, with water, loads and slopes."""

import math

import numpy as np

from earthpress.generators.wall_description import Layer, StripLoad, Wall


def layered_walls(count: int, seed: int) -> list[Wall]:
    """Return walls whose ground stands by itself. Every third is passive."""
    random = np.random.default_rng(seed)
    return [_wall(random, "passive" if index % 3 == 2 else "active") for index in range(count)]


def _wall(random: np.random.Generator, state: str) -> Wall:
    def sometimes(share: float, low: float, high: float) -> float:
        return random.uniform(low, high) * (random.uniform() < share)

    height, count = random.uniform(4, 10), random.integers(2, 5)
    thicknesses = random.uniform(1, 3, count)
    bottoms = [*(height * np.cumsum(thicknesses)[:-1] / thicknesses.sum()).tolist(), math.inf]
    layers = []
    for bottom in bottoms:
        weight, phi, cohesion = random.uniform(16, 20), random.uniform(24, 40), sometimes(0.4, 2, 12)
        roughness = random.uniform(0, 2 / 3)
        layers.append(
            Layer(weight, weight + 2, phi, bottom, roughness * phi, cohesion, roughness * cohesion / 2)
        )
    slope, ground = random.uniform(-0.3, 0.6) * min(layer.phi for layer in layers), random.integers(3)
    crest = height * random.uniform(0.3, 1.2)
    start, width = height * random.uniform(0.1, 0.8), random.uniform(1.5, 4)
    surcharge, pressure = sometimes(0.6, 5, 25), sometimes(0.6, 10, 50)
    pressure = min(pressure, _bearing_capacity(layers[0], width, surcharge, slope * (ground > 0)) / 3)
    # A flexible strip needs a surcharge beside it, or its edge fails.
    strip = StripLoad(start, start + width, pressure, rigid=not (surcharge > 10 and random.uniform() < 0.5))
    return Wall(
        state,
        ((0.0, 0.0), (height * math.tan(math.radians(sometimes(0.3, -10, 10))), -height)),
        tuple(layers),
        surface=((0.0, 0.0), (crest, crest * math.tan(math.radians(slope))))[: 1 + (ground == 1)],
        beta=slope * (ground == 2),
        loads=(strip,) * (pressure > 0),
        water_depth=height * sometimes(0.75, 0.2, 1) or None,
        surcharge=surcharge,
    )


def _bearing_capacity(soil: Layer, width: float, surcharge: float, slope: float) -> float:
    """Return that of a smooth strip, with half of Hansen's Nγ for a rough one, and Vesić's slope factor."""
    friction = math.tan(math.radians(soil.phi))
    nq = math.exp(math.pi * friction) * math.tan(math.radians(45 + soil.phi / 2)) ** 2
    level = (nq - 1) * (surcharge + soil.cohesion / friction + 0.375 * friction * soil.unit_weight * width)
    return level * (1 - math.tan(math.radians(abs(slope)))) ** 2
