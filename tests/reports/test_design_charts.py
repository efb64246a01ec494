"""Design charts and tables, in Python and on the command line."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from explained_models import fitted_pair, published_network, triangle_model

import earthpress
from earthpress.errors import EarthpressWarning, InputError
from earthpress.reports import design_chart, design_table

ACTIVE = {"state": "active"}
SLOPES = {"x_values": [20, 25, 30, 35], "curve_values": [0, 28], "fixed": ACTIVE}


def test_rankine_table_is_the_closed_form_for_each_state():
    table = design_table("rankine", "phi", "state")
    sign = np.where(table["state"] == "passive", 1, -1)
    np.testing.assert_allclose(table["K"], np.tan(np.radians(45 + sign * table["phi"] / 2)) ** 2, rtol=1e-12)
    assert table["phi"].unique().tolist() == list(range(61))


def test_invalid_points_are_counted_gaps():
    with pytest.warns(EarthpressWarning, match=r"2 of 8 points are gaps \(2 invalid\).*steeper"):
        table = design_table("rankine", "phi", "beta", **SLOPES)
    assert table["K"].isna().tolist() == (table["beta"] > table["phi"]).tolist()


def test_a_wide_table_has_one_column_for_each_curve():
    with pytest.warns(EarthpressWarning):
        long, wide = (design_table("rankine", "phi", "beta", wide=wide, **SLOPES) for wide in (False, True))
    assert wide.columns.tolist() == ["phi", "K at beta = 0", "K at beta = 28"]
    np.testing.assert_array_equal(wide.iloc[:, 1:].to_numpy().T.ravel(), long["K"])


def test_the_picture_has_the_gaps_and_states_what_was_fixed():
    with pytest.warns(EarthpressWarning):
        figure = design_chart("coulomb", "phi", "beta", **SLOPES)
    (axes,) = figure.axes
    curves = {line.get_label(): line.get_ydata() for line in axes.lines}
    assert np.isnan(curves["28"]).tolist() == [True, True, False, False]
    assert (axes.get_xlabel(), axes.get_ylabel()[-7:]) == (r"friction angle $\varphi $ [deg]", "$K$ [-]")
    notes = " ".join(figure.get_supxlabel().split())
    assert "K from the solver coulomb" in notes
    assert "state = active, δ = 0 deg" in notes
    assert "2 of 8 points are gaps" in notes


def test_a_default_that_a_stand_in_replaces_is_not_stated_as_fixed():
    figure = design_chart("coulomb", "phi", "delta_ratio", x_values=[30], curve_values=[0.5], fixed=ACTIVE)
    assert "delta" not in figure.get_supxlabel()


def test_a_solvers_warning_reaches_the_picture():
    with pytest.warns(EarthpressWarning, match="1 of 2 points carry a warning"):
        figure = design_chart("coulomb", "delta", x_values=[0, 20], fixed={"state": "passive", "phi": 30})
    assert [line.get_xdata().tolist() for line in figure.axes[0].lines if line.get_mfc() == "white"] == [[20]]
    assert "unsafe" in figure.get_supxlabel()


def test_a_model_is_never_charted_out_of_range():
    with pytest.warns(EarthpressWarning, match="3 out of range"):
        table = design_table(triangle_model(), "a", x_values=[0, 0.25, 0.5, 1, 1.5], fixed={"b": 0.5, "c": 0})
    np.testing.assert_array_equal(table["y"], [np.nan, np.nan, 1.5, 2, np.nan])
    assert "a - b >= 0" in table["message"][0]
    assert "a = 1.5 is outside 0 to 1" in table["message"][4]


def test_a_models_table_equals_predict_with_its_interval():
    model = fitted_pair()[0]
    table = design_table(model, "a", fixed={"b": 0})
    columns = ["y", "y_low", "y_high"]
    pd.testing.assert_frame_equal(table[columns], model.predict(a=table["a"], b=0)[columns])


def test_a_model_takes_an_angle_for_its_ratio_and_holds_to_what_was_fixed_in_training():
    model = replace(published_network(), fixed={"unit_weight": 18.0})
    case = {"height": 6, "theta1": 0, "theta2": 0, "phi": 30}
    with pytest.warns(EarthpressWarning, match="trained only for unit_weight = 18"):
        table = design_table(model, "delta", "unit_weight", x_values=[15], curve_values=[18, 20], fixed=case)
    np.testing.assert_allclose(
        table["Ka"], [0.258226, np.nan], atol=1e-6
    )  # the published network's check value


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("rankine --x phi", "needs a value for state"),
        ("rankine state=active --x phy", "Did you mean 'phi'"),
        ("rankine state=active phi=30 --x phi", "two roles"),
        ("rankine phi=30 --x state", "cannot run along the axis"),
        ("rankine --x phi --curves state=0:1", "not a range"),
        ("rankine state=active --x phi=45:20", "LOW below HIGH"),
        ("rankine state=active --x phi=20:5:45", "LOW:HIGH"),
        ("rankine state=active --x phi=20,x", "'x' is not valid"),
        ("rankine state=active --x phi=20,30 --points 5", "needs a range"),
        ("rankine state=active --x phi=20:30 --points 1000000000", "from 2 to"),
        ("rankine state=active --x phi --y Kp", "Unknown output"),
        ("rankine state=active beta=50 --x phi=20:30", "No point of the chart has a value"),
        ("rankine state=active --x phi --out chart.bmp", "picture format"),
        ("hunchback --use solver phi=30 --x height", "give its values"),
        ("rankin --x phi", "Did you mean 'rankine'"),
    ],
)
def test_a_mistake_gets_one_plain_message(cli, words, message):
    outcome = cli("chart", *words.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_models_reservations_travel_with_its_chart():
    case = {"height": 6, "theta1": 10, "theta2": 10, "delta_ratio": 0.5}
    figure = design_chart(earthpress.load("thottoth2024"), "phi", fixed=case)
    assert "not for design" in " ".join(figure.get_supxlabel().split())


def test_a_log_axis_does_not_hide_negative_values():
    with pytest.raises(InputError, match="cannot be logarithmic"):
        design_chart(triangle_model("a - 0.5"), "a", fixed={"b": 0, "c": 0}, log=True)


def test_the_command_prints_csv_and_names_its_source(cli):
    outcome = cli(
        "chart", "coulomb", "state=active", "--x", "phi=20:40", "--points", 3, "--curves", "delta=0,15"
    )
    table = pd.read_csv(io.StringIO(outcome.out)).set_index(["phi", "delta"])
    assert table.loc[(30, 15), "K"] == pytest.approx(0.301417, abs=1e-6)  # the textbook value
    assert "from the solver coulomb" in outcome.err


def test_the_command_writes_a_picture_and_a_table_from_a_model_file(cli, tmp_path):
    path = fitted_pair(("$x_$", "b"))[0].save(tmp_path / "model.epm")
    files = ["--out", tmp_path / "c.png", "--table", tmp_path / "c.csv", "--wide"]
    outcome = cli("chart", path, "--x", "$x_$", "--curves", "b=0,0.5", *files)
    assert (outcome.code, outcome.out) == (0, "")
    assert "from the model bayesian-3" in outcome.err
    assert "25 of 102 points are gaps" in outcome.err
    assert (tmp_path / "c.png").read_bytes().startswith(b"\x89PNG")
    assert pd.read_csv(tmp_path / "c.csv").isna().sum().tolist() == [0, 0, 25]


def test_a_name_that_is_both_solver_and_model_needs_a_choice(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    earthpress.load("thottoth2024").save("coulomb")
    words = ["chart", "coulomb", "--x", "phi=30,35"]
    assert "--use solver" in cli(*words).err
    assert "from the solver coulomb" in cli(*words, "state=active", "--use", "solver").err
    wall = ["height=6", "theta1=10", "theta2=10", "delta_ratio=0.5"]
    assert "from the model thottoth2024" in cli(*words, *wall, "--use", "model").err


def test_several_methods_share_a_chart_and_a_table(cli, tmp_path):
    words = ["chart", "rankine", "state=passive", "--x", "phi=20,30", "--beside", "coulomb"]
    assert cli(*words, "--out", tmp_path / "c.svg", "--table", tmp_path / "c.csv").code == 0
    table = pd.read_csv(tmp_path / "c.csv")
    assert table["method"].tolist() == ["rankine", "rankine", "coulomb", "coulomb"]
    assert table.loc[table["phi"] == 30, "K"].tolist() == pytest.approx([3, 3])
    assert cli(*words, "--wide").out.startswith('phi,"K, rankine","K, coulomb"')
    figure = design_chart("rankine", "phi", fixed={"state": "passive"}, x_values=[20, 30], beside=["coulomb"])
    assert figure.get_figwidth() == 3.5  # a journal's column
    assert len({line.get_linestyle() for line in figure.legends[0].get_lines()}) == 2


def test_a_method_that_would_solve_another_wall_is_refused():
    with pytest.raises(InputError, match=r"rankine cannot go on the same chart.*'delta'"):
        design_table(
            "coulomb", "phi", x_values=[30], fixed={"state": "active", "delta": 9}, beside=["rankine"]
        )
    passive, active = earthpress.load("passive"), earthpress.load("active")
    with pytest.raises(InputError, match="state = active, but"):
        design_table(passive, "phi", fixed={"delta": 0, "beta": 0}, beside=[active])
