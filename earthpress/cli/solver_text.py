"""A solver's declaration and its solutions as readable text."""

from collections.abc import Sequence
from typing import Any

from earthpress.generators import Solution, Solver
from earthpress.parameters import Parameter


def describe_solution(solver: Solver, solution: Solution) -> str:
    """Return every input used and every output, each with its unit and meaning."""
    inputs = [(solver.parameters[name], value) for name, value in solution.inputs.items()]
    rows = [("Input", "Value", "Unit", "Meaning")]
    rows += [(each.name, show_value(value, 10), each.unit, each.meaning) for each, value in inputs]
    rows += [("", "", "", ""), ("Result", "Value", "Unit", "Meaning")]
    rows += [(each.name, show_value(solution[each.name]), each.unit, each.meaning) for each in solver.outputs]
    return f"{solver.name}: {solver.summary}\n\n{align(rows)}"


def describe_solver(solver: Solver) -> str:
    """Return a solver's inputs with their defaults and ranges, its outputs, and a command to try."""
    from earthpress.reports.drawing import views

    inputs = [("Input", "Unit", "Default", "Valid", "Meaning")]
    inputs += [
        (each.name, each.unit, _default(solver, each), each.valid_range, each.meaning)
        for each in solver.parameters.values()
    ]
    outputs = [
        ("Result", "Unit", "Meaning"),
        *((each.name, each.unit, each.meaning) for each in solver.outputs),
    ]
    conversions = [f"  {name} = {formula}" for name, formula in solver.conversions.items()]
    example = " ".join(f"{name}={show_value(value, 10)}" for name, value in solver.example.items())
    paragraphs = [
        f"usage: earthpress solve {solver.name} name=value ... [--json] [--plot FILE [--view NAME]]\n"
        f"       earthpress solve {solver.name} --input TABLE [name=value ...] [--out FILE]",
        f"{solver.summary}.",
        align(inputs),
        "\n".join(["A stand-in replaces an input:", *conversions]) if conversions else "",
        align(outputs),
        f"Views: {', '.join(views(solver.name))}. 'earthpress solve --help' lists every option.",
        f"Example: earthpress solve {solver.name} {example}",
    ]
    return "\n\n".join(paragraph for paragraph in paragraphs if paragraph)


def align(rows: Sequence[Sequence[str]]) -> str:
    """Return rows of cells as left-aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def show_value(value: Any, digits: int = 6) -> str:
    if value is None:
        return "undefined"
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else f"{value + 0.0:.{digits}g}"  # adding 0.0 turns -0 into 0


def _default(solver: Solver, parameter: Parameter) -> str:
    if parameter in solver.stand_ins:
        return "stand-in"
    if parameter.default is None:
        return "optional" if parameter.optional else "required"
    return show_value(parameter.default, 10)
