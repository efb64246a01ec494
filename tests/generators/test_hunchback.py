"""The hunchback solver against closed forms, its second method, direct quadrature and the paper's table."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

from earthpress.errors import InputError
from earthpress.generators import get_solver
from earthpress.generators.hunchback.slices import slice_thrusts
from earthpress.generators.hunchback.walls import Walls

SOLVER = get_solver("hunchback")
REFERENCE = {"height": 6, "theta1": 20, "theta2": 20, "phi": 30, "delta_ratio": 0.5}
VERTICAL = {"theta1": 0, "theta2": 0}
DRY = {"flow_ratio": -1}

cases = st.fixed_dictionaries(
    {
        "height": st.floats(3, 12),
        "theta": st.floats(0, 25),
        "hunch_depth": st.floats(0.2, 0.8),
        "phi": st.floats(15, 45),
        "delta_ratio": st.floats(0, 1),
        "alpha_a": st.floats(0.03, 0.5),
        "n_p": st.floats(1.5, 8.5),
        "flow_ratio": st.sampled_from([0, -0.01, -0.5]),
        "water_height": st.floats(-1, 2.5),
    }
)


def solve(**changes):
    return SOLVER.solve(**REFERENCE | changes)


def suction(y, alpha_a=0.1, n_p=5, flow_ratio=0, water_height=0, **_):
    """Lu's suction stress, written out apart from the solver's."""
    head = 9.81 * (y - water_height)
    if head <= 0:
        return head
    x = max(-np.log((1 + flow_ratio) * np.exp(-alpha_a * head) - flow_ratio), 0)
    return x / alpha_a / (1 + x**n_p) ** (1 - 1 / n_p)


def test_reference_case_matches_an_independent_derivation():
    result = solve()
    expected = {"Ka": 0.21665, "Ka_scalar": 0.23054, "zbar": 0.45434}
    assert {name: result[name] for name in expected} == pytest.approx(expected, abs=5e-6)
    expected = {
        "thrust_horizontal": 67.628,
        "thrust_vertical": 18.802,
        "slip_angle1": 25.768,
        "slip_angle2": 41.5,
    }
    assert {name: result[name] for name in expected} == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("faces", [VERTICAL, {"theta1": 15, "theta2": 0}, {"theta1": 0, "theta2": 15}])
def test_dry_vertical_wall_is_rankine_and_coulomb(faces):
    smooth = solve(**faces, **DRY, delta_ratio=0)
    assert (smooth.Ka, smooth.zbar) == pytest.approx((1 / 3, 1 / 3), abs=1e-12)
    assert (smooth.slip_angle1, smooth.slip_angle2) == pytest.approx((30, 30), abs=1e-10)
    coulomb = get_solver("coulomb").solve(state="active", phi=30, delta=15).K
    assert solve(**faces, **DRY).Ka == pytest.approx(coulomb, abs=1e-12)


@given(cases)
def test_smooth_vertical_wall_subtracts_the_integral_of_suction(case):
    case |= {"theta": 0, "delta_ratio": 0}
    height, K = case["height"], np.tan(np.radians(45 - case["phi"] / 2)) ** 2
    kink = [max(case["water_height"], 0)]
    integral = quad(lambda y: suction(y, **case), 0, height, points=kink, epsabs=1e-11, limit=200)[0]
    assert SOLVER.solve(**case).Ka == pytest.approx(K - 2 * (1 - K) * integral / (18 * height**2), abs=1e-8)


def test_flooded_vertical_wall_carries_water_plus_buoyant_soil():
    result = solve(**VERTICAL, water_height=6)
    K = 0.301417
    assert result.load_horizontal == pytest.approx(18 * (9.81 + K * 8.19 * np.cos(np.radians(15))), rel=1e-6)
    assert result.load_vertical == pytest.approx(18 * K * 8.19 * np.sin(np.radians(15)), rel=2e-6)
    assert "load_horizontal" in result.warnings[0]


def test_flow_changes_the_thrust():
    found = [solve(**VERTICAL, unit_weight=16, flow_ratio=flow).Ka for flow in (0, -0.1, -0.5, -1)]
    assert found == pytest.approx([0.280, 0.267, 0.223, 0.301], abs=5e-4)


@given(cases)
def test_doubling_the_wall_and_the_capillary_rise_leaves_the_coefficients(case):
    scaled = (
        case
        | {name: 2 * case[name] for name in ("height", "water_height")}
        | {"alpha_a": case["alpha_a"] / 2}
    )
    small, large = SOLVER.solve(**case), SOLVER.solve(**scaled)
    for name in ("Ka", "zbar", "fos_sliding", "fos_overturning", "slip_angle1"):
        assert large[name] == (None if small[name] is None else pytest.approx(small[name], rel=1e-9))


@given(cases, st.floats(0.05, 0.95))
def test_closed_form_is_the_maximum_of_the_slice_equation(case, place):
    result = SOLVER.solve(**case)
    wall, profile = Walls.of(result.inputs), result.details
    index = int(place * len(profile.depth))
    y = case["height"] - profile.depth[index]
    if abs(y - wall.hunch_level[0]) < 1e-6:
        index, y = index - 2, case["height"] - profile.depth[index - 2]
    levels = np.array([y - 1e-3, y + 1e-3])
    limits = (-wall.face_angle(y)[0] + 1e-6, np.radians(90 - case["phi"]))
    best = minimize_scalar(
        lambda angle: -slice_thrusts(wall, levels, np.array([angle]), 0)[0] / 2e-3,
        bounds=limits,
        options={"xatol": 1e-10},
    )
    assert -best.fun == pytest.approx(profile.pressure[index], abs=1e-8)


@pytest.mark.parametrize("changes", [{}, {"theta2": 10, "phi": 42, "delta_ratio": 1}, {"water_height": 2}])
def test_slice_optimiser_converges_on_the_closed_form_at_second_order(changes):
    exact = solve(**changes)
    coarse, fine = (solve(**changes, method="slices", slices=count) for count in (48, 96))
    assert abs(coarse.Ka - exact.Ka) < 4e-5
    assert abs(fine.Ka - exact.Ka) < 1e-5
    assert abs(fine.zbar - exact.zbar) < 1e-4
    assert abs(coarse.zbar - exact.zbar) / abs(fine.zbar - exact.zbar) == pytest.approx(4, abs=0.5)
    for name in ("slip_angle1", "slip_angle2", "fos_sliding", "fos_overturning"):
        assert fine[name] == pytest.approx(exact[name], rel=1e-3)
    assert fine.details.failure_surface[-1] == pytest.approx(exact.details.failure_surface[-1], abs=1e-3)


def test_optimised_interslice_shear_is_reported_as_unphysical():
    result = solve(method="slices", optimise_k=True)
    assert result.Ka > solve().Ka
    assert result.zbar == pytest.approx(0.10, abs=0.02)
    assert "k = 1 the result is unphysical" in result.warnings[0]
    assert "unphysical" not in " ".join(solve(method="slices").warnings)


@pytest.mark.parametrize(
    "changes", [{"alpha_a": 0.02}, {"flow_ratio": -0.3, "alpha_a": 0.05}, {"height": 3, "phi": 45}]
)
def test_tension_cutoff_integrates_the_positive_pressure(changes):
    case = REFERENCE | VERTICAL | {"delta_ratio": 0} | changes
    height, K = case["height"], np.tan(np.radians(45 - case["phi"] / 2)) ** 2
    y = (np.arange(40_000) + 0.5) / 40_000 * height
    pressure = K * 18 * (height - y) - (1 - K) * np.array([suction(level, **case) for level in y])
    cut, signed = SOLVER.solve(**case, tension_cutoff=True), SOLVER.solve(**case)
    assert cut.thrust_horizontal == pytest.approx(np.maximum(pressure, 0).mean() * height, rel=1e-7)
    assert cut.Ka > signed.Ka
    assert cut.details.pressure.min() == 0


def test_net_tension_gives_a_negative_coefficient_and_no_point_of_application():
    result = solve(alpha_a=0.01)
    assert result.Ka < 0
    assert result.zbar is result.fos_sliding is None
    assert any("zbar is undefined" in warning for warning in result.warnings)


def test_safety_factors_of_a_smooth_block_by_hand():
    result = solve(**VERTICAL, **DRY, delta_ratio=0, base_width=2, base_friction_ratio=1)
    weight, thrust = 24 * 2 * 6, 18 * 36 / 6
    assert result.fos_sliding == pytest.approx(weight * np.tan(np.radians(30)) / thrust)
    assert result.fos_overturning == pytest.approx(weight * 1 / (thrust * 2))
    flooded = solve(**VERTICAL, delta_ratio=0, base_width=2, water_height=6)
    thrust, uplift = 18 * (9.81 + 8.19 / 3), 9.81 * 6
    assert flooded.fos_sliding == pytest.approx((weight - uplift) * np.tan(np.radians(20)) / thrust)
    assert flooded.fos_overturning == pytest.approx(weight / (thrust * 2 + uplift * 4 / 3))


@pytest.mark.parametrize(
    ("depth", "gains"), [(1 / 3, (1.20, 1.05)), (1 / 2, (1.36, 1.05)), (2 / 3, (1.21, 0.97))]
)
def test_hunch_changes_the_safety_factors_of_an_equal_area(depth, gains):
    soil = {"height": 6, "phi": 35, "delta_ratio": 0.5, "unit_weight": 16, "hunch_depth": depth}
    hunched, plain = SOLVER.solve(theta=20, **soil), SOLVER.solve(theta=0, **soil)
    assert [hunched[name] / plain[name] for name in ("fos_sliding", "fos_overturning")] == pytest.approx(
        gains, abs=0.006
    )


def test_approximate_model_follows_the_papers_equations_by_hand():
    result = solve(method="approximate")
    upper, lower = (
        get_solver("coulomb").solve(state="active", phi=30, delta=15, wall_angle=a).K for a in (20, -20)
    )
    forces, angles = np.array([upper * 18 * 9 / 2, lower * 18 * 3 * 9 / 2]), np.radians([35, -5])
    assert result.thrust_horizontal == pytest.approx(forces @ np.cos(angles) - 6 * (3.6603 - 0.2292 * 6))
    assert result.thrust_vertical == pytest.approx(forces @ np.sin(angles))
    assert "approximate" in result.warnings[0]


def table_4_errors():
    table = pd.read_csv(files("earthpress") / "published" / "thottoth2024_ka.csv")
    columns = {name: table[name].to_numpy() for name in ("theta1", "theta2", "phi", "delta_ratio")}
    return SOLVER.solve_columns(columns | {"height": 6, "unit_weight": 16})["Ka"] / table["Ka"].to_numpy() - 1


def test_first_90_entries_of_table_4_within_2_percent_rms_and_6_at_worst():
    errors = table_4_errors()[:90]
    assert np.sqrt(np.mean(errors**2)) < 0.02
    assert np.abs(errors).max() < 0.06


def test_deep_hunch_block_of_table_4_is_not_reproduced():
    assert np.sqrt(np.mean(table_4_errors()[90:] ** 2)) == pytest.approx(0.35, abs=0.01)


def test_a_row_does_not_depend_on_its_batch():
    generator = np.random.default_rng(0)
    columns = {
        "height": generator.uniform(3, 10, 300),
        "flow_ratio": generator.choice([0, -0.2], 300),
        "tension_cutoff": generator.random(300) < 0.5,
        "method": np.where(np.arange(300) == 7, "slices", "closed-form"),
    }
    batch = SOLVER.solve_columns(REFERENCE | columns)
    for index in (0, 7, 151, 298, 299):
        assert batch["Ka"][index] == solve(**{name: column[index] for name, column in columns.items()}).Ka


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"flow_ratio": -1.5}, "flow_ratio = -1.5 is outside the valid range flow_ratio >= -1"),
        ({"flow_ratio": 0.1}, "keep it below 0.00279"),
        ({"theta2": 60}, "theta2 = 60 is too steep"),
        ({"water_height": 7}, "above the ground"),
        ({"water_height": 1, "unit_weight": 9}, "would float"),
        ({"k": 0.5}, "need method=slices"),
        ({"method": "approximate", "n_p": 3}, "only for n_p = 5"),
        ({"method": "approximate", "height": 17}, "height < 15.9"),
        ({"theta": 10}, "give hunch_depth too"),
        ({"theta": 10, "hunch_depth": 0.5}, "give only one"),
    ],
)
def test_cases_outside_the_method_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        solve(**changes)


def test_a_wall_that_is_all_in_tension_has_no_thrust():
    soil = {"tension_cutoff": True, "water_height": -10, "alpha_a": 0.01, "n_p": 2}
    result = get_solver("hunchback").solve(height=3, phi=30, theta1=0, theta2=0, **soil)
    assert (result.Ka, result.zbar) == (0, None)


@pytest.mark.parametrize(
    "wall",
    [
        {"height": 5, "theta1": 0, "theta2": 0},
        {"height": 6, "theta1": 20, "theta2": 10, "delta": 15, "water_height": 2},
    ],
)
def test_the_result_says_how_much_suction_took_off(wall):
    wet, dry = (get_solver("hunchback").solve(phi=30, flow_ratio=flow, **wall) for flow in (0, -1))
    relief = dry.load_horizontal - wet.load_horizontal
    assert f"Suction takes {relief:.4g} kN/m" in " ".join(wet.warnings)
    assert "Suction takes" not in " ".join(dry.warnings)
