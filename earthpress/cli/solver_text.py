"""A solver's declaration and its solutions as readable text."""

from earthpress.cli.text import align
from earthpress.generators import Solution, Solver
from earthpress.parameters import Parameter, show_value


def describe_solution(solver: Solver, solution: Solution) -> str:
    """Return every input used and every output, each with its unit and meaning."""
    solver = solution.solved_by or solver
    inputs = [(solver.parameters[name], value) for name, value in solution.inputs.items()]
    rows = [("Input", "Value", "Unit", "Meaning")]
    rows += [(each.name, show_value(value, 10), each.unit, each.meaning) for each, value in inputs]
    rows += [("", "", "", ""), ("Result", "Value", "Unit", "Meaning")]
    rows += [(each.name, show_value(solution[each.name]), each.unit, each.meaning) for each in solver.outputs]
    return f"{solver.name}: {solver.summary}\n\n{align(rows)}"


def describe_solver(solver: Solver, argument: str) -> str:
    """Return a solver's inputs with their defaults and ranges, its outputs, and a command to try."""
    from earthpress.reports.drawings.views import views

    outputs = [
        ("Result", "Unit", "Meaning"),
        *((each.name, each.unit, each.meaning) for each in solver.outputs),
    ]
    conversions = [f"  {name} = {formula}" for name, formula in solver.conversions.items()]
    example = " ".join(f"{name}={show_value(value, 10)}" for name, value in solver.example.items())
    paragraphs = [
        f"usage: earthpress solve {argument} name=value ... [--json] [--plot FILE [--view NAME]]\n"
        "           [--profile FILE] [--report FILE]\n"
        f"       earthpress solve {argument} --input TABLE [name=value ...] [--out FILE]",
        f"{solver.summary}.",
        align(input_rows(solver)),
        "\n".join(["A stand-in replaces an input:", *conversions]) if conversions else "",
        align(outputs),
        f"Views: {', '.join(views(solver.name))}. 'earthpress solve --help' lists every option.",
        f"Example: earthpress solve {argument} {example}",
    ]
    return "\n\n".join(paragraph for paragraph in paragraphs if paragraph)


def input_rows(solver: Solver) -> list[tuple[str, ...]]:
    """Return a heading, and each input's name, unit, default, valid range and meaning."""
    rows = [
        (each.name, each.unit, _default(solver, each), each.valid_range, each.meaning)
        for each in solver.parameters.values()
    ]
    return [("Input", "Unit", "Default", "Valid", "Meaning"), *rows]


def _default(solver: Solver, parameter: Parameter) -> str:
    if parameter in solver.stand_ins:
        return "stand-in"
    if parameter.default is None:
        return "optional" if parameter.optional else "required"
    return show_value(parameter.default, 10)
