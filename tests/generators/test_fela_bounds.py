"""The two formulations on fixed meshes, and the checks that stand between a solve and a number."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from earthpress.generators.fela import bounds, layouts
from earthpress.generators.fela.bounds import kinematic_bound, static_bound
from earthpress.generators.fela.cone import Optimum, optima
from earthpress.generators.fela.guides import guided_mesh
from earthpress.generators.fela.kinematic import KinematicProgram
from earthpress.generators.fela.mechanism import local_gaps
from earthpress.generators.fela.mesh import Side
from earthpress.generators.fela.problem import ACTIVE, PASSIVE, Footing, Strip
from earthpress.generators.fela.scaled import scaled_problem
from earthpress.generators.fela.slip_lines import ray_angles, trace_slip_lines
from earthpress.generators.fela.splitting import split_elements
from earthpress.generators.fela.static import StaticProgram
from earthpress.generators.fela.stresses import StressField
from earthpress.generators.fela.suction import linear_suction
from earthpress.generators.fela.tactics import Search, adapt
from earthpress.generators.fela.uniform import UniformWall
from earthpress.generators.fela.verify import TOLERANCE, fills_the_soil, kinematic_violation, static_violation
from earthpress.generators.fela.weightless import weightless_pressure
from earthpress.generators.wall_description import Layer, StripLoad, Wall

rad = math.radians
#: Every kind of load and inclination at once.
PLANE = UniformWall(PASSIVE, rad(30), rad(15), rad(8), rad(10), 0.7, 0.1, 0.04, 0.2, kh=0.1, kv=0.05)
LOADED = PLANE.problem
#: Every feature of a wall file that can share one wall.
REAL_WALL = Wall(
    "active",
    ((0, 0), (0.5, -2), (0.2, -5)),
    (Layer(18, 19, 28, 2.5, 12, 6, 2), Layer(19, 21, 34, delta=20, alpha_a=0.03, n_p=2)),
    surface=((0, 0), (3, 0.5)),
    loads=(StripLoad(1, 2, 30), StripLoad(2.5, 4, 10, rigid=False)),
    water_depth=3.5,
    surcharge=2,
    rock_depth=6,
    width=7,
    kh=0.05,
)
REAL = scaled_problem(REAL_WALL, 1.0, linear_suction(REAL_WALL))


def coarse_mesh(problem):
    plane = UniformWall.like(problem)
    if replace(problem, pivot=None) == plane.problem:
        return layouts.fan_mesh(
            layouts.straight_toe_line(plane, 6), (0.6, 1.0, 1.3), crossed=bool(problem.pivot)
        )
    return guided_mesh(problem, layouts.straight_toe_line(plane, 3), for_stresses=True)


def changed(problem, index=0, **change):
    """Return the problem with some properties of itself or of one stratum changed."""
    soil = {name: change.pop(name) for name in list(change) if hasattr(problem.strata[0], name)}
    strata = (*problem.strata[:index], replace(problem.strata[index], **soil), *problem.strata[index + 1 :])
    return replace(problem, strata=strata, **change)


def both_bounds(problem, mesh=None):
    mesh = mesh or coarse_mesh(problem)
    return static_bound(problem, mesh), kinematic_bound(problem, mesh)


@st.composite
def problems(draw):
    def number(low, high):
        return draw(st.integers(0, 10)) / 10 * (high - low) + low

    def sometimes(value):
        return value if draw(st.booleans()) else None

    def layer(bottom):
        phi, cohesion = number(0, 40), number(0, 12)
        assume(phi >= 20 or cohesion)
        cohesion += 25 * (phi < 20)
        suction = {"alpha_a": 0.02, "n_p": 2} if draw(st.booleans()) else {}
        friction = number(-0.3, 0.7) * phi
        return Layer(
            18, 20, phi, bottom, friction, cohesion, number(0, 0.3) * cohesion, undrained=not phi, **suction
        )

    wall = Wall(
        draw(st.sampled_from(["active", "passive"])),
        draw(st.sampled_from([((0, 0), (number(-1, 1), -5)), ((0, 0), (0.5, -2), (0, -5))])),
        (layer(number(1, 4)), layer(math.inf))[draw(st.integers(0, 1)) :],
        surface=((0, 0), (3, number(-0.5, 0.5))),
        loads=(StripLoad(1, 2.5, number(0, 10), rigid=False),),
        movement=draw(st.sampled_from(["slide", "rotate-top", "rotate-toe"])),
        water_depth=sometimes(number(0, 6)),
        surcharge=number(5, 20),
        rock_depth=number(5, 7),
        width=sometimes(12),
        kh=number(0, 0.05),
        kv=number(-0.1, 0.1),
        tension_cutoff=draw(st.booleans()),
    )
    return scaled_problem(wall, number(0, 1) * wall.tension_cutoff, linear_suction(wall))


@settings(max_examples=10)
@given(problems())
def test_the_gap_is_a_sum_of_local_terms_that_are_never_negative(problem):
    # Virtual work ties the two formulations together: a wrong sign or weight in either breaks the sum.
    stresses, mechanism = both_bounds(problem)
    assume(stresses and mechanism)
    gaps, noise = local_gaps(stresses, mechanism), TOLERANCE * max(1, abs(mechanism.power))
    assert gaps.sum() == pytest.approx(mechanism.power - stresses.power, abs=noise)
    assert gaps.min() > -noise


@pytest.mark.parametrize("sense", [ACTIVE, PASSIVE])
def test_the_stress_field_holds_far_outside_the_mesh_and_balances_a_box(sense):
    problem = replace(PLANE, sense=sense)
    field = static_bound(problem.problem, coarse_mesh(problem.problem))
    random = np.random.default_rng(0)
    angles = random.uniform(problem.wall_angle - math.pi / 2, problem.beta, 500)
    radii = 10 ** random.uniform(-2, 4, 500)
    p, d, t = field.at(layouts.polar(angles, radii)).T
    strength = p * math.sin(problem.phi) + problem.cohesion * math.cos(problem.phi)
    assert (np.hypot(d, t) <= strength + TOLERANCE * (1 + radii)).all()

    corners, force = np.array([(0.7, -0.1), (0.7, -3.0), (5.0, -3.0), (5.0, -0.1)]), np.zeros(2)
    for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        p, d, t = field.at(start + np.outer((np.arange(8000) + 0.5) / 8000, end - start)).mean(axis=0)
        force += np.array([[p + d, t], [t, p - d]]) @ [start[1] - end[1], end[0] - start[0]]
    # The midpoint rule is first order across the discontinuities: about 1/8000 of each jump.
    assert force == pytest.approx(-problem.weight * problem.problem.gravity * 4.3 * 2.9, abs=2e-3)


def test_a_point_outside_the_soil_has_no_stress():
    field = static_bound(LOADED, coarse_mesh(LOADED))
    assert np.isnan(field.at(np.array([(1.0, 2.0), (-1.0, -0.5)]))).all()


def test_splitting_never_loosens_a_bound():
    mesh = coarse_mesh(LOADED)
    before = both_bounds(LOADED, mesh)
    finer = split_elements(mesh, np.arange(0, len(mesh.triangles), 2), LOADED.face)
    after = both_bounds(LOADED, finer)
    assert finer.finite.sum() > 1.5 * mesh.finite.sum()
    assert before[0].power < after[0].power < after[1].power < before[1].power


def test_moved_and_split_meshes_still_fill_the_soil_exactly():
    mesh = guided_mesh(REAL, layouts.straight_toe_line(UniformWall.like(REAL), 2), for_stresses=False)
    search = Search(REAL, max_elements=len(mesh.triangles))
    moved = next(adapt(search, search.try_kinematic(mesh))).mesh
    assert np.abs(moved.nodes - mesh.nodes).max() > 0.01
    assert fills_the_soil(REAL, split_elements(moved, np.arange(len(mesh.triangles)), REAL.face))


def test_moving_nodes_closes_the_gap_at_a_stress_discontinuity():
    plane = UniformWall(PASSIVE, rad(29), rad(6), rad(-19), weight=1.0)
    mesh = layouts.fan_mesh(layouts.straight_toe_line(plane, 12), (0.5, 0.8, 1.0, 1.3))
    search = Search(plane.problem, max_elements=len(mesh.triangles))  # leaves no room to split
    search.try_kinematic(mesh)
    start = search.try_static(mesh)
    width = search.width
    list(adapt(search, start))
    assert search.width < width / 3


def test_a_stronger_interface_never_lowers_a_bound():
    mesh, sand = coarse_mesh(LOADED), changed(LOADED, cohesion=0.0, adhesion=0.0)
    for family in (
        [changed(LOADED, adhesion=adhesion) for adhesion in (0.0, 0.05, 0.1)],
        [changed(sand, delta=rad(delta)) for delta in (-15, -1e-3, 0, 1e-3, 15, 30)],
    ):
        powers = np.array([[field.power for field in both_bounds(problem, mesh)] for problem in family])
        assert (np.diff(powers, axis=0) > -TOLERANCE).all()


def test_bounds_on_slip_line_meshes_converge_at_second_order():
    plane = UniformWall(PASSIVE, rad(35), rad(23), weight=1.0)
    problem, angles = plane.problem, ray_angles(plane, 96)
    wedges = static_bound(problem, layouts.wedge_mesh(plane, angles))
    lines = trace_slip_lines(plane, wedges, angles)
    coarse, fine = (kinematic_bound(problem, lines.net(count)).power - wedges.power for count in (6, 12))
    assert 3 < coarse / fine < 5


@pytest.mark.parametrize("sense", [ACTIVE, PASSIVE])
def test_the_weightless_closed_form_meets_its_textbook_cases(sense):
    phi, delta = rad(30), rad(20)
    turn = math.asin(math.sin(delta) / math.sin(phi)) + sense * delta
    sokolovskii = (
        (1 + sense * 0.5 * math.cos(turn)) / (1 - sense * 0.5) * math.exp(sense * turn * math.tan(phi))
    )
    assert weightless_pressure(sense, phi, delta, 0, 0, 1) == pytest.approx(sokolovskii, rel=1e-12)
    # Caquot's corresponding states hold when adhesion / cohesion = tan(delta) / tan(phi).
    with_cohesion = weightless_pressure(sense, phi, delta, 1, math.tan(delta) / math.tan(phi), 0)
    assert with_cohesion == pytest.approx((sokolovskii - 1) / math.tan(phi), rel=1e-12)
    for roughness in (0, 0.5, 1):
        undrained = 1 + math.asin(roughness) + math.sqrt(1 - roughness**2)
        assert sense * weightless_pressure(sense, 0, 0, 1, roughness, 0) == pytest.approx(
            undrained, rel=1e-12
        )
        assert sense * weightless_pressure(sense, 1e-10, 0, 1, roughness, 0) == pytest.approx(
            undrained, rel=1e-4
        )


@pytest.mark.parametrize(
    "change",
    [
        {"phi": rad(29.9)},
        {"delta": rad(14.9)},
        {"weight": 0.701},
        {"surcharge": 0.201},
        {"kh": 0.101},
        {"delta": rad(-15)},
    ],
    ids=lambda change: next(iter(change)),
)
def test_the_static_check_refuses_the_field_of_a_slightly_different_problem(change):
    field = static_bound(LOADED, coarse_mesh(LOADED))
    assert static_violation(field) <= TOLERANCE
    assert static_violation(replace(field, problem=changed(LOADED, **change))) > 10 * TOLERANCE


def test_the_static_check_sees_a_jump_in_traction():
    field = static_bound(LOADED, coarse_mesh(LOADED))
    inner = np.flatnonzero((field.mesh.twins.reshape(-1, 3) >= 0).all(axis=1) & field.mesh.finite)[0]
    corners = field.corners.copy()
    corners[inner, :, 0] += 1e-3  # a uniform pressure keeps equilibrium and yield
    assert static_violation(StressField.of(LOADED, field.mesh, corners)) > 10 * TOLERANCE


@pytest.mark.parametrize(
    "change", [{"phi": rad(30.1)}, {"delta": rad(15.1)}, {"delta": 0.0}, {"beta": rad(8.1)}]
)
def test_the_kinematic_check_refuses_the_mechanism_of_a_slightly_different_problem(change):
    mechanism = kinematic_bound(LOADED, coarse_mesh(LOADED))
    assert kinematic_violation(mechanism) <= TOLERANCE
    assert kinematic_violation(replace(mechanism, problem=changed(LOADED, **change))) > 10 * TOLERANCE


def test_a_mesh_that_is_folded_or_off_the_wall_is_refused():
    mesh = coarse_mesh(LOADED)
    inner, on_wall = ~mesh.on_side.any(axis=1), mesh.on_side[:, Side.WALL]
    assert fills_the_soil(LOADED, mesh)
    for node, shift in ((np.flatnonzero(inner)[0], (2.0, 0.0)), (np.flatnonzero(on_wall)[1], (1e-6, 0.0))):
        shifts = np.zeros((len(mesh.nodes), 2))
        shifts[node] = shift
        assert not fills_the_soil(LOADED, mesh.moved(shifts))


def test_an_infeasible_program_gives_no_bound():
    too_steep = replace(LOADED, beta=rad(40), kh=0.0)
    assert static_bound(too_steep, coarse_mesh(too_steep)) is None
    locked = replace(UniformWall(PASSIVE, rad(45), rad(45), weight=1.0).problem, width=0.05, base=-1.0)
    assert kinematic_bound(locked, layouts.box_mesh(0.05)) is None


@pytest.mark.parametrize("fault", [1.001, math.nan])
def test_a_solve_that_claims_success_with_a_wrong_field_gives_no_bound(monkeypatch, fault):
    solve = bounds.optima

    def faulty(*arguments):
        for optimum in solve(*arguments):
            yield replace(optimum, unknowns=optimum.unknowns * np.resize([fault, 1.0], len(optimum.unknowns)))

    monkeypatch.setattr(bounds, "optima", faulty)
    assert both_bounds(LOADED) == (None, None)


@pytest.fixture(scope="module")
def real_fields():
    return both_bounds(REAL)


(FOOTING,), (STRIP,), WET = REAL.footings, REAL.strips, len(REAL.strata) - 1
#: Small changes to each feature, with whether a mechanism's admissibility or only its power depends on it.
REAL_CHANGES = {
    "lower layer's weight": ({"index": WET, "weight": 1.01 * REAL.strata[WET].weight}, False),
    "layer's base": ({"bottom": -0.501}, True),
    "water": ({"index": WET, "water": tuple(1.01 * np.array(REAL.strata[WET].water))}, False),
    "suction": ({"index": 1, "suction": tuple(0.9 * np.array(REAL.strata[1].suction))}, False),
    "crack depth": ({"crack_depth": 0.201}, True),
    "strip": ({"strips": (Strip(STRIP.start, STRIP.end, 1.01 * STRIP.pressure),)}, False),
    "strip's edge": ({"strips": (replace(STRIP, start=STRIP.start + 1e-3),)}, True),
    "footing": (
        {"footings": (Footing(FOOTING.start, FOOTING.end, 1.01 * FOOTING.force, FOOTING.centre),)},
        False,
    ),
    # The footing tilts away from the wall, so it is a shift towards the wall that sinks it into the ground.
    "footing's centre": ({"footings": (replace(FOOTING, centre=FOOTING.centre - 1e-2),)}, True),
    "crest": ({"surface": ((0.0, 0.0), (0.6, 0.101))}, True),
    "face": ({"corners": (REAL.corners[0], (0.101, -0.4), REAL.corners[2])}, True),
    "rock": ({"base": -1.201}, True),
    "second wall": ({"width": 1.401}, True),
}


@pytest.mark.parametrize("name", REAL_CHANGES)
def test_the_checks_notice_a_small_change_in_each_feature_of_a_real_wall(real_fields, name):
    (stresses, mechanism), (change, shows_in_flow) = real_fields, REAL_CHANGES[name]
    other = changed(REAL, **change)
    assert static_violation(replace(stresses, problem=other)) > 10 * TOLERANCE
    if shows_in_flow:
        assert kinematic_violation(replace(mechanism, problem=other)) > 10 * TOLERANCE
    else:
        assert abs(replace(mechanism, problem=other).power - mechanism.power) > 10 * TOLERANCE


def test_stresses_need_all_of_a_lower_layers_friction_and_a_mechanism_allows_no_more(real_fields):
    stresses, mechanism = real_fields
    assert static_violation(replace(stresses, problem=changed(REAL, WET, phi=rad(33.9)))) > 10 * TOLERANCE
    assert kinematic_violation(replace(mechanism, problem=changed(REAL, WET, phi=rad(34.1)))) > 10 * TOLERANCE


def test_the_checks_refuse_tension_across_cracks_and_a_crack_that_slides_without_opening(real_fields):
    stresses, mechanism = real_fields
    whole = static_bound(replace(REAL, crack_depth=0.0, lets_go=False), stresses.mesh)
    assert whole.power > stresses.power and static_violation(replace(whole, problem=REAL)) > 10 * TOLERANCE
    shut = replace(mechanism, cracks=mechanism.cracks * (0.0, 1.0))
    assert kinematic_violation(shut) > 10 * TOLERANCE


@pytest.mark.parametrize("kind", [StaticProgram, KinematicProgram])
def test_the_quick_solver_agrees_with_clarabel_from_any_start(kind):
    mesh = coarse_mesh(LOADED)
    program = kind(LOADED, mesh)
    quick, clarabel = optima(program, mesh.nodes, bounds._SOLVERS[:2])
    guess = Optimum(1.1 * quick.unknowns, quick.multipliers)
    again = next(optima(program, mesh.nodes, bounds._SOLVERS[:1], guess))
    powers = [program.field(optimum).power for optimum in (quick, again)]
    assert powers == pytest.approx([program.field(clarabel).power] * 2, rel=1e-5)


@settings(max_examples=25)
@given(st.floats(4, 10), st.floats(0.3, 0.7), st.floats(0.01, 0.15), st.floats(20, 45), st.booleans())
@example(4.07, 0.5, 0.147, 20.05, False)
def test_every_starting_mesh_follows_the_strata(height, depth, jut, phi, for_stresses):
    face = ((0, 0), (jut * height, -depth * height), (0, -height))
    wall = Wall("active", face, (Layer(18, 18, phi, alpha_a=0.1, n_p=5),), water_depth=height)
    problem = scaled_problem(wall, 0.0, linear_suction(wall))
    toe_line = layouts.straight_toe_line(UniformWall.like(problem), 4)
    assert fills_the_soil(problem, guided_mesh(problem, toe_line, for_stresses))
