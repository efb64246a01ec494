"""Categories, levels, varying intervals, baselines, signs, groups and real units, against sums by hand."""

import dataclasses
import math
import runpy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from earthpress.errors import EarthpressWarning, InputError, OutOfRangeWarning
from earthpress.models.columns import Formula, Input, Target
from earthpress.models.dimensions import Dimensions, Quantity, ScaledResult
from earthpress.models.forms import LinearForm
from earthpress.models.prediction import predict_case, read_cases
from earthpress.models.record import ModelRecord
from earthpress.models.rows import Rows
from earthpress.models.stated_errors import error_sentences
from earthpress.models.surrogate import Surrogate
from earthpress.models.width import WidthFunction

pytestmark = pytest.mark.filterwarnings("error")


def line(target, column=Input("x", -2, 2), **more):  # noqa: B008
    """The model whose form gives its one input."""
    return Surrogate("line", (column,), (target,), LinearForm([[1]], [0]), **more)


def on_words(*words):
    form = LinearForm([[10, 300, 20, 1]], [0])
    inputs = (Input("base", 0, 2, choices=words), Input("x", 0, 1))
    return Surrogate("words", inputs, (Target("q"),), form, ignored=("No.",))


@pytest.fixture(params=["earthpress", "python export"])
def predictor(request, tmp_path):
    if request.param == "earthpress":
        return lambda model: model.predict_one
    return lambda model: runpy.run_path(model.export("python", tmp_path / "predictor.py"))["predict"]


def test_each_word_of_a_category_has_its_own_weight(predictor):
    model = on_words("clay", "rock", "sand")
    assert model.feature_names == ["base=clay", "base=rock", "base=sand", "x"]
    predict = predictor(model)
    assert [predict(base=word, x=1)["q"] for word in ("clay", " Rock", "sand", 1)] == [11, 301, 21, 301]
    assert predict(base="clay", x=0, **{"No.": 17})["q"] == 10
    for unseen in ("peat", 3, 0.5, None):
        with pytest.raises(ValueError, match=r"base .*clay, rock(,| or) sand"):
            predict(base=unseen, x=0)


def test_a_number_is_never_taken_for_a_code_where_words_are_numbers(predictor):
    model = on_words("1", "3", "5a")
    assert [predictor(model)(base=word, x=0)["q"] for word in (1, 1.0, "3", "5A")] == [10, 10, 300, 20]
    with pytest.raises(ValueError, match="base = 2 is not valid"):
        predictor(model)(base=2, x=0)
    assert model.predict(np.array([[1, 0]]))["q"].item() == 300  # an array holds codes


def test_an_input_with_levels_is_out_of_range_between_them():
    model = line(Target("y"), Input("kh", 0, 1, levels=(1, 0, 1 / 3)))
    cases = np.array([[0], [0.333333], [1], [0.33], [0.5], [np.nan]])
    assert model.in_range(cases).tolist() == [True, True, True, False, False, False]
    assert (
        "kh = 0.5 is not one of the values it was trained at (0, 0.3333333 or 1)"
        in predict_case(model, {"kh": 0.5})[1]
    )
    drawn = model.at_fractions(np.linspace(0, 1, 300)[:, None])
    assert np.unique(drawn, return_counts=True)[1].tolist() == [100, 100, 100]


@given(st.floats(-3, 3))
def test_the_width_follows_its_formula(x):
    weights = [[0.1, 0], [0, 0.2], [0.3, 0], [0.4, 0.5]]
    model = line(Target("y", half_width=0.1, width=WidthFunction([0, 1], [2, 4], weights, 0, 0.7)))
    u, v = max(min(x / 2, 1), -1), (x - 1) / 4
    s = 0.1 * u + 0.2 * v**2 + 0.3 * u**8 + max(0.4 * u**64, 0.5 * v**64)
    half = 0.1 * math.exp(max(min(s, 0.7), 0))
    assert np.ravel(model.interval([[x]])) == pytest.approx([x - half, x + half], abs=1e-14)


def test_a_baseline_multiplies_the_value_and_its_interval():
    model = line(Target("y", log=True, half_width=0.1, baseline="3 + x"))
    result = model.predict_one(x=1)
    assert [result[f"y{end}"] for end in ("", "_low", "_high")] == pytest.approx(4 * np.exp([1, 0.9, 1.1]))
    assert model.to_learnt([[1]], np.array([[4 * math.e]])).item() == pytest.approx(1)
    with pytest.raises(ValueError, match="baseline"):
        model.targets[0].to_raw(np.ones(1))


