"""What the LaTeX and HTML sheets share: which symbol stands for each variable, and mathematical habits."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass

import numpy as np

from earthpress.models.export.equations import Equations
from earthpress.models.export.notation import ATOM, POWER, PRODUCT, SUM
from earthpress.models.export.program import Program
from earthpress.models.export.terms import Call, Item, Number, Term, item
from earthpress.symbols import Named, parts, symbol_of

ANGLES = "Angles marked ° are in degrees, and all others in radians."
#: A name stands for itself in an equation if it is one short word. Any other becomes x or r with a number.
_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,13}")
#: The equations' own variables, such as z_1, which a column must not be taken for.
_OWN_VARIABLE = re.compile(r"[xftuvzybqehr]_?[a-j]*\d+")


@dataclass(frozen=True)
class _Derived:
    name: str
    symbol: str = ""
    label: str = ""


class Typeset(Equations, ABC):
    """A printer supplies the markup."""

    #: What stands between the factors of a term such as 0.5 u₁ u₂.
    thin_space: str
    degree_sign: str
    pi: str

    def __init__(self, program: Program) -> None:
        self.program, model = program, program.model
        features: list[Named] = [*model.inputs, *(_Derived(formula.name) for formula in model.derived)]
        columns = {item("x", i): column for i, column in enumerate(features)}
        columns |= {item("r", k): target for k, target in enumerate(model.targets)}
        spelt = {variable: symbol_of(column) or column.name for variable, column in columns.items()}
        counts = Counter(spelt.values())
        #: The columns that go by their own symbol or name.
        self.named = {
            variable: column
            for variable, column in columns.items()
            if counts[spelt[variable]] == 1
            and not _OWN_VARIABLE.fullmatch(spelt[variable])
            and (symbol_of(column) or _PLAIN_NAME.fullmatch(column.name))
        }

    @abstractmethod
    def column(self, column: Named) -> str:
        """Mark up a column's symbol, or else its name."""

    @abstractmethod
    def indexed(self, letter: str, index: str) -> str: ...

    @abstractmethod
    def raised(self, base: str, exponent: str, is_word: bool = False) -> str: ...

    def item(self, term: Item) -> str:
        (index,) = term.place()
        if term.array == "r" and (result := self.program.results[index]).end:
            return self.raised(self.operand(item("r", result.target), ATOM), result.end, is_word=True)
        if term in self.named:
            return self.column(self.named[term])
        return self.indexed(term.array[0], f"{term.array[1:]}{index + 1}")

    def number(self, value: float) -> str:
        if value == 0 or 1e-5 <= abs(value) < 1e9:
            return np.format_float_positional(value, trim="-")
        digits, exponent = np.format_float_scientific(value, trim="-").split("e")
        return f"({digits}{self.operators['*']}{self.raised('10', str(int(exponent)))})"

    def of_degrees(self, function: str, angle: Term) -> tuple[str, int]:
        return self.function(function, [self.operand(angle, ATOM) + self.degree_sign]), ATOM

    def converted(self, angle: Term, to_radians: bool) -> tuple[str, int]:
        above, below = (self.pi, "180") if to_radians else ("180", self.pi)
        return f"{self.operand(angle, PRODUCT)}{self.operators['*']}{above}/{below}", PRODUCT

    def print(self, term: Term) -> tuple[str, int]:
        match term:
            case Item() if term in self.named and len(parts(symbol_of(self.named[term]))) > 1:
                return self.item(term), _binding(symbol_of(self.named[term]))
            case Call("^", (base, exponent)):
                below = f"({self.text(base)})" if isinstance(base, Call) else self.operand(base, ATOM)
                return self.raised(below, self.text(exponent)), POWER
            case Call("*", (first, second)) if self._is_monomial(first) and self._is_variable(second):
                start = self.text(first)
                return f"{start}{self.thin_space}{self.text(second)}", SUM if start.startswith(
                    "-"
                ) else PRODUCT
        return super().print(term)

    def _is_variable(self, term: Term) -> bool:
        if isinstance(term, Call) and term.operation == "^":
            return self._is_variable(term.arguments[0])
        return isinstance(term, Item) and term not in self.named

    def _is_monomial(self, term: Term) -> bool:
        if isinstance(term, Call) and term.operation == "*":
            return self._is_monomial(term.arguments[0]) and self._is_variable(term.arguments[1])
        return isinstance(term, Number) or self._is_variable(term)


def _binding(symbol: str) -> int:
    """A symbol such as δ/φ is itself an expression, and is bracketed wherever a sum would be."""
    return ATOM if re.fullmatch(r"[^-+/·²³ ]*", symbol) else SUM
