"""Columns as readable text."""

from collections.abc import Sequence


def align(rows: Sequence[Sequence[str]], indent: str = "") -> str:
    """Return rows of cells as left-aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join((indent + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows)
