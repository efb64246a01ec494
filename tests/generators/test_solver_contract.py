"""What a solver gets from its declaration: checks, stand-ins and a status for every row."""

import numpy as np
import pandas as pd
import pytest

import earthpress
from earthpress.errors import EarthpressWarning, InputError, SolverError
from earthpress.generators import Answer, RowSolver, get_solver, solver_names
from earthpress.parameters import Output, Parameter
from earthpress.symbols import is_symbol


class Root(RowSolver):
    name, summary = "root", "A square root with every way of going wrong"
    inputs = (
        Parameter("x", "a number", "m", low=0),
        Parameter("sign", "which root", "", "plus", choices=("plus", "minus")),
    )
    stand_ins = (Parameter("percent", "x in %"),)
    conversions = {"x": "percent / 100"}  # noqa: RUF012
    outputs = (Output("y", "the root"),)

    def solve_case(self, case):
        x = case["x"]
        if x == 2:
            raise SolverError("did not converge")
        y = np.nan if x == 3 else x**0.5 * (x - 5) / (x - 5)
        return Answer({"y": y if case["sign"] == "plus" else -y}, ("large",) if x > 10 else ())


def test_every_row_keeps_its_place_status_and_reason():
    result = Root().solve_columns({"x": [4, -1, "abc", None, 2, 3, 5, 16], "sign": " Minus"})
    assert list(result["status"]) == ["ok", *3 * ["invalid"], *3 * ["failed"], "ok"]
    np.testing.assert_array_equal(result["y"], [-2, *6 * [np.nan], -4])
    expected = [
        "",
        "x = -1 m is outside the valid range x >= 0",
        "x = 'abc'",
        "x is empty",
        "did not converge",
        "no finite value for y",
        "ZeroDivisionError",
        "large",
    ]
    assert all(part in message for part, message in zip(expected, result["message"], strict=True))


@pytest.mark.parametrize(
    ("values", "error", "message"),
    [
        ({}, InputError, r"needs a value for x \(x >= 0, or percent\)"),
        ({"x": 1, "sing": "plus"}, InputError, "Did you mean 'sign'"),
        ({"x": 1, "sign": "up"}, InputError, "plus or minus"),
        ({"x": True}, InputError, "x = True"),
        ({"x": "1_0"}, InputError, "x = '1_0'"),
        ({"x": float("inf")}, InputError, "finite number"),
        ({"x": [1, 2]}, InputError, r"x = \[1, 2\]"),
        ({"percent": -100}, InputError, "percent = -100 means x = -1"),
        ({"percent": 100, "x": 4}, InputError, "give only one"),
        ({"x": 3}, SolverError, "no finite value"),
    ],
)
def test_one_bad_case_raises(values, error, message):
    with pytest.raises(error, match=message):
        Root().solve(**values)


def test_a_stand_in_is_converted_and_may_repeat_its_twin():
    assert Root().solve(percent=400).y == Root().solve(percent=400, x=4)["y"] == 2


def test_the_package_function_passes_warnings_on():
    with pytest.warns(EarthpressWarning, match="large"):
        assert dict(earthpress.solve(Root(), x=16)) == {"y": 4}


@pytest.mark.parametrize("name", solver_names())
def test_each_built_in_solver_gives_the_same_alone_and_in_a_table(name):
    solver = get_solver(name)
    alone, row = solver.solve(**solver.example), solver.solve_columns(solver.example)
    assert solver.name == name
    assert row["status"][0] == "ok"
    defined = {key: value for key, value in alone.items() if value is not None}
    assert {key: row[key][0] for key in defined} == defined


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("hunchback", {"base_width": 3, "wall_unit_weight": 20, "base_friction_ratio": 1}),
        ("factors", {"height": 2, "unit_weight": 20, "cohesion": 1, "surcharge": 3}),
    ],
)
def test_an_input_changes_only_the_outputs_that_it_is_declared_to_affect(name, changes):
    solver = get_solver(name)
    before = solver.solve(**solver.example)
    for changed, value in changes.items():
        after = solver.solve(**solver.example | {changed: value})
        moved = {output for output in before if after[output] != pytest.approx(before[output], rel=1e-9)}
        assert set() < moved <= set(solver.affects_only[changed])


@pytest.mark.parametrize("name", solver_names())
def test_each_built_in_solver_declares_its_problem_and_plain_names(name):
    solver = get_solver(name).configured({"height": 1})
    columns = [*solver.parameters.values(), *solver.outputs]
    assert solver.problem and solver.source
    assert not [
        each.name for each in columns if not each.label or (each.symbol and not is_symbol(each.symbol))
    ]


@pytest.mark.parametrize("name", ["rankine", "coulomb", "stress-field"])
def test_a_height_adds_forces_and_nothing_changes_without_one(name):
    solver, case = get_solver(name), {"state": "active", "phi": 30, "beta": 10}
    plain, sized = solver.solve(**case), solver.solve(height=4, unit_weight=20, **case)
    assert list(plain) == [each.name for each in solver.outputs] and not {"height", "unit_weight"} & set(
        plain.inputs
    )
    assert {key: sized[key] for key in plain} == dict(plain)
    assert (sized.thrust, sized.thrust_height) == pytest.approx((160 * plain.K_horizontal, 4 / 3))
    assert np.hypot(sized.thrust, sized.thrust_vertical) == pytest.approx(160 * plain.K)
    table = earthpress.solve(name, pd.DataFrame({"height": [4, 8]}), unit_weight=20, **case)
    assert table["thrust"].tolist() == pytest.approx([sized.thrust, 4 * sized.thrust])


@pytest.mark.parametrize(
    ("name", "value", "hint"),
    [("unit_weight", 102.4, "in pcf, give 16.09"), ("phi", 0.61, "radians, give 34.95")],
)
def test_a_value_that_looks_like_another_unit_gets_a_hint(name, value, hint):
    assert (
        hint
        in get_solver("coulomb").solve(**{"state": "active", "phi": 30, "height": 5, name: value}).warnings[0]
    )
