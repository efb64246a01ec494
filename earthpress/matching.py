"""Finding the inputs of a solver or a model among a table's columns, so that none is ignored in silence."""

import re
import warnings
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from earthpress.errors import EarthpressWarning, option
from earthpress.formatting import show_value
from earthpress.headings import labels_rows, listed, name_key, stated_unit, tidy, without_unit
from earthpress.parameters import Value, read_numbers
from earthpress.quantities import EFFECTS, QUANTITIES
from earthpress.status import MESSAGE, STATUS
from earthpress.table import SYMBOL_LENGTH, Table

_FILLERS = frozenset({"of", "the", "input", "value"})
#: Words that make another quantity of the name beside them.
_MODIFIERS = re.compile(
    r"sin|cos|tan|log\d*|ln|exp|sqrt|ratio|factor|min|max|mean|std|sd|cov|error|change|delta|normali[sz]ed"
    r"|relative|per|over|times|squared|old|low|high|given|\W+"
)
_LONGEST_NAME = 3  # words
_COLUMNS_LISTED = 12
#: A numbering may repeat a few numbers, as when a test is listed twice.
_DISTINCT_SHARE = 0.9
#: Fewer rows than this may run 1, 2, 3 by design.
_FEWEST_COUNTED = 10
_MEASURES = re.compile(
    "depth|height|length|width|distance|angle|slope|load|time|day|week|month|year|age|cycle|step|layer|store?y"
)
_TWINS = {"delta": "delta_ratio", "delta_ratio": "delta", "beta": "beta_ratio", "beta_ratio": "beta"}


def match_inputs(
    table: Table,
    wanted: Mapping[str, str],
    others: Collection[str],
    shared: Collection[str],
    required: Collection[str],
) -> Table:
    """Match as ``Table.match`` does, then look for the missing names inside longer headings.

    A name is taken from a heading when no other heading holds it, and the other words describe that same
    quantity: "Wall friction δ" is ``delta``, and "Base friction δ" is not. What describes a name outside
    ``QUANTITIES`` is not known, so such a name is looked for only if it is ``required``.
    """
    table = table.match(wanted, others)
    free = {c: _words(table.header(c)) for c in table.frame if c not in wanted and c not in others}
    found: dict[str, str] = {}
    for name in wanted:
        if {name, _TWINS.get(name)} & {*table.frame, *shared, *found}:
            continue
        holders = {c: rest for c, words in free.items() if (rest := _beside(name, words)) is not None}
        if name_key(name) in QUANTITIES:
            fitting = [column for column, rest in holders.items() if _describe(name_key(name), rest)]
        elif name in required:
            fitting = [column for column in holders if _may_name(name, free[column])]
        else:
            fitting = []
        if len(holders) == len(fitting) == 1:
            found[name] = fitting[0]
    found = {name: column for name, column in found.items() if list(found.values()).count(column) == 1}
    if not found:
        return table
    taken = ", ".join(f"{table.header(column)!r} as {name}" for name, column in found.items())
    table = table.choose(found).match(wanted, others)
    _warn(f"Took {taken}.")
    return table


def counts_rows(table: Table, column: str) -> bool:
    """Say whether a column only numbers the rows.

    It does if it holds whole numbers that seldom repeat under a heading such as "No" or "ID", or if it runs
    1, 2, 3 in the first column under a heading that is neither a symbol nor a known quantity.
    """
    values = read_numbers(table.frame[column].to_numpy())
    values = values[np.isfinite(values)]
    if not len(values) or (values % 1).any() or column in table.units or stated_unit(column):
        return False
    if labels_rows(column):
        return len(np.unique(values)) >= _DISTINCT_SHARE * len(values)
    key = name_key(column)
    measures = len(column) <= SYMBOL_LENGTH or key in QUANTITIES or bool(_MEASURES.search(key))
    in_order = len(values) >= _FEWEST_COUNTED and values[0] in (0, 1) and bool((np.diff(values) == 1).all())
    return in_order and column == table.frame.columns[0] and not measures


def unused_numbers(table: Table, used: Collection[str]) -> list[str]:
    """Return the other columns that hold numbers, counters aside."""
    return [
        column
        for column in table.frame
        if column not in used
        and table.frame[column].dtype.kind not in "mMb"
        and np.isfinite(read_numbers(table.frame[column].to_numpy())).any()
        and not counts_rows(table, column)
    ]


def warn_of_unused(table: Table, used: Collection[str], defaults: Mapping[str, Value], user: str) -> None:
    """List the unused columns of numbers beside the inputs that took ``defaults``, in one warning.

    A column that names an effect which ``user``, the solver or model, leaves out gets its own.
    """
    unused = unused_numbers(table, used)
    taken = {name_key(name) for name in (*used, *defaults)}
    for column in list(unused):
        words = _words(table.header(column))
        effects = [key for key in EFFECTS - taken if _describe(key, _beside(key, words))]
        if effects and (abs(read_numbers(table.frame[column].to_numpy())) > 0).any():
            _warn(f"{user} takes no {column}: that column is carried along, and has no effect.")
            unused.remove(column)
    is_solved = {STATUS, MESSAGE} <= set(table.frame)  # its further columns are a solver's results
    if unused and defaults and not is_solved:
        values = ", ".join(f"{name} = {show_value(value)}" for name, value in defaults.items())
        _warn(f"{describe_unused(table, unused)} Inputs that took their defaults: {values}.")


def describe_unused(table: Table, unused: list[str]) -> str:
    """Name the unused columns, and say how to make one an input."""
    headers = [repr(table.header(column)) for column in unused]
    return (
        f"The numbers in {listed(headers, 'column', _COLUMNS_LISTED)} are not used. "
        f"If one is an input, rename it or use {option('columns', {'NAME': 'HEADER'})}."
    )


def _warn(message: str) -> None:
    warnings.warn(message, EarthpressWarning, stacklevel=4)


def _words(header: str) -> list[str]:
    return [word for word in re.split(r"[\s_,:;=()\[\]-]+", without_unit(tidy(header))) if word.strip(".")]


def _beside(name: str, words: list[str]) -> list[str] | None:
    """Return the words of a heading other than the name, or ``None`` if it does not hold the name."""
    key = name_key(name)
    for length in range(_LONGEST_NAME, 0, -1):
        for start in range(len(words) - length + 1):
            if name_key("".join(words[start : start + length])) == key:
                return words[:start] + words[start + length :]
    return None


def _describe(key: str, words: Iterable[str] | None) -> bool:
    allowed = QUANTITIES[key].words | _FILLERS | {key}
    return words is not None and all(name_key(word.rstrip(".")) in allowed for word in words)


def _may_name(name: str, words: list[str]) -> bool:
    """Say whether a heading is a description and then the name, as in "Concrete strength fc"."""
    return words[-1] == name and not any(_MODIFIERS.fullmatch(name_key(word)) for word in words[:-1])
