"""Limit analysis of random layered walls: its gaps and its time, and how far the diagram is from it."""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.layered_walls import layered_walls
from benchmarks.measure import Figure
from earthpress.errors import InputError, SolverError
from earthpress.generators.cases import Cases
from earthpress.generators.diagram.analysis import solve_diagram
from earthpress.generators.diagram.reservations import warn_of_limits
from earthpress.generators.fela.real_wall import bound_wall
from earthpress.generators.wall_description import Wall

#: The meshes were tuned on seeds 1 to 4 and 20262. No wall of this seed took part.
SEED, COUNT = 20264, 200


def measure(wall: Wall) -> dict[str, float]:
    """Return one wall's outputs, its CPU time, and the diagram's thrust if there is one."""
    start = time.process_time()
    try:
        outputs = dict(bound_wall(wall).outputs)
    except (InputError, SolverError):
        outputs = dict.fromkeys(
            ("thrust", "thrust_static", "thrust_kinematic", "thrust_water", "gap"), np.nan
        )
    seconds, cases = time.process_time() - start, Cases({}, 1)
    with np.errstate(all="ignore"):
        diagram = solve_diagram(wall.as_batch(), cases)
        thrust = diagram.outputs()["thrust"]
        warn_of_limits(diagram, thrust, cases)
    by_hand = {"diagram": thrust[0] if cases.ok[0] else np.nan, "warned": bool(cases.warnings)}
    return outputs | by_hand | {"seconds": seconds}


def run() -> Iterator[Figure]:
    measure(layered_walls(1, seed=1)[0])  # loads the compiled code
    walls = layered_walls(COUNT, SEED)
    yield from figures(walls, [measure(wall) for wall in walls])


def figures(walls: list[Wall], rows: list[dict[str, float]]) -> Iterator[Figure]:
    columns = {name: np.array([row[name] for row in rows]) for name in ("gap", "seconds", "diagram")}
    gaps = columns["gap"]
    yield Figure("failures", np.isnan(gaps).sum(), f"of {len(walls)} walls", at_most=0)
    yield Figure("gap within 1 %", 100 * np.mean(gaps <= 1), "% of walls", at_least=90)
    yield Figure("widest gap", np.nanmax(gaps), "%", at_most=3)
    yield Figure("mean CPU", columns["seconds"].mean(), "s", at_most=2)
    yield Figure(
        "median CPU", np.median(columns["seconds"]), "s", note=f"slowest {columns['seconds'].max():.1f} s"
    )

    # Differences are in % of the thrust without water, which both methods get exactly.
    thrust, water = (np.array([row[name] for row in rows]) for name in ("thrust", "thrust_water"))
    excess = 100 * (columns["diagram"] - thrust) / (thrust - water)
    for state in ("active", "passive"):
        for loaded in (False, True):
            chosen = np.array([wall.state == state and bool(wall.loads) == loaded for wall in walls])
            found = excess[chosen & ~np.isnan(excess)]
            name = f"diagram over the bounds' mean, {state}, {'with' if loaded else 'without'} a strip"
            note = f"median of {len(found)} walls; from {found.min():+.1f} to {found.max():+.1f} %"
            yield Figure(name, np.median(found), "%", note=note)
    unsafe = excess * [1 if wall.state == "passive" else -1 for wall in walls]
    silent = unsafe[[not row["warned"] for row in rows] & ~np.isnan(unsafe)]
    yield Figure(
        "diagram with no warning, furthest on the unsafe side", silent.max(), f"% of {len(silent)} walls"
    )
