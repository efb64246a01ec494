"""The ``fela`` and ``factors`` solvers as users call them."""

import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from earthpress.errors import InputError, SolverError
from earthpress.generators import get_solver
from earthpress.generators.fela import bound_moment, tactics

FELA, FACTORS = get_solver("fela"), get_solver("factors")
#: With these the thrust equals K_horizontal.
UNIT = {"height": 1, "unit_weight": 2}
STATES = pytest.mark.parametrize(("state", "sense"), [("active", -1), ("passive", 1)])
#: Bounds are strict to the tolerance of their check.
STRICT = 1e-6


def encloses(solution, value, name="thrust"):
    low, high = sorted([solution[f"{name}_static"], solution[f"{name}_kinematic"]])
    return low - STRICT * abs(value) <= value <= high + STRICT * abs(value)


@STATES
def test_a_smooth_wall_gives_bells_thrust_from_both_sides(state, sense):
    k = math.tan(math.radians(45 + sense * 14)) ** 2
    bell = k * (19 * 6**2 / 2 + 12 * 6) + sense * 2 * 8 * math.sqrt(k) * 6
    solution = FELA.solve(state=state, phi=28, height=6, unit_weight=19, cohesion=8, surcharge=12)
    assert encloses(solution, bell) and solution.gap < 0.001


@STATES
def test_a_slope_with_friction_parallel_to_it_gives_rankines_thrust(state, sense):
    solution = FELA.solve(state=state, phi=32, beta=-sense * 18, delta=18, **UNIT)
    exact = get_solver("rankine").solve(state=state, phi=32, beta=-sense * 18).K_horizontal
    assert encloses(solution, exact) and solution.gap < 0.01


@STATES
def test_negative_friction_parallel_to_the_slope_gives_rankines_thrust(state, sense):
    solution = FELA.solve(state=state, phi=32, beta=sense * 18, delta=-18, **UNIT)
    exact = get_solver("rankine").solve(state=state, phi=32, beta=sense * 18).K_horizontal
    assert encloses(solution, exact) and solution.gap < 0.01


@STATES
def test_a_leaning_wall_in_weightless_soil_turns_the_fan(state, sense):
    # The fan narrows by the lean, and the wall is 1 / cos(lean) long with its thrust at delta to the normal.
    vertical = FACTORS.solve(state=state, phi=30, roughness=2 / 3).Fs_exact
    lean, delta = math.radians(5), math.radians(20)
    exact = vertical * math.exp(-2 * sense * lean * math.tan(math.radians(30)))
    exact *= math.cos(lean - sense * delta) / (math.cos(delta) * math.cos(lean))
    case = {"phi": 30, "delta": 20, "wall_angle": 5, "height": 1, "unit_weight": 0, "surcharge": 1}
    assert encloses(FELA.solve(state=state, **case, target_gap=0.1), exact)


@settings(max_examples=8)
@given(
    state=st.sampled_from(["active", "passive"]),
    phi=st.floats(25, 42),
    delta_ratio=st.floats(0, 1),
    beta_ratio=st.floats(-0.5, 0.5),
    wall_angle=st.floats(-20, 20),
    kh=st.sampled_from([0, 0.15]),
)
def test_the_self_similar_field_never_lies_beyond_the_kinematic_bound(**case):
    bounds, sense = FELA.solve(**case, **UNIT, target_gap=2), 1 if case["state"] == "passive" else -1
    assert sense * bounds.thrust_static <= sense * bounds.thrust <= sense * bounds.thrust_kinematic
    assert bounds.gap <= 2 and not bounds.warnings
    field = get_solver("stress-field").solve_columns(case)
    if field["status"][0] == "ok":
        assert sense * (field["K_horizontal"][0] / bounds.thrust_kinematic - 1) <= STRICT


@STATES
def test_mononobe_okabe_with_surcharge_lies_beyond_the_static_bound_and_near_it(state, sense):
    case = {"state": state, "phi": 30, "delta": 8, "kh": 0.15, "kv": 0.1}
    wedge = get_solver("coulomb").solve(**case).K_horizontal * (18 * 5**2 / 2 + 20 * 5)
    bounds = FELA.solve(**case, height=5, surcharge=20, target_gap=0.3)
    # One plane wedge is a kinematic bound, and a good one at so little wall friction.
    assert 0 < sense * (wedge / bounds.thrust_static - 1) < 0.02


