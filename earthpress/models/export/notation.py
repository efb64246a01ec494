"""Printing terms as infix expressions, and steps as loops. A host supplies only its syntax."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import ClassVar

import numpy as np

from earthpress.models.export.program import Program, variable_sizes
from earthpress.models.export.terms import Axis, Call, Check, Item, Leaf, Number, Reduce, Step, Term, call

SIGNED, SUM, PRODUCT, POWER, ATOM = range(5)
_LEVELS = {"+": SUM, "-": SUM, "*": PRODUCT, "/": PRODUCT}
INDENT = "    "


class Notation:
    """Infix printing that keeps the order of operations, and so their rounding.

    Hosts disagree on how a minus sign and a power bind, so a signed operand is always bracketed and a power
    is always a function call or has bracketed operands.
    """

    #: Templates such as "pow({0}, {1})"; other functions are printed by ``default_function``.
    functions: ClassVar[dict[str, str]] = {}
    default_function: ClassVar[str] = "{name}({arguments})"
    operators: ClassVar[dict[str, str]] = {symbol: f" {symbol} " for symbol in _LEVELS}
    brackets: ClassVar[str] = "({})"

    def text(self, term: Term) -> str:
        return self.print(term)[0]

    def operand(self, term: Term, at_least: int) -> str:
        text, level = self.print(term)
        return text if level >= at_least else self.brackets.format(text)

    def print(self, term: Term) -> tuple[str, int]:
        """Return the term's text and how tightly it binds."""
        match term:
            case Number(value):
                text = self.number(value)
                return text, SIGNED if text.startswith("-") else ATOM
            case Item():
                return self.item(term), ATOM
            case Call("neg", (argument,)):
                return f"-{self.operand(argument, ATOM)}", SIGNED
            case Call(symbol, (left, right)) if symbol in _LEVELS:
                level = _LEVELS[symbol]
                start = self.text(left) if isinstance(left, Number) else self.operand(left, level)
                text = f"{start}{self.operators[symbol]}{self.operand(right, level + 1)}"
                return text, min(level, SUM) if start.startswith("-") else level
            case Call(name, arguments):
                return self.function(name, [self.text(argument) for argument in arguments]), ATOM
        raise NotImplementedError(term)

    def function(self, name: str, arguments: list[str]) -> str:
        template = self.functions.get(name, self.default_function)
        return template.format(*arguments, name=name, arguments=", ".join(arguments))

    def number(self, value: float) -> str:
        return repr(float(value))

    def item(self, term: Item) -> str:
        raise NotImplementedError


class Code(Notation):
    """Statements of a programming language. A sum or extreme becomes a loop before its statement."""

    loop: ClassVar[str]
    end_loop: ClassVar[str] = ""
    assignment: ClassVar[str] = "{} = {};"
    new_total: ClassVar[str] = assignment
    declaration: ClassVar[str]
    infinity: ClassVar[str]
    conjunction: ClassVar[str] = " && "
    first_index: ClassVar[int] = 0

    def __init__(self, program: Program) -> None:
        self.program = program
        self.totals: list[str] = []
        self._lines: list[str] = []
        self._depth = 1

    def statements(self, steps: list[Step]) -> str:
        """Return the body of a function that declares the steps' variables and runs them."""
        self._lines, self.totals = [], []
        for name, size in variable_sizes(steps).items():
            self._add(self.declaration.format(name=name, size=size, last=size - 1))
        for step in steps:
            self._open(step.axis)
            self._add(self.assignment.format(self.item(step.target), self.text(step.value)))
            self._close(step.axis)
        return "".join(self._lines)

    def passes(self, check: Check) -> str:
        """Return a test that is false for NaN."""
        value = self.item(check.value)
        return self.conjunction.join(f"{value} {sign} {self.number(end)}" for sign, end in check.bounds)

    def helpers(self, sources: Mapping[str, str]) -> list[str]:
        """Return the helper functions, given by operation, that the program calls."""
        return list(dict.fromkeys(text for name, text in sources.items() if name in self.program.operations))

    def indices(self, term: Item) -> list[str]:
        return [i.letter if isinstance(i, Axis) else str(i + self.first_index) for i in term.indices]

    def item(self, term: Item) -> str:
        name = term.array.upper() if term.array in self.program.tables else term.array
        return name + "".join(f"[{index}]" for index in self.indices(term))

    def print(self, term: Term) -> tuple[str, int]:
        if isinstance(term, Leaf):
            return self.function("leaf", [term.features, self.item(term.root)]), ATOM
        if isinstance(term, _Total):
            return term.name, ATOM
        if not isinstance(term, Reduce):
            return super().print(term)
        total = _Total(f"total_{len(self.totals) + 1}")
        self.totals.append(total.name)
        start = {"+": "0.0", "min": self.infinity, "max": f"-{self.infinity}"}[term.operation]
        self._add(self.new_total.format(total.name, start))
        self._open(term.axis)
        self._add(self.assignment.format(total.name, self.text(call(term.operation, total, term.body))))
        self._close(term.axis)
        return total.name, ATOM

    def _add(self, line: str) -> None:
        self._lines.append(f"{INDENT * self._depth}{line}\n")

    def _open(self, axis: Axis | None) -> None:
        if axis:
            self._add(self.loop.format(index=axis.letter, size=axis.size, last=axis.size - 1))
            self._depth += 1

    def _close(self, axis: Axis | None) -> None:
        if axis:
            self._depth -= 1
            if self.end_loop:
                self._add(self.end_loop)


class _Total(Term):
    def __init__(self, name: str) -> None:
        self.name = name


def number_lines(values: np.ndarray, separator: str = ", ") -> list[str]:
    """Return a flat array in short lines, each number with the digits that reproduce it exactly."""
    words, count = list(map(repr, values.tolist())), 4 if values.dtype.kind == "f" else 14
    return [separator.join(words[start : start + count]) for start in range(0, len(words), count)]


def nested_literal(table: np.ndarray, opening: str = "[", closing: str = "]") -> str:
    """Return a table as lists within lists."""
    if table.ndim == 1:
        lines = number_lines(table)
    else:
        lines = [opening + ",\n ".join(number_lines(row)) + closing for row in table]
    return listed(lines, opening, closing)


def listed(entries: Iterable[str], opening: str = "[", closing: str = "]") -> str:
    return opening + "\n" + textwrap.indent("".join(f"{entry},\n" for entry in entries), INDENT) + closing