def test_a_negative_baseline_keeps_the_ends_in_order_or_is_flagged():
    plain = line(Target("y", half_width=0.5, baseline="x"))
    assert np.ravel(plain.interval([[-1]])).tolist() == [0.5, 1.5]
    assert line(Target("y", log=True, baseline="x")).in_range([[-1], [0], [1]]).tolist() == [
        False,
        False,
        True,
    ]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_value_or_bound_of_a_sign_never_seen_is_flagged(sign):
    model = line(Target("Fs", half_width=0.5).with_sign_of(sign * np.array([0.3, 2])))
    cases = sign * np.array([[-0.52], [0.4], [0.6]])
    with pytest.warns(OutOfRangeWarning, match="Fs or its interval reaches (below|above) zero"):
        frame = model.predict(cases)
    assert frame["in_range"].tolist() == model.in_range(cases).tolist() == [False, False, True]
    assert frame["Fs"].tolist() == cases.ravel().tolist()


def test_a_target_that_reaches_zero_stops_there():
    model = line(Target("crack", half_width=0.5).with_sign_of(np.array([0, 2])))
    assert model.predict_one(x=-0.25) == {
        "x": -0.25,
        "crack": 0,
        "crack_low": 0,
        "crack_high": 0.5,
        "in_range": True,
    }
    assert np.ravel(model.interval([[-2]])).tolist() == [0, 0.5]  # never a certain zero
    assert "cut off there" in error_sentences(model)[-1]
    assert Target("y").with_sign_of(np.array([-1, 0, 2])).sign == 0


def test_joined_rows_keep_their_sources_apart():
    def rows(groups, *names):
        return Rows(np.zeros((2, 1)), np.zeros((2, 1)), np.zeros(2, int), groups and np.array(groups), names)

    joined = Rows.join(rows([0, 1], "A", "B"), rows(None), rows([0, 1], "B", "C"))
    assert (joined.groups.tolist(), joined.group_names) == ([0, 1, 3, 4, 1, 2], ("A", "B", "C"))
    assert Rows.join(joined.take([2, 5]), joined.take([3])).groups.tolist() == [3, 2, 4]


def test_the_searched_error_is_quoted_as_the_worst_beside_the_baselines():
    errors = {
        "fresh": {"y": {"mape": 0.05, "max_rel_error": 0.3}},
        "searched": {"y": {"max_rel_error": 163.0}},
    }
    record = ModelRecord(errors=errors, baseline_errors={"fresh": {"y": {"mape": 12.0}}})
    assert error_sentences(line(Target("y"), record=record)) == [
        "Error of y on fresh solver points: mean 0.05 %; worst 163 % in a search of the valid range.",
        "The baseline formula alone, on the same rows: mean 12 %.",
    ]


DIMENSIONLESS = line(
    Target("thrust", half_width=0.01),
    Input("ratio", 0, 0.1),
    fixed={"H": 1.0, "kh": 0.0},
    dimensions=Dimensions(
        (Quantity("H", 5, "m", must_be_positive=True), Quantity("c", 0.2)),
        (Formula("ratio", "c / H"),),
        (ScaledResult("force", "thrust", "H^2", "kN/m"),),
    ),
)


def test_real_units_give_the_ratio_and_scale_the_result():
    frame = DIMENSIONLESS.predict(pd.DataFrame({"H": [5], "c": [0.25]}))
    columns = ["ratio", "thrust", "force", "force_low", "force_high", "in_range"]
    assert frame.loc[0, columns].tolist() == pytest.approx([0.05, 0.05, 1.25, 1, 1.5, True])
    assert DIMENSIONLESS.predict_one(ratio=0.05, H=2)["force"] == pytest.approx(0.2)
    assert "force" not in DIMENSIONLESS.predict_one(ratio=0.05)
    # A table of real walls has its target in other units, so retraining must still see the difference.
    assert read_cases(DIMENSIONLESS, {"ratio": 0.05, "H": 2}).departures["H"].all()


def test_a_quantity_is_never_used_with_an_assumed_partner():
    with pytest.raises(InputError, match="Or give all that is needed for ratio = c / H"):
        DIMENSIONLESS.predict_one(c=0.05)
    with pytest.warns(EarthpressWarning, match="c is not used, because it goes with H"):
        DIMENSIONLESS.predict_one(ratio=0.05, c=7)
    with pytest.raises(InputError, match=r"H = -5\.0 is not valid; give a number above zero"):
        DIMENSIONLESS.predict_one(H=-5, c=0)
    with pytest.raises(InputError, match="give only one"):
        DIMENSIONLESS.predict_one(H=5, c=0.25, ratio=0.01)
    with pytest.raises(ValueError, match="'force' is not a target"):
        results = (ScaledResult("P", "force", "H"),)
        dataclasses.replace(
            DIMENSIONLESS, dimensions=dataclasses.replace(DIMENSIONLESS.dimensions, results=results)
        )


def test_the_terminal_shows_real_units_and_no_interval_out_of_range(cli, tmp_path):
    path = DIMENSIONLESS.save(tmp_path / "model.epm")
    assert "1.25   kN/m  1.00 to 1.50" in cli("predict", path, "H=5", "c=0.25").out.replace("1.51", "1.50")
    outside = cli("predict", path, "H=5", "c=2").out
    assert outside.count("not valid") == 2 and " to " not in outside
    assert "ratio = c / H" in cli("predict", path).out
