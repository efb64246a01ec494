"""The slice methods ``narrow`` and ``hunchback`` against rigorous bounds on the same walls.

These are differences between models, not errors of the code, so only the brackets' widths have targets.
"""

import math
from collections.abc import Iterator

from benchmarks.measure import Figure
from earthpress.generators import Solution, get_solver
from earthpress.generators.fela import bound_moment

#: With this weight and height, thrusts are 2P/(γH²) and moments 2M/(γH³).
UNIT_WALL = {"state": "active", "height": 1, "unit_weight": 2}
#: (aspect_ratio, cohesion_ratio, phi, mu) across the range that the method's source studies.
NARROW_CASES = (
    (3, 0, 25, 0.2),
    (3, 0, 25, 0.6),
    (5, 0, 15, 0.6),
    (5, 0, 25, 0.6),
    (5, 0, 35, 0.6),
    (6, 0, 40, 0.8),
    (5, 0.027, 25, 0.6),
    (4, 0.04, 35, 0.4),
    (6, 0.08, 5, 0.2),
)
#: (phi, delta_ratio, theta)
HUNCHBACK_CASES = ((20, 0.5, 20), (30, 0, 20), (30, 0.5, 10), (30, 0.5, 20), (30, 1, 20), (40, 0.5, 20))
HUNCH_DEPTHS = {"1/3": 1 / 3, "1/2": 1 / 2, "2/3": 2 / 3}


def run() -> Iterator[Figure]:
    yield from _narrow()
    yield from _hunchback()
    yield from _equal_juts()


def _narrow() -> Iterator[Figure]:
    gaps = []
    for aspect_ratio, cohesion_ratio, phi, mu in NARROW_CASES:
        slices = get_solver("narrow").solve(
            aspect_ratio=aspect_ratio, cohesion_ratio=cohesion_ratio, phi=phi, mu=mu
        )
        bounds = bound_moment(
            **UNIT_WALL,
            phi=phi,
            delta=math.degrees(math.atan(mu * math.tan(math.radians(phi)))),
            width=1 / aspect_ratio,
            cohesion=2 * cohesion_ratio,
            adhesion=2 * cohesion_ratio * mu,
        )
        gaps.append(bounds.gap)
        name = f"narrow, moment about the top, A {aspect_ratio}, c {cohesion_ratio}, phi {phi}, mu {mu}"
        yield _difference(name, slices.K_total - slices.moment, bounds, "moment")
    yield Figure("narrow: widest bracket", max(gaps), "%", at_most=3)


def _hunchback() -> Iterator[Figure]:
    gaps = []
    for phi, delta_ratio, theta in HUNCHBACK_CASES:
        soil, label = (
            {"phi": phi, "delta_ratio": delta_ratio},
            f"phi {phi}, delta/phi {delta_ratio}, theta {theta}",
        )
        vertical = get_solver("fela").solve(**UNIT_WALL, **soil, target_gap=0.1)
        brackets = {}
        for depth_name, depth in HUNCH_DEPTHS.items():
            wall = soil | {"theta": theta, "hunch_depth": depth}
            slices = get_solver("hunchback").solve(**wall, height=1, unit_weight=2, flow_ratio=-1)
            brackets[depth_name] = bounds = get_solver("fela").solve(**UNIT_WALL, **wall, target_gap=0.5)
            gaps.append(bounds.gap)
            name = f"hunchback, horizontal thrust, {label}, hunch at {depth_name}"
            yield _difference(name, slices.thrust_horizontal, bounds, "thrust")
        least, *others = sorted(brackets, key=lambda name: brackets[name].thrust)
        proven = all(brackets[least].thrust_static < brackets[name].thrust_kinematic for name in others)
        yield Figure(
            f"least thrust, {label}: hunch at {least}",
            100 * (brackets[least].thrust / vertical.thrust - 1),
            f"% from a vertical wall's {vertical.thrust:.4f}",
            note="proven: the brackets are disjoint" if proven else "not proven: the brackets overlap",
        )
    yield Figure("hunchback: widest bracket", max(gaps), "%", at_most=3)


def _equal_juts() -> Iterator[Figure]:
    """At one theta a mid-height hunch also juts furthest, so compare depths at one jut too."""
    jut = math.tan(math.radians(20)) / 3
    for depth in (0.2, 1 / 3, 1 / 2, 2 / 3):
        theta = math.degrees(math.atan(jut / min(depth, 1 - depth)))
        bounds = get_solver("fela").solve(
            **UNIT_WALL, phi=30, delta=15, theta=theta, hunch_depth=depth, target_gap=0.5
        )
        name = f"horizontal thrust, phi 30, delta 15, jut {jut:.3f} H, hunch at {depth:.2f}"
        yield Figure(name, bounds.thrust, note=_bracket(bounds, "thrust"))


def _bracket(bounds: Solution, load: str) -> str:
    return f"{bounds[f'{load}_kinematic']:.4f} to {bounds[f'{load}_static']:.4f}"


def _difference(name: str, value: float, bounds: Solution, load: str) -> Figure:
    return Figure(
        name, 100 * (value / bounds[load] - 1), "%", note=f"{value:.4f} against {_bracket(bounds, load)}"
    )
