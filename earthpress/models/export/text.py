"""The formula sheet as plain text, with its equations in the notation of ``earthpress.expressions``."""

import re
import textwrap
from typing import ClassVar

from earthpress import expressions
from earthpress.formatting import as_typed
from earthpress.models.export import about
from earthpress.models.export.equations import BREAK, Equations
from earthpress.models.export.notation import ATOM, POWER
from earthpress.models.export.program import Program, variable_sizes
from earthpress.models.export.sheet import USAGE, Sheet
from earthpress.models.export.terms import Call, Item, Term
from earthpress.parameters import with_unit
from earthpress.symbols import symbol_of, text_symbol

_WIDTH = 100
_ANGLES = "sind, cosd and tand take degrees; other trigonometric functions work in radians."
#: Where a term that is too long for a line is broken: before a product that is not in a quoted name.
_BEFORE_FACTOR = r" (?=[*/] [^`]*$)"
#: Stands for a space at which a line must not be broken.
_GLUE = "\0"


class _Text(Equations):
    operators: ClassVar[dict[str, str]] = Equations.operators | {"+": f"{BREAK}+ ", "-": f"{BREAK}- "}

    def __init__(self, sheet: Sheet) -> None:
        program = sheet.program
        self.names = {"x": program.x_names, "r": [result.name for result in program.results]}
        taken = self.names["x"] + self.names["r"]
        for variable, size in (variable_sizes(program.steps) | {"t": len(sheet.equations)}).items():
            prefix = variable
            while any(re.fullmatch(rf"{prefix}\d+", name) for name in taken):  # a column may be called y1
                prefix += "_"
            self.names[variable] = [f"{prefix}{n + 1}" for n in range(size)]

    def item(self, term: Item) -> str:
        (index,) = term.place()
        return about.one_line(expressions.quote(self.names[term.array][index]))

    def number(self, value: float) -> str:
        return as_typed(float(value))

    def of_degrees(self, function: str, angle: Term) -> tuple[str, int]:
        return f"{function}d({self.text(angle)})", ATOM

    def converted(self, angle: Term, to_radians: bool) -> tuple[str, int]:
        return f"{'radians' if to_radians else 'degrees'}({self.text(angle)})", ATOM

    def print(self, term: Term) -> tuple[str, int]:
        if isinstance(term, Call) and term.operation == "^":
            return "^".join(self.operand(argument, ATOM) for argument in term.arguments), POWER
        return super().print(term)


def _wrapped(equation: str) -> list[str]:
    first, *terms = equation.split(BREAK)
    pieces = [
        piece
        for term in terms
        for piece in (re.split(_BEFORE_FACTOR, term) if len(term) > _WIDTH - 10 else [term])
    ]
    lines = [f"  {first}"]
    for piece in pieces:
        if len(lines[-1]) + len(piece) < _WIDTH:
            lines[-1] += f" {piece}"
        else:
            lines.append(f"        {piece}")
    return lines


def _paragraph(text: str, indent: str = "") -> list[str]:
    lines = textwrap.wrap(
        text, _WIDTH, initial_indent=indent, subsequent_indent="    ", break_on_hyphens=False
    )
    return [line.replace(_GLUE, " ") for line in lines]


def _symbols(sheet: Sheet) -> list[str]:
    lines = []
    for _, column, meaning, valid_values, _ in sheet.quantities:
        symbol = text_symbol(column) if symbol_of(column) and text_symbol(column) != column.name else ""
        facts = "; ".join(
            filter(None, [valid_values or "result", ", ".join(filter(None, [symbol, meaning]))])
        )
        lines += _paragraph(about.one_line(f"{with_unit(column.name, column.unit)}: {facts}"), "  ")
    return lines


def render(program: Program, stem: str) -> str:
    sheet = Sheet(program)
    printer = _Text(sheet)

    def values(variables: list[Item]) -> str:
        return ", ".join(f"{printer.item(v)}{_GLUE}={_GLUE}{sheet.shown(v)}" for v in variables)

    usage = [USAGE, *["log is the natural logarithm."] * ("log" in program.operations)]
    lines = [
        *_paragraph(about.one_line(about.title(program.model))),
        *_paragraph(about.one_line(sheet.subject)),
        "",
    ]
    lines += [f"{about.INPUTS}, and results:", *_symbols(sheet)]
    for heading, entries in sheet.sections(in_symbols=False).items():
        lines += _paragraph(about.one_line(f"{heading}: {about.run_together(entries)}"))
    lines += ["", *textwrap.wrap(" ".join([*usage, *[_ANGLES] * sheet.uses_angles]), _WIDTH + 5)]
    lines += ["", "Equations", "========="]
    for caption, equations in sheet.blocks.items():
        lines.append(f"{caption}:")
        for left, right in equations:
            lines += _wrapped(f"{printer.item(left)} = {printer.text(right)}")
    given = [quantity.variable for quantity in sheet.quantities[: len(program.model.inputs)]]
    lines += ["", *_paragraph(f"Worked example: {values(given)} give")]
    lines += _paragraph(values([left for left, _ in sheet.equations]), "    ")
    return "\n".join(lines) + "\n"
