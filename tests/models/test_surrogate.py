"""Prediction: reading cases, intervals, the range flag, and never a silent NaN."""

import numpy as np
import pandas as pd
import pytest

from earthpress.errors import InputError, OutOfRangeWarning
from earthpress.models.columns import Formula, Input, Target
from earthpress.models.forms import LinearForm
from earthpress.models.surrogate import Surrogate

pytestmark = pytest.mark.filterwarnings("error")

MODEL = Surrogate(
    "linear",
    (Input("phi", 20, 40, "deg"), Input("delta_ratio", 0, 1)),
    (Target("K", log=True, half_width=0.1), Target("z", half_width=0.5)),
    LinearForm(np.array([[0.05, 0, 0], [0, 0, 2.0]]), np.array([0, 1.0])),
    derived=(Formula("root", "sqrt(delta_ratio)"),),
    conditions=(Formula("delta is at most 35", "35 - delta_ratio * phi"),),
    fixed={"state": "passive", "kh": 0.0},
)


def test_prediction_undoes_the_transform_and_adds_intervals():
    frame = MODEL.predict(pd.DataFrame({"note": ["a"], "delta_ratio": [0.25], "phi": [20]}, index=[7]))
    assert list(frame) == ["phi", "delta_ratio", "K", "K_low", "K_high", "z", "z_low", "z_high", "in_range"]
    assert frame.loc[7].tolist() == pytest.approx(
        [20, 0.25, np.e, np.exp(0.9), np.exp(1.1), 2, 1.5, 2.5, True]
    )


@pytest.mark.parametrize(
    ("cases", "keywords"),
    [
        (None, {"phi": 20, "delta_ratio": 0.25}),
        (None, {"phi": "20", "delta": 5, "state": "Passive", "kh": 0}),
        ({"phi": [20]}, {"delta_ratio": 0.25}),
        ([{"phi": 20, "delta_ratio": 0.25, "delta": 5}], {}),
        (np.array([[20, 0.25]]), {}),
        (pd.Series({"phi": 20, "delta_ratio": 0.25}), {}),
    ],
)
def test_every_way_of_giving_a_case_agrees(cases, keywords):
    assert MODEL.predict(cases, **keywords).iloc[0].to_dict() == MODEL.predict_one(phi=20, delta_ratio=0.25)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"phi": 41}, "phi = 41 is outside 20 to 40"),
        ({"phi": 40, "delta_ratio": 1}, "valid only where delta is at most 35"),
        ({"kh": 0.1}, "trained only for kh = 0"),
        ({"state": "active"}, "trained only for state = passive"),
    ],
)
def test_a_case_out_of_range_is_answered_flagged_and_explained(changes, reason):
    with pytest.warns(OutOfRangeWarning, match=reason):
        result = MODEL.predict_one(**{"phi": 30, "delta_ratio": 0.5} | changes)
    assert not result["in_range"]
    assert result["K"] == pytest.approx(np.exp(0.05 * result["phi"]))


@pytest.mark.parametrize(
    ("cases", "message"),
    [
        ({"phi": 30}, r"needs a value for delta_ratio \(0 to 1\)"),
        ({"phi": 30, "delta_ratoi": 0}, "Did you mean 'delta_ratio'"),
        ({"phi": [30, np.nan], "delta_ratio": 0}, "Row 2: phi is empty"),
        ({"phi": "steep", "delta_ratio": 0}, "phi = 'steep'"),
        ({"phi": 30, "delta_ratio": -1}, "no finite value.*delta_ratio = -1"),
        ({"phi": 1e6, "delta_ratio": 0}, "no finite value"),
        ({"phi": 30, "delta_ratio": 0.5, "delta": 20}, "give only one"),
        ({"phi": [1, 2], "delta_ratio": [1, 2, 3]}, "equally long"),
        (np.zeros((2, 3)), "2 columns: phi, delta_ratio"),
    ],
)
def test_a_case_without_an_answer_raises(cases, message):
    with pytest.raises(InputError, match=message):
        MODEL.predict(cases)


def test_no_rows_give_no_rows():
    assert MODEL.predict(pd.DataFrame({"phi": [], "delta_ratio": []})).shape == (0, 9)
