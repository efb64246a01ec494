"""Numbers as people read them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from earthpress import formatting

SIZES = st.floats(1e-12, 1e12)


@pytest.mark.parametrize(
    ("value", "text"),
    [(163.2, "163 %"), (99.7, "100 %"), (0.3412, "0.34 %"), (21600.0, "21,600 %"), (-0.0, "0 %")],
)
def test_a_percentage_has_no_exponent(value, text):
    assert formatting.percent(value) == text


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.22444700293329, 0.00031, "0.22445"),
        (3.0, 0.012, "3.000"),
        (12345.678, 420.0, "12350"),
        (5.2345, 300.0, "5.2"),
        (-1e-9, 1e-11, "-1.000e-9"),
        (0.0, 0.02, "0.000"),
        (1 / 3, 1e-20, "0.333333333333"),
        (1 / 3, None, "0.333333"),
    ],
)
def test_a_result_has_the_digits_that_its_error_supports(value, error, text):
    assert formatting.to_error(value, error) == text


@given(st.floats(-1e12, 1e12).filter(lambda x: x == 0 or abs(x) > 1e-12), SIZES)
def test_a_printed_interval_holds_the_exact_one(low, width):
    if (high := low + width) > low:
        shown = [float(end) for end in formatting.interval(low, high).split(" to ")]
        assert shown[0] <= low < high <= shown[1]


@given(SIZES)
def test_a_shown_value_can_be_typed_back(value):
    assert float(formatting.show_value(value)) == pytest.approx(value, rel=5e-6)
    assert float(formatting.as_typed(value)) == value
