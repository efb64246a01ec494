"""The two formulations on fixed meshes, and the checks that stand between a solve and a number."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from earthpress.generators.fela import bounds, layouts
from earthpress.generators.fela.bounds import kinematic_bound, static_bound
from earthpress.generators.fela.fields import local_gaps
from earthpress.generators.fela.mesh import Side
from earthpress.generators.fela.problem import ACTIVE, PASSIVE, WallProblem
from earthpress.generators.fela.slip_lines import ray_angles, trace_slip_lines
from earthpress.generators.fela.splitting import split_elements
from earthpress.generators.fela.tactics import Search, adapt
from earthpress.generators.fela.verify import TOLERANCE, fills_the_soil, kinematic_violation, static_violation
from earthpress.generators.fela.weightless import weightless_pressure

rad = math.radians
#: Every kind of load and inclination at once.
LOADED = WallProblem(
    PASSIVE,
    rad(30),
    rad(15),
    rad(8),
    rad(10),
    weight=0.7,
    cohesion=0.1,
    adhesion=0.04,
    surcharge=0.2,
    kh=0.1,
    kv=0.05,
)


def coarse_mesh(problem):
    if problem.width:
        return layouts.box_mesh(problem.width)
    if problem.hunch:
        return layouts.hunchback_mesh(problem, 4, 2)
    return layouts.fan_mesh(layouts.straight_toe_line(problem, 6), (0.6, 1.0, 1.3), crossed=problem.rotates)


def both_bounds(problem, mesh=None):
    mesh = mesh or coarse_mesh(problem)
    return static_bound(problem, mesh), kinematic_bound(problem, mesh)


@st.composite
def problems(draw):
    def number(low, high):
        return draw(st.integers(0, 10)) / 10 * (high - low) + low

    phi, cohesion = number(0, 0.7), number(0, 0.3)
    assume(phi or cohesion)
    geometry = draw(
        st.sampled_from(
            [
                {"beta": number(-0.4, 0.4) * phi, "wall_angle": number(-0.3, 0.3)},
                {"width": 1.5},
                {"hunch": (0.1, -0.4)},
            ]
        )
    )
    return WallProblem(
        draw(st.sampled_from([ACTIVE, PASSIVE])),
        phi,
        number(-0.3, 0.7) * phi,
        weight=1.0,
        cohesion=cohesion,
        adhesion=number(0, 1) * cohesion,
        surcharge=number(0, 0.3),
        kh=number(0, 0.2) * phi,
        kv=number(-0.1, 0.1),
        rotates=draw(st.booleans()),
        **geometry,
    )


@given(problems())
def test_the_gap_is_a_sum_of_local_terms_that_are_never_negative(problem):
    # Virtual work ties the two formulations together: a wrong sign or weight in either breaks the sum.
    stresses, mechanism = both_bounds(problem)
    gaps, noise = local_gaps(stresses, mechanism), TOLERANCE * max(1, abs(mechanism.power))
    assert gaps.sum() == pytest.approx(mechanism.power - stresses.power, abs=noise)
    assert gaps.min() > -noise


@pytest.mark.parametrize("sense", [ACTIVE, PASSIVE])
def test_the_stress_field_holds_far_outside_the_mesh_and_balances_a_box(sense):
    problem = replace(LOADED, sense=sense)
    field = static_bound(problem, coarse_mesh(problem))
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
    assert force == pytest.approx(-problem.weight * problem.gravity * 4.3 * 2.9, abs=2e-3)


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


@settings(max_examples=10)
@given(problems())
def test_moved_and_split_meshes_still_fill_the_soil_exactly(problem):
    search = Search(problem, max_elements=120)
    for _, field in zip(range(4), adapt(search, search.try_static(coarse_mesh(problem))), strict=False):
        assert fills_the_soil(problem, field.mesh)


def test_moving_nodes_closes_the_gap_at_a_stress_discontinuity():
    problem = WallProblem(PASSIVE, rad(29), rad(6), rad(-19), weight=1.0)
    mesh = layouts.fan_mesh(layouts.straight_toe_line(problem, 12), (0.5, 0.8, 1.0, 1.3))
    search = Search(problem, max_elements=len(mesh.triangles))  # leaves no room to split
    search.try_kinematic(mesh)
    start = search.try_static(mesh)
    width = search.width
    list(adapt(search, start))
    assert search.width < width / 3


def test_a_stronger_interface_never_lowers_a_bound():
    mesh, sand = coarse_mesh(LOADED), replace(LOADED, cohesion=0.0, adhesion=0.0)
    for family in (
        [replace(LOADED, adhesion=adhesion) for adhesion in (0.0, 0.05, 0.1)],
        [replace(sand, delta=rad(delta)) for delta in (-15, -1e-3, 0, 1e-3, 15, 30)],
    ):
        powers = np.array([[field.power for field in both_bounds(problem, mesh)] for problem in family])
        assert (np.diff(powers, axis=0) > -TOLERANCE).all()


def test_bounds_on_slip_line_meshes_converge_at_second_order():
    problem = WallProblem(PASSIVE, rad(35), rad(23), weight=1.0)
    angles = ray_angles(problem, 96)
    wedges = static_bound(problem, layouts.wedge_mesh(problem, angles))
    lines = trace_slip_lines(wedges, angles)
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
    assert static_violation(replace(field, problem=replace(LOADED, **change))) > 10 * TOLERANCE


def test_the_static_check_sees_a_jump_in_traction():
    field = static_bound(LOADED, coarse_mesh(LOADED))
    inner = np.flatnonzero((field.mesh.twins.reshape(-1, 3) >= 0).all(axis=1) & field.mesh.finite)[0]
    corners = field.corners.copy()
    corners[inner, :, 0] += 1e-3  # a uniform pressure keeps equilibrium and yield
    assert static_violation(replace(field, corners=corners)) > 10 * TOLERANCE


@pytest.mark.parametrize(
    "change", [{"phi": rad(30.1)}, {"delta": rad(15.1)}, {"delta": 0.0}, {"beta": rad(8.1)}]
)
def test_the_kinematic_check_refuses_the_mechanism_of_a_slightly_different_problem(change):
    mechanism = kinematic_bound(LOADED, coarse_mesh(LOADED))
    assert kinematic_violation(mechanism) <= TOLERANCE
    assert kinematic_violation(replace(mechanism, problem=replace(LOADED, **change))) > 10 * TOLERANCE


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
    locked = WallProblem(PASSIVE, rad(45), rad(45), weight=1.0, width=0.05)
    assert kinematic_bound(locked, coarse_mesh(locked)) is None


@pytest.mark.parametrize("fault", [1.001, math.nan])
def test_a_solve_that_claims_success_with_a_wrong_field_gives_no_bound(monkeypatch, fault):
    solve = bounds.optima

    def faulty(*arguments):
        for optimum in solve(*arguments):
            yield replace(optimum, unknowns=optimum.unknowns * np.resize([fault, 1.0], len(optimum.unknowns)))

    monkeypatch.setattr(bounds, "optima", faulty)
    assert both_bounds(LOADED) == (None, None)
