"""Sampling designs, sweeps, and the reading and writing of tables."""

from typing import TYPE_CHECKING

from earthpress.lazy import lazy_attributes

if TYPE_CHECKING:
    from earthpress.datasets.sweeps.designs import sample
    from earthpress.datasets.sweeps.solving import solve_table
    from earthpress.datasets.tables.read_options import ReadOptions
    from earthpress.datasets.tables.reading import read_table
    from earthpress.datasets.tables.writing import csv_text, write_table
    from earthpress.table import Table
else:
    __getattr__ = lazy_attributes(
        __name__,
        {
            "ReadOptions": "tables.read_options",
            "Table": "tables.reading",
            "csv_text": "tables.writing",
            "read_table": "tables.reading",
            "sample": "sweeps.designs",
            "solve_table": "sweeps.solving",
            "write_table": "tables.writing",
        },
    )

__all__ = ["ReadOptions", "Table", "csv_text", "read_table", "sample", "solve_table", "write_table"]
