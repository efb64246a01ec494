"""Which rows of a table can be fitted, and the count of those that cannot."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from earthpress.errors import InputError, option
from earthpress.headings import listed, name_key
from earthpress.status import MESSAGE, STATUS, unsolved
from earthpress.table import SHEET_ERROR, Table

#: Rows left out, as dicts of a ``reason`` and a ``count``.
LeftOut = list[dict[str, Any]]

#: Magnitudes beyond this overflow float32, in which trees compare, or the squares of a fit.
LARGEST_VALUE = 1e30
FEWEST_ROWS = 8
#: A column that costs more than this share of the rows is worth less, as a rule, than those rows.
_AFFORDABLE_LOSS = 0.2
_MAX_REASONS = _MAX_COLUMNS = 10
_NO_WORD = rf"[-–—−?/]*|n/a|{SHEET_ERROR}"
#: These are gaps only among numbers: "none" may well be a kind of reinforcement.
_NO_NUMBER = rf"{_NO_WORD}|n\.?a\.?|n\.?[dr]\.?|nan|null|none|nil|missing|unknown|\.+|\*"


def gaps_in(cells: pd.Series, are_words: bool = False) -> np.ndarray:
    """Return a mask of the cells that are empty, or say so with a dash, "n/a" or the like."""
    if cells.dtype.kind != "O":
        return cells.isna().to_numpy()
    codes, values = distinct_cells(cells)
    pattern = re.compile(_NO_WORD if are_words else _NO_NUMBER, re.IGNORECASE)
    marked = [isinstance(value, str) and bool(pattern.fullmatch(value.strip())) for value in values]
    return np.array([*marked, True])[codes]


def distinct_cells(cells: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Return each cell's position among the distinct ones, or -1 if it is empty, and those cells."""
    try:
        return pd.factorize(cells.to_numpy(dtype=object))
    except TypeError:  # a frame may hold lists
        return pd.factorize(cells.map(str).to_numpy(dtype=object))


def status_columns(table: Table) -> list[str]:
    """Return a solver's status column and then its message column, as far as the table has them."""
    frame = table.frame
    status = [name for name in frame if name_key(name) == STATUS and unsolved(frame[name])][:1]
    return status and status + [name for name in frame if name_key(name) == MESSAGE][:1]


def solved_rows(table: Table, targets: Sequence[str]) -> tuple[Table, LeftOut]:
    """Set aside the rows that a solver marked as having no answer, and count them by reason."""
    frame, columns = table.frame, status_columns(table)
    if not columns or columns[0] in targets:
        return table, []
    status = frame[columns[0]]
    messages = frame[columns[1]].fillna("").astype(str) if columns[1:] else pd.Series("", frame.index)
    undefined = frame[list(targets)].isna().any(axis=1) & (messages != "")
    bad = np.array(unsolved(status)) | undefined.to_numpy()
    messages = messages.where(messages != "", "The status is " + status.astype(str) + ".")
    # Messages that differ only in their numbers have one cause.
    causes = messages[bad].groupby(messages[bad].str.replace(r"-?\d[\d.e+-]*", "#", regex=True), sort=False)
    reasons = sorted(
        ({"reason": same.iloc[0], "count": len(same)} for _, same in causes), key=lambda r: -r["count"]
    )
    if rest := reasons[_MAX_REASONS:]:
        reasons[_MAX_REASONS:] = [
            {"reason": "Other reasons.", "count": sum(reason["count"] for reason in rest)}
        ]
    if bad.all() and reasons:
        raise InputError(f"No row of {table.source} has an answer. Most often: {reasons[0]['reason']}")
    return table.keep(~bad), reasons


def without_rows(table: Table, numbers: Collection[int]) -> tuple[Table, LeftOut]:
    """Set aside the rows that the user named by their numbers in the file."""
    if not numbers:
        return table, []
    if unknown := [number for number in numbers if number not in table.row_numbers]:
        raise InputError(
            f"{table.source} has no row {unknown[0]!r} to leave out. Give a row's number as messages do."
        )
    named = np.isin(table.row_numbers, list(numbers))
    reason = f"Left out on request: {listed(sorted(set(numbers)), 'row')}."
    return table.keep(~named), [{"reason": reason, "count": int(named.sum())}]


