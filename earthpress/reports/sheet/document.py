"""The calculation sheet as one HTML page, which prints on a page or two."""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import jinja2
from markupsafe import Markup

from earthpress.files import PathLike, write_file
from earthpress.formatting import number
from earthpress.generators import Solution, Solver
from earthpress.generators.registry import solver_of
from earthpress.generators.wall_description import SI
from earthpress.generators.wall_file.solved import SolvedWall
from earthpress.reports.drawings.limit_mechanism import draw_mechanism
from earthpress.reports.drawings.wall import marked_friction, sketch_figure
from earthpress.reports.embedding import check_report_path, figure_address
from earthpress.reports.sheet import assumptions
from earthpress.reports.sheet.diagram_steps import diagram_steps
from earthpress.reports.sheet.stability_step import stability_step
from earthpress.reports.sheet.tables import Cell, Step, Table, heading, listing, maths, quantity
from earthpress.reports.sheet.wall_inputs import wall_blocks
from earthpress.reports.style import PAGE_WIDTH
from earthpress.version import __version__


@dataclass
class _Working:
    """How a result was reached."""

    steps: list[Step] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)


def sheet_html(solution: Solution) -> str:
    """Return the calculation sheet of one solved case, as an HTML page that makes no network request.

    It has the results, the warnings, the section and the pressure, the inputs and the assumptions. For a wall
    file it also has each layer's coefficients and the sums, and for a wall with a body the stability check.

    Parameters
    ----------
    solution : Solution
        A result of a wall file, or of a built-in solver.

    Returns
    -------
    str

    Raises
    ------
    InputError
        If the solver has no drawing.
    """
    solver, solved = solver_of(solution), solution.details
    sketch = solver.sketch(solution)
    declared = solver.parameters
    given = listing(quantity(declared[name], value, 6) for name, value in solution.inputs.items())
    if isinstance(solved, SolvedWall):
        working = _wall_working(solution, solved, given)
    else:
        working = _Working(
            [Step("Inputs", [Markup("Given: ") + given])], [solver.problem] if solver.problem else []
        )
    if (stability := solver.stability(solution)) is not None:
        working.steps.append(
            stability_step(stability, SI if sketch.section is None else sketch.section.units)
        )
        working.assumptions += assumptions.STABILITY
    overlay = None
    if (analysis := getattr(solution.details, "analysis", None)) is not None:
        overlay = partial(draw_mechanism, analysis=analysis)
        sketch = replace(sketch, failure_surfaces=(), crack_depth=0.0)
    figure = sketch_figure(sketch, PAGE_WIDTH, wall_friction=marked_friction(solution), overlay=overlay)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("earthpress.reports", "sheet"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    return environment.get_template("template.html").render(
        solver=solver,
        results=_results(solver, solution),
        warnings=solution.warnings,
        picture=figure_address(figure),
        working=working,
        version=__version__,
    )


def write_sheet(solution: Solution, path: PathLike) -> Path:
    """Write ``sheet_html(solution)`` to a file and return its path.

    Parameters
    ----------
    solution : Solution
        A result of a wall file, or of a built-in solver.
    path : path
        A file name that ends in ``.html``.

    Returns
    -------
    pathlib.Path
    """
    check_report_path(path)
    write_file(path, sheet_html(solution))
    return Path(path)


def _results(solver: Solver, solution: Solution) -> list[str]:
    """Return the results, less those that repeat an input, and the parts of a wall's thrust that are zero."""
    is_wall = isinstance(solution.details, SolvedWall)
    return [
        quantity(output, solution[output.name], 2 if output.name == "gap" else 4)
        for output in solver.outputs
        if output.name not in solution.inputs
        and not (is_wall and solution[output.name] == 0 and output is not solver.outputs[0])
    ]


def _wall_working(solution: Solution, solved: SolvedWall, given: Markup) -> _Working:
    inputs = Step("Inputs", [Markup("Case: ") + given, *wall_blocks(solved.wall)])
    working = _Working([inputs], assumptions.of_any_method(solved.wall))
    if solved.analysis is None:
        assert solved.diagram is not None
        working.steps += diagram_steps(solved.diagram)
        working.assumptions += assumptions.of_diagram(solved.wall, solved.diagram)
    else:
        from earthpress.generators.fela.real_wall import assumptions as of_limit_analysis

        working.steps.append(_bounds_step(solution, solved))
        working.assumptions += of_limit_analysis(solved.analysis)
    return working


def _bounds_step(solution: Solution, solved: SolvedWall) -> Step:
    """Return the bounds, with the diagram's answer beside them where it has one."""
    wall = solved.wall
    name, unit = ("thrust", wall.units.force) if wall.movement == "slide" else ("moment", wall.units.moment)
    rows: list[list[Cell]] = [
        [
            "Static bound: a stress field in equilibrium that nowhere exceeds the strength (the safe side)",
            solution[f"{name}_static"],
        ],
        ["Kinematic bound: a collapse mechanism", solution[f"{name}_kinematic"]],
    ]
    blocks: list[str | Table] = [
        maths(
            "The true collapse load lies between two bounds, whose gap is {} %.", number(solution["gap"], 2)
        )
    ]
    if solved.diagram is None:
        blocks.append(
            solved.why_no_diagram.partition(". ")[0] + ", so there is no hand calculation to compare."
        )
    else:
        rows.append(["Pressure diagram, for comparison", solved.diagram_answer])
    return Step("Bounds", [*blocks, Table(["", heading(name.capitalize(), unit)], rows)])
