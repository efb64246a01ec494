"""Rows that share a source, such as a paper, a site or a series of tests.

They resemble one another, so a test split that separates them flatters the model.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from earthpress.errors import InputError, option
from earthpress.headings import labels_sources
from earthpress.table import Table
from earthpress.training.data_columns import Kind, coded_words

#: Stands for a column's name, to keep together the series of rows that ``find_series`` finds.
AUTO = "auto"
_DITTO = ("", '"', "''", "〃", "”", "ditto", "do.")
#: With fewer sources than this, a column is more likely a category, and folds of whole sources say little.
_FEWEST_SOURCES = 5
_FEWEST_SERIES = 10
#: Sources matter when there are at most this many for each distinct row.
_SOURCES_PER_ROW = 0.7
#: Labels mark sources when they explain this share of the inputs' variance (the intraclass correlation).
_ALIKE = 0.3
#: Rows are a grid, holes and all, if they outnumber all combinations of their values to this power.
#: Two inputs that vary freely give 0.5, and a full grid 1.
_GRID_POWER = 0.58
#: Runs mean nothing if rows taken at random are alike more often than this.
_ALIKE_BY_CHANCE = 0.1


class Series(NamedTuple):
    codes: np.ndarray
    #: What the rows of one series have in common.
    likeness: str


def continued_labels(table: Table, column: str, remarks: list[str]) -> pd.Series:
    """Return a column of sources in which each blank cell or ditto mark has the label above it."""
    cells = table.frame[column].astype(object)
    blank = cells.isna() | cells.map(lambda cell: isinstance(cell, str) and cell.strip().casefold() in _DITTO)
    if len(blank) and blank.iloc[0]:
        raise InputError(
            f"Column {column!r} of {table.source} is blank in row {table.row_numbers[0]}, with no label "
            "above to continue. Say where that row came from."
        )
    if blank.any():
        remarks.append(f"{blank.sum():,} blank cells of {column!r} continue the label above them.")
    return cells.mask(blank).ffill()


def coded_sources(labels: pd.Series) -> tuple[np.ndarray, tuple[str, ...]]:
    """Number the sources. Rows whose source is marked as not known, as by a dash, make one more."""
    codes, names = coded_words(labels)
    return (np.where(codes < 0, len(names), codes), (*names, "-")) if (codes < 0).any() else (codes, names)


def remark_on_sources(
    table: Table,
    kept: np.ndarray,
    kinds: dict[str, Kind],
    x: np.ndarray,
    inputs: list[str],
    words: Collection[str],
) -> list[str]:
    """Say so if the ``kept`` rows, whose inputs are ``x``, seem to share sources."""
    flatters = "The quoted errors then hold for more rows from these, and are too low for new ones."
    ranks = pd.DataFrame(x, columns=inputs).rank()
    found = {}
    for name, kind in kinds.items():
        is_named = labels_sources(name)
        if not (is_named or (kind in ("words", "text") and name not in words)):
            continue
        try:
            codes = coded_sources(continued_labels(table, name, []))[0][kept]
        except InputError:
            continue
        if _FEWEST_SOURCES <= (count := len(np.unique(codes))) <= _SOURCES_PER_ROW * len(x):
            alike = _intraclass_correlation(ranks.drop(columns=name, errors="ignore"), codes)
            if is_named or alike >= _ALIKE:
                found[name] = (is_named, alike, count)
    if found:
        name = max(found, key=lambda name: found[name])
        return [
            f"Rows seem to share a source: {name!r} sorts {len(x):,} rows into {found[name][2]:,} groups. "
            f"{flatters} Use {option('group', name)} to keep each on one side of every split."
        ]
    if series := find_series(x, inputs):
        return [
            f"Rows seem to share a source: {len(x):,} rows form {series.codes.max() + 1:,} series that "
            f"{series.likeness}. {flatters} Use {option('group', AUTO)} to keep each on one side of every "
            "split, or name a column of sources."
        ]
    return []


def _intraclass_correlation(values: pd.DataFrame, codes: np.ndarray) -> float:
    """Return the mean share of the columns' variance that lies between groups, beyond chance."""
    freedom = len(values) - len(np.unique(codes))
    within = ((values - values.groupby(codes).transform("mean")) ** 2).sum() / freedom
    return float((1 - within / values.var()).mean()) if values.shape[1] else 0.0


def find_series(x: np.ndarray, names: list[str]) -> Series | None:
    """Find sets of rows that differ in one input only, or else runs in which each row is like the last."""
    mantissas, exponents = np.frexp(x)
    rounded = np.ldexp(mantissas.round(10), exponents)  # a spreadsheet's arithmetic differs in the last bits
    levels = np.column_stack([pd.factorize(column)[0] for column in rounded.T]).astype(np.uint64)
    weights = np.random.default_rng(0).integers(1, 2**63, len(names), dtype=np.uint64)
    hashes, counts = levels @ weights, levels.max(axis=0) + 1.0
    distinct = len(np.unique(hashes))

    def is_grid(rows: int, level_counts: np.ndarray) -> bool:
        return bool(np.log(rows) >= _GRID_POWER * np.log(level_counts).sum())

    if len(names) < 3 or is_grid(distinct, counts):
        return None
    candidates = []
    for index, name in enumerate(names):
        codes = pd.factorize(hashes - levels[:, index] * weights[index])[0]
        if not is_grid(codes.max() + 1, np.delete(counts, index)):
            candidates.append(Series(codes, f"differ only in {name}"))
    candidates = sorted(candidates, key=lambda series: series.codes.max())[:1]

    def is_like_previous(rows: np.ndarray) -> np.ndarray:
        return (rows[1:] == rows[:-1]).mean(axis=1) > 0.5

    by_chance = is_like_previous(np.random.default_rng(0).permutation(levels)).mean()
    runs = np.r_[0, np.cumsum(~is_like_previous(levels))]
    if by_chance < _ALIKE_BY_CHANCE and not (candidates and _is_few(candidates[0], distinct / 2)):
        candidates.insert(0, Series(runs, "keep most inputs from one row to the next"))
    return next((series for series in candidates if _is_few(series, _SOURCES_PER_ROW * distinct)), None)


def _is_few(series: Series, most: float) -> bool:
    return bool(_FEWEST_SERIES <= series.codes.max() + 1 <= most)
