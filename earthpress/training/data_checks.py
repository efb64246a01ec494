"""Warnings about a table that would give a flattering or a ruined score. Nothing here changes the data."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd

from earthpress.errors import option
from earthpress.formatting import number, show_value
from earthpress.headings import listed, name_key, without_unit
from earthpress.models.columns import Input
from earthpress.training.data_columns import NO_CLASSES

#: An input reproduces a target when it leaves this share of the variance, about what rounding does.
_UNEXPLAINED = 1e-4
#: Ranks can agree by chance in fewer rows than this.
_FEWEST_RANKED = 30
_RESULT_WORDS = re.compile(
    r"failure|failed|outcome|result|pred|predicted|prediction|calc|calculated|residual"
)
_MOST_CLASSES = 6
#: So many wild rows are looked for, and at most one in ten.
_MOST_WILD = 3
#: Wild rows wreck a fit when leaving them out raises R² by this much, to at least that.
_GAIN, _SOUND = 0.1, 0.3
_TRIAL_ROWS, _TRIAL_TERMS = 5000, 100
#: Enough to solve with tied columns, and too little to change a fit.
_RIDGE = 1e-6


def remark_on_classes(target: str, values: np.ndarray) -> Iterator[str]:
    """Say so if a target's few whole numbers look like codes."""
    codes = np.unique(values)
    are_codes = codes[0] in (-1, 0, 1) and not (codes % 1).any() and codes[-1] <= _MOST_CLASSES
    if are_codes and 2 * len(codes) <= len(values):
        yield (
            f"Target {target!r} takes only the values {', '.join(map(show_value, codes))}, which look like "
            f"classes. {NO_CLASSES}: it takes them as amounts, and answers with values between them. "
            "If they are classes, use a classifier."
        )


def remark_on_leaks(
    inputs: Sequence[Input], x: np.ndarray, target: str, y: np.ndarray, chosen: bool
) -> Iterator[str]:
    """Name the inputs that reproduce a target and, unless they were ``chosen``, those named like results."""
    if len(inputs) < 2:
        return
    numeric = {column.name: values for column, values in zip(inputs, x.T, strict=True) if not column.choices}
    leaks = [name for name, values in numeric.items() if _reproduces(values, y)]
    if leaks:
        yield (
            f"{target!r} is reproduced by the {listed([repr(name) for name in leaks], 'input')} alone, so "
            "the score says nothing about the others. If that is a result, not known beforehand, "
            f"use {option('exclude', leaks)}."
        )
    named = [
        c.name for c in inputs if not chosen and c.name not in leaks and _is_named_as_result(c.name, target)
    ]
    if named:
        yield (
            f"By its name, the {listed([repr(name) for name in named], 'input')} may be a result. If it is "
            f"not known before {target!r} is, the score flatters: use {option('exclude', named)}."
        )


def _reproduces(values: np.ndarray, y: np.ndarray) -> bool:
    """Say whether the target is a straight line or a power of the input, or keeps its order."""
    ranks = _unexplained(*(pd.Series(column).rank().to_numpy() for column in (values, y)))
    if ranks <= _UNEXPLAINED and len(np.unique(values)) >= _FEWEST_RANKED:
        return True
    if ranks > np.sqrt(_UNEXPLAINED) * 5:  # one far row makes any two columns a straight line
        return False
    is_power = min(values.min(), y.min()) > 0 and _unexplained(np.log(values), np.log(y)) <= _UNEXPLAINED
    return is_power or _unexplained(values, y) <= _UNEXPLAINED


def _unexplained(first: np.ndarray, second: np.ndarray) -> float:
    return float(1 - np.corrcoef(first / np.abs(first).max(), second / np.abs(second).max())[0, 1] ** 2)


def _is_named_as_result(name: str, target: str) -> bool:
    words = re.split(r"[\s_]+", without_unit(name))
    is_variant = len(words) > 1 and words[0] == without_unit(target) and len(target) > 1
    return is_variant or any(_RESULT_WORDS.fullmatch(name_key(word)) for word in words)


