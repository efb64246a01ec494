"""The one table reader: CSV, TSV, whitespace columns, xlsx, xls and Parquet."""

import io
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from earthpress.datasets.tables.limits import check_bytes, check_shape
from earthpress.datasets.tables.parsing.columns import read_columns
from earthpress.datasets.tables.parsing.grid import Grid
from earthpress.datasets.tables.parsing.layout import Layout, find_layout
from earthpress.datasets.tables.parsing.text_files import text_grid
from earthpress.datasets.tables.read_options import ReadOptions
from earthpress.datasets.tables.records import TableRecord, read_record
from earthpress.errors import EarthpressWarning, InputError
from earthpress.files import PathLike
from earthpress.headings import (
    listed,
    split_header,
    tidy,
    unit_key,
    unused_name,
    without_unit,
)
from earthpress.table import SHEET_ERROR, Table

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

TableSource: TypeAlias = Table | pd.DataFrame | PathLike


def as_table(source: TableSource) -> Table:
    """Return a frame or a table file as a ``Table``. What the reader noted becomes warnings."""
    if isinstance(source, Table):
        return source
    if isinstance(source, pd.DataFrame):
        return Table.from_frame(source)
    table = read_table(source)
    for note in table.notes:
        warnings.warn(f"{table.source}: {note}", EarthpressWarning, stacklevel=3)
    return table


def read_table(
    source: PathLike | bytes, options: ReadOptions | None = None, name: str | None = None
) -> Table:
    """Read a table as people save it, or raise ``InputError`` with the option that settles the doubt.

    Parameters
    ----------
    source : path or bytes
        The file, or its content. The format is found from the content.
    options : ReadOptions, optional
        Choices for an ambiguous file.
    name : str, optional
        What messages call the file.

    Returns
    -------
    Table
        The cells in ``frame``, with ``units`` and ``notes`` on what was assumed.

    Examples
    --------
    >>> table = read_table("phi (°);γ [kN/m³]\\n30;18,5\\n35;19,25\\n".encode())
    >>> table.frame.to_dict("list"), table.units
    ({'phi': [30.0, 35.0], 'γ': [18.5, 19.25]}, {'phi': '°', 'γ': 'kN/m³'})
    """
    options = options or ReadOptions()
    notes: list[str] = []
    if isinstance(source, bytes):
        name, data, record = name or "the table", source, None
        check_bytes(len(data), f"{name} holds")
    else:
        name, data = name or str(source), _file_content(Path(source))
        record = read_record(Path(source), notes)
    intact = record if record and record.intact else None
    if data.startswith(b"PAR1") and b"\x00" in data[:4096]:
        table = _from_parquet(data, name, intact, notes)
    else:
        table = _from_cells(data, name, options, intact, notes)
    if intact:
        table = replace(table, units=table.units | intact.units, metadata=intact.metadata)
    elif record and record.columns == list(table.frame.columns):
        notes.append("The table has changed since earthpress wrote it, so only its recorded units are used.")
        table = replace(table, units=record.units | table.units)
    return replace(table, ignore_units=options.ignore_units).choose(options.columns)


def _file_content(path: Path) -> bytes:
    try:
        check_bytes(path.stat().st_size, f"{path} holds")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the name of the table.") from None


def _from_cells(
    data: bytes, source: str, options: ReadOptions, record: TableRecord | None, notes: list[str]
) -> Table:
    if record:
        options = replace(options, decimal=".", encoding="utf-8", header_row=1)
    if data.startswith(_WORKBOOK_MARKS):
        from earthpress.datasets.tables.parsing.workbooks import workbook_grid

        grid = workbook_grid(data, source, options.sheet, notes)
    else:
        if record:
            options = replace(options, delimiter="\t" if source.lower().endswith(".tsv") else ",")
        grid = text_grid(data, source, options, notes)
    if record and len(record.columns) == len(grid.columns):
        layout = Layout(dict(enumerate(record.columns)), {}, np.arange(1, len(grid.lengths)))
    else:
        layout = find_layout(grid, options.header_row, source, notes)
    names, units = _names_and_units(layout, record)
    words = record.text_columns if record else ()
    _note_workbook_cells(grid, layout, notes)
    for index, name in names.items():
        if name not in words and _without_degree_signs(grid, index, layout.rows):
            units[name] = "°"
    columns, typed = read_columns(grid, layout.rows, names, words, options.decimal, source, notes)
    headers = {name: layout.headers[index] for index, name in names.items()}
    frame = pd.DataFrame(columns)
    return Table(frame, layout.rows + 1, units, notes, headers=headers, source=source, typed=typed)


