"""Sampling designs. The points depend on the ranges, their order and the seed alone."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from earthpress.datasets.sweeps.axes import Axis, Choice, Interval, read_axis, read_choice
from earthpress.datasets.sweeps.limits import MAX_SWEPT_COLUMNS, check_sweep
from earthpress.datasets.tables.limits import check_shape
from earthpress.errors import InputError, unknown_name

METHODS = ("sobol", "lhs", "random", "grid")
DEFAULT_ROWS = 1024

Levels = int | Mapping[str, int] | None


def sample(
    ranges: Mapping[str, Any],
    method: str = "sobol",
    rows: int | None = None,
    seed: int = 0,
    *,
    levels: Levels = None,
) -> pd.DataFrame:
    """Return design points, one column for each range.

    Parameters
    ----------
    ranges : mapping
        For each name ``(low, high)``, a list of words, ``{"values": [...]}``, or
        ``{"low": ..., "high": ..., "log": True, "integer": True}``.
    method : {"sobol", "lhs", "random", "grid"}, default="sobol"
        A longer ``sobol`` or ``random`` design begins with the rows of a shorter one.
    rows : int, optional
        How many points; 1,024 by default. A grid is the largest with equal levels that fits in ``rows``.
    seed : int, default=0
        The same seed gives the same points. A grid does not use it.
    levels : int or mapping, optional
        Instead of ``rows``, a grid's levels: one count, or one for each interval.

    Returns
    -------
    pandas.DataFrame
        One row for each point.

    Examples
    --------
    >>> from earthpress.datasets import sample
    >>> sample({"phi": (20, 40), "state": ["active", "passive"]}, "grid", levels=2)
        phi    state
    0  20.0   active
    1  20.0  passive
    2  40.0   active
    3  40.0  passive
    """
    axes = {name: read_axis(name, given) for name, given in ranges.items()}
    size = design_size(axes, method, rows, levels)
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed = {seed!r} is not valid; give a whole number, 0 or more.")
    if method == "grid":
        counts = _level_counts(axes, rows, levels)
        return _grid({name: axis.levels(counts[name]) for name, axis in axes.items()})
    fractions = _unit_cube(method, size, len(axes), seed)
    return pd.DataFrame({name: axis.at(fractions[:, i]) for i, (name, axis) in enumerate(axes.items())})


def design_size(axes: Mapping[str, Axis], method: str, rows: int | None, levels: Levels) -> int:
    """Return the number of points without making them, or say what is wrong with the design."""
    if method not in METHODS:
        raise unknown_name("sampling method", method, METHODS)
    if not 1 <= len(axes) <= MAX_SWEPT_COLUMNS:
        raise InputError(
            f"A design needs 1 to {MAX_SWEPT_COLUMNS} ranges, such as phi = [20, 45]; this has {len(axes)}."
        )
    if rows is not None:
        if not isinstance(rows, int | np.integer) or rows < 1:
            raise InputError(f"rows = {rows!r} is not valid; give a whole number, 1 or more.")
        check_sweep(rows)
    if method == "grid":
        size = math.prod(_level_counts(axes, rows, levels).values())
    elif levels is not None:
        raise InputError(f'levels belongs to method = "grid"; for {method}, give rows instead.')
    else:
        size = rows or DEFAULT_ROWS
    check_sweep(size)
    check_shape(size, len(axes), "The design")
    return size


def read_blocks(blocks: Sequence[Mapping[str, Any]]) -> list[dict[str, Choice]]:
    """Read grids given as lists of values, each with its columns in the order of the first."""
    for number, block in enumerate(blocks, 1):
        if not block or set(block) != set(blocks[0]):
            raise InputError(
                f"Block {number} has the columns {', '.join(block) or 'none'}, and block 1 has "
                f"{', '.join(blocks[0]) or 'none'}. Give every block the same columns."
            )
    read = [{name: read_choice(name, block[name]) for name in blocks[0]} for block in blocks]
    size = sum(math.prod(len(choice.values) for choice in block.values()) for block in read)
    check_sweep(size)
    check_shape(size, len(blocks[0]), "The design")
    for name in blocks[0]:
        read_choice(name, [block[name].values[0] for block in read])
    return read


def join_blocks(blocks: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """Return several full grids one after another. A point that two of them share appears once."""
    grids = [
        _grid({name: choice.levels(0) for name, choice in block.items()}) for block in read_blocks(blocks)
    ]
    return pd.concat(grids).drop_duplicates(ignore_index=True)


def _unit_cube(method: str, rows: int, dimensions: int, seed: int) -> np.ndarray:
    generator = np.random.default_rng(seed)
    if method == "random":
        return generator.random((rows, dimensions))
    from scipy.stats import qmc

    if method == "lhs":
        return qmc.LatinHypercube(dimensions, rng=generator).random(rows)
    with warnings.catch_warnings():
        # Powers of two matter for integration; any length of the sequence fills the space well.
        warnings.filterwarnings("ignore", "The balance properties")
        return qmc.Sobol(dimensions, rng=generator).random(rows)


def _level_counts(axes: Mapping[str, Axis], rows: int | None, levels: Levels) -> dict[str, int]:
    listed = {name: len(axis.values) for name, axis in axes.items() if isinstance(axis, Choice)}
    intervals = {name: axis for name, axis in axes.items() if isinstance(axis, Interval)}
    if rows is not None and levels is not None:
        raise InputError("A grid takes rows or levels, not both; remove one.")
    if levels is None and intervals:
        rows = rows or DEFAULT_ROWS
        fixed_part = math.prod(listed.values())
        levels = math.floor((rows // fixed_part) ** (1 / len(intervals)) + 1e-9)
        if levels < 2:
            raise InputError(
                f"A grid over these ranges has at least {fixed_part * 2 ** len(intervals):,} points, "
                f'but rows = {rows:,}. Raise rows, or use method = "sobol".'
            )
    counts = dict(levels) if isinstance(levels, Mapping) else dict.fromkeys(intervals, levels)
    if unknown := [name for name in counts if name not in intervals]:
        raise unknown_name("range in levels:", unknown[0], intervals)
    result = {}
    for name, axis in intervals.items():
        count = counts.get(name)
        if not isinstance(count, int | np.integer) or count < 2:
            raise InputError(f"The grid needs 2 or more levels for {name}, not {count!r}.")
        result[name] = min(int(count), int(axis.high - axis.low) + 1) if axis.integer else int(count)
    return listed | result


def _grid(levels: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Return every combination, with the last column changing fastest."""
    size = repeats = math.prod(map(len, levels.values()))
    columns = {}
    for name, values in levels.items():
        repeats //= len(values)
        columns[name] = values[np.arange(size) // repeats % len(values)]
    return pd.DataFrame(columns)
