"""The closed-form equations as plain text, in the notation of ``earthpress.expressions``."""

import re

from earthpress import expressions
from earthpress.models.export import about
from earthpress.models.export.equations import BREAK, USAGE, Equations
from earthpress.models.export.notation import ATOM, POWER
from earthpress.models.export.program import Program, variable_sizes
from earthpress.models.export.terms import Call, Item, Term

_WIDTH = 100


class _Text(Equations):
    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.names = {"x": program.x_names, "r": [result.name for result in program.results]}
        taken = self.names["x"] + self.names["r"]
        for variable, size in variable_sizes(program.steps).items():
            prefix = variable
            while any(re.fullmatch(rf"{prefix}\d+", name) for name in taken):  # a column may be called y1
                prefix += "_"
            self.names[variable] = [f"{prefix}{n + 1}" for n in range(size)]

    def item(self, term: Item) -> str:
        (index,) = term.place()
        return about.one_line(expressions.quote(self.names[term.array][index]))

    def print(self, term: Term) -> tuple[str, int]:
        if isinstance(term, Call) and term.operation == "^":
            return "^".join(self.operand(argument, ATOM) for argument in term.arguments), POWER
        return super().print(term)


def _wrapped(equation: str) -> list[str]:
    first, *pieces = equation.split(BREAK)
    lines = [f"  {first}"]
    for piece in pieces:
        if len(lines[-1]) + len(piece) < _WIDTH:
            lines[-1] += f" {piece}"
        else:
            lines.append(f"        {piece}")
    return lines


def render(program: Program, stem: str) -> str:
    lines = [*about.header(program, USAGE, tests_distance=False), "", "Equations", "========="]
    for caption, equations in _Text(program).blocks():
        lines += ["", f"{caption}:"]
        for left, right in equations:
            lines += _wrapped(f"{left} = {right}")
    return "\n".join(lines) + "\n"
