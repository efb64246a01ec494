"""The pressure diagram, against closed forms, thin slices and the other solvers."""

import numpy as np
import pytest
from wall_files import SAND, random_wall, solved, thin_slices, wall_file

from earthpress.errors import InputError
from earthpress.generators import get_solver

CLAY = {"unit_weight": 17, "phi": 26, "cohesion": 18}
UNDRAINED = {"unit_weight": 17, "cohesion": 35, "undrained": True}
STRIP = {"from": 0.75, "to": 2.25, "pressure": 105}


@pytest.mark.parametrize(
    ("layer", "parts", "expected"),
    [
        (
            UNDRAINED,
            {"height": 6},
            {"thrust": 17 * (6 - 70 / 17) ** 2 / 2, "crack_depth": 4.118},
        ),  # xcfem/xc, test_cohesive_soil_02; its 30.08 is 30.12 with the crack rounded to 4.12
        (CLAY, {"height": 7}, {"thrust": 43.28}),
        (SAND, {}, {"thrust": 75, "thrust_height": 5 / 3, "moment": 125, "thrust_vertical": 0}),
        (SAND, {"ground": {"water_depth": 2}}, {"thrust": 104.43, "thrust_water": 44.15}),  # geoeq's tests
        (
            {"unit_weight": 16, "saturated_weight": 22, "phi": 30},
            {"height": 8, "ground": {"water_depth": 3, "surcharge": 20}},
            {"thrust": 330.75, "thrust_loads": 160 / 3},
        ),
        (SAND, {"loads": [STRIP]}, {"thrust_loads": 91.6, "thrust_soil": 75}),
        (
            {"unit_weight": 127, "phi": 33, "ocr": 1.5},
            {"height": 13, "state": "rest", "units": "US", "ground": {"water_depth": 0}},
            {"thrust": 8373, "thrust_water": 62.4 * 13**2 / 2},
        ),
        (SAND | {"cohesion": 10}, {"state": "passive"}, {"thrust": 675 + 100 * 3**0.5, "crack_depth": 0}),
    ],
)
@pytest.mark.parametrize("coefficients", ["stress-field", "coulomb", "rankine"])
def test_worked_cases_to_a_tenth_of_a_per_cent(layer, parts, expected, coefficients):
    result = solved(layer, coefficients=coefficients, **parts)
    assert {name: result[name] for name in expected} == pytest.approx(expected, rel=1e-3)
    assert result.thrust == pytest.approx(result.thrust_soil + result.thrust_water + result.thrust_loads)


@pytest.mark.parametrize("seed", range(25))
def test_random_walls_equal_thin_slices_and_their_own_profile(seed):
    parts = random_wall(np.random.default_rng(seed))
    result = solved(**parts)
    found = [result[name] for name in ("thrust", "thrust_water", "thrust_vertical", "moment")]
    # A slice that straddles a jump is out by 1/40,000 of the wall.
    assert found == pytest.approx(thin_slices(**parts), rel=2e-4, abs=2e-4 * result.thrust)
    sketch = result.solved_by.sketch(result)
    assert np.trapezoid(sketch.pressure, sketch.depth) == pytest.approx(result.thrust, rel=1e-3)


@pytest.mark.parametrize("state", ["active", "passive"])
@pytest.mark.parametrize("source", ["stress-field", "coulomb"])
def test_dry_sand_is_the_solver_of_k(state, source):
    shared = {"beta": 8, "kh": 0.12, "kv": 0.05}
    result = solved(
        SAND | {"delta": 18}, state=state, coefficients=source, wall={"height": 5, "angle": -7}, ground=shared
    )
    direct = get_solver(source).solve(state=state, phi=30, delta=18, wall_angle=-7, height=5, **shared)
    for name in ("thrust", "thrust_vertical", "thrust_height"):
        assert result[name] == pytest.approx(direct[name], rel=1e-5)


def test_submerged_soil_shakes_with_its_whole_mass():
    """EN 1998-5, E.6: tan θ = kh γsat / (γsat - γw), on the buoyant weight."""
    result = solved(
        {"unit_weight": 20, "phi": 35}, coefficients="coulomb", ground={"water_depth": 0, "kh": 0.1}
    )
    K = get_solver("coulomb").solve(state="active", phi=35, kh=0.1 * 20 / 10.19).K
    assert result.thrust_soil == pytest.approx(K * 10.19 * 12.5, rel=1e-12)


@pytest.mark.parametrize(
    ("cutoff", "water_height", "flow"), [(False, 0, 0), (False, 2.5, -0.3), (True, -1, 0)]
)
def test_suction_on_a_kinked_face_is_the_hunchback_solver(cutoff, water_height, flow):
    soil = {"phi": 30, "delta": 15, "alpha_a": 0.05, "n_p": 3}
    ground = {"tension_cutoff": cutoff, "flow_ratio": flow}
    face = [[3 * np.tan(np.radians(20)).item(), -3], [0, -6]]
    result = solved(
        SAND | soil,
        coefficients="coulomb",
        wall={"face": face},
        ground=ground | {"water_depth": 6 - water_height},
    )
    other = get_solver("hunchback").solve(
        height=6, theta1=20, theta2=20, water_height=water_height, **soil, **ground
    )
    # hunchback cuts off its inclined thrust, and the diagram the horizontal pressure.
    tolerance = 5e-3 if cutoff else 1e-4
    assert result.thrust == pytest.approx(other.load_horizontal, rel=tolerance)
    assert cutoff or result.thrust_vertical == pytest.approx(other.load_vertical, abs=0.01)


