"""``earthpress generate``: sweep a study's solver into a table."""

import argparse
import sys

from earthpress.cli.progress import progress_bar
from earthpress.cli.sweep_options import add_sweep_options, report_unsolved
from earthpress.cli.table_options import emit_table
from earthpress.errors import InputError
from earthpress.status import FAILED


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", help="a TOML file or a bundled study's name")
    parser.add_argument(
        "--out",
        metavar="TABLE",
        help="a .csv, .tsv, .parquet or .xlsx file; the same command resumes it (default: print CSV)",
    )
    add_sweep_options(parser)


def execute(arguments: argparse.Namespace) -> None:
    from earthpress.studies.generation import generate

    if arguments.retry_failed and arguments.out is None:
        raise InputError("--retry-failed needs --out, naming the table whose failed rows to solve again.")
    counts: list[int] = []
    try:
        with progress_bar("Solving") as show:

            def progress(done: int, total: int) -> None:
                counts[1:] = [done]  # keeps the first count and the latest
                show(done, total)

            frame = generate(
                arguments.study,
                arguments.out,
                arguments.jobs,
                arguments.scheduler,
                arguments.retry_failed,
                progress,
            )
    except KeyboardInterrupt:
        if arguments.out and counts:
            print(f"{counts[-1]:,} rows are saved. Repeat the command to go on.", file=sys.stderr)
        raise
    if arguments.out is None:
        emit_table(frame, None)
    else:
        earlier = f" ({counts[0]:,} needed no solving)" if counts[0] else ""
        print(f"Wrote {len(frame):,} rows to {arguments.out}{earlier}.")
    report_unsolved(frame)
    if arguments.out and not arguments.retry_failed and (frame["status"] == FAILED).any():
        print("Add --retry-failed to solve only the failed rows again.", file=sys.stderr)
