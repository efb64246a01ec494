"""SHAP values against the shap package and closed forms, and the correlation matrix."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from explained_models import fitted_pair, formula_model, published_network, triangle_model
from hypothesis import given
from hypothesis import strategies as st

from earthpress import reports
from earthpress.errors import InputError

GENERATOR = np.random.default_rng(0)


def frame(model, count):
    cases = model.at_fractions(GENERATOR.random((count, len(model.inputs))))
    return pd.DataFrame(cases, columns=model.input_names)


def test_values_equal_those_of_the_shap_package():
    import shap

    model = published_network()
    cases, background = frame(model, 4), frame(model, 12)
    peer = shap.KernelExplainer(model.evaluate, background.to_numpy())
    expected = peer.shap_values(cases.to_numpy(), nsamples=2**5, l1_reg=False, silent=True)
    table = reports.shap_values(model, cases, background=background)
    np.testing.assert_allclose(table["shap"], expected.transpose(2, 0, 1).ravel(), atol=1e-10)
    np.testing.assert_allclose(table["base"].unique(), peer.expected_value, atol=1e-12)


@given(st.integers(0, 1000), st.sampled_from([2, 32]))
def test_values_add_up_and_never_use_a_prediction_out_of_range(seed, orders):
    model = triangle_model("a * b + sin(3 * c * a)")
    table = reports.shap_values(model, rows=3, background_rows=5, orders=orders, seed=seed)
    predicted = model.evaluate(table["value"].to_numpy().reshape(3, 3))[:, 0]
    np.testing.assert_allclose(table.groupby("case")["shap"].sum() + table["base"][0], predicted, atol=1e-12)
    assert table["shap"].abs().max() < 2


def test_sampled_orders_are_exact_for_a_product_of_two_among_many_inputs():
    model = formula_model("a * b + 2 * c", dict.fromkeys("abcdefghijkl", (0, 1)))
    case, background = frame(model, 1), frame(model, 9)
    (a, b, c), mean = case.iloc[0, :3], background.mean()
    both = (background["a"] * background["b"]).mean()
    of_a = (a * mean["b"] - both + a * b - mean["a"] * b) / 2
    expected = [of_a, a * b - both - of_a, 2 * (c - mean["c"]), *[0] * 9]
    found = reports.shap_values(model, case, background=background, orders=4)["shap"]
    np.testing.assert_allclose(found, expected, atol=1e-12)


def test_a_case_out_of_range_is_not_explained():
    with pytest.raises(InputError, match="Case 2 is outside"):
        reports.shap_values(triangle_model(), pd.DataFrame({"a": [0.9, 0.1], "b": 0.5, "c": 0}))


def test_the_waterfall_ends_at_the_prediction_and_the_beeswarm_has_every_case():
    model, case = fitted_pair()[0], {"a": 0.8, "b": 0.3}
    last = reports.waterfall_figure(model, case).axes[0].patches[-1]
    assert last.get_x() + last.get_width() == pytest.approx(model.predict_one(**case)["y"], rel=1e-12)
    assert len(reports.beeswarm_figure(model).axes[0].collections[-1].get_offsets()) == 2 * 100


def test_the_correlation_matrix_is_that_of_numpy():
    model = fitted_pair()[0]
    rows = model.rows.of("train", "test")
    expected = np.corrcoef(np.hstack([rows.inputs, rows.targets]).T)
    np.testing.assert_allclose(reports.correlation_matrix(model), expected, atol=1e-12)
    assert f"{expected[2, 0]:.2f}" in [
        text.get_text() for text in reports.correlation_figure(model).axes[0].texts
    ]
    with pytest.raises(InputError, match="does not carry its rows"):
        reports.correlation_matrix(replace(model, rows=None))
