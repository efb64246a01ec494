"""Limit analysis of real walls, against closed forms, the diagram, other programs and invariants."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import earthpress
from earthpress.errors import InputError, SolverError
from earthpress.generators import get_solver
from earthpress.generators.fela import domain, refinement, tactics
from earthpress.generators.fela.conic.matrix import UnboundedError
from earthpress.generators.fela.real_wall import assumptions, bound_wall, wall_load
from earthpress.generators.fela.suction import AREA_TOLERANCE, linear_suction
from earthpress.generators.pore_water import suction_stress
from earthpress.generators.wall_description import US, Layer, StripLoad, Wall

SAND = Layer(18, 20, 30)
ROUGH = replace(SAND, delta=15)
CLAY = Layer(17, 17, 26, cohesion=18)


def wall(*layers, height=5, state="active", face=None, **more):
    return Wall(state, face or ((0.0, 0.0), (0.0, -height)), layers, **more)


def bounds(one, gap=1.0):
    outputs = bound_wall(one, gap).outputs
    assert outputs["gap"] <= gap
    name = "thrust" if one.movement == "slide" else "moment"
    return sorted([outputs[f"{name}_static"], outputs[f"{name}_kinematic"]])


def overlap(first, second, slack=1e-5):
    return max(first[0], second[0]) <= min(first[1], second[1]) + slack * abs(first[1])


KA = math.tan(math.radians(32)) ** 2
#: Smooth vertical walls under level ground, for which Rankine's field is exact.
EXACT = {
    "water": (wall(Layer(18, 18, 30), water_depth=2), 75 + 9.81 * 4.5 * 2 / 3),
    "water and surcharge": (wall(Layer(16, 22, 30), height=8, water_depth=3, surcharge=20), 330.75),
    "passive water": (wall(SAND, state="passive", water_depth=0), 12.5 * (3 * 10.19 + 9.81)),
    "cracks": (wall(CLAY, height=7), 17 * KA * (7 - 36 / 17 / math.sqrt(KA)) ** 2 / 2),
    "undrained cracks": (
        wall(Layer(17, 17, 0, cohesion=35, undrained=True), height=6),
        17 * (6 - 70 / 17) ** 2 / 2,
    ),
    "undrained under water": (
        wall(Layer(17, 20, 0, cohesion=10, undrained=True), water_depth=0, surcharge=30),
        250 + 50,
    ),
    "kv": (wall(SAND, kv=0.1, water_depth=0), 12.5 * ((18 - 9.81) / 3 + 9.81)),
    "US units": (wall(Layer(120, 125, 30), height=10, water_depth=0, units=US), 50 * (62.6 / 3 + 62.4)),
    "a second wall, down to rock": (wall(SAND, width=3, rock_depth=8), 75),
    "rock": (wall(SAND, rock_depth=7), 75),
    "rotation about the toe": (
        wall(SAND, movement="rotate-toe", water_depth=0),
        125 / 6 * (10.19 / 3 + 9.81),
    ),
}


@pytest.mark.parametrize("name", EXACT)
def test_the_bounds_enclose_the_exact_cases(name):
    one, exact = EXACT[name]
    assert overlap(bounds(one), (exact, exact))


def test_suction_gives_rankines_thrust_less_its_apparent_cohesion():
    soil = wall(replace(SAND, alpha_a=0.1, n_p=5), water_depth=6, tension_cutoff=False)
    depth = (np.arange(5000) + 0.5) / 1000
    suction = suction_stress(6 - depth, 0.1, 5)
    exact = 75 - 2 / 3 * 5 * suction.mean()
    assert exact < 73 and overlap(bounds(soil), (exact, exact), slack=1e-4)  # the pieces' own quadrature
    pieces = linear_suction(soil)
    lines = sum((p.at_top_of_wall + p.slope * depth) * ((p.top < depth) & (depth < p.bottom)) for p in pieces)
    assert 5 * np.abs(lines - suction).mean() <= AREA_TOLERANCE * 225 and lines.min() >= 0


@pytest.mark.parametrize(
    ("one", "theirs"),
    [
        (wall(Layer(19, 19, 36, 2.5, 24), Layer(18, 18, 26, delta=17), height=6), (101.9, 105.3)),
        (
            wall(Layer(18, 18, 32, delta=16), surcharge=20, loads=(StripLoad(1, 3, 30, False),)),
            (114.7, 115.5),
        ),
    ],
    ids=["two layers", "flexible strip"],
)
def test_the_bounds_overlap_those_of_an_independent_program(one, theirs):
    assert overlap(bounds(one, 2), theirs)


@pytest.mark.parametrize(("beta", "lean"), [(0, 0), (20, -25), (-15, 10)])
def test_rotation_about_the_toe_brings_about_the_self_similar_stress_field(beta, lean):
    face = ((0.0, 0.0), (math.tan(math.radians(lean)), -1.0))
    turning = wall(Layer(6, 6, 30, delta=20), face=face, beta=beta, movement="rotate-toe")
    field = get_solver("stress-field").solve(state="active", phi=30, delta=20, beta=beta, wall_angle=lean)
    moment = field.K_normal / math.cos(math.radians(lean))  # γH²/2 at a third of the face's length
    assert overlap(bounds(turning), (moment, moment))


@pytest.mark.parametrize(
    "change",
    [
        {"layers": (replace(ROUGH, bottom=2), replace(ROUGH, phi=30 + 1e-6))},
        {"loads": (StripLoad(40, 42, 30),)},
        {"surcharge": 8, "loads": (StripLoad(0, 60, 2, rigid=False),)},
        {"water_depth": 9},
        {"surface": ((0, 0), (30, 0), (34, 1))},
    ],
    ids=["a split layer", "a far footing", "a wide strip", "deep water", "a far slope"],
)
def test_what_should_change_nothing_changes_nothing(change):
    plain = wall(ROUGH, surcharge=10)
    assert overlap(bounds(replace(plain, **change), 2), bounds(plain, 0.3))


def test_submerged_soil_is_lighter_dry_soil_plus_the_water():
    face, loads = ((0, 0), (0.6, -2), (0, -5)), {"surface": ((0, 0), (3, -0.8))}
    answer = bound_wall(wall(ROUGH, face=face, water_depth=0, **loads), 3).outputs
    assert answer["thrust_water"] == pytest.approx(9.81 * 12.5)
    wet = answer["thrust_kinematic"] - 9.81 * 12.5, answer["thrust_static"] - 9.81 * 12.5
    assert overlap(wet, bounds(wall(replace(ROUGH, unit_weight=10.19), face=face, **loads), 3))
    assert answer["gap"] == pytest.approx(100 * np.ptp(wet) / np.mean(wet))


def test_a_heel_carries_its_soil_and_about_rankines_thrust():
    # Rankine's field is admissible on a smooth heel, so no mechanism can need more.
    heel = wall(SAND, face=((0, 0), (0, -4.5), (4, -4.5), (4, -5)))
    answer = bound_wall(heel, 6)
    assert answer.outputs["thrust_kinematic"] <= 75 * (1 + 1e-5)
    horizontal, _, downward, _ = wall_load(answer.details)
    assert horizontal == pytest.approx(answer.outputs["thrust_static"])
    assert horizontal == pytest.approx(75, rel=0.05) and downward == pytest.approx(18 * 4 * 4.5, rel=0.15)


def test_a_footing_on_bare_sand_adds_about_what_a_wedge_under_it_does():
    loaded = wall(SAND, loads=(StripLoad(0, 1.5, 25),))
    low, high = bounds(loaded, 4)
    angles = np.radians(np.linspace(45, 73, 500))  # every plane that passes beyond the footing
    wedge = ((225 / np.tan(angles) + 37.5) * np.tan(angles - math.radians(30))).max()
    assert wedge <= high and low == pytest.approx(wedge, rel=0.04)


def test_cracks_with_an_earthquake_are_those_of_the_wall_turned_by_its_angle():
    turn = math.atan(0.15)
    shaken = wall(replace(CLAY, delta=10), height=7, kh=0.15, crack_depth=3)
    heavier = replace(CLAY, delta=10, unit_weight=17 / math.cos(turn))
    face = ((0, 0), (7 * math.sin(turn), -7 * math.cos(turn)))
    turned = wall(heavier, face=face, beta=math.degrees(turn), crack_depth=3 / math.cos(turn))
    # With all its friction used, the thrust is at delta to the normal of either wall.
    ratio = math.cos(math.radians(10)) / math.cos(math.radians(10) + turn)
    assert overlap(bounds(shaken, 2), ratio * np.array(bounds(turned, 2)))


def test_a_rough_cracked_wall_and_one_that_leans_under_falling_ground():
    assert overlap(bounds(wall(replace(CLAY, delta=17), height=7)), (36.3, 36.75))
    # Cracks without friction would leave the soil that rests on this face with nothing to lean on.
    assert bounds(wall(replace(CLAY, delta=10), face=((0, 0), (2, -7)), beta=-10), 10)[0] > 0


def test_cracks_that_leave_no_stress_field_under_a_strip_are_made_shallower_with_a_warning(monkeypatch):
    find = refinement.find_bracket

    def only_shallow(problem, *limits):
        if problem.crack_depth > 0.4:
            raise SolverError("No admissible stress field was found.")
        return find(problem, *limits)

    monkeypatch.setattr(refinement, "find_bracket", only_shallow)
    answer = bound_wall(wall(CLAY, height=7, loads=(StripLoad(1, 3, 17),)), 50)
    assert answer.outputs["crack_depth"] == pytest.approx(36 / 17 / math.sqrt(KA) - 1)
    assert "heaviest strip" in answer.warnings[0]


def test_a_stress_field_overrules_a_solver_that_reports_a_collapse(monkeypatch):
    bound, calls = tactics.kinematic_bound, itertools.count()

    def wrong_at_first(*arguments):
        if next(calls) == 0:
            raise UnboundedError
        return bound(*arguments)

    monkeypatch.setattr(tactics, "kinematic_bound", wrong_at_first)
    one, exact = EXACT["water"]
    assert overlap(bounds(one), (exact, exact))


def test_stiff_clay_under_sand_does_not_pull_on_the_wall():
    buried = wall(replace(SAND, bottom=2), Layer(18, 18, 0, cohesion=60, undrained=True))
    field = bound_wall(buried, 20).details.bracket.stresses
    assert field.wall_pressure[1].min() > -1e-6
    assert "tension" in bound_wall(replace(buried, tension_cutoff=False), 20).warnings[0]


@pytest.mark.parametrize(
    ("one", "message"),
    [
        (wall(SAND, loads=(StripLoad(1, 3, 30, rigid=False),)), "flexible strip ends on bare soil"),
        (wall(SAND, loads=(StripLoad(8, 9, 3000),)), "fails whatever the wall does.*strip loads"),
        (wall(SAND, surface=((0, 0), (2, 2))), "fails whatever the wall does.*45 deg"),
        (
            wall(replace(CLAY, cohesion=1), surface=((0, 0), (3, 8))),
            "fails whatever the wall does.*the slope",
        ),
        (wall(SAND, water_depth=0, kh=0.35), "slides at depth"),
        (wall(SAND, beta=-20, rock_depth=5, loads=(StripLoad(20, 22, 9),)), "fallen to the rock"),
    ],
)
def test_ground_that_fails_by_itself_is_reported_as_that(one, message):
    with pytest.raises(InputError, match=message):
        bound_wall(one)


WALL_FILE = """
state = "passive"
method = "limit-analysis"
[wall]
height = 4
[ground]
water_depth = 1
[[layers]]
unit_weight = 20
phi = 35
dilation = 0
"""


def test_a_wall_file_with_dilation_gives_the_reduced_soils_bounds_and_says_so(tmp_path):
    (tmp_path / "wall.toml").write_text(WALL_FILE)
    with pytest.warns(UserWarning, match="estimate"):
        solution = earthpress.solve(tmp_path / "wall.toml")
    kp = math.tan(math.pi / 4 + math.atan(math.sin(math.radians(35))) / 2) ** 2
    exact = kp * (160 - 9.81 * 4.5) + 9.81 * 4.5
    assert overlap((solution.thrust_static, solution.thrust_kinematic), (exact, exact))
    assert any("water is at rest" in text for text in assumptions(solution.details.analysis))


def test_fela_is_the_simplest_case_of_a_wall():
    case = {"phi": 26, "delta": 10, "cohesion": 8, "beta": 6, "kh": 0.1, "tension_cutoff": True}
    solution = get_solver("fela").solve(state="active", height=5, **case)
    same = wall(Layer(18, 18, 26, delta=10, cohesion=8), beta=6, kh=0.1)
    assert bounds(same) == [solution.thrust_kinematic, solution.thrust_static]


LAYERED = (
    Layer(17, 19, 32, 3.85, 15),
    Layer(18, 20, 39, 5.35, 14, 7),
    Layer(17, 19, 33, delta=1, cohesion=11),
)


def test_a_very_slight_slope_gives_the_thrust_of_level_ground_and_the_sheet_says_where_it_ends():
    level = wall(*LAYERED, height=7, water_depth=3)
    sloping = replace(level, beta=-0.001)
    assert overlap(bounds(sloping, 2), bounds(level, 2))
    assert "The ground is taken as level beyond 105 m." in assumptions(bound_wall(sloping, 5).details)
    assert not any("level beyond" in text for text in assumptions(bound_wall(level, 5).details))


def test_a_mechanism_that_reaches_the_levelled_ground_is_reported(monkeypatch):
    sloping = wall(*LAYERED, height=7, beta=-0.001, state="passive")
    assert not bound_wall(sloping, 10).warnings
    monkeypatch.setattr(domain, "_LEVEL_FROM", 1.0)
    assert "fails that far" in bound_wall(sloping, 10).warnings[0]


@pytest.mark.parametrize("ground", [{"beta": -2.5}, {"surface": ((0.0, 0.0), (140.0, -6.1))}])
def test_ground_that_falls_through_a_thin_stratum_has_bounds(ground):
    one = wall(*LAYERED, height=7.26, water_depth=3.84, surcharge=7.6)
    assert bounds(replace(one, **ground), 3)[1] < bounds(one, 3)[1] * 1.01


def test_cracked_soil_under_an_overhang_does_not_press_on_it():
    soil = Layer(18, 18, 25, delta=10, cohesion=9.3, adhesion=2)
    static, kinematic = bounds(wall(soil, face=((0.0, 0.0), (-0.64, -8.25)), surcharge=20), 0.3)
    assert static == pytest.approx(kinematic, rel=0.003)


def test_a_footing_that_tilts_towards_the_wall_is_found_although_a_wedge_in_front_of_it_is_not_far_off():
    """The wedge in front of the footing is a mechanism too, with a quarter less thrust."""
    layers = (
        Layer(16.2, 18, 30.8, 1.12, 3, 10.6, 0.5),
        Layer(16.8, 19, 35, 2.26, 9.6, 6.8, 0.9),
        Layer(18, 20, 38, delta=17),
    )
    one = wall(*layers, height=4, beta=-5.3, loads=(StripLoad(1.29, 5.1, 47),))
    assert bounds(one, 6)[0] > 1.2 * bounds(replace(one, loads=()), 6)[1]
