"""The rows that head a table: its names, in one row or two, their groups, and their units."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from earthpress.datasets.tables.parsing.grid import Grid
from earthpress.datasets.tables.parsing.numbers import looks_like_number
from earthpress.errors import InputError, option
from earthpress.headings import (
    dimension_of,
    is_known_unit,
    name_key,
    split_header,
    stated_unit,
    tidy,
    unit_key,
    without_unit,
)
from earthpress.quantities import QUANTITIES

_RULE = re.compile(r"[-=_:+`]{3,}")
#: Rows that show which columns hold numbers.
_PROBE_ROWS = 50


@dataclass
class Head:
    """For each column of the grid: its name, the group above it and its unit, any of which may be empty."""

    names: list[str]
    groups: list[str]
    units: list[str]
    first_row: int
    last_row: int


def find_header(grid: Grid, indices: np.ndarray, source: str) -> int:
    """Return the row of words that spans the data best."""
    rows = grid.rows(indices)
    counts = [sum(map(bool, row)) for row in rows]
    has_number = [any(map(looks_like_number, row)) for row in rows]
    widths = Counter(count for count, numeric in zip(counts, has_number, strict=True) if numeric)
    width = max(widths, key=lambda count: widths[count] * count, default=max(counts))
    last_number = max((i for i, numeric in enumerate(has_number) if numeric), default=len(rows))

    def merit(i: int) -> tuple[int, bool]:
        span = -abs(counts[i] - width) if grid.delimiter == " " else min(counts[i] + (not rows[i][0]), width)
        return span, any(_quantity_in(cell) for cell in rows[i])

    def is_below_header(i: int) -> bool:
        if i == 0 or has_number[i - 1] or not _is_all_units(rows[i]):
            return False
        return counts[i - 1] >= counts[i] or all(
            _is_plainly_unit(cell) or not unit_key(cell) for cell in rows[i]
        )

    wordy = [i for i in range(last_number) if not (has_number[i] or is_below_header(i) or is_rule(rows[i]))]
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


def read_head(grid: Grid, header: int, rows: np.ndarray, is_given: bool) -> Head:
    """Read the header row with those around it. ``rows`` are all that hold anything.

    A name may stand in the row above or below, as when some header cells are merged downwards and others
    group several columns. A CSV saved from such a sheet has lost its merges, so empty cells decide.
    """
    width = len(grid.columns)
    head = Head(grid.row(header), [""] * width, [""] * width, header, header)
    below = rows[rows > header][:_PROBE_ROWS]
    body = grid.rows(below)
    numeric = [any(looks_like_number(row[index]) for row in body[1:]) for index in range(width)]
    has_units = False
    for index, cells, following in zip(below[:4], body, [*body[1:], body[0]] if body else [], strict=False):
        if is_rule(cells):
            pass
        elif not has_units and _is_units_row(cells, numeric, head.names):
            has_units = True
            for column, cell in enumerate(cells):
                if cell and (numeric[column] or _is_unit(cell)):
                    head.units[column] = _bare_unit(cell)
        elif index == head.last_row + 1 and grid.delimiter != " " and _holds_names(cells, numeric, head):
            _add_lower_row(grid, head, cells)
        elif has_units or not _describes(cells, following, numeric, head.names):
            break
        head.last_row = int(index)
    if grid.delimiter != " ":
        for index in rows[rows < header][::-1][:_PROBE_ROWS]:
            _add_upper_row(grid, head, int(index), numeric, is_given)
    return head


def check_one_table(grid: Grid, head: Head, rows: np.ndarray, source: str) -> None:
    """Refuse other names or units among the data: the rows below them would be read under the wrong ones."""
    sample = grid.rows(rows[:_PROBE_ROWS])
    numeric = [any(looks_like_number(row[index]) for row in sample) for index in range(len(grid.columns))]
    if not any(numeric):
        return
    is_wordy = np.ones(len(rows), dtype=bool)
    for index in np.flatnonzero(numeric):
        if len(rows := rows[is_wordy]) == 0:
            return
        is_wordy = ~pc.match_substring_regex(grid.columns[index].take(rows), r"^[-+−.,]*[0-9]").to_numpy()
    rows = rows[is_wordy][:_PROBE_ROWS]
    own = grid.rows(np.arange(head.first_row, head.last_row + 1))
    for row, cells in zip(rows, grid.rows(rows), strict=True):
        words = [cell for cell, _ in _over_numbers(cells, head.names, numeric) if cell]
        heads = [cell in head.names or _quantity_in(cell) or _is_plainly_unit(cell) for cell in words]
        if cells not in own and 2 * sum(map(bool, heads)) > len(words) >= min(2, sum(numeric)):
            raise InputError(
                f"Row {row + 1} of {source} ({', '.join(words)}) looks like the header of another table. "
                f"Keep one table in a file or sheet, or use {option('header_row', int(row) + 1)}."
            )


def values_above(grid: Grid, rows: np.ndarray) -> list[str]:
    """Return the lines above a table that give a quantity a value, such as "kh = 0.2"."""
    lines = [" ".join(filter(None, cells)) for cells in grid.rows(rows[:_PROBE_ROWS])]
    return [line for line in lines if _mentions_quantity(line) and re.search(r"[\s=:][-−]?[0-9]", line)]


def is_rule(cells: list[str]) -> bool:
    return all(_RULE.fullmatch(cell) for cell in cells if cell)


def _quantity_in(cell: str) -> str:
    key = name_key(without_unit(tidy(cell)))
    return key if key in QUANTITIES else ""


def _mentions_quantity(cell: str) -> bool:
    return any(map(_quantity_in, [cell, *re.split(r"[\s=:]+", cell)]))


def _is_unit(cell: str) -> bool:
    return is_known_unit(cell) or cell[:1] + cell[-1:] in ("()", "[]")


def _is_plainly_unit(cell: str) -> bool:
    """A lone letter such as h or t is more often a name than a unit."""
    return _is_unit(cell) and (len(cell) > 1 or cell in "m%°")


def _is_all_units(cells: list[str]) -> bool:
    cells = [cell for cell in cells if cell and cell.casefold().rstrip("s:") != "unit"]
    if any(map(looks_like_number, cells)):
        return False
    units = sum(map(_is_unit, cells))
    others = sum(bool(unit_key(cell)) for cell in cells) - units
    return others <= 0 or units > others


def _is_units_row(cells: list[str], numeric: list[bool], names: list[str]) -> bool:
    """One plain unit above numbers makes a row of units, whatever stands above the columns of words."""
    if any(cell and not name and not _is_unit(cell) for cell, name in _over_numbers(cells, names, numeric)):
        return False
    if _is_all_units(cells):
        return True
    has_value = any(looks_like_number(cell) and unit_key(cell) for cell in cells)  # 1 is a unit too
    return not has_value and any(_is_plainly_unit(cell) for cell, _ in _over_numbers(cells, names, numeric))


def _over_numbers(cells: list[str], names: list[str], numeric: list[bool]) -> list[tuple[str, str]]:
    return [(cell, name) for cell, name, is_numeric in zip(cells, names, numeric, strict=True) if is_numeric]


def _holds_names(cells: list[str], numeric: list[bool], head: Head) -> bool:
    """Say whether a row of words continues the header, rather than being a bad first row of data."""
    pairs = _over_numbers(cells, head.names, numeric)
    names_more = any(unit_key(cell) and (not name or _mentions_quantity(cell)) for cell, name in pairs)
    return names_more and not any(map(looks_like_number, cells))


def _describes(cells: list[str], following: list[str], numeric: list[bool], names: list[str]) -> bool:
    """Say whether a row of words stands between the names and their units."""
    units_follow = any(map(_is_plainly_unit, filter(None, following))) and _is_units_row(
        following, numeric, names
    )
    return units_follow and not any(map(looks_like_number, cells))


def _bare_unit(cell: str) -> str:
    unit = tidy(cell[1:-1] if cell[:1] + cell[-1:] in ("()", "[]") else cell)
    return unit if unit_key(unit) and unit.casefold().rstrip("s:") != "unit" else ""


def _add_lower_row(grid: Grid, head: Head, cells: list[str]) -> None:
    groups = _spread(grid, head.last_row, head.names)
    for index, cell in enumerate(cells):
        if head.names[index] and (_is_plainly_unit(cell) or not unit_key(cell)):
            head.units[index] = _bare_unit(cell)
        elif cell and not (_quantity_in(head.names[index]) and not _quantity_in(cell)):
            head.names[index], head.groups[index] = cell, groups[index]
            _inherit_unit(head, index, groups[index], is_group=True)


def _add_upper_row(grid: Grid, head: Head, row: int, numeric: list[bool], is_given: bool) -> None:
    cells = grid.row(row)
    if any(map(looks_like_number, cells)) or is_rule(cells):
        return
    first_name = next(index for index, name in enumerate(head.names) if name)
    is_title = sum(map(bool, cells)) == 1 and any(cells[: first_name + 1])
    is_group = row == head.first_row - 1 and not is_title
    for index, above in enumerate(_spread(grid, row, cells)):
        if is_group and not head.names[index] and cells[index] and numeric[index]:
            head.names[index] = cells[index]
        elif head.names[index]:
            if is_group and not head.groups[index]:
                head.groups[index] = above
            if is_group or (is_title and not is_given):
                _inherit_unit(head, index, above, is_group)
    if is_group:
        for index, cell in enumerate(cells):  # a column of labels, such as "Wall"
            head.names[index] = head.names[index] or cell
        head.first_row = row


def _spread(grid: Grid, row: int, cells: list[str]) -> list[str]:
    """Repeat each cell over the empty ones to its right: as far as it is merged, if any in its row is."""
    ends = {left: right for top, left, _, right in grid.merged if top == row and right > left}
    spread, reach = list(cells), -1
    for index, cell in enumerate(cells):
        if cell:
            reach = ends.get(index, index) if ends else len(cells)
        elif index <= reach:
            spread[index] = spread[index - 1]
    return spread


def _inherit_unit(head: Head, index: int, above: str, is_group: bool) -> None:
    """Give a column the unit of "Angles (rad)" above it, unless it has its own or is of another kind."""
    unit = _bare_unit(above) if _is_plainly_unit(above) else stated_unit(tidy(above))
    if not unit or head.units[index] or stated_unit(tidy(head.names[index])):
        return
    key = _quantity_in(head.names[index])
    if (dimension_of(unit) == QUANTITIES[key].dimension != "") if key else is_group:
        head.units[index] = unit
