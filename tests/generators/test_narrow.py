import re

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.integrate import simpson

from earthpress.errors import InputError
from earthpress.generators import get_solver

SOLVER = get_solver("narrow")
NAMES = ("aspect_ratio", "cohesion_ratio", "phi", "mu")
box = st.tuples(st.floats(3, 6), st.floats(0, 0.08), st.floats(5, 45), st.floats(0.2, 1))


def solve(*values):
    return SOLVER.solve(**dict(zip(NAMES, values, strict=True)))


def solve_if_valid(values):
    try:
        return solve(*values)
    except InputError:
        assume(False)


def finite_slices(aspect_ratio, cohesion, phi_degrees, mu, wall_pressure, count=1500):
    """Balance explicit curved slices above the slip surface, in unshifted stresses and with polygon weights.

    Returns the slip surface, its reaction (towards the fixed wall, upwards), and each slice's wall force.
    """
    phi = np.radians(phi_degrees)
    tan_phi, delta, flow = np.tan(phi), np.arctan(mu * np.tan(phi)), np.tan(np.pi / 4 + phi / 2) ** 2
    at_wall = np.pi / 2 - (np.arcsin(min(np.sin(delta) / np.sin(phi), 1)) - delta) / 2
    toe = np.pi / 2 + phi - np.arctan(tan_phi + 1 / np.cos(phi) / np.sqrt(1 + mu))
    theta = toe - (toe - (at_wall + phi / 2 - np.pi / 4)) * np.linspace(1, 0, count + 2)[:-1] ** 3
    radius = np.exp((theta - toe) * tan_phi)
    x, z = radius * np.cos(theta) - np.cos(toe), radius * np.sin(theta) - np.sin(toe)
    x, z = x / x[0] / aspect_ratio, 1 + z / x[0] / aspect_ratio

    # Each arc is normal to the major stress, which turns evenly along it.
    major = np.linspace(at_wall, 3 * np.pi / 4 + phi / 2 - theta, 41).T
    middle = (major[:, 1:] + major[:, :-1]) / 2
    scale = (x / np.sin(middle).sum(axis=1))[:, None]
    dx, dz = scale * np.sin(middle), scale * np.cos(middle)
    top = z - dz.sum(axis=1)
    below_top = np.cumsum(dz, axis=1) - dz / 2
    per_stress = np.column_stack([-dz.sum(axis=1), dx.sum(axis=1)])  # force (x, down) on the soil below
    hydrostatic = np.column_stack([-(below_top * dz).sum(axis=1), (below_top * dx).sum(axis=1)])
    area_above = ((top[:, None] + below_top) * dx).sum(axis=1)
    weight = np.diff(area_above) - np.diff(x) * (z[1:] + z[:-1]) / 2

    share = np.cos(at_wall) ** 2 + np.sin(at_wall) ** 2 / flow
    relief = 2 * cohesion / np.sqrt(flow) * np.sin(at_wall) ** 2  # wall pressure = share × major - relief
    stress, reaction, forces = (wall_pressure + relief) / share, np.zeros(2), []
    for i in range(count):
        height, up_slope = top[i + 1] - top[i], np.array([x[i] - x[i + 1], z[i] - z[i + 1]])
        wall = height * np.array([1, -np.tan(delta)])
        slip = np.array([up_slope[1], -up_slope[0]]) + tan_phi * up_slope
        known = stress * per_stress[i] + hydrostatic[i] - hydrostatic[i + 1] + cohesion * up_slope
        known += wall * (share * stress / 2 - relief) + [0, weight[i] - mu * cohesion * height]
        after, normal = np.linalg.solve(np.column_stack([wall * share / 2 - per_stress[i + 1], slip]), -known)
        reaction += normal * slip + cohesion * up_slope
        forces.append(height * (share * (stress + after) / 2 - relief))
        stress = after
    return x, z, reaction * [1, -1], np.array(forces)


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ((5, 0.027, 25, 0.6), (0.252791, 0.523169, 0.252791, 0.305810, 0.363566)),
        ((10 / 3, 0, 30.16, 0.507), (0.322058, 0.482516, 0.322058, 0.237883, 0.581816)),
        ((6, 0.08, 5, 0.2), (0.422476, 0.307705, 0.434119, 0.086798, 0.191335)),
        ((6, 0.02, 25, 1), (0.173518, 0.526722, 0.173556, 0.488486, 0.448326)),
        ((4, 0.02, 30, 0), (0.292191, 0.318304, 0.292969, 0.020965, 0.433013)),
    ],
)
def test_values_match_a_separate_implementation_to_its_six_decimals(case, expected):
    solution = solve(*case)
    found = [solution[name] for name in ("K_total", "zs", "K_clipped", "h_upper", "h_lower")]
    assert found == pytest.approx(expected, abs=5.1e-7)