@pytest.mark.parametrize(
    "case",
    [
        {"state": "active", "phi": 34, "delta_ratio": 0.38, "beta_ratio": 0.8, "wall_angle": 19},
        {"state": "passive", "phi": 29, "delta_ratio": 0.2, "beta_ratio": -0.65, "wall_angle": 3},
        {"state": "passive", "phi": 34, "delta_ratio": 1, "beta_ratio": 0.72},
        {"state": "active", "phi": 42, "delta_ratio": 1, "beta_ratio": 0.7, "wall_angle": -20},
    ],
    ids=["active discontinuity", "passive discontinuity", "wide fan", "soil sticks to the wall"],
)
def test_hard_cases_meet_the_default_gap(case):
    assert FELA.solve(**case, **UNIT).gap <= 1


def test_results_repeat_exactly_and_scale_with_the_loads():
    case = {"state": "passive", "phi": 30, "delta": 5, "beta": -12}
    small = FELA.solve(**case, height=2, unit_weight=16, cohesion=4, adhesion=1, surcharge=8)
    assert dict(FELA.solve(**small.inputs)) == dict(small)
    # Powers of two leave the scaled problem unchanged to the last bit.
    large = FELA.solve(**case, height=8, unit_weight=8, cohesion=8, adhesion=2, surcharge=16)
    assert large.thrust == 8 * small.thrust


def test_a_tighter_target_gives_a_bracket_inside_the_looser_one():
    case = {"state": "passive", "phi": 35, "delta": 25, **UNIT}
    loose, tight = FELA.solve(**case, target_gap=2), FELA.solve(**case, target_gap=0.2)
    assert loose.thrust_static <= tight.thrust_static < tight.thrust_kinematic < loose.thrust_kinematic
    assert tight.gap == pytest.approx(100 * (tight.thrust_kinematic - tight.thrust_static) / tight.thrust)
    assert tight.gap <= 0.2


def test_a_missed_target_is_reported_and_the_element_limit_is_kept():
    solution = FELA.solve(state="passive", phi=40, delta=40, **UNIT, target_gap=0.01, max_elements=200)
    assert solution.gap > 0.01 and "raise max_elements" in solution.warnings[0]
    bracket = solution.details.bracket
    assert max(len(field.mesh.triangles) for field in (bracket.stresses, bracket.mechanism)) <= 200


@pytest.mark.parametrize("bound", ["static", "kinematic"])
def test_without_a_checked_bound_there_is_no_number(monkeypatch, bound):
    monkeypatch.setattr(tactics, f"{bound}_bound", lambda *_: None)
    case = {"state": "active", "phi": 30, "height": 5, "max_elements": 200, "target_gap": 50}
    with pytest.raises(SolverError, match=f"no {bound} bound"):
        FELA.solve(**case)
    row = FELA.solve_columns(case)
    assert row["status"][0] == "failed" and np.isnan(row["thrust"][0])


@pytest.mark.parametrize("delta", [1e-7, 0.01, 10])
def test_a_smooth_wall_holds_tension_and_says_so_but_a_frictional_one_lets_go(delta):
    case = {"state": "active", "phi": 25, "height": 3, "cohesion": 30}
    smooth, frictional = FELA.solve(**case), FELA.solve(**case, delta=delta)
    assert smooth.thrust < 0 and "tension crack" in smooth.warnings[0]
    assert frictional.thrust == pytest.approx(0, abs=0.005 * 30 * 3)


def test_tension_that_lowers_an_active_thrust_is_warned_of_and_cracks_remove_it():
    case = {"state": "active", "phi": 26, "cohesion": 18, "unit_weight": 17, "height": 7}
    whole, cracked = FELA.solve(**case, delta=1, target_gap=20), FELA.solve(**case, tension_cutoff=True)
    assert "tension_cutoff=true" in whole.warnings[0] and whole.thrust < 0.5 * cracked.thrust
    assert cracked.thrust == pytest.approx(43.28, rel=0.005) and not cracked.warnings
    assert "tension" in FACTORS.solve(**case, roughness=0).warnings[0]
    # Under this surcharge the soil is in compression everywhere.
    assert not FELA.solve(**case, surcharge=60).warnings


def test_bounds_that_are_far_apart_have_no_mean():
    solution = FELA.solve(state="passive", phi=44, delta=42, height=1, theta=45, max_elements=200)
    assert solution.thrust is None and "too far apart" in solution.warnings[0]
    assert 0 < solution.thrust_static < solution.thrust_kinematic


