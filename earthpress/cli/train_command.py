"""``earthpress train``."""

import argparse

from earthpress.cli.setting_options import add_setting_options, given_settings
from earthpress.cli.stages import staged_progress
from earthpress.cli.summary import print_summary
from earthpress.cli.sweep_options import add_force_option
from earthpress.cli.table_options import add_table_options, read_table_argument


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("table", help="CSV, TSV, whitespace columns, xlsx, xls or Parquet")
    add(
        "--target", action="append", required=True, metavar="COL", help="a column to predict; may be repeated"
    )
    add("--input", action="append", metavar="COL", help="an input (default: every other column of numbers)")
    add("--exclude", action="append", default=[], metavar="COL", help="not an input; may be repeated")
    add("--categories", action="store_true", help="also take the columns of a few words as inputs")
    add(
        "--group",
        metavar="COL",
        help="keep rows with one label, such as a paper or site, on one side of every split; "
        "'auto' finds series of like rows",
    )
    add(
        "--exclude-row",
        action="append",
        type=int,
        default=[],
        metavar="N",
        help="leave out this row of the file; may be repeated",
    )
    add("--out", metavar="DIR", help="folder for the results (default: out/TABLE)")
    add("--drop-missing", action="store_true", help="leave out rows with gaps, and count them")
    add("--jobs", type=int, metavar="N", help="cores to use (default: all)")
    add("--compare-algorithms", action="store_true", help="also train one network with ten algorithms")
    add(
        "--compare-widths",
        type=int,
        nargs="*",
        metavar="N",
        help="also tabulate error against hidden neurons",
    )
    add_setting_options(parser)
    add_force_option(parser)
    add_table_options(parser)


def execute(arguments: argparse.Namespace) -> None:
    from pathlib import Path

    from earthpress.api.train import train
    from earthpress.training.experiments import DEFAULT_WIDTHS
    from earthpress.training.settings import TrainingSettings

    settings = TrainingSettings(**given_settings(arguments))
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
            exclude=arguments.exclude,
            exclude_rows=arguments.exclude_row,
            group=arguments.group,
            categories=arguments.categories,
            compare_algorithms=arguments.compare_algorithms,
            compare_widths=() if widths is None else widths or DEFAULT_WIDTHS,
            jobs=arguments.jobs,
            progress=progress,
            force=arguments.force,
        )
    inputs = [f"{c.name} ({len(c.choices)} words)" if c.choices else c.name for c in result.best.inputs]
    print(f"Inputs: {'; '.join(inputs) if ',' in ''.join(inputs) else ', '.join(inputs)}.")
    print_summary(result)