@pytest.mark.parametrize(
    "case", [(5, 0.027, 25, 0.6), (3, 0, 30, 0.4), (6, 0.08, 35, 0.8), (6, 0.02, 25, 1), (4, 0.06, 10, 0.2)]
)
def test_the_sliding_soil_is_in_global_equilibrium(case):
    aspect_ratio, cohesion, phi, mu = case
    solution = solve(*case)
    depth, pressure = solution.details.depth, solution.details.pressure
    upper, middle, _ = np.split(np.arange(len(depth)), np.flatnonzero(np.diff(depth) < 1e-13) + 1)
    fixed_thrust = sum(simpson(pressure[zone], x=depth[zone]) for zone in (upper, middle))
    x, z, reaction, _ = finite_slices(*case, pressure[middle[-1]])

    weight, thrust = -np.trapezoid(z, x), solution.K_total / 2
    shear = (thrust + fixed_thrust) * mu * np.tan(np.radians(phi)) + mu * cohesion * (1 + z[0])
    # The promised accuracy; the slices' own error is about a tenth of it.
    assert shear + reaction[1] == pytest.approx(weight, rel=1e-5)
    assert thrust - fixed_thrust + reaction[0] == pytest.approx(0, abs=1e-5 * weight)
    assert solution.details.slip_surface[-1] == pytest.approx([1 / aspect_ratio, -z[0]], abs=1e-7)


def test_clipping_matches_finite_slices_where_tension_is_at_the_toe_alone():
    solution = solve(6, 0.02, 25, 1)
    depth, pressure = solution.details.depth, solution.details.pressure
    assert pressure[depth < 0.9].min() > 0
    *_, forces = finite_slices(6, 0.02, 25, 1, np.interp(1 - solution.h_lower, depth, pressure))
    assert solution.K_clipped - solution.K_total == pytest.approx(-2 * forces[forces < 0].sum(), rel=1e-3)


@given(st.floats(3, 6), st.floats(0, 0.08), st.floats(5, 40), st.sampled_from([0, 1e-300, 1e-12]))
def test_smooth_walls_give_rankines_passive_pressure_above_and_active_below(aspect_ratio, cohesion, phi, mu):
    solution = solve(aspect_ratio, cohesion, phi, mu)
    root, top = np.tan(np.radians(45 + phi / 2)), solution.h_upper
    total = (
        (root * top) ** 2
        + 4 * cohesion * root * top
        + (1 - top**2) / root**2
        - 4 * cohesion * (1 - top) / root
    )
    tension = max(2 * cohesion * root - top, 0) ** 2 / root**2
    assert [solution.K_total, solution.K_clipped] == pytest.approx([total, total + tension], abs=1e-8)


@given(box)
def test_cohesion_acts_linearly_and_leaves_the_zones_alone(case):
    aspect_ratio, cohesion, phi, mu = case
    none, half, full = (solve_if_valid((aspect_ratio, part * cohesion, phi, mu)) for part in (0, 0.5, 1))
    for name in ("K_total", "moment"):
        assert 2 * half[name] == pytest.approx(none[name] + full[name], abs=1e-13)
    assert (none.h_upper, none.h_lower) == (full.h_upper, full.h_lower)
    assert none.K_clipped == pytest.approx(none.K_total, abs=1e-12)
    assert full.K_clipped >= full.K_total - 1e-12


@given(box)
def test_the_profile_integrates_to_the_results(case):
    solution = solve_if_valid(case)
    depth, pressure = solution.details.depth, solution.details.pressure
    clipped = np.maximum(pressure, 0)
    found = 2 * np.trapezoid([pressure, pressure * (1 - depth), clipped, clipped * (1 - depth)], depth)
    expected = [
        solution.K_total,
        solution.moment,
        solution.K_clipped,
        solution.K_clipped * solution.zs_clipped,
    ]
    assert found == pytest.approx(expected, abs=4e-3)  # the profile stops up to 0.003 H above the toe


def test_height_of_a_negative_thrust_is_undefined_and_says_why():
    solution = solve(6, 0.08, 35, 0.8)
    assert solution.K_total < 0 < solution.K_clipped
    assert solution.zs is None
    assert "zs is undefined" in solution.warnings[-1]


@pytest.mark.parametrize(("case", "problem"), [((3, 0, 40, 0.8), "overlap"), ((3, 0, 45, 1), "not narrow")])
def test_zones_that_do_not_fit_are_refused_with_a_range_that_does(case, problem):
    with pytest.raises(InputError, match=f"aspect_ratio = 3.*{problem}") as caught:
        solve(*case)
    low, high = map(float, re.search(r"(\S+) <= aspect_ratio <= (\S+)\.", str(caught.value)).groups())
    result = SOLVER.solve_columns(dict(zip(NAMES, ([low - 0.01, low, high], *case[1:]), strict=True)))
    assert list(result["status"]) == ["invalid", "ok", "ok"]


def test_extrapolation_is_flagged():
    assert not any("outside" in warning for warning in solve(5, 0, 25, 0.6).warnings)
    assert "aspect_ratio = 9 is outside 3 to 6" in solve(9, 0, 25, 0.6).warnings[0]


def test_a_row_does_not_depend_on_its_batch():
    rows = np.random.default_rng(0).uniform([4.7, 0, 5, 0.2], [6, 0.08, 45, 0.8], (30, 4))
    batch = SOLVER.solve_columns(dict(zip(NAMES, rows.T, strict=True)))
    assert list(batch["K_clipped"]) == pytest.approx([solve(*row).K_clipped for row in rows], abs=1e-15)