def remark_on_wild_rows(
    inputs: Sequence[Input], x: np.ndarray, target: str, y: np.ndarray, row_numbers: np.ndarray
) -> Iterator[str]:
    """Name the few rows that wreck a fit, with the score of a quick trial fit with and without them."""
    is_total = _is_total(x[:, [not column.choices for column in inputs]], y)
    rows = np.arange(len(y))
    if len(y) > _TRIAL_ROWS:
        extremes = np.r_[x.argmax(axis=0), x.argmin(axis=0), np.argsort(y)[np.r_[:_MOST_WILD, -_MOST_WILD:0]]]
        rows = np.union1d(np.random.default_rng(0).choice(rows, _TRIAL_ROWS, replace=False), extremes)
    wild = [len(y) - 1] if is_total else _wild_rows(inputs, x, y, rows)
    if not wild:
        return
    scores = [_trial(inputs, x, y, some)[0] for some in (rows, np.setdiff1d(rows, wild))]
    if not is_total and (scores[1] < _SOUND or scores[1] - scores[0] < _GAIN):
        return
    numbers = row_numbers[wild].tolist()
    found = ", ".join(f"{target} = {number(y[row], 6)}" for row in wild)
    why = "is the total of the rows above it" if is_total else "cannot be reconciled with the others"
    with_them, without = ("below 0" if score < 0 else f"{score:.3f}" for score in scores)
    yield (
        f"R{listed(numbers, 'row')[1:]} ({found}) {why}. A quick trial fit scores R² {with_them} "
        f"on all rows, and {without} without. Nothing was dropped: correct the table, "
        f"or use {option('exclude_rows', numbers)}."
    )


def _is_total(x: np.ndarray, y: np.ndarray) -> bool:
    """Say whether the last row sums the target and an input, to three digits."""
    sums = [np.isclose(column[:-1].sum(), column[-1], rtol=1e-3, atol=0) for column in (y, *x.T)]
    return bool(sums[0] and y[-1] and any(sums[1:]))


def _wild_rows(inputs: Sequence[Input], x: np.ndarray, y: np.ndarray, rows: np.ndarray) -> list[int]:
    """Remove the worst-fitted rows one by one. Wild ones miss by more than the others' whole range."""
    removed: dict[int, float] = {}
    for _ in range(min(_MOST_WILD, max(len(rows) // 10, 1))):
        misses = np.abs(_trial(inputs, x, y, rows)[1])
        removed[int(rows[misses.argmax()])] = float(misses.max())
        rows = np.delete(rows, misses.argmax())
        if not np.ptp(y[rows]):
            return []
    return sorted(row for row, miss in removed.items() if miss > np.ptp(y[rows]))


def _trial(
    inputs: Sequence[Input], x: np.ndarray, y: np.ndarray, rows: np.ndarray
) -> tuple[float, np.ndarray]:
    """Return the best leave-one-out R² of a few polynomials, raw and in logarithms, and its residuals."""
    x, y = x[rows], y[rows]
    if not np.ptp(y):
        return 0.0, np.zeros(len(y))
    numeric = x[:, [not column.choices for column in inputs]]
    words = [x[:, [i]] == np.arange(len(column.choices)) for i, column in enumerate(inputs) if column.choices]
    fits = [y - _left_out(terms, y) for terms in _polynomials(numeric, words)]
    if y.min() > 0:
        logged = np.where(numeric.min(axis=0, initial=np.inf) > 0, np.log(np.abs(numeric) + 1e-300), numeric)
        for values in (numeric, logged):
            fits += [
                y - np.exp(_left_out(terms, np.log(y)).clip(max=200)) for terms in _polynomials(values, words)
            ]
    residuals = min(fits, key=lambda misses: np.square(misses).sum())
    return float(1 - np.square(residuals).mean() / y.var()), residuals


def _polynomials(numeric: np.ndarray, words: list[np.ndarray]) -> Iterator[np.ndarray]:
    spread = numeric.std(axis=0)
    scaled = (numeric - numeric.mean(axis=0)) / np.where(spread > 0, spread, 1)
    linear = np.column_stack([np.ones(len(scaled)), scaled, *words])
    yield linear
    pairs = list(combinations_with_replacement(range(scaled.shape[1]), 2))
    if linear.shape[1] + len(pairs) <= min(_TRIAL_TERMS, len(linear) / 2):
        yield np.column_stack([linear, *(scaled[:, i] * scaled[:, j] for i, j in pairs)])


def _left_out(terms: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return each row's least-squares prediction from all the others, by the hat matrix (PRESS)."""
    basis, singular, _ = np.linalg.svd(terms, full_matrices=False)
    shrinkage = singular**2 / (singular**2 + _RIDGE)
    fitted, leverage = basis @ (shrinkage * (basis.T @ y)), basis**2 @ shrinkage
    return y - (y - fitted) / np.maximum(1 - leverage, 1e-12)