def _note_workbook_cells(grid: Grid, layout: Layout, notes: list[str]) -> None:
    if grid.stored is None:
        return
    if len(hidden := np.intersect1d(grid.hidden_rows, layout.rows).astype(int)):
        notes.append(f"Read the hidden or filtered {listed((hidden + 1).tolist(), 'row')} like the others.")
    for index, header in layout.headers.items():
        cells = grid.columns[index].take(layout.rows)
        errors = np.flatnonzero(pc.match_substring_regex(cells, f"^(?:{SHEET_ERROR})$").to_numpy())
        if len(errors):
            rows = listed((layout.rows[errors] + 1).tolist(), "row")
            notes.append(f"Column {header!r} has no value in {rows}: {cells[errors[0]].as_py()}.")


def _without_degree_signs(grid: Grid, index: int, rows: np.ndarray) -> bool:
    """Read 35° as 35, and say whether the column had such a cell."""
    column, angle = grid.columns[index], r"^([-+−]?[0-9]+(?:[.,][0-9]+)?) ?[°º˚]$"
    if not pc.any(pc.match_substring_regex(column.take(rows), angle)).as_py():
        return False
    grid.columns[index] = pc.replace_substring_regex(column, angle, r"\1")
    return True


def _names_and_units(layout: Layout, record: TableRecord | None) -> tuple[dict[int, str], dict[str, str]]:
    """Name each column by its header without the unit, unless two would then share a name."""
    parts = {index: split_header(header) for index, header in layout.headers.items()}
    uses = Counter(name for name, _ in parts.values())
    names: dict[int, str] = {}
    units = {}
    for index, (name, unit) in parts.items():
        if record and layout.headers[index] in record.columns:
            name, unit = layout.headers[index], ""
        elif uses[name] > 1:
            name = layout.headers[index]
            if list(layout.headers.values()).count(name) > 1 and index in layout.groups:
                name = f"{without_unit(layout.groups[index])} {parts[index][0]}"
        names[index] = unused_name(name, list(names.values()))
        if unit_key(unit := layout.units.get(index) or unit):
            units[names[index]] = unit
    return names, units


def _from_parquet(data: bytes, source: str, record: TableRecord | None, notes: list[str]) -> Table:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(data))
        about = file.metadata
        check_shape(about.num_rows, about.num_columns, source)
        unpacked = sum(about.row_group(index).total_byte_size for index in range(about.num_row_groups))
        check_bytes(unpacked, f"{source} unpacks to")
        stored = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            f"Cannot read {source} as Parquet: it is damaged ({error}). Write it again."
        ) from None
    headers = {
        index: header if record else tidy(header)
        for index, header in enumerate(stored.column_names)
        if not header.startswith("__index_level_")
    }
    if not stored.num_rows or not headers:
        raise InputError(f"{source} has no rows of values.")
    rows = np.arange(stored.num_rows)
    names, units = _names_and_units(Layout(headers, {}, rows), record)
    columns = {}
    for index, name in names.items():
        kind = stored.column(index).type
        if pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind):
            columns[name] = pd.Series(stored.column(index).cast(pa.float64(), safe=False).to_numpy())
    others = [index for index, name in names.items() if name not in columns]
    if others:
        grid = Grid([_as_text(stored.column(index)) for index in others], rows)
        other_names = {position: names[index] for position, index in enumerate(others)}
        columns |= read_columns(
            grid, rows, other_names, record.text_columns if record else (), ".", source, notes
        )[0]
    frame = pd.DataFrame({name: columns[name] for name in names.values()})
    by_name = {name: headers[index] for index, name in names.items()}
    return Table(frame, rows + 1, units, notes, headers=by_name, source=source)


def _as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    try:
        text = column.cast(pa.string())
    except pa.ArrowException:
        text = pa.chunked_array(
            [[None if cell is None else str(cell) for cell in column.to_pylist()]], pa.string()
        )
    return pc.utf8_trim_whitespace(text.fill_null(""))
