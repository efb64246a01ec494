"""Which depth of hunch gives the least thrust in unsaturated sand, by rigorous bounds."""

import math
from collections.abc import Iterator

from benchmarks.measure import Figure
from earthpress.generators import get_solver
from earthpress.studies.predictors import BUNDLED

DEPTHS = {"1/3": 1 / 3, "1/2": 1 / 2, "2/3": 2 / 3}


def run() -> Iterator[Figure]:
    wall = get_solver(BUNDLED / "fela-hunchback.wall.toml")
    for phi in (20, 30, 45):
        # The last wall juts as far as the first and third, which separates the hunch's depth from its size.
        same_jut = math.degrees(math.atan(2 / 3 * math.tan(math.radians(20))))
        shapes = {f"depth {name}": (20, depth) for name, depth in DEPTHS.items()}
        shapes |= {"depth 1/2, same jut": (same_jut, 0.5), "vertical": (0, 0.5)}
        for name, (theta, depth) in shapes.items():
            found = wall.solve(height=6, phi=phi, delta_ratio=0.5, theta=theta, hunch_depth=depth)
            note = f"from {found.thrust_kinematic:.1f} to {found.thrust_static:.1f}"
            yield Figure(f"φ = {phi}°, {name}", found.thrust, "kN/m", note=note)
