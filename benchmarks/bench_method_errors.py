"""Each approximate method against limit analysis: a search for the figures that its warnings state.

A search climbs on the difference from the mean of the bounds. Its figure is the largest difference, at any
case it visited, from the bound that is further away, so that a wide bracket can only overstate it.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from itertools import product

import numpy as np

from benchmarks.measure import Figure
from benchmarks.worst_case import Case, worst_case
from earthpress.errors import EarthpressError
from earthpress.generators import WallFile, get_solver
from earthpress.generators import method_errors as stated
from earthpress.studies.predictors import BUNDLED

#: With this weight and height, thrusts are 2P/(γH²) and moments 2M/(γH³).
UNIT_WALL = {"height": 1, "unit_weight": 2}
EFFORT = {"target_gap": 2, "max_elements": 500}
HUNCHBACKS = {"theta": (0, 20), "hunch_depth": (0.05, 0.95), "phi": (20, 45), "delta_ratio": (0, 1)}
#: The walls of the bundled study at its steepest faces, since the error grows with their angle.
UNSATURATED = {"height": (4, 10), "hunch_depth": (1 / 3, 2 / 3), "phi": (20, 45), "delta_ratio": (0, 1)}
#: ``cohesion_share`` is of the most cohesion, up to the studied 0.08, that leaves the wall without tension.
NARROW_FILLS = {"aspect_ratio": (3, 6), "cohesion_share": (0, 1), "phi": (5, 45), "mu": (0.2, 1)}
VERTICAL_WALLS = {"phi": (20, 45), "delta_ratio": (-1, 1), "beta_ratio": (-1, 1)}
LEANING_WALLS = VERTICAL_WALLS | {"wall_angle": (-20, 20), "kh": (0, 0.3)}
SANDS = {"phi_top": (24, 40), "phi_bottom": (24, 40), "share": (0.2, 0.8), "delta_ratio": (0, 2 / 3)}
TWO_SANDS = """
state = "active"
parameters = { phi_top = 30, phi_bottom = 30, share = 0.5, delta_ratio = 0, beta = 0 }
wall.height = 1
ground.beta = "beta"
layers = [
    { thickness = "share", unit_weight = 18, phi = "phi_top", delta_ratio = "delta_ratio" },
    { unit_weight = 18, phi = "phi_bottom", delta_ratio = "delta_ratio" },
]
"""
LOW, HIGH = -1, 1

#: A method's value, then the two bounds on it; None for a case that does not count.
Comparison = tuple[float, float, float] | None


def run() -> Iterator[Figure]:
    for part in (hunchback_figures, narrow_figures, stress_field_figures, coulomb_figures, rankine_figures):
        yield from part()
    yield from diagram_figures()


def hunchback_figures() -> Iterator[Figure]:
    yield search("hunchback, dry, too low", hunchback, HUNCHBACKS, LOW, stated.HUNCHBACK_LOW)
    limit = stated.HUNCHBACK_UNSATURATED_LOW
    yield search("hunchback, unsaturated, too low", unsaturated, UNSATURATED, LOW, limit, samples=4, starts=1)
    value, *bracket = hunchback({"theta": 35, "hunch_depth": 0.5, "phi": 45, "delta_ratio": 1})
    yield Figure("hunchback with faces of 35°, too low by at least", 100 * (1 - value / min(bracket)), "%")


def narrow_figures() -> Iterator[Figure]:
    for name, side, limit in (("low", LOW, stated.NARROW_LOW), ("high", HIGH, stated.NARROW_HIGH)):
        yield search(f"narrow, moment too {name}", narrow, NARROW_FILLS, side, limit, samples=8)


def stress_field_figures() -> Iterator[Figure]:
    for state, side, limit in (
        ("passive", LOW, stated.STRESS_FIELD_PASSIVE_LOW),
        ("active", HIGH, stated.STRESS_FIELD_ACTIVE_HIGH),
    ):
        compare = partial(plane_wall, "stress-field", state)
        yield search(f"stress-field, {state}, conservative", compare, VERTICAL_WALLS, side, limit)


def coulomb_figures() -> Iterator[Figure]:
    compare = partial(plane_wall, "coulomb", "active")
    yield search(
        "coulomb, active, too low", compare, VERTICAL_WALLS, LOW, stated.COULOMB_ACTIVE_LOW, starts=1
    )
    for state, side in (("active", LOW), ("passive", HIGH)):
        name, compare = f"coulomb, {state}, with no warning", partial(unwarned_coulomb, state)
        yield search(name, compare, LEANING_WALLS, side, stated.COULOMB_UNWARNED, samples=4096, starts=24)


def rankine_figures() -> Iterator[Figure]:
    """Rankine's value is exact for the wall friction that it implies, so it must lie inside the bracket."""

    def outside(state: str, case: Case) -> float:
        value = get_solver("rankine").solve(state=state, **case).K_horizontal
        friction = case["beta_ratio"] * (1 if state == "active" else -1)
        bracket = bounds("fela", state=state, delta_ratio=friction, **case)
        return 100 * max(min(bracket) / value - 1, 1 - max(bracket) / value)

    # At |beta| = phi, K changes like a square root, which magnifies the tolerance of the static bound itself.
    for state, (slope, limit) in product(("active", "passive"), ((0.95, 0.01), (1, None))):
        ranges = {"phi": (20, 45), "beta_ratio": (-slope, slope)}
        worst = outside(state, worst_case(partial(outside, state), ranges, samples=4, starts=0))
        name = f"rankine, {state}, |beta| up to {slope} phi, outside the bounds"
        yield Figure(name, max(worst, 0), "%", at_most=limit)


