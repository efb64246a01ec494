"""``earthpress train``."""

import argparse

from earthpress.assignments import read_assignments
from earthpress.cli.stages import staged_progress
from earthpress.cli.summary import print_summary
from earthpress.cli.table_options import add_table_options, read_table_argument

_MODEL_HELP = "bayesian, xgboost, tree, forest, gp, linear, fnn or lstm; repeatable (default: the first six)"
_SETTINGS = (
    "models", "hidden", "restarts", "average_restarts", "per_input_priors", "log_targets",
    "test_fraction", "time_budget", "stored_rows", "seed",
)  # fmt: skip


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("table", help="CSV, TSV, whitespace columns, xlsx, xls or Parquet")
    add(
        "--target", action="append", required=True, metavar="COL", help="a column to predict; may be repeated"
    )
    add("--input", action="append", metavar="COL", help="an input (default: every other column of numbers)")
    add("--out", metavar="DIR", help="folder for the results (default: out/TABLE)")
    add("--model", action="append", dest="models", metavar="NAME", help=_MODEL_HELP)
    add(
        "--derived",
        action="append",
        default=[],
        metavar="NAME=FORMULA",
        help="an extra input; may be repeated",
    )
    add("--drop-missing", action="store_true", help="leave out rows with empty cells, and count them")
    add("--seed", type=int, metavar="N", help="seed of the split and the random starts (default: 0)")
    add(
        "--time-budget", type=float, metavar="SECONDS", help="rough time for tuning and fitting (default: 30)"
    )
    add("--test-fraction", type=float, metavar="SHARE", help="share of rows kept for the test (default: 0.2)")
    add("--stored-rows", type=int, metavar="N", help="most rows kept in a model file; 0 keeps your data out")
    add("--jobs", type=int, metavar="N", help="cores to use (default: all)")
    add("--compare-algorithms", action="store_true", help="also train one network with ten algorithms")
    add(
        "--compare-widths",
        type=int,
        nargs="*",
        metavar="N",
        help="also tabulate error against hidden neurons",
    )
    add = parser.add_argument_group(
        "settings", "Cross-validation chooses each unless it is given."
    ).add_argument
    add("--hidden", type=int, metavar="N", help="hidden neurons of the network")
    add("--restarts", type=int, metavar="N", help="random starts of the network")
    add("--average-restarts", action=argparse.BooleanOptionalAction, help="keep the mean of the starts")
    add("--per-input-priors", action=argparse.BooleanOptionalAction, help="one weight prior for each input")
    add("--log-targets", action=argparse.BooleanOptionalAction, help="learn logarithms of positive targets")
    add_table_options(parser)


def execute(arguments: argparse.Namespace) -> None:
    from pathlib import Path

    from earthpress.api.train import train
    from earthpress.training.experiments import DEFAULT_WIDTHS
    from earthpress.training.settings import training_settings

    given = {name: getattr(arguments, name) for name in _SETTINGS if getattr(arguments, name) is not None}
    settings = training_settings(**given, derived=read_assignments(arguments.derived))
    table = read_table_argument(arguments.table, arguments)
    widths = arguments.compare_widths
    with staged_progress() as progress:
        result = train(
            table,
            arguments.target,
            arguments.input,
            arguments.out or Path("out", Path(arguments.table).stem),
            settings=settings,
            drop_missing=arguments.drop_missing,
            compare_algorithms=arguments.compare_algorithms,
            compare_widths=() if widths is None else widths or DEFAULT_WIDTHS,
            jobs=arguments.jobs,
            progress=progress,
        )
    print_summary(result)
