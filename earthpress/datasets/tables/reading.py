"""The one table reader: CSV, TSV, whitespace columns, xlsx, xls and Parquet."""

import io
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from earthpress.datasets.tables.limits import check_bytes, check_shape
from earthpress.datasets.tables.parsing.grid import Grid
from earthpress.datasets.tables.parsing.layout import Layout, find_layout
from earthpress.datasets.tables.parsing.numbers import Readings, settle_marks
from earthpress.datasets.tables.parsing.text_files import text_grid
from earthpress.datasets.tables.read_options import ReadOptions
from earthpress.datasets.tables.records import TableRecord, read_record
from earthpress.datasets.tables.writing import FORMULA_START
from earthpress.errors import InputError
from earthpress.files import PathLike
from earthpress.headings import split_header, tidy, unit_key, unused_name
from earthpress.table import Table

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

TableSource: TypeAlias = Table | pd.DataFrame | PathLike


def as_table(source: TableSource) -> Table:
    """Return a frame or a table file as a ``Table``."""
    if isinstance(source, Table):
        return source
    return Table.from_frame(source) if isinstance(source, pd.DataFrame) else read_table(source)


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
    columns = _typed_columns(grid, layout.rows, names, words, options.decimal, source, notes)
    headers = {name: layout.headers[index] for index, name in names.items()}
    return Table(pd.DataFrame(columns), layout.rows + 1, units, notes, headers=headers, source=source)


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
        names[index] = unused_name(name, list(names.values()))
        if unit_key(unit := layout.units.get(index) or unit):
            units[names[index]] = unit
    return names, units


def _typed_columns(
    grid: Grid,
    rows: np.ndarray,
    names: dict[int, str],
    words: Collection[str],
    decimal: str | None,
    source: str,
    notes: list[str],
) -> dict[str, pd.Series]:
    texts = {name: grid.columns[index].take(rows) for index, name in names.items()}
    readings = {
        name: Readings.of(texts[name], None if grid.stored is None else grid.stored[rows, index])
        for index, name in names.items()
        if name not in words and not _is_identifier(texts[name])
    }
    marks = (
        dict.fromkeys(readings, decimal)
        if decimal
        else settle_marks(readings, grid.delimiter, rows + 1, source, notes)
    )
    columns = {}
    for name, text in texts.items():
        numbers = readings[name].values[marks[name]] if name in readings else np.full(len(rows), np.nan)
        is_number, empty = np.isfinite(numbers), pc.equal(text, "").to_numpy()
        if is_number.any() and (is_number | empty).all():
            columns[name] = pd.Series(numbers)
            continue
        if grid.delimiter:
            text = pc.replace_substring_regex(text, f"^'({FORMULA_START})", r"\1")
        cells = text.to_numpy()
        if is_number.any():
            cells = np.where(is_number | empty, numbers, cells)
        columns[name] = pd.Series(cells, dtype=object)
    return columns


def _is_identifier(text: pa.ChunkedArray) -> bool:
    """Say whether a column holds codes such as ``007``, which would not survive as floats."""
    if not pc.all(pc.utf8_is_decimal(text)).as_py():
        return False
    return pc.any(pc.match_substring_regex(text, "^0[0-9]|^[0-9]{17}")).as_py()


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
        columns |= _typed_columns(
            grid, rows, other_names, record.text_columns if record else (), ".", source, notes
        )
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