def test_reversed_adhesion_that_the_soil_cannot_carry_is_named():
    with pytest.raises((InputError, SolverError), match="the adhesion, which a negative delta reverses"):
        FELA.solve(state="passive", phi=25, delta=-8, height=6, cohesion=28, adhesion=27, max_elements=200)


def test_rock_at_the_toe_lets_shaken_clay_stand():
    solution = FELA.solve(state="active", phi=0, kh=0.1, cohesion=20, height=6, rock_depth=6, target_gap=3)
    slopes = np.radians(np.linspace(5, 85, 999))
    wedge = (324 * (1 + 0.1 / np.tan(slopes)) - 240 / np.sin(2 * slopes)).max()
    assert wedge == pytest.approx(119, abs=0.5) and wedge <= solution.thrust_static < 1.2 * wedge


def test_ground_at_its_limit_is_warned_of():
    solution = FELA.solve(state="active", phi=30, delta=30, beta=30, **UNIT, target_gap=50, max_elements=200)
    assert any("within 0.01 deg" in warning for warning in solution.warnings)


def test_the_coefficient_is_the_thrust_over_that_of_a_fluid():
    case = {"state": "passive", "phi": 30, "delta": 10, "beta": 5}
    solution = get_solver("fela-coefficient").solve(**case, height=4)
    assert solution.K_normal == pytest.approx(FELA.solve(**case, **UNIT).thrust)
    assert solution.thrust == pytest.approx(144 * solution.K_normal)


@pytest.mark.parametrize("shape", [{}, {"wall_angle": 20}, {"theta": 20}, {"width": 1}])
def test_soil_of_no_strength_is_a_fluid(shape):
    solution = FELA.solve(state="active", phi=0, height=4, unit_weight=10, surcharge=5, kv=0.1, **shape)
    assert solution.thrust == pytest.approx(0.9 * (80 + 20), rel=1e-12) and solution.gap == 0


@STATES
def test_smooth_walls_give_rankines_thrust_at_any_width(state, sense):
    # Rankine's stresses fit between smooth walls, and slip lines reflect from them.
    solution = FELA.solve(state=state, phi=30, width=0.6, **UNIT, target_gap=3)
    assert encloses(solution, 3.0**sense) and solution.gap <= 3


def test_friction_in_a_narrow_backfill_lowers_the_thrust_to_near_janssens():
    solution = FELA.solve(state="active", phi=30, delta=15, width=0.2, **UNIT)
    wide = FELA.solve(state="active", phi=30, delta=15, **UNIT)
    decay = 2 * wide.thrust * math.tan(math.radians(15)) / 0.2
    janssen = 2 * wide.thrust / decay * (1 - (1 - math.exp(-decay)) / decay)
    # Janssen's slices take the stress as uniform across the width and ignore the base.
    assert solution.thrust == pytest.approx(janssen, rel=0.15) and solution.thrust_static < 0.9 * wide.thrust


def test_a_hunch_that_vanishes_gives_the_vertical_wall_and_a_real_one_less_thrust():
    case = {"state": "active", "phi": 30, "delta": 15, **UNIT}
    vertical = FELA.solve(**case, target_gap=0.02).thrust
    assert encloses(FELA.solve(**case, theta=1e-4, hunch_depth=0.3), vertical)
    assert FELA.solve(**case, theta=20, target_gap=3).thrust_static < 0.9 * vertical


def test_rotation_bounds_the_moment_and_reports_no_thrust():
    fluid = bound_moment(state="active", phi=0, height=3, unit_weight=10, surcharge=4)
    assert fluid.moment == pytest.approx(10 * 3**3 / 3 + 4 * 3**2 / 2, rel=1e-12)
    assert list(fluid) == ["moment_static", "moment_kinematic", "moment", "gap"]
    # Rankine's field is admissible, so its moment cannot lie beyond the kinematic bound; arching beats it.
    sand = bound_moment(state="active", phi=30, height=3, unit_weight=10, target_gap=4)
    assert sand.moment_kinematic < sand.moment_static < 10 * 3**3 / 9 and sand.gap <= 4


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"delta": -31}, "keep .delta. <= phi"),
        ({"cohesion": 5, "adhesion": 6}, "keep adhesion <= cohesion"),
        ({"beta": 31, "cohesion": 50}, "slides at depth"),
        ({"beta": 25, "kh": 0.2}, "slopes at 36.31 deg"),
        ({"phi": 0, "cohesion": 20, "kh": 0.1}, "slides at depth"),
        ({"rock_depth": 4}, "above the toe"),
        ({"unit_weight": 0}, "nothing acts"),
        ({"width": 2, "theta": 10}, "only one"),
        ({"width": 2, "beta": 10}, "level ground"),
        ({"theta": 10, "wall_angle": 5}, "level ground"),
        ({"width": 500}, "100 times the height"),
        ({"wall_angle": 60, "beta": -25}, "leave 5 deg"),
        ({"height": 1e308}, "check their units"),
        ({"target_gap": 0}, "target_gap"),
    ],
)
def test_a_case_outside_the_method_is_refused_with_the_remedy(inputs, message):
    with pytest.raises(InputError, match=message):
        FELA.solve(**{"state": "active", "phi": 30, "height": 5} | inputs)


