"""``earthpress solve``: one case as a table, JSON or a picture, or a whole table of cases."""

import argparse
import json
import sys

from earthpress.assignments import read_assignments
from earthpress.cli.solver_text import describe_solution, describe_solver
from earthpress.cli.sweep_options import report_unsolved
from earthpress.cli.table_options import (
    add_table_options,
    check_table_output,
    emit_table,
    read_table_argument,
)
from earthpress.errors import InputError
from earthpress.generators import Solution, Solver, get_solver, solver_names
from earthpress.status import OK


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s SOLVER [name=value ...] [options]"
    parser.epilog = "'earthpress solve SOLVER --help' shows a solver's inputs, units, defaults and ranges."
    parser.add_argument(
        "solver", nargs="?", metavar="SOLVER", help=f"{', '.join(solver_names())}, or a wall file NAME.toml"
    )
    parser.add_argument(
        "values", nargs="*", metavar="name=value", help="the inputs; with --input, those that all rows share"
    )
    parser.add_argument("-h", "--help", action="store_true", help="show this help, or that of SOLVER")
    parser.add_argument("--json", action="store_true", help="print one case as JSON, at full precision")
    parser.add_argument("--plot", metavar="FILE", help="draw one case to a .png, .svg or .pdf file")
    parser.add_argument("--view", metavar="NAME", help="what to draw; default: wall")
    parser.add_argument("--profile", metavar="FILE", help="save one case's pressure against depth as a table")
    parser.add_argument(
        "--report", metavar="FILE", help="write one case's calculation sheet to an .html file"
    )
    parser.add_argument("--input", metavar="TABLE", help="solve each row of a table; - is standard input")
    parser.add_argument("--out", metavar="FILE", help="write the solved table here instead of printing CSV")
    parser.add_argument("--jobs", type=int, metavar="N", help="processes for a table; default: every core")
    add_table_options(parser)
    parser.set_defaults(parser=parser)


def execute(arguments: argparse.Namespace) -> None:
    if arguments.solver is None:
        if not arguments.help:
            raise InputError(f"Name a solver: {', '.join(solver_names())}. See 'earthpress solve --help'.")
        arguments.parser.print_help()
        return
    solver = get_solver(arguments.solver)
    if arguments.help:
        print(describe_solver(solver, arguments.solver))
        return
    _check_options(arguments)
    values = read_assignments(arguments.values)
    if arguments.input is None:
        _solve_case(solver, values, arguments)
    else:
        _solve_table(solver, values, arguments)


def _check_options(arguments: argparse.Namespace) -> None:
    """Refuse options that would otherwise be ignored."""
    given = [name for name, value in vars(arguments).items() if value != arguments.parser.get_default(name)]
    for name in given:
        option = f"--{name.replace('_', '-')}"
        if name in ("json", "plot", "view", "profile", "report"):
            if arguments.input is not None:
                raise InputError(
                    f"{option} is for one case; leave it out, or give name=value without --input."
                )
        elif name not in ("solver", "values") and arguments.input is None:
            raise InputError(f"{option} is for a table of cases; leave it out, or add --input TABLE.")
    if "view" in given and "plot" not in given:
        raise InputError("--view chooses what --plot draws; add --plot FILE.")


def _solve_case(solver: Solver, values: dict[str, str], arguments: argparse.Namespace) -> None:
    view = arguments.view or "wall"
    if arguments.plot is not None:
        from earthpress.reports import style
        from earthpress.reports.drawings import views as drawing

        drawing.check_view(solver.name, view)
        style.check_figure_path(arguments.plot)
    if arguments.profile is not None:
        from earthpress.datasets.tables.writing import check_destination

        check_destination(arguments.profile)
    if arguments.report is not None:
        from earthpress.reports.embedding import check_report_path
        from earthpress.reports.sheet.document import write_sheet

        check_report_path(arguments.report)
    solution = solver.solve(**values)
    print(_as_json(solver, solution) if arguments.json else describe_solution(solver, solution), flush=True)
    for warning in solution.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if arguments.plot is not None:
        print(f"Wrote {style.save_figure(drawing.draw(solution, view), arguments.plot)}", file=sys.stderr)
    if arguments.profile is not None:
        _write_profile(solution, arguments.profile)
    if arguments.report is not None:
        print(f"Wrote {write_sheet(solution, arguments.report)}", file=sys.stderr)


def _write_profile(solution: Solution, path: str) -> None:
    import pandas as pd

    from earthpress.datasets import write_table

    columns = solution.solved_by.profile(solution)
    frame = pd.DataFrame({column.name: values for column, values in columns})
    write_table(frame, path, {column.name: column.unit for column, _ in columns})
    depth, pressure = (f"{column.meaning} [{column.unit}]" for column, _ in columns[:2])
    print(f"Wrote {path}: {pressure} against {depth}", file=sys.stderr)


def _as_json(solver: Solver, solution: Solution) -> str:
    solver = solution.solved_by
    units = {name: solver.parameters[name].unit for name in solution.inputs}
    record = {
        "solver": solver.name,
        "inputs": solution.inputs,
        "outputs": solution.outputs,
        "units": units | {output.name: output.unit for output in solver.outputs},
        "warnings": solution.warnings,
    }
    return json.dumps(record, indent=2, allow_nan=False)


def _solve_table(solver: Solver, shared: dict[str, str], arguments: argparse.Namespace) -> None:
    from earthpress.cli.progress import progress_bar
    from earthpress.datasets import solve_table

    table = read_table_argument(arguments.input, arguments)
    check_table_output(arguments, len(table.frame))
    with progress_bar(f"Solving with {solver.name}") as progress:
        frame = solve_table(solver, table, fixed=shared, jobs=arguments.jobs, progress=progress)
    emit_table(frame, arguments.out, table)
    report_unsolved(frame)
    if warned := ((frame["status"] == OK) & (frame["message"] != "")).sum():
        print(f"Warning: the message column qualifies {warned:,} of the solved rows.", file=sys.stderr)
    if arguments.out is not None:
        print(f"Wrote {arguments.out}", file=sys.stderr)
