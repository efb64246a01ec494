"""``earthpress report``: a model's HTML report, and its figures and tables as separate files."""

import argparse
import sys

import earthpress
from earthpress.cli.table_options import add_table_options, read_table_argument
from earthpress.errors import InputError
from earthpress.files import write_file


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model file or the name of a bundled model")
    parser.add_argument("--out", metavar="FILE.html", help="where to write the report")
    parser.add_argument(
        "--data", metavar="TABLE", help="further rows, with true values, to measure the model on"
    )
    parser.add_argument(
        "--beside",
        action="append",
        default=[],
        metavar="MODEL",
        help="a model trained on the same columns, to show too; may be repeated",
    )
    parser.add_argument(
        "--parts", metavar="DIR", help="save each figure, and each table as CSV, in this folder"
    )
    parser.add_argument("--format", choices=("svg", "png", "pdf"), help="of the saved figures; default: svg")
    add_table_options(parser)


def execute(arguments: argparse.Namespace) -> None:
    if arguments.out is None and arguments.parts is None:
        raise InputError("Say where to write: --out FILE.html, --parts DIR, or both.")
    if arguments.format is not None and arguments.parts is None:
        raise InputError("--format chooses what --parts saves; add --parts DIR.")
    from earthpress.reports.page.document import Report, check_report_path

    if arguments.out is not None:
        check_report_path(arguments.out)
    model, *others = (earthpress.load(name) for name in (arguments.model, *arguments.beside))
    data = None if arguments.data is None else read_table_argument(arguments.data, arguments)
    report = Report.of(model, data, others)
    if arguments.out is not None:
        print(f"Wrote {write_file(arguments.out, report.html())}", file=sys.stderr)
    if arguments.parts is not None:
        paths = report.write_parts(arguments.parts, arguments.format or "svg")
        print(f"Wrote {len(paths)} figures and tables to {arguments.parts}", file=sys.stderr)
