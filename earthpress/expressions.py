"""Formulas of named columns, parsed by a small grammar and never run as Python.

    sum     = product {("+" | "-") product}
    product = signed {("*" | "/") signed}
    signed  = ("+" | "-") signed | atom [("^" | "**") signed]
    atom    = number | "pi" | name | `any name` | function "(" sum {"," sum} ")" | "(" sum ")"

Parsing rewrites the degree functions, so a printer needs only the keys of ``OPERATIONS``.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from earthpress.errors import InputError, unknown_name

MAX_LENGTH = 2000
MAX_DEPTH = 50


class Number(NamedTuple):
    value: float


class Name(NamedTuple):
    name: str


class Call(NamedTuple):
    """An operator or function, named by its key in ``OPERATIONS``."""

    operation: str
    arguments: tuple[Node, ...]


Node = Number | Name | Call

_OPERATORS = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "neg": np.negative,
}
_FUNCTIONS = {
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "tanh": np.tanh,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
}
OPERATIONS: dict[str, np.ufunc] = {**_OPERATORS, **_FUNCTIONS}


def _radians(angle: Node) -> Node:
    return Call("*", (angle, Number(math.pi / 180)))


def _degrees(angle: Node) -> Node:
    return Call("*", (angle, Number(180 / math.pi)))


_REWRITTEN: dict[str, Callable[[Node], Node]] = {
    "radians": _radians,
    "degrees": _degrees,
    "sind": lambda x: Call("sin", (_radians(x),)),
    "cosd": lambda x: Call("cos", (_radians(x),)),
    "tand": lambda x: Call("tan", (_radians(x),)),
    "asind": lambda x: _degrees(Call("asin", (x,))),
    "acosd": lambda x: _degrees(Call("acos", (x,))),
    "atand": lambda x: _degrees(Call("atan", (x,))),
}

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_WORD = r"[^\W\d]\w*"
_QUOTED = r"`(?:[^`]|``)+`"
_TOKEN = re.compile(rf"{_NUMBER}|{_WORD}|{_QUOTED}|\*\*|\S")


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.pending = ["^" if token == "**" else token for token in _TOKEN.findall(text)][::-1]
        self.nesting = 0

    def error(self, problem: str) -> InputError:
        return InputError(
            f"Cannot read the formula {self.text[:200]!r}: {problem}. A formula holds numbers, column names, "
            "+ - * / ^, brackets and functions such as sqrt, log or sind."
        )

    def accept(self, *symbols: str) -> str | None:
        return self.pending.pop() if self.pending and self.pending[-1] in symbols else None

    def close_bracket(self) -> None:
        if not self.accept(")"):
            raise self.error(f"expected ')' at {self.pending[-1]!r}" if self.pending else "a ')' is missing")

    def sum(self) -> Node:
        node = self.product()
        while symbol := self.accept("+", "-"):
            node = Call(symbol, (node, self.product()))
        return node

    def product(self) -> Node:
        node = self.signed()
        while symbol := self.accept("*", "/"):
            node = Call(symbol, (node, self.signed()))
        return node

    def signed(self) -> Node:
        self.nesting += 1
        if self.nesting > MAX_DEPTH:
            raise self.error(f"it nests more than {MAX_DEPTH} levels deep")
        if sign := self.accept("+", "-"):
            node = Call("neg", (self.signed(),)) if sign == "-" else self.signed()
        else:
            node = self.atom()
            if self.accept("^"):
                node = Call("^", (node, self.signed()))
        self.nesting -= 1
        return node

    def atom(self) -> Node:
        if not self.pending:
            raise self.error("it ends too early")
        token = self.pending.pop()
        if token == "(":
            node = self.sum()
            self.close_bracket()
            return node
        if re.fullmatch(_NUMBER, token):
            if math.isinf(float(token)):
                raise self.error(f"{token} is too large")
            return Number(float(token))
        if re.fullmatch(_QUOTED, token):
            return Name(token[1:-1].replace("``", "`"))
        if not re.fullmatch(_WORD, token):
            raise self.error(f"unexpected {token!r}")
        if self.accept("("):
            return self.call(token)
        return Number(math.pi) if token == "pi" else Name(token)

    def call(self, function: str) -> Node:
        if function not in _FUNCTIONS and function not in _REWRITTEN:
            raise unknown_name("function", function, [*_FUNCTIONS, *_REWRITTEN])
        arguments = [self.sum()]
        while self.accept(","):
            arguments.append(self.sum())
        self.close_bracket()
        wanted = OPERATIONS[function].nin if function in _FUNCTIONS else 1
        if len(arguments) != wanted:
            raise self.error(f"{function} takes {wanted} argument(s), not {len(arguments)}")
        return (
            Call(function, tuple(arguments)) if function in _FUNCTIONS else _REWRITTEN[function](*arguments)
        )


@lru_cache(maxsize=512)
def parse(text: str) -> Node:
    """Return the tree of a formula, or raise ``InputError``."""
    parser = _Parser(text)
    if len(text) > MAX_LENGTH:
        raise parser.error(f"it is longer than {MAX_LENGTH} characters")
    tree = parser.sum()
    if parser.pending:
        raise parser.error(f"unexpected {parser.pending[-1]!r}")
    level = [tree]
    for _ in range(MAX_DEPTH):
        level = [child for node in level if isinstance(node, Call) for child in node.arguments]
    if level:
        raise parser.error(f"it chains more than {MAX_DEPTH} operations")
    return tree


def names_in(node: Node) -> list[str]:
    """Return the column names that a formula reads, in order of first use."""
    if isinstance(node, Call):
        return list(dict.fromkeys(name for argument in node.arguments for name in names_in(argument)))
    return [node.name] if isinstance(node, Name) else []


def evaluate(node: Node, columns: Mapping[str, Any]) -> np.ndarray:
    """Evaluate a formula on arrays. Where it is undefined the result is not finite: callers check."""
    if isinstance(node, Call):
        with np.errstate(all="ignore"):
            return OPERATIONS[node.operation](*(evaluate(argument, columns) for argument in node.arguments))
    return np.asarray(columns[node.name] if isinstance(node, Name) else node.value, dtype=float)


def substitute(text: str, constants: Mapping[str, float]) -> str:
    """Return a formula with the named ``constants`` written in as numbers."""
    written = {
        spelling: value for name, value in constants.items() for spelling in (quote(name), f"`{name}`")
    }

    def replacement(token: re.Match[str]) -> str:
        is_call = text[token.end() :].lstrip().startswith("(")
        return f"({float(written[token[0]])!r})" if token[0] in written and not is_call else token[0]

    return _TOKEN.sub(replacement, text)


def quote(name: str) -> str:
    """Return a column name as it is written inside a formula."""
    return name if re.fullmatch(_WORD, name) and name != "pi" else f"`{name.replace('`', '``')}`"
