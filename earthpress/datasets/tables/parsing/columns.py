"""From a grid's text to columns of numbers or words."""

import unicodedata
from collections.abc import Collection

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from earthpress.datasets.tables.parsing.grid import Grid
from earthpress.datasets.tables.parsing.numbers import Readings, check_mark, settle_marks
from earthpress.datasets.tables.writing import FORMULA_START, TypedNumbers
from earthpress.headings import labels_rows, labels_sources


def read_columns(
    grid: Grid,
    rows: np.ndarray,
    names: dict[int, str],
    words: Collection[str],
    decimal: str | None,
    source: str,
    notes: list[str],
) -> tuple[dict[str, pd.Series], dict[int, TypedNumbers]]:
    """Return the columns by name, and by position the text of those with numbers. ``words`` stay text."""
    texts = {name: grid.columns[index].take(rows) for index, name in names.items()}
    readings = {
        name: Readings.of(texts[name], None if grid.stored is None else grid.stored[rows, index])
        for index, name in names.items()
        if name not in words and not _is_identifier(name, texts[name])
    }
    marks = (
        dict.fromkeys(readings, decimal)
        if decimal
        else settle_marks(readings, grid.delimiter, rows + 1, source, notes)
    )
    columns, typed = {}, {}
    for position, (name, text) in enumerate(texts.items()):
        numbers = np.full(len(rows), np.nan)
        if name in readings:
            check_mark(name, readings[name], marks[name], rows + 1, source)
            # 1.9 among decimal commas can only be 1.9, whereas 1,5 among points may be a list.
            values = readings[name].values
            numbers = np.where(
                np.isnan(values[marks[name]]) & (marks[name] == ","), values["."], values[marks[name]]
            )
        is_number, empty = np.isfinite(numbers), pc.equal(text, "").to_numpy()
        if is_number.any():
            typed[position] = TypedNumbers(text, marks[name])
        if is_number.any() and (is_number | empty).all():
            columns[name] = pd.Series(numbers)
            continue
        if grid.delimiter:
            text = pc.replace_substring_regex(text, f"^'({FORMULA_START})", r"\1")
        cells = text.to_numpy()
        if pc.any(pc.match_substring_regex(text, r"\p{Mn}")).as_py():  # macOS stores an accent apart
            cells = np.array([unicodedata.normalize("NFC", cell) for cell in cells], dtype=object)
        if is_number.any():
            cells = np.where(is_number | empty, numbers, cells)
        columns[name] = pd.Series(cells, dtype=object)
    return columns, typed


def _is_identifier(name: str, text: pa.ChunkedArray) -> bool:
    """Say whether a column holds codes such as ``007`` or section ``1.10``, which floats would change."""
    if labels_rows(name) or labels_sources(name):
        odd = pc.match_substring_regex(text, r"^(?:[0-9]+\.[0-9]*[1-9]0+|[0-9]+[eE][0-9]+|0[0-9]+)$")
        if pc.any(odd).as_py():
            return True
    if not pc.all(pc.utf8_is_decimal(text)).as_py():
        return False
    return pc.any(pc.match_substring_regex(text, "^0[0-9]|^[0-9]{17}")).as_py()
