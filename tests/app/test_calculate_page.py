"""The Calculate page, and the rule that only the same wall is compared."""

import json

import pytest
from app_support import commands, field, go, notices, open_page, plain, rows, type_in

from earthpress.app import limits, same_wall
from earthpress.app.display import label_of
from earthpress.errors import InputError
from earthpress.generators import get_solver, solver_names
from earthpress.symbols import html_symbol

PHI, DELTA, BETA, KH = (
    label_of(get_solver("coulomb").parameters[name]) for name in ("phi", "delta", "beta", "kh")
)
QUICK = {"target_gap": 3, "max_elements": 300}


def thrusts_by(method, solution):
    wall = same_wall.wall_of(solution)
    case = same_wall.case_for(method, wall) | (QUICK if method in ("fela", "factors") else {})
    return list(same_wall.horizontal_thrusts(get_solver(method).solve(**case), wall).values())


def own_thrusts(solution):
    return list(same_wall.horizontal_thrusts(solution, same_wall.wall_of(solution)).values())


@pytest.fixture
def page():
    return open_page()


def test_it_opens_on_a_solved_example_whose_command_gives_the_same_number(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert notices(page, "error") == []
    printed = json.loads(cli(*commands(page)[0], "--json").out)
    assert rows(page)["K"][0] == f"{printed['outputs']['K']:.5g}"
    assert (tmp_path / "wall.png").exists()
    assert "unsafe" in rows(page)["coulomb"][2]


@pytest.mark.parametrize("method", solver_names())
def test_each_method_has_a_field_for_every_input_and_a_working_example(page, method):
    page.selectbox("method").select(method).run().button("example").click().run()
    solver, edition = get_solver(method), page.session_state["workspace"].wall.edition
    assert notices(page, "error") == []
    assert all(page.get_by_key(f"{method}/{edition}/{each.name}") is not None for each in solver.inputs)
    if not limits.is_slow(solver):
        assert {plain(html_symbol(output)) for output in solver.outputs} <= set(rows(page))


def test_a_smooth_wall_gives_three_by_every_method_and_limit_analysis_waits_to_be_asked(page):
    type_in(type_in(page, DELTA, 0), BETA, 0)
    assert [rows(page)[name][0] for name in ("stress-field", "rankine", "coulomb")] == ["3"] * 3
    assert "fela, static bound" not in rows(page)
    page.button("add_bounds").click().run()
    static, kinematic = (float(rows(page)[f"fela, {name} bound"][0]) for name in ("static", "kinematic"))
    assert 2.97 <= static <= 3 <= kinematic <= 3.03  # the default gap is 1 %


@pytest.mark.parametrize(("typed", "message"), [("75", "phi <= 60"), ("2,5", "write 2.5 with a point")])
def test_a_bad_value_replaces_the_result_and_survives_a_change_of_page(page, typed, message):
    assert message in notices(type_in(page, PHI, typed), "error")[0]
    assert not rows(page)
    assert field(go(go(page, "data"), "calculate"), PHI).value == typed


def test_the_wall_stays_when_the_method_changes_and_what_a_method_lacks_is_named(page):
    page.selectbox("stress-field/1/state").select("active")
    for label, value in ((PHI, 35), (DELTA, 20), (BETA, 0), (KH, 0.1)):
        type_in(page, label, value)
    assert "kₕ = 0.1" in notices(page, "info")[0]
    wall = {"state=active", "phi=35", "delta=20", "kh=0.1"}
    assert wall <= set(commands(page.selectbox("method").select("coulomb").run())[0])
    page.selectbox("method").select("hunchback").run()
    assert {"phi=35", "delta_ratio=0.571429"} <= set(commands(page)[0])
    assert "hunchback leaves out" in notices(page, "warning")[0] and "kₕ = 0.1" in notices(page, "warning")[0]
    assert wall <= set(commands(page.selectbox("method").select("coulomb").run())[0])
    assert "θ₁ = 20" in notices(page, "warning")[0]


@pytest.mark.parametrize(("method", "output"), [("stress-field", "K"), ("hunchback", "Ka")])
def test_stand_ins_describe_the_same_wall(page, method, output):
    before = rows(page.selectbox("method").select(method).run().button("example").click().run())[output]
    for box in page.checkbox:
        box.set_value(box.label.startswith("Give"))
    assert {"stress-field": "delta_ratio=0.5", "hunchback": "delta=15"}[method] in commands(page.run())[0]
    assert rows(page)[output] == before


def test_limit_analysis_waits_for_the_button_and_its_mesh_is_bounded(page):
    page.selectbox("method").select("fela").run()
    assert page.button("calculate") and not rows(page)
    page.text_input("fela/1/max_elements").set_value("20000").run()
    assert "at most 3,000" in notices(page, "error")[0]


@pytest.mark.parametrize("state", ["active", "passive"])
@pytest.mark.parametrize("beta", [-12, 12])
def test_rankines_wall_is_given_the_friction_that_it_implies(state, beta):
    solution = get_solver("rankine").solve(state=state, phi=32, beta=beta)
    for method in ("coulomb", "stress-field"):  # both reduce to Rankine's state exactly
        assert thrusts_by(method, solution) == pytest.approx(own_thrusts(solution), rel=1e-7)


def test_a_leaning_seismic_wall_is_bracketed_in_the_same_component_and_unit():
    wall = {"state": "active", "phi": 34, "delta": 17, "wall_angle": -15, "kh": 0.1, "kv": 0.1}
    bounds = get_solver("fela").solve(**wall, height=6, unit_weight=19, **QUICK)
    (field_thrust,) = thrusts_by("stress-field", bounds)
    assert get_solver("stress-field").solve(**wall).regime == "characteristic"  # exact, not a bound
    assert bounds.thrust_kinematic <= field_thrust <= bounds.thrust_static


def test_a_dry_hunchback_keeps_its_shape_and_reduces_to_rankine():
    dry = {"height": 6, "phi": 30, "flow_ratio": -1}
    wall = same_wall.wall_of(get_solver("hunchback").solve(**dry, theta=15, hunch_depth=0.7))
    assert (wall["theta"], wall["hunch_depth"]) == pytest.approx((15, 0.7))
    plane = get_solver("hunchback").solve(**dry, theta1=0, theta2=0)
    assert own_thrusts(plane) == pytest.approx([18 * 36 / 6]) == thrusts_by("rankine", plane)


@pytest.mark.parametrize("method", ["hunchback", "narrow", "fela-rotation"])
def test_suction_and_a_rotating_wall_are_compared_with_nothing(method):
    with pytest.raises(InputError, match="No other method"):
        same_wall.wall_of(get_solver(method).solve(**get_solver(method).example))


@pytest.mark.parametrize(
    ("method", "extra", "reason"),
    [
        ("coulomb", {"cohesion": 5}, "no cohesion"),
        ("stress-field", {"width": 2}, "no second wall"),
        ("stress-field", {"theta": 10}, "no hunch"),
        ("rankine", {"delta": 10}, "delta = 0"),
        ("rankine", {"kh": 0.1}, "no earthquake"),
        ("factors", {"beta": 5}, "no slope"),
        ("factors", {"delta": 15, "cohesion": 10}, "adhesion = 5"),
    ],
)
def test_a_method_that_cannot_model_the_wall_says_why(method, extra, reason):
    with pytest.raises(InputError, match=reason):
        same_wall.case_for(method, {"state": "active", "phi": 30, "height": 5, "unit_weight": 18} | extra)
