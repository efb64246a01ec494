"""The choices that settle an ambiguous table."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, field

from earthpress.errors import InputError, option

DECIMAL_MARKS = {"point": ".", "dot": ".", "comma": ",", ".": ".", ",": ","}
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "pipe": "|", "space": " "}


@dataclass(frozen=True)
class ReadOptions:
    """How to read a table. Whatever is left out is detected.

    Parameters
    ----------
    sheet : str or int
        A workbook's sheet, by name or by position from 1.
    decimal : str
        ``"point"`` or ``"comma"``, or the mark itself.
    encoding : str
        The encoding of a text file, such as ``"cp1252"``.
    delimiter : str
        ``"comma"``, ``"semicolon"``, ``"tab"``, ``"pipe"``, ``"space"`` or one character.
    header_row : int
        The row that holds the column names, from 1.
    columns : mapping
        For each name, the header of the column that supplies it.
    ignore_units : bool
        Take numbers as they are, whatever unit their header states.
    """

    sheet: str | int | None = None
    decimal: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    header_row: int | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    ignore_units: bool = False

    def __post_init__(self) -> None:
        if self.decimal is not None:
            if self.decimal not in DECIMAL_MARKS:
                raise InputError(f"{option('decimal', self.decimal)} is not valid; give point or comma.")
            object.__setattr__(self, "decimal", DECIMAL_MARKS[self.decimal])
        if self.delimiter is not None:
            delimiter = DELIMITERS.get(self.delimiter, self.delimiter)
            if len(delimiter) != 1 or delimiter in '"\r\n':
                raise InputError(
                    f"{option('delimiter', self.delimiter)} is not valid; "
                    "give comma, semicolon, tab, pipe, space or one character."
                )
            object.__setattr__(self, "delimiter", delimiter)
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                raise InputError(
                    f"{option('encoding', self.encoding)} is not known; "
                    "give one such as utf-8, utf-16 or cp1252."
                ) from None
        if self.header_row is not None and self.header_row < 1:
            raise InputError(f"{option('header_row', self.header_row)} is not valid; rows count from 1.")
