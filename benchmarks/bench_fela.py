"""Limit analysis: the published tables, and the gap and CPU time on random cases."""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Figure
from earthpress.generators import get_solver
from earthpress.reports.validation import TableResult, limit_analysis

#: No mesh or weight was chosen by looking at the cases of this seed.
SEED = 20261
TABLE_ENTRIES = 1230


def random_walls(count: int, seed: int) -> dict[str, np.ndarray]:
    """Return cohesionless cases, alternately active and passive."""
    random = np.random.default_rng(seed)
    return {
        "state": np.resize(["active", "passive"], count),
        "phi": random.uniform(20, 42, count),
        "delta_ratio": random.uniform(0, 1, count),
        "beta_ratio": random.uniform(-0.8, 0.8, count),
        "wall_angle": random.uniform(-20, 20, count),
    }


def shaken(walls: dict[str, np.ndarray], seed: int) -> dict[str, np.ndarray]:
    """Return the walls with kh up to 0.2, less those whose ground would slide."""
    kh = np.random.default_rng(seed).uniform(0, 0.2, len(walls["phi"]))
    tilt = np.degrees(np.arctan(kh)) * np.where(walls["state"] == "passive", 1, -1)
    stands = np.abs(walls["beta_ratio"] * walls["phi"] - tilt) < walls["phi"]
    return {name: column[stands] for name, column in (walls | {"kh": kh}).items()}


def run() -> Iterator[Figure]:
    get_solver("fela").solve(state="active", phi=30, height=1)  # loads the libraries
    start = time.process_time()
    factors = limit_analysis.factor_tables(full=True)
    yield Figure("CPU per table entry", (time.process_time() - start) / TABLE_ENTRIES, "s", at_most=0.1)
    for table in (factors, limit_analysis.worked_examples(), limit_analysis.hamidi_thrusts()):
        yield from _table_figures(table)

    walls = random_walls(400, SEED)
    solved, seconds = _timed(walls)
    gaps = np.nan_to_num(solved["gap"], nan=np.inf)
    yield Figure("cohesionless: gap within 1 %", 100 * np.mean(gaps <= 1), "% of 400 cases", at_least=90)
    yield Figure("cohesionless: median gap", np.median(gaps), "%")
    yield Figure("cohesionless: widest gap", gaps.max(), "%", at_most=3)
    yield Figure("cohesionless: mean CPU", seconds, "s", at_most=0.5)
    yield _beyond_kinematic("without kh", walls, solved)
    walls = shaken(random_walls(200, SEED + 1), SEED + 2)
    yield _beyond_kinematic("with kh", walls, _timed(walls)[0])

    walls = shaken(random_walls(200, SEED + 3), SEED + 4)
    cohesion, surcharge = 2 * np.random.default_rng(SEED + 5).uniform(0, 0.3, (2, len(walls["phi"])))
    walls |= {"cohesion": cohesion, "surcharge": surcharge}
    for state in ("active", "passive"):
        solved, seconds = _timed({name: column[walls["state"] == state] for name, column in walls.items()})
        gaps, name = np.nan_to_num(solved["gap"], nan=np.inf), f"{state} with c, q and kh"
        yield Figure(f"{name}: gap within 1 %", 100 * np.mean(gaps <= 1), f"% of {len(gaps)} cases")
        yield Figure(f"{name}: widest gap", gaps.max(), "%")
        yield Figure(f"{name}: mean CPU", seconds, "s")


def _table_figures(table: TableResult) -> Iterator[Figure]:
    for check in table.checks:
        yield Figure(check.compared, check.deviation, check.unit, at_most=check.tolerance)


def _timed(walls: dict[str, np.ndarray]) -> tuple[dict[str, np.ndarray], float]:
    """Solve with γH² = 2, so that each thrust is also K_horizontal. Returns the CPU per case too."""
    start = time.process_time()
    solved = get_solver("fela").solve_columns(walls | {"height": 1, "unit_weight": 2})
    return solved, (time.process_time() - start) / len(walls["phi"])


def _beyond_kinematic(label: str, walls: dict[str, np.ndarray], bounds: dict[str, np.ndarray]) -> Figure:
    field = get_solver("stress-field").solve_columns(walls)
    answered = field["status"] == "ok"
    sense = np.where(walls["state"] == "passive", 1, -1)
    excess = (sense * (field["K_horizontal"] / bounds["thrust_kinematic"] - 1))[answered]
    return Figure(
        f"stress-field beyond the kinematic bound, {label}",
        np.count_nonzero(~(excess <= 1e-6)),
        f"of {answered.sum()} cases",
        at_most=0,
        note=f"nearest {100 * excess.max():+.2g} %",
    )
