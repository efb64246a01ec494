import itertools
import subprocess
import sys

import numba
import numpy as np
import pytest
from hypothesis import assume, given
from wall_oracles import body_force, sector_imbalance, thrust_direction, wall_cases

from earthpress.errors import EarthpressError, InputError, SolverError
from earthpress.generators import get_solver
from earthpress.generators.stress_field.boundaries import Boundaries
from earthpress.generators.stress_field.compiled import compiled
from earthpress.generators.stress_field.wall_stress import wall_stress
from earthpress.generators.wall_problem import WallProblem

SOLVER, COULOMB = get_solver("stress-field"), get_solver("coulomb")


def solved(case):
    """The solution, leaving out the few leaning walls that have no field."""
    try:
        return SOLVER.solve(**case)
    except EarthpressError:
        assert case["wall_angle"] or case.get("kh")
        assume(False)


@pytest.mark.parametrize(
    ("delta", "beta", "passive", "active"),
    [
        (30, 0, 5.670392, 0.266065),
        (-30, 0, 0.726442, 0.763393),
        (0, 30, 6.204589, 0.861624),
        (0, -30, 0.605530, 0.263143),
        (15, 10, 6.179416, 0.331766),
    ],
)
def test_values_match_a_separate_implementation_to_its_six_decimals(delta, beta, passive, active):
    result = SOLVER.solve_columns({"state": ["passive", "active"], "phi": 30, "delta": delta, "beta": beta})
    assert result["K_normal"] == pytest.approx([passive, active], abs=5.1e-7)


@pytest.mark.parametrize(
    ("state", "delta", "beta", "regime"),
    [
        ("passive", -10, 10, "rankine"),
        ("active", 10, 10, "rankine"),
        ("passive", 10, 0, "characteristic"),
        ("passive", -10, 0, "discontinuity"),
        ("active", 0, 10, "discontinuity"),
        ("passive", 0, 30, "no_rankine"),
        ("active", 0, -30, "no_rankine"),
    ],
)
def test_regime_is_named_and_only_a_discontinuity_is_called_a_bound(state, delta, beta, regime):
    solution = SOLVER.solve(state=state, phi=30, delta=delta, beta=beta)
    assert solution.regime == regime
    assert ["safe bound" in text for text in solution.warnings] == [True] * (regime == "discontinuity")
    assert (solution.details.singular_line is None) == (regime in ("rankine", "no_rankine"))


@pytest.mark.parametrize("state", ["active", "passive"])
@pytest.mark.parametrize("nudge", [0, 1e-6, -1e-6])
def test_shooting_meets_rankine_from_both_sides(state, nudge):
    rankine = get_solver("rankine").solve(state=state, phi=35, beta=20)
    solution = SOLVER.solve(state=state, phi=35, beta=20, delta=(20 if state == "active" else -20) + nudge)
    assert solution.K_normal == pytest.approx(rankine.K_normal, rel=1e-7)  # the nudge itself is worth 3e-8


@pytest.mark.parametrize(("state", "phi"), list(itertools.product(["active", "passive"], [0.1, 20, 45, 60])))
def test_every_edge_solves_and_is_monotone(state, phi):
    ratios = [-1, -1 + 1e-9, -0.999, -0.6, 0, 0.6, 0.999, 1 - 1e-9, 1]
    delta, beta = np.meshgrid(ratios, ratios, indexing="ij")
    columns = {"state": state, "phi": phi, "delta_ratio": delta.ravel(), "beta_ratio": beta.ravel()}
    result = SOLVER.solve_columns(columns)
    assert set(result["status"]) == {"ok"}
    log_k = np.log(result["K_normal"]).reshape(delta.shape)
    assert np.diff(log_k, axis=1).min() > -1e-7
    assert (np.diff(log_k, axis=0) * (1 if state == "passive" else -1)).min() > -1e-7


@given(wall_cases(wall=25, seismic=True) | wall_cases())
def test_a_static_field_is_never_less_safe_than_a_wedge(case):
    wedge = COULOMB.solve_columns(case)["K"][0]
    assume(np.isfinite(wedge))
    excess = solved(case).K / wedge - 1
    assert (excess if case["state"] == "passive" else -excess) < 1e-7


@given(wall_cases(wall=25, seismic=True) | wall_cases())
def test_thrust_is_converged_well_inside_the_promised_1e_6(case):
    boundaries = Boundaries.of(WallProblem.of(solved(case).inputs))
    assert wall_stress(boundaries) == pytest.approx(wall_stress(boundaries, 1e-13), rel=1e-8)


@given(wall_cases(wall=25, seismic=True, ratio=0.9))
def test_thrust_weight_and_field_balance_under_inclined_gravity(case):
    assert sector_imbalance(case, solved(case)) < 1e-6  # the promised accuracy


@pytest.mark.parametrize(
    ("state", "beta"), [("passive", 0), ("passive", 28), ("active", -28), ("active", 30)]
)
def test_field_balances_at_full_negative_friction_too(state, beta):
    case = {"state": state, "phi": 30, "delta": -30, "beta": beta}
    assert sector_imbalance(case, SOLVER.solve(**case)) < 1e-3  # the widest margin from the rest point


