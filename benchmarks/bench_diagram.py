"""The pressure diagram: its speed in a sweep, and its distance from thin slices and from limit analysis."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import earthpress
from benchmarks.measure import Figure
from earthpress.generators import get_solver
from earthpress.studies.study import Study

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from wall_files import EXAMPLES, random_wall, solved, thin_slices, wall_text

ROWS = 8192
_LAYERS = [
    {"thickness": "H / 3", "unit_weight": 18, "phi": f"phi - {less}", "delta_ratio": 0.67, "cohesion": less}
    for less in (0, 3, 6)
]


def speed() -> Iterator[Figure]:
    """Sweep on one core. Every row has its own friction angles, so no K is reused."""
    three = wall_text(*_LAYERS, height="H", parameters={"H": 6, "phi": 32}, ground={"water_depth": 3})
    sweeps = {
        "basement.toml": (
            (EXAMPLES / "basement.toml").read_text("utf-8"),
            {"H": [4, 8], "phi_fill": [28, 38]},
        ),
        "gravity-us.toml": (
            (EXAMPLES / "gravity-us.toml").read_text("utf-8"),
            {"B": [8, 12], "phi": [28, 38]},
        ),
        "three-rough-layers.toml": (three, {"H": [4, 8], "phi": [28, 40]}),
    }
    cases = {"state": "active", "phi": np.linspace(28, 38, 500), "delta": 20}
    get_solver("stress-field").solve_columns(cases | {"phi": 30})
    start = time.process_time()
    get_solver("stress-field").solve_columns(cases)
    reference = 500 / (time.process_time() - start)
    for name, (text, ranges) in sweeps.items():
        for rows in (4, ROWS):  # the first loads the compiled code
            study = Study(solver=name, wall=text, targets=["thrust"], ranges=ranges, sampling={"rows": rows})
            start = time.process_time()
            assert (earthpress.generate(study, jobs=1)["status"] == "ok").all()
        rate = ROWS / (time.process_time() - start)
        yield Figure(
            name, rate, "walls a CPU second", at_least=5000, note=f"{rate / reference:.1f} × stress-field"
        )


def slices() -> Iterator[Figure]:
    worst = 0.0
    for seed in range(1000, 1200):
        parts = random_wall(np.random.default_rng(seed))
        thrust = solved(**parts).thrust
        # A wall that is nearly all cracked is measured against a hundredth of a fluid's thrust.
        worst = max(
            worst, abs(thrust - thin_slices(**parts)[0]) / max(thrust, 0.09 * parts["wall"]["height"] ** 2)
        )
    yield Figure("200 random walls, worst difference from thin slices", 100 * worst, "%", at_most=0.1)


def cohesion() -> Iterator[Figure]:
    """Compare one rough cohesive layer, without cracks, with the middle of fela's bounds."""
    generator = np.random.default_rng(0)
    for state, sign in (("active", -1), ("passive", 1)):
        errors = []
        for _ in range(15):
            phi, c = generator.uniform(10, 38), generator.uniform(2, 12)
            soil = {"unit_weight": 18, "phi": phi, "cohesion": c, "delta": generator.uniform(0.3, 1) * phi}
            soil["adhesion"] = c * generator.choice([0, 0.5, 1]).item()
            exact = get_solver("fela").solve(state=state, height=8, **soil).thrust
            found, sand = (
                solved(layer, state=state, height=8, ground={"tension_cutoff": False}).thrust
                for layer in (soil, soil | {"cohesion": 0, "adhesion": 0})
            )
            textbook = sand + sign * 16 * c * np.sqrt(sand / 576 * (1 + soil["adhesion"] / c))
            errors.append([100 * (each - exact) / sand for each in (found, textbook)])
        for name, column in zip(("Kc", "2√(K(1 + a/c))"), np.transpose(errors), strict=True):
            for side, error in (("lowest", column.min()), ("highest", column.max())):
                yield Figure(f"{state}, {name}, {side}", error, "% of the cohesionless thrust")


def run() -> Iterator[Figure]:
    yield from speed()
    yield from slices()
    yield from cohesion()
