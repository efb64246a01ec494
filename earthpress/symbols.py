"""Symbols of inputs and outputs, written once and shown in text, HTML, LaTeX and figures.

A symbol is short text such as ``K_a``, ``δ/φ`` or ``z̄``. The letters and digits after ``_`` are a subscript.
A column without a symbol is shown by its name, which is a user's text and is never read as markup.
"""

import re
from collections.abc import Callable
from html import escape
from typing import Protocol

_GREEK = {
    "alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "varepsilon": "ε", "zeta": "ζ", "eta": "η",
    "theta": "θ", "kappa": "κ", "lambda": "λ", "mu": "μ", "nu": "ν", "xi": "ξ", "pi": "π", "rho": "ρ",
    "sigma": "σ", "tau": "τ", "varphi": "φ", "chi": "χ", "psi": "ψ", "omega": "ω",
    "Gamma": "Γ", "Delta": "Δ", "Theta": "Θ", "Sigma": "Σ", "Phi": "Φ", "Psi": "Ψ", "Omega": "Ω",
}  # fmt: skip
_BAR = "\N{COMBINING MACRON}"
_COMMANDS = {letter: rf"\{name} " for name, letter in _GREEK.items()}
_COMMANDS |= {"′": "'", "²": "^2", "³": "^3", "·": r"\cdot ", " ": r"\,"}
_LETTER = f"[A-Za-z{''.join(_GREEK.values())}]"
_SUBSCRIPT = f"_((?:{_LETTER}|[0-9,])+)"
#: A letter or word with an optional bar, or a sign; then an optional subscript. Nothing else is a symbol.
_PART = re.compile(f"([A-Za-z]+(?!{_BAR})|{_LETTER}{_BAR}?|[-+/()0-9.,′²³· ])(?:{_SUBSCRIPT})?")
_LOWERED = dict(zip("0123456789aehijklmnoprstuvxβγρφχ", "₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓᵦᵧᵨᵩᵪ", strict=True))
_LONGEST = 24
#: Names that spell their own symbol, for tables and older model files that declare none.
_SPELT = {name.removeprefix("var"): letter for name, letter in _GREEK.items()}
_SPELT |= {"delta_ratio": "δ/φ", "beta_ratio": "β/φ", "theta1": "θ_1", "theta2": "θ_2", "zbar": f"z{_BAR}"}
_SPELT |= {"Ka": "K_a", "Kp": "K_p", "kh": "k_h", "kv": "k_v"}


class Named(Protocol):
    """An input or output of a solver or a model."""

    @property
    def name(self) -> str: ...
    @property
    def symbol(self) -> str: ...
    @property
    def label(self) -> str: ...


def is_symbol(text: str) -> bool:
    """Whether ``text`` can be typeset as a symbol."""
    return len(text) <= _LONGEST and bool(text.strip()) and not _PART.sub("", text) and not _doubled(text)


def symbol_of(column: Named) -> str:
    """Return the declared symbol, or the one that the name spells, or nothing."""
    return column.symbol if is_symbol(column.symbol) else _SPELT.get(column.name, "")


def text_symbol(column: Named) -> str:
    """Return the symbol in plain Unicode, such as Kₐ, or the name if there is none."""

    def part(body: str, below: str) -> str:
        if set(below) <= _LOWERED.keys():
            return body + "".join(_LOWERED[letter] for letter in below)
        return f"{body}_{below}"

    return _render(symbol_of(column), part) or column.name


def html_symbol(column: Named) -> str:
    """Return the symbol as HTML, or the escaped name if there is none."""

    def part(body: str, below: str) -> str:
        is_variable = len(body.rstrip(_BAR)) == 1 and body[0].isalpha()
        return (f"<i>{body}</i>" if is_variable else body) + (f"<sub>{below}</sub>" if below else "")

    return _render(symbol_of(column), part) or escape(column.name)


def latex_symbol(column: Named) -> str:
    """Return the symbol for LaTeX's maths mode, or nothing if there is none."""

    def letters(text: str) -> str:
        upright = re.sub("[A-Za-z]{2,}", lambda word: rf"\mathrm{{{word[0]}}}", text.rstrip(_BAR))
        written = "".join(_COMMANDS.get(letter, letter) for letter in upright)
        return rf"\bar{{{written}}}" if text.endswith(_BAR) else written

    return _render(
        symbol_of(column), lambda body, below: letters(body) + (below and f"_{{{letters(below)}}}")
    )


def figure_symbol(column: Named) -> str:
    """Return the symbol as matplotlib typesets it, or the name made safe to draw."""
    return f"${maths}$" if (maths := latex_symbol(column)) else column.name.replace("$", r"\$")


def titled(column: Named) -> str:
    """Return the plain name and the symbol together, such as ``friction angle φ``, as plain text."""
    if not column.label:
        return text_symbol(column)
    return f"{column.label} {text_symbol(column)}" if symbol_of(column) else column.label


def parts(symbol: str) -> list[tuple[str, str]]:
    """Return each letter, word or sign of a symbol with its subscript, which may be empty."""
    return _PART.findall(symbol)


def _render(symbol: str, part: Callable[[str, str], str]) -> str:
    return "".join(part(body, below) for body, below in parts(symbol))


def _doubled(text: str) -> bool:
    """TeX refuses two superscripts on one letter."""
    return bool(re.search(f"[′²³](?:{_SUBSCRIPT})?[′²³]", text))
