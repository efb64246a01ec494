"""Steps written out term by term with their numbers in place, so that no matrix can be read transposed."""

import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from earthpress.models.export.notation import PRODUCT, SUM, Notation
from earthpress.models.export.program import Program
from earthpress.models.export.terms import Axis, Call, Item, Number, Reduce, Term, call

USAGE = """\
Give the inputs in the units listed, and work through the equations in order. All scaling is included.
Logarithms are natural unless they say 10, and trigonometric functions work in radians.
Keep every digit."""
#: Marks where a long equation may be broken.
BREAK = "\n"


@dataclass(frozen=True)
class Series(Term):
    """A sum of any number of terms; as nested calls, a wide layer would pass Python's recursion limit."""

    terms: tuple[Term, ...]


class Equations(Notation):
    """Prints each element of each step as an equation of its own."""

    def __init__(self, program: Program) -> None:
        self.program = program

    def blocks(self) -> Iterator[tuple[str, list[tuple[str, str]]]]:
        """Yield a caption, and the left and right sides of its equations, for each variable."""
        by_variable: dict[str, list[tuple[str, str]]] = {}
        for step in self.program.steps:
            # A variable's block comes where its last element is found, after all that it reads.
            by_variable[step.target.array] = by_variable.pop(step.target.array, [])
            by_variable[step.target.array].extend(
                (self.item(step.target.at(position)), self.text(self._expand(step.value, position)))
                for position in step.positions()
            )
        captions = {
            "x": "Derived inputs",
            "u": "Scaled inputs",
            "v": "First hidden layer",
            "z": "Hidden layer",
            "y": "Outputs",
            "f": "Features, with 1 for a category's word and 0 for its other words",
            "b": "Baselines",
            "q": "Scaled features for an interval",
            "e": "Terms for the faces of the range",
            "h": "Half-widths of the intervals",
            "r": "Results, in their own units",
        }
        for variable, equations in by_variable.items():
            yield captions[variable[0]], equations

    def print(self, term: Term) -> tuple[str, int]:
        match term:
            case Series((first, *others)):
                text = self.text(first) if isinstance(first, Number) else self.operand(first, SUM)
                for other in others:
                    sign, magnitude = _split_sign(other)
                    text += f"{BREAK}{sign} {self.operand(magnitude, PRODUCT)}"
                return text, SUM
            case Call("-", (left, Number(value))) if value < 0:
                return self.print(left + Number(-value))
        return super().print(term)

    def _expand(self, term: Term, position: Mapping[Axis, int]) -> Term:
        match term:
            case Item(array) if array in self.program.tables:
                return Number(float(self.program.tables[array][term.place(position)]))
            case Item():
                return term.at(position)
            case Call("+", (start, Reduce("+", axis, body))):
                terms = [self._expand(body, {**position, axis: n}) for n in range(axis.size)]
                return Series((self._expand(start, position), *terms))
            case Reduce("max", axis, body):
                values = [self._expand(body, {**position, axis: n}) for n in range(axis.size)]
                return functools.reduce(functools.partial(call, "max"), values)
            case Call(operation, arguments):
                return call(operation, *(self._expand(argument, position) for argument in arguments))
        return term


def _split_sign(term: Term) -> tuple[str, Term]:
    match term:
        case Call("*", (Number(weight), factor)) if weight < 0:
            return "-", Number(-weight) * factor
    return "+", term
