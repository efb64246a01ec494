"""The words of the ``status`` column that solvers write, and the reading of such a column."""

from collections.abc import Iterable
from typing import Any

#: The row has an answer; it lies outside the method's range; the method found no answer.
OK, INVALID, FAILED = "ok", "invalid", "failed"
#: The columns that follow a solver's outputs.
STATUS, MESSAGE = "status", "message"
#: How other programs say ``ok``.
_SUCCESS = {OK, "converged", "success", "successful", "solved", "optimal"}


def unsolved(cells: Iterable[Any]) -> list[bool] | None:
    """Say which cells of a status column mark a row without an answer.

    Any word but one of success does, such as ``diverged``; an empty cell does not. Return ``None`` if the
    words are not a solver's, as in a table of slopes whose status is ``stable`` or ``failed``.
    """
    words = [cell.strip().casefold() if isinstance(cell, str) else "" for cell in cells]
    used = set(words) - {""}
    if not used or not (used & _SUCCESS or used <= {INVALID, FAILED}):
        return None
    return [bool(word) and word not in _SUCCESS for word in words]