def test_the_sketch_is_in_metres_and_its_pressure_adds_up_to_the_static_thrust():
    solution = FELA.solve(state="passive", phi=30, height=4, surcharge=10)
    sketch = FELA.sketch(solution)
    assert np.trapezoid(sketch.pressure, sketch.depth) == pytest.approx(solution.thrust_static, rel=1e-9)
    (plane,) = sketch.failure_surfaces
    assert plane[[0, -1]] == pytest.approx(np.array([(0, -4), (4 * math.sqrt(3), 0)]), abs=0.05)


@settings(max_examples=6)
@given(state=st.sampled_from(["active", "passive"]), phi=st.floats(0, 40), roughness=st.floats(0, 1))
def test_the_factors_enclose_the_exact_weightless_values(**case):
    solution = FACTORS.solve(**case, target_gap=1)
    assert encloses(solution, solution.Fc_exact, "Fc") and encloses(solution, solution.Fs_exact, "Fs")
    assert solution.gap <= 1


@pytest.mark.parametrize("loads", [{}, {"unit_weight": 0, "cohesion": 7}, {"unit_weight": 0, "surcharge": 9}])
def test_under_one_load_superposition_is_the_combined_solve(loads):
    solution = FACTORS.solve(state="active", phi=25, roughness=0.5, height=3, **loads)
    direct = FELA.solve(
        state="active", phi=25, delta=12.5, height=3, adhesion=loads.get("cohesion", 0) / 2, **loads
    )
    assert solution.thrust_combined == pytest.approx(solution.thrust_superposed, rel=1e-12)
    assert solution.thrust_combined == pytest.approx(direct.thrust, rel=0.01)  # within the wider gap


def test_superposition_is_safe_but_not_exact():
    case = {"phi": 40, "roughness": 1, "height": 5, "unit_weight": 20, "cohesion": 10, "surcharge": 10}
    solution = FACTORS.solve(state="passive", **case, target_gap=2)
    assert solution.thrust_superposed < 0.98 * solution.thrust_combined_static


def test_listing_the_solvers_loads_no_cone_solver():
    code = (
        "import sys; from earthpress.generators import get_solver; get_solver('fela'); get_solver('factors');"
        "sys.exit(bool({'clarabel', 'scipy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_factors_are_tight_for_a_fully_rough_wall_in_soil_with_almost_no_friction():
    solution = FACTORS.solve(state="active", phi=0.0675, roughness=0.9995)
    assert solution.gap <= 0.25 and solution.Fc == pytest.approx(solution.Fc_exact, rel=0.00125)


def test_a_static_mesh_of_infinite_wedges_is_not_offered_to_the_mechanism(monkeypatch):
    monkeypatch.setattr("earthpress.generators.fela.refinement._SECOND_START_WORK", 0)
    assert FELA.solve(state="passive", phi=40, delta=40, height=1, target_gap=0.2).gap <= 0.2


CRACKED = {"state": "active", "height": 1, "unit_weight": 1, "tension_cutoff": True, "max_elements": 300}


def test_the_cracked_thrust_does_not_jump_where_soil_starts_to_ride_on_the_wall():
    case = {"phi": 40, "beta": 20, "wall_angle": 8.6, "cohesion": 0.09, "surcharge": 0.055, "kh": 0.15}
    sliding, riding = (FELA.solve(**CRACKED, **case, delta=delta).thrust for delta in (39.8, 40))
    assert riding == pytest.approx(sliding, rel=0.01)


def test_shaken_cracked_soil_has_bounds_where_the_top_of_the_wall_needs_a_fan():
    case = {"phi": 32.2, "delta": 4.9, "beta": 12.9, "wall_angle": 0.39, "cohesion": 0.074, "kh": 0.102}
    assert FELA.solve(**CRACKED, **case, surcharge=0.041).gap <= 1
