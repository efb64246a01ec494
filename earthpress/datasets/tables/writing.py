"""Writing tables at full precision, as CSV, TSV, Parquet or xlsx. Text never becomes a formula."""

import math
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from earthpress.datasets.tables.records import record_path, write_record
from earthpress.errors import InputError
from earthpress.files import PathLike, atomic_path
from earthpress.table import Table

#: Text that a spreadsheet would evaluate. Apostrophes count too, so that the reader can undo the guard.
FORMULA_START = r"['\s]*[-=+@＝＋－＠]"
_SUFFIXES = (".csv", ".tsv", ".parquet", ".xlsx")
_SHEET_ROWS = 1_048_575
_BATCH_ROWS = 50_000
_PLAIN_NUMBER = r"^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$"


class TypedNumbers(NamedTuple):
    """The cells of a column as they stood in a file, and the decimal mark that they were read with."""

    text: pa.ChunkedArray
    mark: str


def as_typed(results: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Put back the digits of a table's own columns, which start ``results``: 1.10 stays 1.10 in a CSV.

    The decimal mark becomes a point, as in the rest of the file. Thousands marks are not put back.
    """
    results = results.copy(deep=False)
    for position, (text, mark) in table.typed.items():
        if mark == ",":  # a point in such a cell may mark thousands
            text = pc.if_else(pc.match_substring(text, "."), "", pc.replace_substring(text, ",", "."))
        as_read = _arrow_column(results.iloc[:, position]).cast(pa.string())
        cells = pc.if_else(pc.match_substring_regex(text, _PLAIN_NUMBER), text, as_read)
        results.isetitem(position, cells.to_numpy())
    return results


def csv_bytes(frame: pd.DataFrame, table: Table | None = None) -> bytes:
    """Return the content of a CSV file. ``table`` is the one whose columns start the frame, if any."""
    return csv_text(frame if table is None else as_typed(frame, table)).encode(_encoding_for(frame))


def _encoding_for(frame: pd.DataFrame) -> str:
    """Without a byte-order mark Excel takes UTF-8 for the local code page, and garbles all but ASCII."""
    texts = [_arrow_column(column) for _, column in frame.items() if column.dtype.kind not in "fiub"]
    is_ascii = all(str(name).isascii() for name in frame.columns) and all(
        pc.all(pc.string_is_ascii(text), min_count=0).as_py() for text in texts
    )
    return "utf-8" if is_ascii else "utf-8-sig"


def csv_text(frame: pd.DataFrame) -> str:
    """Return a frame as CSV, without its index. Every number reads back as the same float.

    Parameters
    ----------
    frame : pandas.DataFrame
        Text that a spreadsheet would take for a formula gets an apostrophe, which ``read_table`` removes.

    Examples
    --------
    >>> csv_text(pd.DataFrame({"K": [1 / 3], "wall": ["=A1"]}))
    "K,wall\\n0.3333333333333333,'=A1\\n"
    """
    return "".join(csv_pieces(frame))


def csv_pieces(frame: pd.DataFrame, delimiter: str = ",") -> Iterator[str]:
    """Yield the header line of a frame's CSV, then its rows in batches."""
    names = _escaped(pa.array([str(name) for name in frame.columns], pa.string()), delimiter)
    yield delimiter.join(names.to_pylist()) + "\n"
    for start in range(0, len(frame), _BATCH_ROWS):
        columns = [_arrow_column(column) for _, column in frame.iloc[start : start + _BATCH_ROWS].items()]
        cells = [
            _escaped(column, delimiter)
            if column.type == pa.string()
            else column.cast(pa.string()).fill_null("")
            for column in columns
        ]
        yield "\n".join(pc.binary_join_element_wise(*cells, delimiter).to_pylist()) + "\n"


def check_destination(path: PathLike, rows: int = 0) -> None:
    """Raise ``InputError`` if a table could not be written there, so that no work is done in vain."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder. Name a file, such as {path / 'dataset.csv'}.")
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(
            f"Cannot tell which format {path} should have. End its name in {', '.join(_SUFFIXES)}."
        )
    if path.suffix.lower() == ".xlsx" and rows > _SHEET_ROWS:
        raise InputError(f"A sheet holds {_SHEET_ROWS:,} rows, not {rows:,}. Write .csv or .parquet instead.")


def write_table(
    frame: pd.DataFrame,
    path: PathLike,
    units: Mapping[str, str] | None = None,
    metadata: Mapping[str, Any] | None = None,
) -> Path:
    """Write a frame atomically, in the format that the suffix names, and return the path.

    Parameters
    ----------
    frame : pandas.DataFrame
        Its index is not written.
    path : path
        A ``.csv``, ``.tsv``, ``.parquet`` or ``.xlsx`` file.
    units : mapping, optional
        The unit of each column that has one.
    metadata : mapping, optional
        Anything that JSON can hold. It goes with ``units`` to ``PATH.meta.json``, where ``read_table``
        finds both again.
    """
    path = Path(path)
    check_destination(path, len(frame))
    suffix = path.suffix.lower()
    with atomic_path(path) as scratch:
        if suffix == ".parquet":
            _write_parquet(frame, scratch)
        elif suffix == ".xlsx":
            _write_workbook(frame, scratch)
        else:
            with scratch.open("w", encoding=_encoding_for(frame), newline="") as stream:
                stream.writelines(csv_pieces(frame, "\t" if suffix == ".tsv" else ","))
    if units or metadata or record_path(path).exists():
        words = [str(name) for name, column in frame.items() if pd.api.types.infer_dtype(column) == "string"]
        write_record(path, [str(name) for name in frame.columns], words, units or {}, metadata or {})
    return path


def _arrow_column(column: pd.Series) -> pa.Array:
    """Return numbers and switches as they are, with nulls for gaps, and anything else as text."""
    if column.dtype.kind == "f":
        return pa.array(column.to_numpy(dtype=float, na_value=np.nan), from_pandas=True)
    if column.dtype.kind in "iub":
        return pa.array(column, from_pandas=True)
    cells = column.to_numpy(dtype=object)
    try:
        return pa.array(cells, pa.string(), from_pandas=True).fill_null("")
    except pa.ArrowException:
        return pa.array([_cell_text(cell) for cell in cells], pa.string())


def _cell_text(cell: Any) -> str:
    if pd.api.types.is_scalar(cell) and pd.isna(cell):
        return ""
    if isinstance(cell, bool | np.bool_):
        return str(cell).lower()
    return repr(float(cell)).removesuffix(".0") if isinstance(cell, float | np.floating) else str(cell)


def _escaped(text: pa.Array, delimiter: str) -> pa.Array:
    """Put an apostrophe before text that a spreadsheet would evaluate, and quote what needs it."""
    is_number = pc.match_substring_regex(text, _PLAIN_NUMBER)
    risky = pc.and_not(pc.match_substring_regex(text, f"^{FORMULA_START}"), is_number)
    text = pc.if_else(risky, pc.binary_join_element_wise("'", text, ""), text)
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    # Semicolons and tabs too: a spreadsheet set to split at them would otherwise start a new cell there.
    return pc.if_else(pc.match_substring_regex(text, f'["\r\n\t;{delimiter}]'), quoted, text)


def _write_parquet(frame: pd.DataFrame, path: Path) -> None:
    import pyarrow.parquet as pq

    columns = [_arrow_column(column) for _, column in frame.items()]
    with path.open("wb") as stream:
        pq.write_table(pa.table(columns, names=[str(name) for name in frame.columns]), stream)


class _EveryDigit(float):
    """XlsxWriter formats numbers to 16 digits, and a float needs up to 17 to come back unchanged."""

    def __format__(self, specification: str) -> str:
        return repr(float(self)).upper()


def _write_workbook(frame: pd.DataFrame, path: Path) -> None:
    import xlsxwriter

    try:
        with (
            tempfile.TemporaryDirectory(prefix="earthpress-", ignore_cleanup_errors=True) as scratch,
            xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": scratch}) as book,
        ):
            sheet = book.add_worksheet("data")
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, max(frame.shape[1] - 1, 0), 14)
            bold = book.add_format({"bold": True})
            for position, name in enumerate(frame.columns):
                sheet.write_string(0, position, str(name), bold)
            for row, cells in enumerate(frame.itertuples(index=False, name=None), 1):
                for position, cell in enumerate(cells):
                    if isinstance(cell, bool | np.bool_):
                        sheet.write_boolean(row, position, bool(cell))
                    elif isinstance(cell, int | float | np.integer | np.floating) and math.isfinite(cell):
                        sheet.write_number(row, position, _EveryDigit(cell))
                    elif text := _cell_text(cell):
                        sheet.write_string(row, position, text)
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None  # the OSError inside, which atomic_path explains
