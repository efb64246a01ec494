"""The options of every command that reads a table, and the printing of one."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from earthpress.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from earthpress.datasets import Table
    from earthpress.files import PathLike


def add_table_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that settle an ambiguous table."""
    group = parser.add_argument_group("reading a table", "Each is detected unless the file is ambiguous.")
    group.add_argument("--sheet", help="the workbook's sheet, by name or by position from 1")
    group.add_argument("--decimal", metavar="MARK", help="the decimal mark: point or comma")
    group.add_argument("--delimiter", help="comma, semicolon, tab, pipe, space or one character")
    group.add_argument("--encoding", help="the text encoding, such as cp1252")
    group.add_argument("--header-row", type=int, metavar="N", help="the row that holds the column names")
    group.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="NAME=HEADER",
        help="take NAME from the column with this header or position; may be repeated",
    )
    group.add_argument(
        "--ignore-units",
        action="store_true",
        help="take numbers as they are, whatever unit the header states",
    )


def read_table_argument(path: PathLike, arguments: argparse.Namespace) -> Table:
    """Read a table, from standard input if ``path`` is ``-``, and print the reader's notes."""
    from earthpress.assignments import read_assignments
    from earthpress.datasets import ReadOptions, read_table
    from earthpress.datasets.tables.limits import MAX_FILE_BYTES

    if malformed := [word for word in arguments.column if "=" not in word]:
        raise InputError(f'Cannot read --column {malformed[0]!r}: write NAME=HEADER, such as "phi=Friction".')
    options = ReadOptions(
        sheet=arguments.sheet,
        decimal=arguments.decimal,
        encoding=arguments.encoding,
        delimiter=arguments.delimiter,
        header_row=arguments.header_row,
        columns=read_assignments(arguments.column),
        ignore_units=arguments.ignore_units,
    )
    if str(path) == "-":
        table = read_table(sys.stdin.buffer.read(MAX_FILE_BYTES + 1), options, name="standard input")
    else:
        table = read_table(path, options)
    for note in table.notes:
        print(f"Note on {table.source}: {note}", file=sys.stderr)
    return table


def check_table_output(arguments: argparse.Namespace, rows: int) -> None:
    """Refuse an ``--out`` that cannot hold the rows, or that is the ``--input`` table itself."""
    from earthpress.datasets.tables.writing import check_destination

    if arguments.out is not None:
        check_destination(arguments.out, rows)
        if Path(arguments.out).resolve() == Path(arguments.input).resolve():
            raise InputError(f"--out {arguments.out} would overwrite the input table; name another file.")


def emit_table(frame: pd.DataFrame, out: PathLike | None, table: Table | None = None) -> None:
    """Write a frame to ``out``, or print it as CSV if there is none.

    ``table`` is the one whose columns start the frame. In text its cells stay as they were typed.
    """
    from earthpress.datasets.tables.writing import as_typed, csv_pieces, write_table

    if table is not None and (out is None or Path(out).suffix.lower() in (".csv", ".tsv")):
        frame = as_typed(frame, table)
    if out is None:
        sys.stdout.writelines(csv_pieces(frame))
    else:
        write_table(frame, out)
