import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from wall_oracles import thrust_direction, wall_cases, wedge_search

from earthpress.errors import InputError
from earthpress.generators import get_solver

RANKINE, COULOMB = get_solver("rankine"), get_solver("coulomb")


@pytest.mark.parametrize("solver", [RANKINE, COULOMB])
@pytest.mark.parametrize(
    ("state", "phi", "expected"), [("active", 30, 1 / 3), ("passive", 30, 3), ("active", 0, 1)]
)
def test_smooth_wall_and_level_ground_give_the_textbook_values(solver, state, phi, expected):
    assert list(solver.solve(state=state, phi=phi).values()) == pytest.approx([expected] * 3, rel=1e-14)


@given(wall_cases())
def test_rankine_is_coulomb_with_the_thrust_parallel_to_the_ground(case):
    ground = {name: case[name] for name in ("state", "phi", "beta")}
    delta = case["beta"] if case["state"] == "active" else -case["beta"]
    assert dict(RANKINE.solve(**ground)) == pytest.approx(
        dict(COULOMB.solve(**ground, delta=delta)), rel=1e-12
    )


@settings(max_examples=150)
@given(wall_cases(wall=60, seismic=True, ratio=0.95))
def test_coulomb_is_the_critical_wedge_and_refuses_where_there_is_none(case):
    found = wedge_search(case)
    try:
        solution = COULOMB.solve(**case)
    except InputError as error:
        assume("cannot slide along the wall" not in str(error))
        assert found is None
        return
    assume(found is not None or solution.K < 1e6)  # the search gives up next to the passive pole
    thrust, angle = found
    (x, y), *_ = np.diff(COULOMB.sketch(solution).failure_surfaces[0], axis=0)
    # The search ends on a grid of 1e-9 rad, but a flat optimum fixes the angle only to sqrt(round-off).
    assert thrust == pytest.approx(solution.K, rel=1e-8)
    assert np.degrees(np.arctan2(y, x)) == pytest.approx(angle, abs=1e-3)
    assert solution.K_horizontal == pytest.approx(solution.K * thrust_direction(case)[0], rel=1e-12)


def test_mononobe_okabe_matches_its_textbook_form():
    phi, delta, beta, wall = np.radians([35, 17.5, 5, 10])
    turn = np.arctan(0.2 / 0.9)
    root = np.sqrt(
        np.sin(phi + delta) * np.sin(phi - beta - turn) / np.cos(delta + wall + turn) / np.cos(beta - wall)
    )
    below = np.cos(turn) * np.cos(wall) ** 2 * np.cos(delta + wall + turn) * (1 + root) ** 2
    solution = COULOMB.solve(state="active", phi=35, delta=17.5, beta=5, wall_angle=10, kh=0.2, kv=0.1)
    assert 0.9 * np.cos(phi - wall - turn) ** 2 / below == pytest.approx(solution.K, rel=1e-13)


def test_passive_value_is_right_where_the_textbook_form_is_zero_over_zero():
    case = {"state": "passive", "phi": 45, "delta": 10, "wall_angle": 45}
    assert wedge_search(case)[0] == pytest.approx(COULOMB.solve(**case).K, rel=1e-9)


@pytest.mark.parametrize(
    ("case", "warned"),
    [
        ({"state": "passive", "delta": 10}, None),
        ({"state": "active", "delta": 30}, None),
        ({"state": "active", "delta": -25, "beta": 20}, "fits poorly"),
        ({"state": "active", "delta": 30, "beta": -30, "wall_angle": -20}, "fits poorly"),
        ({"state": "passive", "delta": 10.1}, "phi/3"),
        ({"state": "passive", "beta": 30}, "fits poorly"),
        ({"state": "passive", "beta": -25, "delta": -20}, "fits poorly"),
    ],
)
def test_coulomb_warns_where_it_is_unsafe_and_names_the_remedy(case, warned):
    solution = COULOMB.solve(phi=30, **case)
    error = abs(solution.K / get_solver("stress-field").solve(phi=30, **case).K - 1)
    assert [warned in text and "stress-field" in text for text in solution.warnings] == (
        [True] if warned else []
    )
    assert error > 0.1 if warned == "fits poorly" else error < 0.05


@pytest.mark.parametrize("name", ["coulomb", "stress-field"])
@pytest.mark.parametrize(
    ("case", "message"),
    [
        ({"beta": 35}, "beta = 35 deg .* -30 <= beta <= 30"),
        ({"delta": -31}, "delta = -31 deg .* -30 <= delta <= 30"),
        ({"kh": 0.6}, "kh = 0.6 .* -0.57735 <= kh <= 0.57735"),
        ({"kh": 0.3, "beta": 20}, "kh = 0.3 .* kh <= 0.176327"),
        ({"wall_angle": 75, "beta": -20}, "wall_angle = 75 deg"),
        ({"delta_ratio": 1.5}, "-1 <= delta_ratio <= 1"),
    ],
)
def test_a_case_outside_the_domain_names_the_value_and_the_range(name, case, message):
    with pytest.raises(InputError, match=message):
        get_solver(name).solve(state="active", phi=30, **case)


def test_coulomb_refuses_the_passive_pole_and_the_branch_beyond_it():
    result = COULOMB.solve_columns({"state": "passive", "phi": 40, "delta": 30, "beta": [10, 20, 30]})
    assert list(result["status"]) == ["ok", "invalid", "invalid"]
    assert "10 < wall_angle" in result["message"][2]


@given(st.lists(wall_cases(wall=15, ratio=0.3), min_size=2, max_size=5))
def test_columns_equal_single_cases(cases):
    columns = COULOMB.solve_columns({name: [case[name] for case in cases] for name in cases[0]})
    assume(set(columns["status"]) == {"ok"})
    assert columns["K"] == pytest.approx([COULOMB.solve(**case).K for case in cases], rel=1e-13)
