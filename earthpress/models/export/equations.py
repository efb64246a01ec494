"""Steps written out term by term with their numbers in place, so that no matrix can be read transposed.

Terms that are zero and factors that are one are left out, and so is whatever only they would read.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from earthpress import expressions
from earthpress.models.export.notation import PRODUCT, SUM, Notation
from earthpress.models.export.program import Program
from earthpress.models.export.terms import Axis, Call, Item, Number, Reduce, Term, call, item

#: Marks where a long equation may be broken.
BREAK = "\n"
#: Variables that only rename or scale a feature.
_HELPERS = ("f", "u")
_ZERO = Number(0.0)


@dataclass(frozen=True)
class Series(Term):
    """A sum of any number of terms; as nested calls, a wide layer would pass Python's recursion limit."""

    terms: tuple[Term, ...]


class Equation(NamedTuple):
    left: Item
    right: Term


def equations_of(program: Program) -> list[Equation]:
    """Return an equation for each element of each step, in an order in which they can be worked through."""
    expanded = {
        step.target.at(position): _expanded(step.value, position, program)
        for step in program.steps
        for position in step.positions()
    }
    stand_ins: dict[Term, Term] = {}
    for left, right in expanded.items():
        if left.array in _HELPERS and isinstance(right := _replaced(right, stand_ins), Item):
            stand_ins[left] = right
    kept = {left: _replaced(right, stand_ins) for left, right in expanded.items() if left not in stand_ins}
    products = _products_of_scaled_inputs(kept)
    kept = {left: _replaced(right, products) for left, right in kept.items() if left not in products}
    read: set[Term] = set()
    equations = []
    for left, right in reversed(kept.items()):
        if left.array not in _HELPERS or left in read:
            equations.append(Equation(left, right))
            read.update(leaves(right))
    return _with_repeats_named(equations[::-1])


def _with_repeats_named(equations: list[Equation]) -> list[Equation]:
    """Give a variable t to each part that users' formulas repeat, so that it is worked out once."""
    for count in itertools.count():
        parts = [
            part for left, right in equations if left.array in "xbt" for part in _parts_worth_naming(right)
        ]
        repeated = [part for part, times in Counter(parts).items() if times > 1]
        if not repeated:
            break
        part, name = max(repeated, key=lambda part: len(repr(part))), item("t", -1 - count)
        first = next(n for n, (_, right) in enumerate(equations) if part in _parts_worth_naming(right))
        equations = [
            Equation(left, _replaced(right, {part: name}) if left.array in "xbt" else right)
            for left, right in equations
        ]
        equations.insert(first, Equation(name, part))
    names = [left for left, _ in equations if left.array == "t"]
    in_order: dict[Term, Item] = {name: item("t", index) for index, name in enumerate(names)}
    return [Equation(in_order.get(left, left), _replaced(right, in_order)) for left, right in equations]


def _parts_worth_naming(term: Term) -> list[Term]:
    """Return the parts that read two variables or more. A conversion to radians stays with its function."""
    if not isinstance(term, Series | Call) or sum(isinstance(leaf, Item) for leaf in leaves(term)) < 2:
        return []
    inner = term.terms if isinstance(term, Series) else term.arguments
    own: list[Term] = [] if Number(math.pi / 180) in inner else [term]
    return own + [part for argument in inner for part in _parts_worth_naming(argument)]


def _products_of_scaled_inputs(equations: dict[Item, Term]) -> dict[Term, Term]:
    """Find the derived inputs that are just u1 * u2, which is shorter written in place than defined."""
    scaled: dict[Term, Term] = {right: left for left, right in equations.items() if left.array == "u"}
    read_early = {leaf for left, right in equations.items() if left.array in "xfu" for leaf in leaves(right)}
    products: dict[Term, Term] = {}
    for left, right in equations.items():
        if (
            left.array == "x"
            and left not in read_early
            and isinstance(right, Call)
            and right.operation == "*"
        ):
            first, second = (scaled.get(factor, factor) for factor in right.arguments)
            if isinstance(first, Item) and isinstance(second, Item):
                products[left] = call("^", first, Number(2.0)) if first == second else first * second
    return products