def diagram_figures() -> Iterator[Figure]:
    sloping = SANDS | {"beta": (-14, 14)}
    for name, state, ranges, side, limit in (
        ("active, level ground", "active", SANDS, LOW, stated.DIAGRAM_UNWARNED),
        ("active, too low", "active", sloping, LOW, stated.DIAGRAM_ACTIVE_LOW),
        ("passive, too high", "passive", sloping, HIGH, stated.DIAGRAM_PASSIVE_HIGH),
    ):
        compare = partial(two_sands, state)
        yield search(f"diagram on two sands, {name}", compare, ranges, side, limit, samples=8, starts=1)


def search(
    name: str,
    compare: Callable[[Case], Comparison],
    ranges: Mapping[str, tuple[float, float]],
    side: int,
    limit: float,
    **effort: int,
) -> Figure:
    """Return the most by which a method is off to one ``side``, beside the ``limit`` that it states."""
    brackets = []

    def error(case: Case) -> float | None:
        try:
            compared = compare(case)
        except EarthpressError:  # outside the method's domain
            return None
        if compared is None:
            return None
        value, *bracket = compared
        brackets.append(sorted(100 * side * (value / bound - 1) for bound in bracket))
        return side * (2 * value / sum(bracket) - 1)

    case = ", ".join(f"{key} {value:.3g}" for key, value in worst_case(error, ranges, **effort).items())
    proven, possible = map(max, zip(*brackets, strict=True))
    note = f"at least {proven:.3g} %; {len(brackets)} comparisons, the worst at {case}"
    return Figure(name, possible, "%", at_most=limit, note=note)


@cache
def bounds(solver: str, **case: float | str) -> tuple[float, float]:
    static, kinematic, *_ = get_solver(solver).solve(**UNIT_WALL, **EFFORT, **case).values()
    return static, kinematic


def hunchback(case: Case) -> tuple[float, float, float]:
    value = get_solver("hunchback").solve(**UNIT_WALL, **case, flow_ratio=-1).thrust_horizontal
    return value, *bounds("fela", state="active", **case)


def unsaturated(case: Case) -> Comparison:
    """Compare whole horizontal loads, in the solver's default soil."""
    wall = case | {"theta": 20}
    bracket = get_solver(BUNDLED / "fela-hunchback.wall.toml").solve(**wall, **EFFORT)
    return (
        get_solver("hunchback").solve(**wall).load_horizontal,
        bracket.thrust_static,
        bracket.thrust_kinematic,
    )


def two_sands(state: str, case: Case) -> Comparison:
    wall = WallFile(TWO_SANDS)
    bracket = wall.solve(state=state, method="limit-analysis", target_gap=2, max_elements=1000, **case)
    return wall.solve(state=state, **case).thrust, bracket.thrust_static, bracket.thrust_kinematic


def narrow(case: Case) -> Comparison:
    """Compare moments about the top. In tension they pass through zero, where a ratio means nothing."""
    solver, ratios = get_solver("narrow"), np.linspace(0, 0.08, 161)
    fill = {name: case[name] for name in ("aspect_ratio", "phi", "mu")}
    messages = solver.solve_columns(fill | {"cohesion_ratio": ratios})["message"]
    most = ratios[["Part of the wall is in tension" not in message for message in messages]].max(initial=0)
    ratio = float(case["cohesion_share"] * most)
    slices, cohesion = solver.solve(**fill, cohesion_ratio=ratio), UNIT_WALL["unit_weight"] * ratio
    return slices.K_total - slices.moment, *bounds(
        "fela-rotation",
        state="active",
        phi=case["phi"],
        delta=math.degrees(math.atan(case["mu"] * math.tan(math.radians(case["phi"])))),
        width=1 / case["aspect_ratio"],
        cohesion=cohesion,
        adhesion=cohesion * case["mu"],
    )


def plane_wall(method: str, state: str, case: Case) -> Comparison:
    """Without a discontinuity the stress field is exact, and stands in for the bounds."""
    value = get_solver(method).solve(state=state, **case).K_horizontal
    field = get_solver("stress-field").solve(state=state, **case)
    if field.regime != "discontinuity":
        return value, field.K_horizontal, field.K_horizontal
    return value, *bounds("fela", state=state, **case)


def unwarned_coulomb(state: str, case: Case) -> Comparison:
    """The stress field is a static bound and Coulomb's wedge a kinematic one: the truth is between."""
    wedge = get_solver("coulomb").solve(state=state, **case)
    return (
        None
        if wedge.warnings
        else (wedge.K, wedge.K, get_solver("stress-field").solve(state=state, **case).K)
    )
