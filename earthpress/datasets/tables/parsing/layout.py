"""Finding the header, the units and the data among the rows of a file."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from earthpress.datasets.tables.parsing.grid import Grid
from earthpress.datasets.tables.parsing.numbers import looks_like_number
from earthpress.errors import InputError, option
from earthpress.headings import is_known_unit, name_key, split_header, tidy, unit_key

_SAMPLE_ROWS = 200
_FAMILIAR_NAMES = {"state", "phi", "delta", "beta", "deltaratio", "betaratio", "height", "theta1"}
_SUMMARY = re.compile(r"(?:grand )?(?:totals?|sums?):?", re.IGNORECASE)
_RULE = re.compile(r"[-=_:+`]{3,}")
_REMARK = re.compile(r"[*#†]|.*: |(?:\S+ ){3}")


@dataclass
class Layout:
    """Where a table lies in its grid. ``headers`` and ``units`` have an entry for each grid column in use."""

    headers: dict[int, str]
    units: dict[int, str]
    rows: np.ndarray


def find_layout(grid: Grid, header_row: int | None, source: str, notes: list[str]) -> Layout:
    """Locate the table, and add a note for every row or column with content that is left out."""
    filled = grid.filled()
    rows = np.flatnonzero(filled.any(axis=1))
    if not len(rows):
        raise InputError(f"{source} is empty. A table needs a row of column names, then rows of values.")
    header = _find_header(grid, rows[:_SAMPLE_ROWS], source) if header_row is None else header_row - 1
    if header not in rows:
        raise InputError(f"Row {header_row} of {source} is empty; give another with {option('header_row')}.")
    if header_row is None and header > rows[0]:
        notes.append(
            f"Took row {header + 1} as the header and skipped the rows above; "
            f"{option('header_row')} overrides."
        )
    names = grid.rows(np.array([header]))[0]
    rows, units = rows[rows > header], [""] * len(names)
    for index, cells in zip(rows[:3], grid.rows(rows[:3]), strict=True):
        if _is_units(cells) and not _is_rule(cells) and not any(units):
            units = cells
        elif not _is_rule(cells):
            break
        rows = rows[rows > index]
    rows = _without_remarks(grid, filled, rows, names, notes)
    if not len(rows):
        raise InputError(f"{source} has a header in row {header + 1} but no rows of values below it.")
    _check_lengths(grid, filled, rows, header, source)
    in_use = [index for index, name in enumerate(names) if name or filled[rows, index].any()]
    if len(in_use) > 1 and _is_row_counter(names[in_use[0]], grid, in_use[0], rows):
        notes.append("Left out the first column, which has no name and only counts the rows.")
        in_use = in_use[1:]
    return Layout(
        {index: tidy(names[index]).removeprefix("# ") or f"column {index + 1}" for index in in_use},
        {index: _bare_unit(units[index]) for index in in_use},
        rows,
    )


def _find_header(grid: Grid, indices: np.ndarray, source: str) -> int:
    """Return the row of words that spans the data best."""
    rows = grid.rows(indices)
    counts = [sum(map(bool, row)) for row in rows]
    has_number = [any(map(looks_like_number, row)) for row in rows]
    widths = Counter(count for count, numeric in zip(counts, has_number, strict=True) if numeric)
    width = max(widths, key=lambda count: widths[count] * count, default=max(counts))
    last_number = max((i for i, numeric in enumerate(has_number) if numeric), default=len(rows))

    def merit(i: int) -> tuple[int, bool]:
        span = -abs(counts[i] - width) if grid.delimiter == " " else min(counts[i] + (not rows[i][0]), width)
        return span, any(name_key(split_header(tidy(cell))[0]) in _FAMILIAR_NAMES for cell in rows[i])

    def is_below_header(i: int) -> bool:
        return i > 0 and not has_number[i - 1] and counts[i - 1] >= counts[i] and _is_units(rows[i])

    wordy = [i for i in range(last_number) if not (has_number[i] or is_below_header(i) or _is_rule(rows[i]))]
    best = max(wordy, key=merit, default=None)
    if best is None or (width > 2 and sum(has_number[i] and counts[i] >= width for i in range(best)) > 1):
        raise InputError(
            f"Cannot find the column names of {source}: there is no row of words above the numbers. "
            f"Add one, or say which row it is with {option('header_row')}."
        )
    for rival in (i for i in wordy if i > best and merit(i) == merit(best)):
        # Of equals the first is the header, unless it stands apart or reads like a title.
        set_apart = indices[rival] - indices[best] > rival - best
        first = next(filter(None, rows[best]))
        like_title = first[0] == "#" or (" " in split_header(first)[0] and counts[best] <= 2)
        is_title = set_apart or like_title or grid.delimiter == " " or counts[best] < counts[rival]
        if any(has_number[best:rival]) or not is_title or merit(best)[1] or not any(has_number):
            break
        best = rival
    return int(indices[best])


def _is_rule(cells: list[str]) -> bool:
    return all(_RULE.fullmatch(cell) for cell in cells if cell)


def _is_units(cells: list[str]) -> bool:
    cells = [cell for cell in cells if cell and cell.casefold().rstrip("s:") != "unit"]
    if any(map(looks_like_number, cells)):
        return False
    units = sum(is_known_unit(cell) or cell[0] + cell[-1] in ("()", "[]") for cell in cells)
    others = sum(bool(unit_key(cell)) for cell in cells) - units
    return others <= 0 or units > others


def _bare_unit(cell: str) -> str:
    unit = tidy(cell[1:-1] if cell[:1] + cell[-1:] in ("()", "[]") else cell)
    return unit if unit_key(unit) and unit.casefold().rstrip("s:") != "unit" else ""


def _without_remarks(
    grid: Grid, filled: np.ndarray, rows: np.ndarray, names: list[str], notes: list[str]
) -> np.ndarray:
    """Leave out comment lines, repeats of the header, and totals or footnotes at the end."""
    start = next(index for index, name in enumerate(names) if name)
    first = grid.columns[start].take(rows)
    suspects = rows[pc.or_(pc.equal(first, names[start]), pc.starts_with(first, "#")).to_numpy()]
    wide = sum(map(bool, names)) > 1
    skipped = {}
    for index, cells in zip(suspects, grid.rows(suspects), strict=True):
        if cells == names:
            skipped[index] = "repeats the header"
        elif cells[start].startswith("# ") and not any(map(looks_like_number, cells)):
            skipped[index] = "is a comment"
    tail = rows[1:][-20:]
    for index, cells in zip(tail[::-1], grid.rows(tail[::-1]), strict=True):
        label = next(filter(None, cells))
        apart = rows[np.searchsorted(rows, index) - 1] < index - 1
        lone_text = wide and filled[index].sum() == 1 and not looks_like_number(label)
        if _SUMMARY.fullmatch(label) and pc.sum(pc.equal(first, label)).as_py() <= 1:
            skipped[index] = f"is a summary ({label})"
        elif _is_rule(cells) or (lone_text and (apart or _REMARK.match(label))):
            skipped[index] = "is a footnote"
        elif index not in skipped:
            if label.casefold().rstrip(":") in ("mean", "average"):
                notes.append(f"Kept row {index + 1} ({label}) as data; delete it if it sums up the others.")
            break
    notes.extend(f"Skipped row {index + 1}, which {skipped[index]}." for index in sorted(skipped)[:5])
    if len(skipped) > 5:
        notes.append(f"Skipped {len(skipped) - 5:,} more such rows.")
    return rows[~np.isin(rows, list(skipped))]


def _check_lengths(grid: Grid, filled: np.ndarray, rows: np.ndarray, header: int, source: str) -> None:
    """Refuse rows whose cells cannot be lined up with the header, rather than shift them."""
    width = grid.lengths[header]
    if grid.delimiter == " ":
        uneven = grid.lengths[rows] != width
        remedy = "Columns split by spaces can hold no gaps; fill them, or save the table as CSV."
    else:
        uneven = filled[rows, width:].any(axis=1)
        remedy = (
            "Quote cells that hold the delimiter, such as decimal commas, "
            f"or name another with {option('delimiter')}."
        )
    if uneven.any():
        row = rows[uneven][0]
        raise InputError(
            f"In {source}, row {row + 1} has {grid.lengths[row]} cells, "
            f"but the header in row {header + 1} has {width}. {remedy}"
        )


def _is_row_counter(name: str, grid: Grid, column: int, rows: np.ndarray) -> bool:
    """Say whether a column is the unnamed index that pandas and R write."""
    if name not in ("", "Unnamed: 0"):
        return False
    cells = grid.columns[column].take(rows)
    return pc.all(pc.utf8_is_decimal(cells)).as_py() and len(cells.unique()) == len(cells)
