"""Finding the header, the units and the data among the rows of a file."""

import re
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from earthpress.datasets.tables.parsing.grid import Grid
from earthpress.datasets.tables.parsing.header_rows import (
    check_one_table,
    find_header,
    is_rule,
    read_head,
    values_above,
)
from earthpress.datasets.tables.parsing.numbers import looks_like_number
from earthpress.errors import InputError, option
from earthpress.headings import listed, tidy

_SAMPLE_ROWS = 200
_SUMMARY = re.compile(r"(?:grand )?(?:totals?|sums?):?", re.IGNORECASE)
_REMARK = re.compile(r"[*#†]|.*: |(?:\S+ ){3}")


@dataclass
class Layout:
    """Where a table lies in its grid. ``headers`` and ``units`` have an entry for each grid column in use."""

    headers: dict[int, str]
    units: dict[int, str]
    rows: np.ndarray
    #: The heading above several columns, for each column that has one.
    groups: dict[int, str] = field(default_factory=dict)


def find_layout(grid: Grid, header_row: int | None, source: str, notes: list[str]) -> Layout:
    """Locate the table, and add a note for every row or column with content that is left out."""
    filled = grid.filled()
    if not filled.any():
        raise InputError(f"{source} is empty. A table needs a row of column names, then rows of values.")
    aside = _blocks_aside(filled)
    if header_row is None:
        header = _header_beside(grid, filled, aside, source)
    elif (header := header_row - 1) >= len(filled) or not filled[header].any():
        raise InputError(f"Row {header_row} of {source} is empty; give another with {option('header_row')}.")
    _clear_summaries(grid, filled, aside, header, notes)
    rows = np.flatnonzero(filled.any(axis=1))
    head = read_head(grid, header, rows, is_given=header_row is not None)
    if header_row is None and header > rows[0]:
        above = "skipped the rows above" if head.first_row == header else "the row above as its groups"
        notes.append(f"Took row {header + 1} as the header and {above}; {option('header_row')} overrides.")
    for line in values_above(grid, rows[rows < head.first_row]):
        notes.append(f"{line!r} stands above the table and is not used. An input needs a column of its own.")
    rows = rows[rows > head.last_row]
    rows = _without_remarks(grid, filled, rows, grid.row(header), notes)
    names = head.names
    if not len(rows):
        raise InputError(f"{source} has a header in row {header + 1} but no rows of values below it.")
    _check_lengths(grid, filled, rows, range(head.first_row, head.last_row + 1), source)
    check_one_table(grid, head, rows, source)
    _continue_merged(grid, rows, names, notes)
    in_use = [index for index, name in enumerate(names) if name or filled[rows, index].any()]
    if len(in_use) > 1 and _is_row_counter(names[in_use[0]], grid, in_use[0], rows):
        notes.append("Left out the first column, which has no name and only counts the rows.")
        in_use = in_use[1:]
    return Layout(
        {index: tidy(names[index]).removeprefix("# ") or f"column {index + 1}" for index in in_use},
        {index: head.units[index] for index in in_use},
        rows,
        {index: tidy(head.groups[index]) for index in in_use if head.groups[index]},
    )


def _blocks_aside(filled: np.ndarray) -> list[np.ndarray]:
    """Return the blocks of columns, set off by empty ones, that fill at most half the table's rows."""
    used = np.flatnonzero(filled.any(axis=0))
    blocks = np.split(used, np.flatnonzero(np.diff(used) > 1) + 1)
    rows = [filled[:, block].any(axis=1) for block in blocks]
    main = max(rows, key=np.sum)
    return [
        block
        for block, own in zip(blocks, rows, strict=True)
        if 2 * own.sum() <= main.sum() and (own & main).any()
    ]


def _header_beside(grid: Grid, filled: np.ndarray, aside: list[np.ndarray], source: str) -> int:
    others = [index for index in range(len(grid.columns)) if not any(index in block for block in aside)]
    table = Grid([grid.columns[index] for index in others], grid.lengths, grid.delimiter)
    return find_header(table, np.flatnonzero(filled[:, others].any(axis=1))[:_SAMPLE_ROWS], source)


def _clear_summaries(
    grid: Grid, filled: np.ndarray, aside: list[np.ndarray], header: int, notes: list[str]
) -> None:
    """Empty the blocks beside the table, except those with names in its header: they are sparse columns."""
    names = grid.row(header)
    for block in aside:
        has_names = all(names[index] and not looks_like_number(names[index]) for index in block)
        if has_names or filled[header, block].sum() == filled[header].sum():
            continue
        row, column = np.argwhere(filled[:, block])[0]
        notes.append(
            f"Left out the cells beside the table that start with {grid.row(row)[block[column]]!r} "
            f"in row {row + 1}, column {block[column] + 1}."
        )
        filled[:, block] = False
        for index in block:
            grid.columns[index] = pa.chunked_array([pa.repeat("", len(filled))])


def _continue_merged(grid: Grid, rows: np.ndarray, names: list[str], notes: list[str]) -> None:
    """Give each row of a cell that is merged downwards the cell's value."""
    sources: dict[int, np.ndarray] = {}
    for top, left, bottom, _ in grid.merged:
        if rows[0] <= top < bottom and top < len(grid.lengths) and left < len(grid.columns):
            sources.setdefault(left, np.arange(len(grid.lengths)))[top : bottom + 1] = top
    for column, source in sources.items():
        grid.columns[column] = grid.columns[column].take(source)
        if grid.stored is not None:
            grid.stored[:, column] = grid.stored[source, column]
    if sources:
        columns = listed(
            [repr(names[column]) if names[column] else column + 1 for column in sorted(sources)], "column"
        )
        notes.append(f"In {columns}, merged cells continue their value into the blank rows below.")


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
        elif is_rule(cells) or (lone_text and (apart or _REMARK.match(label))):
            skipped[index] = "is a footnote"
        elif index not in skipped:
            if label.casefold().rstrip(":") in ("mean", "average"):
                notes.append(f"Kept row {index + 1} ({label}) as data; delete it if it sums up the others.")
            break
    notes.extend(f"Skipped row {index + 1}, which {skipped[index]}." for index in sorted(skipped)[:5])
    if len(skipped) > 5:
        notes.append(f"Skipped {len(skipped) - 5:,} more such rows.")
    return rows[~np.isin(rows, list(skipped))]


def _check_lengths(grid: Grid, filled: np.ndarray, rows: np.ndarray, head: range, source: str) -> None:
    """Refuse rows whose cells cannot be lined up with the header, rather than shift them."""
    header = head[0] if grid.delimiter == " " else max(head, key=lambda row: grid.lengths[row])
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
