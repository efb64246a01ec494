"""Values and columns as readable text."""

from collections.abc import Sequence
from typing import Any


def align(rows: Sequence[Sequence[str]], indent: str = "") -> str:
    """Return rows of cells as left-aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join((indent + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows)


def show_value(value: Any, digits: int = 6) -> str:
    if value is None:
        return "undefined"
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else f"{value + 0.0:.{digits}g}"  # adding 0.0 turns -0 into 0