def complete_rows(
    table: Table,
    names: list[str],
    drop_missing: bool,
    words: Collection[str] = (),
    dispensable: Collection[str] = (),
    remarks: list[str] | None = None,
) -> tuple[Table, LeftOut]:
    """Return the rows without a gap in these columns. A gap is an error unless its row may be dropped.

    ``words`` are the columns that hold no numbers. The ``dispensable`` ones may be proposed for exclusion.
    """
    if not len(table.frame):
        raise InputError(f"There are no rows in {table.source}.")
    empty = pd.DataFrame({name: gaps_in(table.frame[name], name in words) for name in names})
    whole = ~empty.any(axis=1).to_numpy()
    if whole.all():
        return table, []
    counts = empty.sum().sort_values(ascending=False, kind="stable")
    emptiest, advice = counts.index[0], _exclusion_advice(empty, counts, dispensable)
    if drop_missing and (whole.sum() >= FEWEST_ROWS or (whole.any() and not advice)):
        if advice and remarks is not None:
            remarks.append(f"Gaps cost many rows. You could {advice}.")
        rows = listed(table.row_numbers[~whole].tolist(), "row")
        reason = f"A value is missing, such as {emptiest}, in {rows}."
        return table.keep(whole), [{"reason": reason, "count": int((~whole).sum())}]
    filled = [f"{name} {len(empty) - count}" for name, count in counts.items() if count][:_MAX_COLUMNS]
    ways = [advice] if advice else []
    if not drop_missing and whole.any() and (whole.sum() >= FEWEST_ROWS or not advice):
        ways.append(f"use {option('drop_missing', True)} to keep the {whole.sum():,} complete rows")
    raise InputError(
        f"Column {emptiest!r} has {counts.iloc[0]} missing value(s), the first in row "
        f"{table.row_numbers[empty[emptiest].to_numpy()][0]} of {table.source}. Of {len(empty):,} rows, "
        f"{whole.sum():,} are complete. Filled cells: {', '.join(filled)}. "
        f"{', or '.join(['Fill the gaps', *ways])}."
    )


def _exclusion_advice(empty: pd.DataFrame, counts: pd.Series, dispensable: Collection[str]) -> str:
    """Propose to exclude the emptiest columns, until most of the rows that could be used are complete."""

    def complete_without(columns: Collection[str]) -> int:
        return int((~empty.drop(columns=list(columns)).any(axis=1)).sum())

    enough = (1 - _AFFORDABLE_LOSS) * complete_without(dispensable)
    excluded: list[str] = []
    for name in [name for name in counts.index if name in dispensable][:-1]:
        if complete_without(excluded) >= enough:
            break
        excluded.append(name)
    if not excluded or not (kept := complete_without(excluded)):
        return ""
    also = f" with {option('drop_missing', True)}" if kept < len(empty) else ""
    return f"use {option('exclude', excluded)}{also} to keep {kept:,} rows"


def fittable_numbers(table: Table, names: list[str]) -> np.ndarray:
    """Return the columns as numbers, or name a cell that is none or is too large to fit."""
    values = table.numbers(names)
    if len(too_large := np.argwhere(np.abs(values) > LARGEST_VALUE)):
        row, column = too_large[0]
        where = f"Column {names[column]!r} holds {values[row, column]:g} in row {table.row_numbers[row]}"
        raise InputError(f"{where}, which is too large to fit. Correct it, or use a larger unit.")
    return values


def describe_left_out(left_out: LeftOut, kept: int) -> str:
    """Count the rows that were left out, with their commonest reasons."""
    count = sum(reason["count"] for reason in left_out)
    first, *others = sorted(left_out, key=lambda reason: -reason["count"])
    more = "".join(f" {reason['count']} more: {reason['reason']}" for reason in others[:2])
    lead = "Most often: " if others else ""
    return f"{count} of {count + kept} rows were left out. {lead}{first['reason']}{more}"
