"""``earthpress retrain``."""

import argparse

from earthpress.cli.summary import print_summary
from earthpress.cli.sweep_options import add_force_option
from earthpress.cli.table_options import add_table_options, read_table_argument


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", help="a model file or a bundled name; it is never overwritten")
    add("table", help="new rows, with the model's inputs and targets")
    add("--out", required=True, metavar="DIR", help="folder for the new model")
    add("--hidden", type=int, metavar="N", help="widen the network to this many neurons")
    add("--seed", type=int, default=0, metavar="N", help="seed of the split (default: 0)")
    add("--new-rows-only", "--no-keep-old-rows", action="store_true", help="leave out the old model's rows")
    add("--corrections", action="store_true", help="a new row replaces old rows with the same inputs")
    add("--drop-missing", action="store_true", help="leave out rows with empty cells, and count them")
    add_force_option(parser)
    add_table_options(parser)


def execute(arguments: argparse.Namespace) -> None:
    from earthpress.api.retrain import retrain

    result = retrain(
        arguments.model,
        read_table_argument(arguments.table, arguments),
        arguments.out,
        hidden=arguments.hidden,
        seed=arguments.seed,
        keep_old_rows=not arguments.new_rows_only,
        corrections=arguments.corrections,
        drop_missing=arguments.drop_missing,
        force=arguments.force,
    )
    print_summary(result)
