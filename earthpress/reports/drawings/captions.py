"""The words on a drawing: the case, its results and its warnings, in symbols."""

import textwrap
from collections.abc import Iterable

from earthpress.formatting import number, show_value
from earthpress.generators import Solution
from earthpress.generators.registry import solver_of
from earthpress.parameters import Output, Parameter
from earthpress.reports.style import plain
from earthpress.symbols import figure_symbol, text_symbol

#: Where a solver gives both, a drawing shows the whole load, water included, and so does its title.
_WHOLE_LOAD = {"thrust_horizontal": "load_horizontal", "thrust_vertical": "load_vertical"}
_RESULTS_SHOWN = 4
_DETAILS = ("_static", "_kinematic", "_exact", "_superposed")


def case_title(solution: Solution, characters: int = 110, warnings: bool = True) -> str:
    """Return the inputs that differ from their defaults, the main results and the warnings, as lines."""
    solver = solver_of(solution)
    declared, is_wall_file = solver.parameters, hasattr(solution.details, "wall")
    inputs = [
        _quantity(declared[name], value)
        for name, value in solution.inputs.items()
        if value != declared[name].default or (is_wall_file and name in ("state", "method"))
    ]
    outputs = {output.name: output for output in solver.outputs if output.name not in solution.inputs}
    if sum(name.endswith("_static") for name in outputs) > 1:  # no room for the bounds on each
        outputs = {name: each for name, each in outputs.items() if not name.endswith(_DETAILS)}
    names = [*list(outputs)[:_RESULTS_SHOWN], *(name for name in outputs if name.startswith("fos_"))]
    names = [whole if (whole := _WHOLE_LOAD.get(name)) in outputs else name for name in dict.fromkeys(names)]
    results = [_quantity(outputs[str(name)], solution[str(name)]) for name in names]
    if getattr(solved := solution.details, "analysis", None) is not None and solved.diagram is not None:
        units = solved.wall.units
        unit = units.force if solved.wall.movement == "slide" else units.moment
        text = f"by the diagram {with_unit(solved.diagram_answer, unit, 4)}"
        results.append((text, len(text)))
    lines = [*_lines(f"{plain(solver.name)}: ", inputs, characters), *_lines("", results, characters)]
    return "\n".join([*lines, *(warning_lines(solution.warnings, characters) if warnings else [])])


def warning_lines(warnings: Iterable[str], characters: int) -> list[str]:
    """Return warnings as lines that are safe to draw."""
    texts = (f"Warning: {warning}".replace(" %", "\N{NO-BREAK SPACE}%") for warning in warnings)
    lines = (line for text in texts for line in textwrap.wrap(text, characters))
    return [plain(line.replace("\N{NO-BREAK SPACE}", " ")) for line in lines]


def with_unit(value: float, unit: str, digits: int = 3) -> str:
    """Write a number and its unit as they stand on a drawing."""
    return f"{number(value, digits).replace('-', '−')}{'°' if unit == 'deg' else f' {plain(unit)}'}".rstrip()


def _quantity(column: Parameter | Output, value: object) -> tuple[str, int]:
    """Return "symbol = value" for matplotlib, and about how many characters wide it is."""
    if isinstance(value, str) and column.name in ("state", "method"):
        return value, len(value)
    digits = 2 if column.name == "gap" else 4
    shown = with_unit(value, column.unit, digits) if isinstance(value, float) else plain(show_value(value))
    joint = " " if value is None else " = "
    return f"{figure_symbol(column)}{joint}{shown}", len(f"{text_symbol(column)}{joint}{shown}")


def _lines(start: str, items: list[tuple[str, int]], characters: int) -> list[str]:
    """Join items by commas, breaking lines only between them."""
    lines, used = [start], len(start)
    for text, width in items:
        if used + width > characters and used:
            lines, used = [*lines, ""], 0
        lines[-1] += f"{text}, "
        used += width + 2
    lines[-1] = lines[-1].rstrip(",: ")
    return [line.rstrip() for line in lines]
