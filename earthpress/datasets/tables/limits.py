"""The largest tables that are accepted. Each is checked before the memory is asked for."""

from earthpress.errors import InputError

MAX_FILE_BYTES = 2 * 1024**3
MAX_ROWS = 10_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 200_000_000
MAX_SHEET_CELLS = 30_000_000


def check_bytes(size: int, what: str) -> None:
    """Refuse a file, or its unpacked content, that is too large. ``what`` ends in a verb."""
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{what} {size / 1024**3:,.1f} GiB; the limit is {MAX_FILE_BYTES / 1024**3:g} GiB. "
            "Split the table."
        )


def check_shape(rows: int, columns: int, source: str, most_cells: int | None = None) -> None:
    """Refuse a table with too many rows, columns or cells."""
    for count, limit, noun in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, most_cells or MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"{source} spans at least {count:,} {noun}; the limit is {limit:,}. "
                "Split the table, or delete stray cells far from it."
            )
