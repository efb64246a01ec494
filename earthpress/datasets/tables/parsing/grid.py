"""The cells of a file, before anything is known about their meaning."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from earthpress.datasets.tables.limits import check_shape

_BATCH_CELLS = 200_000
_PADDING = " \t\r\n\u00a0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff\x1a"


@dataclass
class Grid:
    """Every cell as trimmed text, column by column. Row 0 is the file's first row."""

    columns: list[pa.ChunkedArray]
    lengths: np.ndarray  #: how many cells each row had in the file
    delimiter: str | None = None  #: ``None`` for a workbook
    stored: np.ndarray | None = None  #: (rows, columns) mask of the cells a workbook holds as numbers
    #: A workbook's merged ranges, as top row, left column, bottom row and right column.
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)

    @classmethod
    def from_rows(cls, rows: Iterable[Sequence[str]], source: str, delimiter: str | None = None) -> "Grid":
        """Collect rows in batches, so that a large file never exists as Python strings all at once."""
        batches: list[list[pa.Array]] = []
        lengths: list[int] = []
        batch: list[Sequence[str]] = []
        width = 1
        for row in rows:
            lengths.append(len(row))
            batch.append(row or ("",))
            if len(row) > width or len(batch) * width >= _BATCH_CELLS:
                width = max(width, len(row))
                check_shape(len(lengths) - 1, width, source)
                batches.append(_transposed(batch))
                batch = []
        check_shape(len(lengths) - 1, width, source)
        if batch:
            batches.append(_transposed(batch))
        columns = [
            pa.chunked_array(
                [part[index] if index < len(part) else pa.repeat("", len(part[0])) for part in batches],
                pa.string(),
            )
            for index in range(width)
        ]
        return cls(columns, np.array(lengths, dtype=int), delimiter)

    def rows(self, indices: np.ndarray) -> list[list[str]]:
        """Return a few whole rows."""
        cells = [column.take(indices).to_pylist() for column in self.columns]
        return [list(row) for row in zip(*cells, strict=True)]

    def row(self, index: int) -> list[str]:
        """Return one whole row."""
        return self.rows(np.array([index]))[0]

    def filled(self) -> np.ndarray:
        """Return a (rows, columns) mask of the cells that hold anything."""
        return np.column_stack([pc.not_equal(column, "").to_numpy() for column in self.columns])


def _transposed(rows: list[Sequence[str]]) -> list[pa.Array]:
    return [
        pc.utf8_trim(pa.array(cells, pa.string()), _PADDING) for cells in zip_longest(*rows, fillvalue="")
    ]
