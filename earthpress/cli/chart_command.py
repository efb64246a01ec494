"""``earthpress chart``: a design chart or table from a solver or a model."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from earthpress.api.load import load
from earthpress.assignments import read_assignments
from earthpress.cli.progress import progress_bar
from earthpress.cli.table_options import emit_table
from earthpress.errors import InputError, unknown_name
from earthpress.generators import Solver, get_solver, solver_names
from earthpress.generators.registry import is_wall_file
from earthpress.parameters import read_numbers
from earthpress.studies.predictors import bundled_model_names

if TYPE_CHECKING:
    from earthpress.models import Surrogate

_EXAMPLE = "earthpress chart coulomb state=active --x phi=20:45 --curves delta_ratio=0,0.5,1 --out chart.png"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s SOLVER_OR_MODEL [name=value ...] --x NAME[=VALUES] [options]"
    parser.epilog = (
        "VALUES is LOW:HIGH, filled with round values, or a list such as 0,0.5,1; without it, the input's "
        "whole range is used. With neither --out nor --table, the table is printed as CSV. "
        f"Example: {_EXAMPLE}"
    )
    parser.add_argument(
        "source", metavar="SOLVER_OR_MODEL", help="a solver, wall file, model file or bundled model"
    )
    parser.add_argument("values", nargs="*", default=[], metavar="name=value", help="the fixed inputs")
    parser.add_argument("--use", choices=("solver", "model"), help="needed for a name that is both")
    parser.add_argument("--x", required=True, metavar="NAME[=VALUES]", help="the input along the axis")
    parser.add_argument("--curves", metavar="NAME[=VALUES]", help="the input that differs between curves")
    parser.add_argument(
        "--beside",
        action="append",
        default=[],
        metavar="SOLVER_OR_MODEL",
        help="another method to put on the same chart; may be repeated",
    )
    parser.add_argument("--y", metavar="OUTPUT", help="the output to chart; default: the first")
    parser.add_argument(
        "--points", type=int, metavar="N", help="space N points evenly over --x NAME=LOW:HIGH"
    )
    parser.add_argument("--log", action="store_true", help="give the output a logarithmic axis")
    parser.add_argument("--out", metavar="FILE", help="draw the chart to a .png, .svg or .pdf file")
    parser.add_argument("--table", metavar="FILE", help="write the points to a .csv, .xlsx or .parquet file")
    parser.add_argument("--wide", action="store_true", help="give the table one column for each curve")
    parser.add_argument("--jobs", type=int, metavar="N", help="processes for a solver; default: every core")


def execute(arguments: argparse.Namespace) -> None:
    from earthpress.datasets.tables.writing import check_destination
    from earthpress.reports.charts.figure import plot_designs
    from earthpress.reports.charts.table import compute_design, joined_table, warn_of
    from earthpress.reports.style import check_figure_path, save_figure

    if arguments.out is not None:
        check_figure_path(arguments.out)
    if arguments.table is not None:
        check_destination(arguments.table)
    x, x_values = _read_varied("--x", arguments.x, arguments.points)
    curves, curve_values = _read_varied("--curves", arguments.curves) if arguments.curves else (None, None)
    source, fixed = _source(arguments.source, arguments.use), read_assignments(arguments.values)
    others = [_source(name, arguments.use if _is_both(name) else None) for name in arguments.beside]
    with progress_bar("Solving") as progress:
        design = compute_design(
            source, x, curves, arguments.y, x_values, curve_values, fixed, arguments.jobs, progress
        )
        designs = [design, *(design.by(other, arguments.jobs, progress) for other in others)]
    print(
        f"{design.output.name} from the {design.source.label}, at {len(design.frame)} points.",
        file=sys.stderr,
    )
    for note in dict.fromkeys(note for each in designs for note in each.source.reservations):
        print(f"Note: {note}", file=sys.stderr)
    warn_of(designs)
    # The table first: it holds the solver's work, should the picture be refused.
    if arguments.table is not None or arguments.out is None:
        emit_table(joined_table(designs, arguments.wide), arguments.table)
    if arguments.table is not None:
        print(f"Wrote {arguments.table}", file=sys.stderr)
    if arguments.out is not None:
        print(f"Wrote {save_figure(plot_designs(designs, arguments.log), arguments.out)}", file=sys.stderr)


def _is_both(name: str) -> bool:
    return name in solver_names() and (name in bundled_model_names() or Path(name).is_file())


def _source(name: str, use: str | None) -> Solver | Surrogate:
    is_solver = name in solver_names() or is_wall_file(name)
    if use is None and _is_both(name):
        raise InputError(
            f"{name} is both a solver and a model. Add --use solver for the method itself, "
            "or --use model for its surrogate."
        )
    if use == "solver" or (use is None and is_solver):
        return get_solver(name)
    if (
        use is None
        and name not in bundled_model_names()
        and not Path(name).suffix
        and not Path(name).exists()
    ):
        raise unknown_name("solver or model", name, [*solver_names(), *bundled_model_names()])
    return load(name)


def _read_varied(option: str, word: str, points: int | None = None) -> tuple[str, Iterable[Any] | None]:
    """Return the name and values of ``NAME``, ``NAME=LOW:HIGH`` or ``NAME=A,B,C``."""
    from earthpress.reports.charts.table import MOST_POINTS, Span

    name, text = next(iter(read_assignments([word]).items())) if "=" in word else (word, None)
    if text is None or ":" not in text:
        if points is not None:
            raise InputError(f"--points needs a range: write {option} {name}=LOW:HIGH.")
        return name, None if text is None else text.split(",")
    ends = read_numbers(text.split(":")).tolist()
    if len(ends) != 2 or not 0 < ends[1] - ends[0] < np.inf:
        raise InputError(
            f"Cannot read {option} {word}: write {name}=LOW:HIGH with LOW below HIGH, or a list."
        )
    if points is None:
        return name, Span(*ends)
    if not 2 <= points <= MOST_POINTS:
        raise InputError(f"--points {points} is not valid; give from 2 to {MOST_POINTS}.")
    return name, [float(f"{value:.15g}") for value in np.linspace(ends[0], ends[1], points)]
