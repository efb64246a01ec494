"""The options of commands that sweep a solver or fill a folder, and the count of unsolved rows."""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING

from earthpress.status import FAILED, INVALID

if TYPE_CHECKING:
    import pandas as pd


def add_sweep_options(parser: argparse.ArgumentParser) -> None:
    """Add ``--jobs``, ``--scheduler`` and ``--retry-failed``."""
    parser.add_argument("--jobs", type=int, metavar="N", help="cores to use (default: all)")
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="solve on this Dask cluster, such as tcp://HOST:8786"
    )
    parser.add_argument(
        "--retry-failed", action="store_true", help="solve again the rows that failed last time"
    )


def add_force_option(parser: argparse.ArgumentParser) -> None:
    """Add ``--force``, to a command that writes an output folder."""
    parser.add_argument(
        "--force", action="store_true", help="replace files in the folder that earthpress did not write"
    )


def report_unsolved(frame: pd.DataFrame) -> None:
    """Count the invalid and the failed rows on standard error, with the first reason of each kind."""
    for status, verb in ((INVALID, "are invalid"), (FAILED, "failed")):
        messages = frame["message"][frame["status"] == status]
        if len(messages):
            print(
                f"Warning: {len(messages):,} of {len(frame):,} rows {verb}. The first: {messages.iloc[0]}",
                file=sys.stderr,
            )
