"""Sampling designs, sweeps, and the reading and writing of tables."""

from typing import TYPE_CHECKING

from earthpress.lazy import lazy_attributes

if TYPE_CHECKING:
    from earthpress.datasets.designs import sample
    from earthpress.datasets.read_options import ReadOptions
    from earthpress.datasets.reading import read_table
    from earthpress.datasets.solving import solve_table
    from earthpress.datasets.table import Table
    from earthpress.datasets.writing import csv_text, write_table
else:
    __getattr__ = lazy_attributes(
        __name__,
        {
            "ReadOptions": "read_options",
            "Table": "table",
            "csv_text": "writing",
            "read_table": "reading",
            "sample": "designs",
            "solve_table": "solving",
            "write_table": "writing",
        },
    )

__all__ = ["ReadOptions", "Table", "csv_text", "read_table", "sample", "solve_table", "write_table"]
