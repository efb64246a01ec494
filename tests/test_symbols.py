"""One declared symbol in every notation, and users' text never taken for markup."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.mathtext import MathTextParser

from earthpress import symbols
from earthpress.parameters import Output


def column(symbol="", name="x", label=""):
    return Output(name, "", symbol=symbol, label=label)


@pytest.mark.parametrize(
    ("symbol", "text", "html", "latex"),
    [
        ("K_a", "Kₐ", "<i>K</i><sub>a</sub>", "K_{a}"),
        ("δ/φ", "δ/φ", "<i>δ</i>/<i>φ</i>", r"\delta /\varphi "),
        ("F_c", "F_c", "<i>F</i><sub>c</sub>", "F_{c}"),
        ("z̄", "z̄", "<i>z̄</i>", r"\bar{z}"),
        ("OCR", "OCR", "OCR", r"\mathrm{OCR}"),
        ("γ_sat", "γₛₐₜ", "<i>γ</i><sub>sat</sub>", r"\gamma _{\mathrm{sat}}"),
    ],
)
def test_a_symbol_is_written_in_each_notation(symbol, text, html, latex):
    writers = (symbols.text_symbol, symbols.html_symbol, symbols.latex_symbol)
    assert [write(column(symbol)) for write in writers] == [text, html, latex]


def test_a_name_stands_in_for_a_missing_or_unusable_symbol():
    awkward = column(r"\input{x}", name="<b>$a_1$")
    assert symbols.latex_symbol(awkward) == ""
    assert symbols.html_symbol(awkward) == "&lt;b&gt;$a_1$"
    assert symbols.figure_symbol(awkward) == r"<b>\$a_1\$"
    assert symbols.titled(column(name="phi", label="friction angle")) == "friction angle φ"


@given(st.text("Kaφγ_/()1,′²· \N{COMBINING MACRON}", min_size=1, max_size=6).filter(symbols.is_symbol))
def test_matplotlib_can_typeset_whatever_counts_as_a_symbol(symbol):
    assert MathTextParser("path").parse(symbols.figure_symbol(column(symbol))).width > 0
