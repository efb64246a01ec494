"""A table that has been read, and the matching of its columns to the names a model or solver wants."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from earthpress.errors import InputError, option, unknown_name
from earthpress.headings import (
    is_known_unit,
    is_symbol,
    name_key,
    split_brackets,
    split_header,
    split_suffix,
    stated_unit,
    tidy,
    unit_key,
    unused_name,
)
from earthpress.parameters import describe_cell, read_numbers
from earthpress.quantities import QUANTITIES

#: Up to this length a name is a symbol, and symbols that differ by case (K, k) are different things.
SYMBOL_LENGTH = 2
_CELLS_NAMED = 5
#: What stands in a workbook's cell whose formula has no stored result.
NOT_CALCULATED = "#NOT-CALCULATED"
#: That mark, and the errors that a spreadsheet shows in place of a value.
SHEET_ERROR = rf"{NOT_CALCULATED}|#N/A|#[A-Z/0]+[!?]"


@dataclass(frozen=True, eq=False)
class Table:
    """Columns with their units, and enough of their origin to point at a cell in a message.

    In ``frame`` a column of numbers is float, with NaN for empty cells. Any other column holds objects:
    floats for the cells that are numbers and text for the rest.

    Parameters
    ----------
    frame : pandas.DataFrame
        The cells, under the columns' names without their units.
    row_numbers : numpy.ndarray
        The row of the file that each row of ``frame`` came from, counted from 1.
    units : dict
        The unit of each column that states one.
    notes : list of str
        What was assumed or left out in reading.
    metadata : dict
        What earthpress recorded beside the file, such as the study and its ``fixed`` values.
    headers : dict
        Each column's header as written.
    source : str
        What messages call the table.
    chosen : frozenset of str
        Columns that the user or an earlier match has settled.
    ignore_units : bool
        Let ``match`` accept a column whatever unit it states.
    typed : dict
        The text of the columns that were read as numbers, by position, so that it can be written back.
    """

    frame: pd.DataFrame
    row_numbers: np.ndarray
    units: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    metadata: dict[str, Any] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    source: str = "the table"
    chosen: frozenset[str] = frozenset()
    ignore_units: bool = False
    typed: dict[int, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> "Table":
        """Wrap a data frame, with its names unchanged and its rows numbered from 1.

        Parameters
        ----------
        frame : pandas.DataFrame
            Its column names must differ.
        """
        names = [str(name) for name in frame.columns]
        if twice := sorted({name for name in names if names.count(name) > 1}):
            raise InputError(f"The table has two columns named {twice[0]!r}; rename or drop one.")
        return cls(frame.set_axis(names, axis=1).reset_index(drop=True), np.arange(1, len(frame) + 1))

    def find(self, name: str) -> str:
        """Return the column that a user means by ``name``: its header, or its name in any spelling.

        Parameters
        ----------
        name : str
            An ``InputError`` follows if no column, or more than one, is meant.
        """
        columns = list(self.frame.columns)
        if name in self.chosen:
            return name
        found = (
            [column for column in columns if tidy(name) in (tidy(column), self.header(column))]
            or [column for column in columns if name_key(name) in self._keys(column)]
            or [column for column in columns if name_key(name) == name_key(split_suffix(column)[0])]
            or [column for column in columns if name_key(name) == name_key(column.partition("(")[0])]
        )
        if not found:
            raise unknown_name("column", name, columns)
        if len(found) > 1:
            raise self._two_headers(name, found)
        return found[0]

    def match(self, wanted: Mapping[str, str], others: Collection[str] = ()) -> "Table":
        """Rename the ``wanted`` columns that are present to the wanted names, and keep the rest.

        Parameters
        ----------
        wanted : mapping
            Each name's unit: ``""`` for one that is not known, ``"-"`` for a pure number. A column that
            states another unit is refused.
        others : collection of str
            A column named exactly as one of these, such as an output ``K``, is never taken for ``k``.
        """
        keys = {column: self._keys(column) for column in self.frame.columns}
        spoken_for = {*wanted, *others, *self.chosen}
        renames: dict[str, str] = {}
        for name, unit in wanted.items():
            free = {c: spellings for c, spellings in keys.items() if c == name or c not in spoken_for}
            column = name if name in self.chosen else self._column_for(name, unit, free)
            if column is None:
                continue
            if column in renames:
                raise InputError(
                    f"Column {self.header(column)!r} of {self.source} could be {renames[column]} or {name}. "
                    f"Say which with {option('columns', {name: column})}, or rename it."
                )
            self._check_unit(column, name, unit)
            require_calculated(self, column)
            renames[column] = name
        return self._renamed(renames)

    def choose(self, columns: Mapping[str, str]) -> "Table":
        """Return the table with each name supplied by the column given for it.

        Parameters
        ----------
        columns : mapping
            For each name, a header, or a position from 1 as text.
        """
        renames: dict[str, str] = {}
        for name, header in columns.items():
            by_position = header.isdecimal() and header not in self.frame
            if by_position and 1 <= int(header) <= self.frame.shape[1]:
                column = self.frame.columns[int(header) - 1]
            else:
                column = self.find(header)
            if column in renames:
                raise InputError(
                    f"Column {header!r} is given for both {renames[column]} and {name}; keep one."
                )
            renames[column] = name
        return self._renamed(renames)

    def numbers(self, columns: Iterable[str]) -> np.ndarray:
        """Return columns as a (rows, columns) array of floats, or name the cells that are not numbers.

        Parameters
        ----------
        columns : iterable of str
            Their names, in any spelling that ``find`` accepts.
        """
        names = [name if name in self.frame else self.find(name) for name in columns]
        values = np.empty((len(self.frame), len(names)))
        for position, name in enumerate(names):
            values[:, position] = read_numbers(self.frame[name].to_numpy())
        bad = np.argwhere(~np.isfinite(values))
        if not len(bad):
            return values
        problems = [
            f"row {self.row_numbers[row]}, column "
            + describe_cell(repr(self.header(names[position])), self.frame[names[position]].iloc[row])
            for row, position in bad[:_CELLS_NAMED]
        ]
        more = f" There are {len(bad):,} such cells in all." if len(bad) > _CELLS_NAMED else ""
        raise InputError(f"In {self.source}, {' In '.join(problems)}{more}")

    def keep(self, rows: np.ndarray) -> "Table":
        """Return the table with some of its rows.

        Parameters
        ----------
        rows : numpy.ndarray
            A mask of those to keep.
        """
        frame = self.frame[rows].reset_index(drop=True)
        return replace(self, frame=frame, row_numbers=self.row_numbers[rows], typed={})

    def header(self, column: str) -> str:
        """Return a column's header as it was written.

        Parameters
        ----------
        column : str
            Its name in ``frame``.
        """
        return self.headers.get(column, column)

    def _keys(self, column: str) -> set[str]:
        header = tidy(self.header(column))
        return {name_key(column), name_key(header), name_key(split_header(header)[0])}

    def _column_for(self, name: str, unit: str, keys: Mapping[str, set[str]]) -> str | None:
        key = name_key(name)
        found = [column for column, spellings in keys.items() if key in spellings]
        if not found and unit_key(unit):
            found = [column for column in keys if name_key(split_suffix(column)[0]) == key]
        if len(name) <= SYMBOL_LENGTH:
            stems = {column: split_header(self.header(column))[0] for column in found}
            if name in stems.values():
                found = [c for c, stem in stems.items() if stem == name or stem.casefold() != name.casefold()]
        if len(found) > 1:
            raise self._two_headers(name, found)
        return found[0] if found else None

    def _check_unit(self, column: str, name: str, unit: str) -> None:
        stated = self.units.get(column, "")
        header = tidy(self.header(column))
        if not stated and name_key(header) != name_key(name):
            stated = stated_unit(header) or _unknown_unit(header, name)
        if self.ignore_units or not unit_key(stated) or unit_key(stated) == unit_key(unit):
            return
        if not unit_key(unit):
            # Seismic coefficients are often headed "(g)", and brackets may hold a remark rather than a unit.
            pure_number = bool(unit) or name.endswith("_ratio")
            if not pure_number or not is_known_unit(stated) or stated == "g":
                return
        expected = f"in {unit}" if unit_key(unit) else "as a pure number"
        raise InputError(
            f"Column {self.header(column)!r} of {self.source} is in {stated}, "
            f"but {name} is needed {expected}. "
            f"Convert the column, or use {option('ignore_units', True)} to take its numbers as they are."
        )

    def _two_headers(self, name: str, columns: list[str]) -> InputError:
        positions = [list(self.frame.columns).index(column) + 1 for column in columns]
        headers = [self.header(column) for column in columns]
        listed = " and ".join(f"{h!r} (column {p})" for h, p in zip(headers, positions, strict=True))
        choice = headers[-1] if headers.count(headers[-1]) == 1 else positions[-1]
        return InputError(
            f"In {self.source}, the headers {listed} each match {name}. "
            f"Choose one, such as with {option('columns', {name: str(choice)})}, or rename the other."
        )

    def _renamed(self, renames: dict[str, str]) -> "Table":
        chosen = frozenset(renames.values()) | (self.chosen - set(renames))
        names = {column: renames.get(column, column) for column in self.frame.columns}
        for column in names:
            if column not in renames and column in renames.values():
                names[column] = unused_name(f"{column}_unused", list(names.values()))
        return replace(
            self,
            frame=self.frame if list(names) == list(names.values()) else self.frame.rename(columns=names),
            units={names[column]: unit for column, unit in self.units.items() if column in names},
            headers={name: self.header(column) for column, name in names.items()},
            chosen=chosen,
        )


def _unknown_unit(header: str, name: str) -> str:
    """Return what the brackets of a header hold, unless it is another word for the quantity."""
    remark, key = split_brackets(header)[1], name_key(name)
    words = QUANTITIES[key].words | {key, "of"} if key in QUANTITIES else {key}
    return "" if is_symbol(remark) or all(name_key(word) in words for word in remark.split()) else remark


def require_calculated(table: Table, column: str) -> None:
    """Refuse a column that holds formulas without results."""
    cells = table.frame[column]
    if cells.dtype == object and (waiting := cells.isin([NOT_CALCULATED]).to_numpy()).any():
        raise InputError(
            f"Column {table.header(column)!r} of {table.source} holds formulas that were never calculated, "
            f"the first in row {table.row_numbers[waiting][0]}. Recalculate and save it in a spreadsheet "
            "program (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice)."
        )