@given(wall_cases(wall=25, seismic=True, ratio=0.9))
def test_field_is_at_yield_and_meets_both_boundaries(case):
    solution = solved(case)
    field = solution.details
    radius = np.hypot((field.sigma_x - field.sigma_y) / 2, field.tau_xy)
    assert radius == pytest.approx(
        (field.sigma_x + field.sigma_y) / 2 * np.sin(np.radians(case["phi"])), abs=1e-12
    )
    assert field.theta[[0, -1]] == pytest.approx([case["wall_angle"], 90 + case["beta"]], abs=1e-9)
    assert field.chi[-1] == pytest.approx(0, abs=1e-12)
    wall = np.radians(case["wall_angle"])
    stress = np.array([[field.sigma_x[0], field.tau_xy[0]], [field.tau_xy[0], field.sigma_y[0]]])
    expected = solution.K * np.cos(wall) ** 2 * thrust_direction(case)
    assert stress @ [np.cos(wall), np.sin(wall)] == pytest.approx(expected, abs=1e-7 * solution.K)


@pytest.mark.parametrize(("state", "delta"), [("active", 25), ("passive", 20), ("passive", -25)])
def test_a_box_of_soil_is_in_equilibrium_in_an_earthquake(state, delta):
    case = {"state": state, "phi": 35, "delta": delta, "kh": 0.15, "kv": 0.1}
    stresses = SOLVER.solve(**case).details.stresses
    x, y = np.linspace(0.1, 3.1, 20001), np.linspace(-1.2, -0.2, 20001)
    across = np.subtract(stresses(x[-1], y), stresses(x[0], y))
    upward = np.subtract(stresses(x, y[-1]), stresses(x, y[0]))
    force = np.trapezoid(across[[0, 2]], y) + np.trapezoid(upward[[2, 1]], x)
    assert force / 3 == pytest.approx(body_force(case), abs=5e-5)  # the trapezoid rule across a jump
    with pytest.raises(InputError, match="outside the soil"):
        stresses(1.0, 0.5)


@pytest.mark.parametrize("state", ["active", "passive"])
def test_mononobe_okabe_is_met_where_a_plane_wedge_is_exact(state):
    # Under level ground the stresses on a horizontal plane follow from statics, and yield gives the third.
    phi, kh, kv, sense = np.radians(32), 0.2, 0.1, 1 if state == "passive" else -1
    vertical = 1 - kv
    root = 2 * np.sqrt((vertical * np.sin(phi)) ** 2 - (kh * np.cos(phi)) ** 2)
    horizontal = (vertical * (1 + np.sin(phi) ** 2) + sense * root) / np.cos(phi) ** 2
    case = {"state": state, "phi": 32, "kh": kh, "kv": kv, "delta": np.degrees(np.arctan(kh / horizontal))}
    assert SOLVER.solve(**case).K_normal == pytest.approx(horizontal, rel=1e-8)
    assert COULOMB.solve(**case).K_normal == pytest.approx(horizontal, rel=1e-12)


def test_limit_analysis_brackets_a_fan_in_an_earthquake():
    case = {"state": "passive", "phi": 35, "delta": 20, "kh": 0.2, "kv": 0.1}
    bounds = get_solver("fela").solve(**case, height=1, unit_weight=2)
    assert bounds.thrust_static * (1 - 1e-6) <= SOLVER.solve(**case).K_horizontal <= bounds.thrust_kinematic


def test_a_strong_discontinuity_is_safe_but_over_ten_per_cent_from_exact():
    case = {"state": "active", "phi": 35, "delta": -25, "beta": 30}
    bounds = get_solver("fela").solve(**case, height=1, unit_weight=2, target_gap=3)
    assert SOLVER.solve(**case).K_horizontal > 1.1 * bounds.thrust_static


def test_slip_line_of_a_smooth_wall_is_rankines_plane():
    line = SOLVER.solve(state="passive", phi=30).details.slip_line()
    assert line[:, 1] == pytest.approx(line[:, 0] * np.tan(np.radians(30)) - 1, abs=1e-5)


def test_no_thrust_is_reported_without_a_field_behind_it():
    # At delta = -phi the residual changes sign at a rest point, although the neighbours have no field.
    for ratio in (-0.99, -1):
        with pytest.raises(SolverError, match="Use fela"):
            SOLVER.solve(state="passive", phi=50, beta=33, wall_angle=21, delta_ratio=ratio)


def test_a_wall_that_the_soil_rides_on_names_the_friction_it_can_mobilise():
    case = {"state": "active", "phi": 30, "wall_angle": 45}
    limit = np.degrees(np.arctan(0.5))  # shear over normal stress at 45 degrees when Ka = 1/3
    with pytest.raises(InputError, match=f"delta < {limit:.6g}"):
        SOLVER.solve(**case, delta=28)
    for delta in (limit, limit - 1e-6):
        assert SOLVER.solve(**case, delta=delta).K_normal == pytest.approx(2 / 3 * np.sqrt(2), rel=1e-6)


def test_compiles_without_a_writable_cache(monkeypatch):
    def refuse(_):
        raise RuntimeError("cannot cache function: no locator available")

    monkeypatch.setattr(numba.core.dispatcher.Dispatcher, "enable_caching", refuse)
    assert compiled(lambda x: x + 1)(1) == 2


def test_help_loads_neither_numba_nor_matplotlib():
    code = (
        "import sys; from earthpress.cli.main import main; main(['solve', 'stress-field', '--help']);"
        "sys.exit(', '.join({'numba', 'matplotlib', 'pandas'} & set(sys.modules)) or 0)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).stderr == b""
