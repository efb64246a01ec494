"""The formula grammar, against Python's own arithmetic."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from earthpress.errors import InputError
from earthpress.expressions import evaluate, names_in, parse, quote, substitute


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("-x^2", -9),
        ("2^-1", 0.5),
        ("2 ** 3 ^ 2", 512),
        ("8 / 4 / 2", 1),
        ("10 - 3 - 2", 5),
        ("min(x, 2) + max(x, 2e1)", 22),
        ("asin(sind(15) / sind(30))", math.asin(math.sin(math.radians(15)) / 0.5)),
        ("atand(1) + degrees(pi) + acosd(0.5)", 285),
        ("log(exp(x)) * log10(100) * sqrt(abs(-4))", 12),
    ],
)
def test_formulas_follow_the_usual_rules(text, expected):
    assert evaluate(parse(text), {"x": 3}) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "1 +",
        "(1",
        "1)",
        "x y",
        "x.real",
        "x[0]",
        "'a'",
        "x if x else 1",
        "x; y",
        "min(1)",
        "1e999",
        "open(x)",
        "__import__(x)",
        "(" * 200 + "1" + ")" * 200,
        "+".join(["1"] * 200),
        "x" * 3000,
    ],
)
def test_anything_outside_the_grammar_is_refused(text):
    with pytest.raises(InputError):
        parse(text)


@given(st.text(min_size=1, max_size=20))
def test_any_column_name_can_be_quoted(name):
    tree = parse(f"2 * {quote(name)}")
    assert names_in(tree) == [name]
    assert evaluate(tree, {name: np.array([1.5])}) == 3


@given(st.text("x1.e+-*/^(), sin`", max_size=25))
def test_any_text_parses_or_gets_a_plain_error(text):
    try:
        tree = parse(text)
    except InputError as error:
        assert "formula" in str(error) or "function" in str(error)
    else:
        assert evaluate(tree, dict.fromkeys(names_in(tree), 1.0)).shape == ()


def test_constants_are_written_in_without_touching_functions_or_longer_names():
    text = substitute("exp(exp) + a^2 + ab", {"exp": 0, "a": -2})
    assert evaluate(parse(text), {"ab": 10}) == 15