def test_a_layer_split_in_two_changes_nothing():
    layer = CLAY | {"delta": 12, "adhesion": 4, "saturated_weight": 20}
    parts = {"height": 9, "ground": {"water_depth": 2, "kh": 0.08, "surcharge": 5}, "loads": [STRIP]}
    assert dict(solved(layer | {"thickness": 4}, layer, **parts)) == pytest.approx(
        dict(solved(layer, **parts))
    )


def test_us_units_are_the_same_wall():
    foot, psf = 0.3048, 0.3048 * 9.81 / 62.4  # the two systems' weights of water fix the ratio
    layer = CLAY | {"alpha_a": 0.1, "n_p": 2}
    us_layer = layer | {"unit_weight": 17 * foot / psf, "cohesion": 18 / psf, "alpha_a": 0.1 * psf}
    us = solved(us_layer, units="US", height=9 / foot, ground={"water_depth": 5 / foot})
    assert us.thrust * psf * foot == pytest.approx(solved(layer, height=9, ground={"water_depth": 5}).thrust)
    assert {each.unit for each in us.solved_by.outputs} == {"lb/ft", "ft", "lb·ft/ft"}


def test_wall_friction_does_not_deepen_the_crack():
    """An independent limit analysis with open cracks gives 36.7 kN/m; 2c√K would give 32."""
    assert solved(CLAY | {"delta": 17}, height=7).thrust == pytest.approx(36.7, rel=5e-3)


def test_a_rough_wall_in_undrained_clay_has_prandtls_fan():
    result = solved(UNDRAINED | {"adhesion": 35}, state="passive")
    assert result.thrust == pytest.approx(17 * 12.5 + (1 + np.pi / 2) * 35 * 5)
    assert result.thrust_vertical == pytest.approx(-35 * 5)


@pytest.mark.parametrize("ground", [{"tension_cutoff": False}, {"crack_depth": 0}])
def test_tension_is_counted_only_on_request_and_with_a_warning(ground):
    result, K = solved(CLAY, height=7, ground=ground), np.tan(np.radians(32)) ** 2
    assert result.thrust == pytest.approx(K * 17 * 24.5 - 36 * K**0.5 * 7)
    assert "Tension takes 38.12 kN/m off" in result.warnings[0]
    assert solved(CLAY, height=7, ground={"crack_depth": 6}).thrust == pytest.approx(43.278, abs=1e-3)


def test_soil_that_stands_by_itself_has_no_thrust_and_says_so():
    result = solved(UNDRAINED, height=3)
    assert (result.thrust, result.thrust_height, result.crack_depth) == (0, None, 3)
    assert "does not push" in result.warnings[0]


def test_dilation_is_davis_reduction():
    reduced = np.degrees(np.arctan(np.sin(np.radians(30)))).item()
    assert solved(SAND | {"dilation": 0}).thrust == pytest.approx(solved(SAND | {"phi": reduced}).thrust)
    assert solved(SAND | {"dilation": 30}).thrust == pytest.approx(75)


@pytest.mark.parametrize(
    "parts",
    [
        {"ground": {"surface": [[3, 1.5]]}},
        {"ground": {"width": 2}},
        {"wall": {"face": [[0, -4], [3, -4], [3, -5]]}, "ground": {"beta": -15, "water_depth": 0.5}},
        {"ground": {"beta": 31}},
        {"layers": [UNDRAINED], "ground": {"kh": 0.1}},
        {"wall": {"face": [[0, -2], [2, -2], [2, -2.3], [0, -2.3], [0, -5]]}},
    ],
)
def test_where_it_does_not_apply_it_names_limit_analysis(parts):
    solver = wall_file(**parts)
    with pytest.raises(InputError, match='method = "limit-analysis"'):
        solver.solve()


def test_a_row_does_not_depend_on_the_rows_beside_it():
    top = CLAY | {"thickness": "t", "phi": "phi", "delta": 10, "alpha_a": 0.1, "n_p": 3}
    parameters = {"t": 2, "phi": 26, "water": 3, "k": 0}
    solver = wall_file(
        top, SAND | {"delta": 20}, height=6, parameters=parameters, ground={"water_depth": "water", "kh": "k"}
    )
    table = {"t": [2, 7, 3, 1], "phi": [26, 30, 5, 22], "water": [3, 9, 0, 0], "k": [0, 0.1, 0, 0.9]}
    table["state"] = ["active", "passive", "rest", "active"]
    together = solver.solve_columns(table)
    assert list(together["status"]) == ["ok", "ok", "invalid", "invalid"]
    for row in range(4):
        alone = solver.solve_columns({name: column[row] for name, column in table.items()})
        np.testing.assert_equal(
            {name: column[0] for name, column in alone.items()},
            {name: column[row] for name, column in together.items()},
        )
