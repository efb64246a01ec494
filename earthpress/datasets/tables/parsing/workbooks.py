"""Excel workbooks, split into cells."""

import io
import re
import zipfile
import zlib
from typing import Any, NamedTuple

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from earthpress.datasets.tables.limits import MAX_SHEET_CELLS, check_bytes, check_shape
from earthpress.datasets.tables.parsing.grid import Grid
from earthpress.datasets.tables.parsing.numbers import looks_like_number
from earthpress.datasets.tables.parsing.sheet_details import SheetDetails, column_number, sheet_details
from earthpress.errors import InputError, option, unknown_name

_CELL_WITH_CONTENT = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)?r=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")


class _Sheet(NamedTuple):
    name: str
    rows: list[list[Any]]
    merged: list[tuple[int, int, int, int]]


def workbook_grid(data: bytes, source: str, sheet: str | int | None, notes: list[str]) -> Grid:
    """Return the cells of the chosen sheet, or of the only one that holds a table."""
    try:
        if data.startswith(b"PK"):
            _check_extent(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        name, rows, merged = _chosen_sheet(book, source, sheet, notes)
        details = sheet_details(data, name) if data.startswith(b"PK") and rows else SheetDetails()
    except InputError:
        raise
    except BaseException as error:
        # The Rust reader reports some damage as a panic, which is no Exception.
        damaged = (
            CalamineError,
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            OSError,
            RuntimeError,
            ValueError,
            KeyError,
        )
        if not isinstance(error, damaged) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"Cannot read {source} as a workbook: it is damaged or has a password ({error}). "
            "Save it again as xlsx or CSV."
        ) from None
    _put_marks(rows, details.marks)
    grid = Grid.from_rows(([_text(cell) for cell in row] for row in rows), source)
    if rows:
        grid.stored = np.array([[_is_number(cell) for cell in row] for row in rows])
    grid.merged, grid.hidden_rows = merged, details.hidden_rows
    return grid


def _put_marks(rows: list[list[Any]], marks: dict[tuple[int, int], str]) -> None:
    """Write the marks into their cells. Those without a value may lie beyond the rows that were read."""
    if not marks:
        return
    height, width = (max(place) + 1 for place in zip(*marks, (len(rows) - 1, len(rows[0]) - 1), strict=True))
    rows += [[] for _ in range(height - len(rows))]
    for cells in rows:
        cells += [""] * (width - len(cells))
    for (row, column), mark in marks.items():
        rows[row][column] = mark


def _check_extent(data: bytes, source: str) -> None:
    """Refuse a sheet by its farthest cell, because the reader allocates the whole rectangle up to it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        check_bytes(sum(part.file_size for part in parts), f"{source} unpacks to")
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{source} is not an xlsx workbook. Save the table as xlsx or CSV.")
        for part in parts:
            rows, columns, tail = 0, 0, b""
            with archive.open(part) as stream:
                while part.filename.endswith(".xml") and (block := stream.read(1 << 22)):
                    if cells := _CELL_WITH_CONTENT.findall(tail + block):
                        letters, numbers = map(set, zip(*cells, strict=True))
                        rows = max(rows, *map(int, numbers))
                        columns = max(columns, *map(column_number, letters))
                        check_shape(rows, columns, f"A sheet of {source}", MAX_SHEET_CELLS)
                    tail = block[-256:]


def _chosen_sheet(book: Any, source: str, sheet: str | int | None, notes: list[str]) -> _Sheet:
    sheets = [entry for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    names = [entry.name for entry in sheets]

    def read(name: str) -> _Sheet:
        cells = book.get_sheet_by_name(name)
        merged = [(*first, *last) for first, last in cells.merged_cell_ranges or ()]
        return _Sheet(name, cells.to_python(skip_empty_area=False), merged)

    if sheet is not None:
        by_name = {name.strip().casefold(): name for name in names}
        by_position = {str(position): name for position, name in enumerate(names, 1)}
        choices = by_position if isinstance(sheet, int) else by_position | by_name
        if str(sheet).strip().casefold() not in choices:
            raise unknown_name("sheet", str(sheet), names)
        return read(choices[str(sheet).strip().casefold()])
    visible = [entry.name for entry in sheets if entry.visible == SheetVisibleEnum.Visible] or names
    used = {name: found for name in visible if (found := read(name)).rows}
    tables = [name for name, found in used.items() if _holds_table(found.rows)] or list(used)
    if len(tables) > 1:
        raise InputError(
            f"{source} has {len(tables)} sheets with data: {', '.join(map(repr, tables))}. "
            f"Choose one, such as with {option('sheet', tables[0])}."
        )
    if len(used) > 1:
        notes.append(f"Read the sheet {tables[0]!r}; the others hold no numbers.")
    return used[tables[0]] if tables else _Sheet("", [], [])


def _holds_table(rows: list[list[Any]]) -> bool:
    return any(looks_like_number(_text(cell).strip()) for row in rows for cell in row)


def _is_number(cell: Any) -> bool:
    return type(cell) in (float, int)


def _text(cell: Any) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    return repr(cell).removesuffix(".0") if _is_number(cell) else str(cell)
