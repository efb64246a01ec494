"""Which columns of a table are inputs, and why the others are not."""

import unicodedata
from collections.abc import Collection, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from earthpress.errors import InputError, option
from earthpress.formatting import as_typed
from earthpress.headings import labels_rows, listed, name_key
from earthpress.matching import counts_rows
from earthpress.models.columns import MAX_CHOICES
from earthpress.parameters import Value, read_numbers
from earthpress.quantities import QUANTITIES
from earthpress.table import Table, require_calculated
from earthpress.training.data_rows import distinct_cells, gaps_in, status_columns

#: ``words`` can be a category; ``text`` cannot, having one word only, too many, or hardly a repeat.
Kind = Literal["numbers", "counter", "words", "text", "empty"]

MAX_INPUTS = 200
NO_CLASSES = "earthpress predicts numbers, not classes"
#: Fewer rows for each word than this, on average, and the words name rows instead of sorting them.
_ROWS_PER_WORD = 2


def column_kinds(table: Table) -> dict[str, Kind]:
    """Say what each column holds. A solver's status and message are not listed."""
    return {name: _kind(table, name) for name in table.frame if name not in status_columns(table)}


def _kind(table: Table, name: str) -> Kind:
    cells = table.frame[name]
    if cells.dtype.kind in "mM":
        return "text"
    positions, values = distinct_cells(cells) if cells.dtype.kind == "O" else (slice(-1), cells.to_numpy())
    numbers = np.append(np.isfinite(read_numbers(values)), False)[positions].sum()
    if 2 * numbers > cells.notna().sum():  # the other cells are gaps, or mistakes to be named one by one
        return "counter" if counts_rows(table, name) else "numbers"
    if numbers == (~gaps_in(cells)).sum() and (numbers or len(coded_words(cells)[1]) < 2):
        return "empty"
    codes, words = coded_words(cells)
    repeats = (codes >= 0).sum() >= _ROWS_PER_WORD * len(words)
    return "words" if 2 <= len(words) <= MAX_CHOICES and repeats and not labels_rows(name) else "text"


def coded_words(cells: pd.Series) -> tuple[np.ndarray, tuple[str, ...]]:
    """Return each cell's position among the column's words, or -1 for a gap, and the words in order.

    Case and outer spaces make no difference, and a word is spelt as in most of its cells.
    """
    positions, values = distinct_cells(cells)
    positions[gaps_in(cells, are_words=True)] = -1
    counts = np.bincount(positions[positions >= 0], minlength=len(values))
    texts = [value.strip() if isinstance(value, str) else as_typed(value) for value in values]
    spellings = {_word_key(texts[i]): texts[i] for i in np.argsort(counts, kind="stable") if counts[i]}
    code_of = {key: code for code, key in enumerate(sorted(spellings))}
    codes = np.array([*(code_of.get(_word_key(text), -1) for text in texts), -1])
    return codes[positions], tuple(spellings[key] for key in code_of)


def _word_key(word: str) -> str:
    return unicodedata.normalize("NFKC", word).casefold()


def find_columns(table: Table, names: Sequence[str], role: str) -> list[str]:
    """Return the columns that the user means by these names."""
    found = [table.find(name) for name in names]
    if twice := [name for name in found if found.count(name) > 1]:
        raise InputError(f"Column {twice[0]!r} is listed twice as {role}; list it once.")
    return found


def check_targets(table: Table, targets: list[str]) -> None:
    """Refuse a target that holds no numbers."""
    if not targets:
        raise InputError(f"Name a target among the columns: {', '.join(table.frame.columns)}.")
    for name in targets:
        require_calculated(table, name)
        if len(table.frame) and _kind(table, name) in ("words", "text"):
            words = listed(coded_words(table.frame[name])[1], "word", 4)
            raise InputError(
                f"Target {name!r} holds text (the {words}), and {NO_CLASSES}. Choose a measured quantity, "
                "such as a load or a factor of safety, or use a classifier."
            )


def check_named_inputs(table: Table, inputs: list[str]) -> list[str]:
    """Return those of the named inputs that are categories, and refuse any that cannot be an input."""
    categories = []
    for name in inputs:
        require_calculated(table, name)
        if not len(table.frame) or _kind(table, name) not in ("words", "text"):
            continue
        count = len(coded_words(table.frame[name])[1])
        if table.frame[name].dtype.kind in "mM":
            raise InputError(f"Column {name!r} holds dates or times. Give them as numbers, or leave it out.")
        if not 2 <= count <= MAX_CHOICES:
            instead = f" If it says where rows came from, use {option('group', name)}." * (count > 1)
            raise InputError(
                f"Column {name!r} holds text with {count} different word(s), and a category needs 2 to "
                f"{MAX_CHOICES}. Leave it out{', or merge some words' * (count > 1)}.{instead}"
            )
        categories.append(name)
    return categories


def default_inputs(table: Table, kinds: dict[str, Kind], categories: bool, remarks: list[str]) -> list[str]:
    """Take the columns of numbers, and of words if asked, and remark on each of the others."""
    for name in kinds:
        require_calculated(table, name)
    taken = ("numbers", "words") if categories else ("numbers",)
    inputs = [name for name, kind in kinds.items() if kind in taken]
    held = held_constants(table, kinds)

    def of(wanted: Kind) -> list[str]:
        return [name for name, kind in kinds.items() if kind == wanted and name not in (*inputs, *held)]

    def left_out(names: list[str]) -> str:
        return f"Left out {listed([repr(name) for name in names], 'column', MAX_CHOICES)}"

    if counters := of("counter"):
        remarks.append(
            f"{left_out(counters)}: a counter of the rows. To use one, name it with {option('inputs')}."
        )
    if words := of("words"):
        sample = ", ".join(coded_words(table.frame[words[0]])[1][:3])
        remarks.append(
            f"{left_out(words)}: words, such as {sample}. To use them as inputs, add "
            f"{option('categories', True)}, or name them with {option('inputs')}."
        )
    if text := of("text"):
        remarks.append(f"{left_out(text)}: text that does not sort the rows into 2 to {MAX_CHOICES} kinds.")
    for name in of("empty"):
        filled = (~gaps_in(table.frame[name])).sum()
        remarks.append(f"{left_out([name])}: it has a number in {filled} of {len(table.frame)} rows.")
    study = table.metadata.get("study") or {}
    swept = study.get("inputs") or [*study.get("ranges", ()), *study.get("tied", ())]
    if swept and (others := [name for name in inputs if name not in swept]):
        remarks.append(
            f"The inputs include {', '.join(others)}, which the table's study does not take as inputs. "
            f"If these are results, use {option('exclude', others)}."
        )
    return inputs


def held_constants(table: Table, names: Collection[str]) -> dict[str, Value]:
    """Return the inputs that a solver's table holds at one value, such as state or kh."""
    held: dict[str, Value] = {}
    for name in names if status_columns(table) else ():
        cells = table.frame[name]
        if name_key(name) in QUANTITIES and cells.nunique(dropna=False) == 1 and not gaps_in(cells)[0]:
            number = float(read_numbers(cells.to_numpy()[:1])[0])
            held[name] = number if np.isfinite(number) else str(cells.iloc[0])
    return held