def _expanded(term: Term, position: Mapping[Axis, int], program: Program) -> Term:
    match term:
        case Item(array) if array in program.tables:
            return Number(float(program.tables[array][term.place(position)]))
        case Item():
            return term.at(position)
        case Reduce(operation, axis, body):
            terms = [_expanded(body, {**position, axis: n}, program) for n in range(axis.size)]
            return (
                _summed(terms)
                if operation == "+"
                else functools.reduce(functools.partial(call, operation), terms)
            )
        case Call(operation, arguments):
            return _simplified(operation, *(_expanded(argument, position, program) for argument in arguments))
    return term


def _summed(terms: list[Term]) -> Term:
    present = tuple(term for term in terms if term != _ZERO)
    return Series(present) if len(present) > 1 else present[0] if present else _ZERO


def _simplified(operation: str, *arguments: Term) -> Term:
    match operation, arguments:
        case "+", (start, Series(terms)):
            return _summed([start, *terms])
        case "+", (start, end):
            return _summed([*(start.terms if isinstance(start, Series) else [start]), end])
        case ("-", (kept, Number(0.0))) | ("/" | "*", (kept, Number(1.0))) | ("*", (Number(1.0), kept)):
            return kept
        case "-", (left, Number(value)) if value < 0:
            return _simplified("+", left, Number(-value))
        case "*", (Number(0.0), Item()):
            return _ZERO
        case "*", (Number() as weight, Call("*", (Item() as first, Item() as second))):
            return weight * first * second
    return call(operation, *arguments)


def _replaced(term: Term, stand_ins: Mapping[Term, Term]) -> Term:
    if term in stand_ins:
        return stand_ins[term]
    match term:
        case Series(terms):
            return Series(tuple(_replaced(part, stand_ins) for part in terms))
        case Call(operation, arguments):
            return _simplified(operation, *(_replaced(argument, stand_ins) for argument in arguments))
    return term


def leaves(term: Term) -> list[Term]:
    """Return the numbers and variables in an equation's side."""
    inner = term.terms if isinstance(term, Series) else term.arguments if isinstance(term, Call) else None
    return [term] if inner is None else [leaf for part in inner for leaf in leaves(part)]


def value_of(term: Term, known: Mapping[Item, float]) -> float:
    match term:
        case Series(terms):
            return sum(value_of(part, known) for part in terms)
        case Call(operation, arguments):
            with np.errstate(all="ignore"):
                return float(expressions.OPERATIONS[operation](*(value_of(a, known) for a in arguments)))
        case Item():
            return known[term]
    assert isinstance(term, Number)
    return term.value


class Equations(Notation):
    """Prints the sides of equations. Angles in degrees, which parsing turns into factors, are restored."""

    def print(self, term: Term) -> tuple[str, int]:
        match term:
            case Series((first, *others)):
                text = self.text(first) if isinstance(first, Number) else self.operand(first, SUM)
                for other in others:
                    sign, magnitude = _split_sign(other)
                    text += f"{self.operators[sign]}{self.operand(magnitude, PRODUCT)}"
                return text, SUM
            case Call("sin" | "cos" | "tan" as name, (Call("*", (angle, Number(f))),)) if f == math.pi / 180:
                return self.of_degrees(name, angle)
            case Call("*", (angle, Number(factor))) if factor == math.pi / 180:
                return self.converted(angle, to_radians=True)
            case Call("*", (angle, Number(factor))) if factor == 180 / math.pi:
                return self.converted(angle, to_radians=False)
        return super().print(term)

    def of_degrees(self, function: str, angle: Term) -> tuple[str, int]:
        """Print the sine, cosine or tangent of an angle in degrees."""
        raise NotImplementedError

    def converted(self, angle: Term, to_radians: bool) -> tuple[str, int]:
        raise NotImplementedError


def _split_sign(term: Term) -> tuple[str, Term]:
    match term:
        case Number(value) if value < 0:
            return "-", Number(-value)
        case Call("*", (first, factor)):
            sign, magnitude = _split_sign(first)
            return sign, magnitude * factor
    return "+", term
