"""Sobol indices against closed forms, on a box and on a triangle."""

from math import pi

import numpy as np
import pytest
from explained_models import formula_model, triangle_model
from hypothesis import given
from hypothesis import strategies as st

from earthpress.errors import InputError
from earthpress.reports import sobol_indices

ISHIGAMI = formula_model("sin(a) + 7 * sin(b)^2 + 0.1 * c^4 * sin(a)", dict.fromkeys("abc", (-pi, pi)))
_A, _B, _AC = (1 + 0.1 * pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * pi**8 * 8 / 225
ISHIGAMI_INDICES = {
    "first": np.array([_A, _B, 0]) / (_A + _B + _AC),
    "total": np.array([_A + _AC, _B, _AC]) / (_A + _B + _AC),
}
# For y = a + 2b + c on 0 <= b <= a <= 1: Var a = Var b = 1/18 and Cov = 1/36, so Var y = 17/36.
# E[a + 2b | a] = 2a, E[a + 2b | b] = 2.5b + 0.5, and E Var(a | b) = E Var(b | a) = 1/24.
TRIANGLE_INDICES = {
    "first": np.array([4 / 18, 6.25 / 18, 1 / 12]) * 36 / 17,
    "total": np.array([1 / 24, 4 / 24, 1 / 12]) * 36 / 17,
}
KNOWN = pytest.mark.parametrize(
    ("model", "exact"),
    [(ISHIGAMI, ISHIGAMI_INDICES), (triangle_model(), TRIANGLE_INDICES)],
    ids=["box", "triangle"],
)


@KNOWN
def test_indices_match_the_closed_form(model, exact):
    table = sobol_indices(model, samples=2**15)
    for column, values in exact.items():
        # Plain Monte Carlo would have a standard error of up to 0.005 here.
        np.testing.assert_allclose(table[column], values, atol=0.01)


@KNOWN
def test_intervals_hold_the_exact_values_and_narrow_with_more_samples(model, exact):
    tables = [sobol_indices(model, samples=256, seed=seed) for seed in range(20)]
    held = [(t[f"{c}_low"] <= exact[c]) & (exact[c] <= t[f"{c}_high"]) for t in tables for c in exact]
    assert np.mean(held) >= 0.9  # 95 % less 2.5 standard errors of 120 trials
    small, large = (t["total_high"] - t["total_low"] for t in (tables[0], sobol_indices(model)))
    np.testing.assert_allclose(small / large, 4, rtol=0.4)


@given(st.floats(0.1, 10), st.floats(-1e6, 1e6))
def test_a_sum_splits_its_variance_whatever_its_offset(slope, offset):
    table = sobol_indices(
        formula_model(f"a + {slope} * b + {offset}", dict.fromkeys("abc", (0, 1))), samples=512
    )
    expected = np.array([1, slope**2, 0]) / (1 + slope**2)
    np.testing.assert_allclose(table[["first", "total"]].T, [expected, expected], atol=0.01)


def test_a_constant_has_no_variance_to_share():
    table = sobol_indices(formula_model("0.1", dict.fromkeys("ab", (0, 1))), samples=64)
    assert not table.iloc[:, 2:].to_numpy().any()


def test_a_sliver_of_the_box_is_refused():
    with pytest.raises(InputError, match="% of the box"):
        sobol_indices(formula_model("a", dict.fromkeys("ab", (0, 1)), ["0.005 - abs(a - b)"]))


def test_a_bad_sample_count_is_refused():
    with pytest.raises(InputError, match="samples = 3 is not valid"):
        sobol_indices(ISHIGAMI, samples=3)
