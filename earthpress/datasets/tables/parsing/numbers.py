"""Numbers as people write them, with either decimal mark, thousands separators or a typographic minus.

A cell such as ``1,234`` is read both ways. Its column's other cells settle which is meant, or else the rest
of the file; where nothing does, the user is asked.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from earthpress.errors import InputError, option

_MINUS = "−–‒‐‑﹣－"
_SPACERS = " \u00a0\u2009\u202f'’"


def _pattern(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{thousands}][0-9]{{3}})+|[1-9][0-9]{{0,2}}(?:[{_SPACERS}][0-9]{{3}})+"
    if thousands == ",":
        grouped += "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"  # lakhs and crores
    plain = rf"(?:[0-9]+(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+{_MINUS}]?[0-9]+|[dD][-+][0-9]+)?"
    return rf"^[-+{_MINUS}]?(?:{plain}|(?:{grouped})(?:[{decimal}][0-9]+)?)$"


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_EITHER = re.compile("|".join(_PATTERNS.values()))
_OTHER_MARK = {".": ",", ",": "."}


def looks_like_number(cell: str) -> bool:
    """Say whether a cell is a number under either decimal mark."""
    return bool(_EITHER.match(cell))


@dataclass
class Readings:
    """A column's values under each decimal mark, with NaN where a cell is no number."""

    text: pa.ChunkedArray
    values: dict[str, np.ndarray]
    votes: dict[str, int]  #: how many cells only this mark can read
    doubtful: np.ndarray  #: the positions of cells that the marks read differently

    @classmethod
    def of(cls, text: pa.ChunkedArray, stored: np.ndarray | None = None) -> "Readings":
        """Read a column. Cells that a workbook has ``stored`` as numbers are beyond doubt."""
        if pc.any(pc.match_substring_regex(text, "[０-９]")).as_py():
            for wide, narrow in zip("０１２３４５６７８９．", "0123456789.", strict=True):
                text = pc.replace_substring(text, wide, narrow)
        point, comma = _read(text, "."), _read(text, ",")
        if stored is not None:
            comma[stored] = point[stored]
        has_point, has_comma = np.isfinite(point), np.isfinite(comma)
        votes = {".": int((has_point & ~has_comma).sum()), ",": int((has_comma & ~has_point).sum())}
        doubtful = np.flatnonzero(has_point & has_comma & (point != comma))
        if 2 * (has_point | has_comma).sum() < pc.sum(pc.not_equal(text, "")).as_py():
            votes, doubtful = dict.fromkeys(votes, 0), doubtful[:0]  # a column of words
        return cls(text, {".": point, ",": comma}, votes, doubtful)


def _read(text: pa.ChunkedArray, decimal: str) -> np.ndarray:
    valid = pc.match_substring_regex(text, _PATTERNS[decimal])
    cells = text.filter(valid)
    if decimal == "," or pc.any(pc.match_substring_regex(cells, "[^-0-9.eE]")).as_py():
        for old, new in (
            (rf"^\+|[{_OTHER_MARK[decimal]}{_SPACERS}]", ""),
            (f"[{_MINUS}]", "-"),
            ("[dD]", "e"),
            (",", "."),
        ):
            cells = pc.replace_substring_regex(cells, old, new)
    values = np.full(len(text), np.nan)
    values[valid.to_numpy()] = cells.cast(pa.float64()).to_numpy()
    return values


def check_mark(name: str, column: Readings, mark: str, row_numbers: np.ndarray, source: str) -> None:
    """Refuse a column in which ``mark`` would take one character for a decimal and a thousands mark."""
    other = _OTHER_MARK[mark]
    as_decimal = np.flatnonzero(np.isfinite(column.values[other]) & np.isnan(column.values[mark]))
    as_thousands = (
        [row for row in column.doubtful.tolist() if other in column.text[row].as_py()]
        if len(as_decimal)
        else []
    )
    if as_thousands:
        first, second = as_decimal[0], as_thousands[0]
        raise InputError(
            f"In {source}, column {name!r} has {column.text[first].as_py()!r} in row {row_numbers[first]}, "
            f"where {other!r} is the decimal mark, and {column.text[second].as_py()!r} in row "
            f"{row_numbers[second]}, which would be read as {column.values[mark][second]:g}. "
            "Write all its numbers with one decimal mark."
        )


def settle_marks(
    columns: Mapping[str, Readings],
    delimiter: str | None,
    row_numbers: np.ndarray,
    source: str,
    notes: list[str],
) -> dict[str, str]:
    """Return the decimal mark of each column, or raise ``InputError`` at a cell that could be either."""
    in_file = [mark for mark in ".," if any(column.votes[mark] for column in columns.values())]
    marks = {}
    for name, column in columns.items():
        if not len(column.doubtful):
            marks[name] = max(column.votes, key=lambda mark: column.votes[mark])
            continue
        cells = column.text.take(column.doubtful)
        has_comma = pc.any(pc.match_substring(cells, ",")).as_py()
        proven = [mark for mark in ".," if column.votes[mark]] or in_file
        if not has_comma and delimiter != ";" and (not proven or column.votes["."] > column.votes[","]):
            proven = ["."]  # 1.234 is an ordinary number wherever nothing hints at decimal commas
        first = column.doubtful[0]
        place = f"row {row_numbers[first]}, column {name!r}"
        if len(proven) != 1:
            point, comma = (column.values[mark][first] for mark in ".,")
            raise InputError(
                f"In {source}, {place}, the number {cells[0].as_py()!r} is ambiguous: "
                f"use {option('decimal', 'point')} to read it as {point:g}, "
                f"or {option('decimal', 'comma')} to read it as {comma:g}."
            )
        mark = marks[name] = proven[0]
        if has_comma == (mark == "."):
            notes.append(
                f"Read {cells[0].as_py()!r} in {place} as {column.values[mark][first]:g}, because "
                f"other cells have a decimal {'point' if mark == '.' else 'comma'}; "
                f"{option('decimal')} overrides this."
            )
    return marks
