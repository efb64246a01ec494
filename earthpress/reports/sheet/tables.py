"""The tables of a calculation sheet. Plain strings are users' text, and only ``Markup`` is HTML."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from markupsafe import Markup

from earthpress.formatting import number
from earthpress.parameters import Output, Parameter
from earthpress.symbols import html_symbol

Cell = str | float | None
#: The largest number of a column has this many digits, which lets a checker repeat a sum to 0.1 %.
_DIGITS = 4


@dataclass(frozen=True)
class Table:
    """Rows under headings. If it ``has_total``, that is its last row."""

    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    has_total: bool = False
    is_input: bool = False  #: numbers are shown as they were given, not to a common decimal place

    @property
    def columns(self) -> list[tuple[str, str, list[str]]]:
        """The heading, style and written cells of each column that has any."""
        found = []
        for heading, *cells in zip(self.headings, *self.rows, strict=True):
            numbers = [abs(cell) for cell in cells if isinstance(cell, float)]
            if any(cell not in (None, "") for cell in cells):
                decimals = max(0, _DIGITS - 1 - math.floor(math.log10(max(numbers, default=0) or 1)))
                written = [self._written(cell, min(decimals, _DIGITS + 2)) for cell in cells]
                found.append(
                    (
                        heading,
                        "number" if numbers else "text",
                        written,
                    )
                )
        return found

    def _written(self, cell: Cell, decimals: int) -> str:
        if not isinstance(cell, float):
            return cell or ""
        return (
            figure(cell, 6)
            if self.is_input
            else f"{round(cell, decimals) + 0.0:,.{decimals}f}".replace("-", "−")
        )


@dataclass(frozen=True)
class Step:
    """A numbered part of the sheet: sentences and tables, in order."""

    title: str
    blocks: Sequence[str | Table]


def symbol(text: str, unit: str = "") -> Markup:
    """Return a symbol such as "K_h", with any unit on a line of its own."""
    written = Markup(html_symbol(Output(text, "", symbol=text)))
    return written + Markup("<small>{}</small>").format(unit) if unit else written


def heading(words: str, unit: str) -> Markup:
    return Markup("{}<small>{}</small>").format(words, unit)


def maths(template: str, *values: object) -> Markup:
    """Return a sentence of ours in which `backticks` enclose symbols, and {} stands for a value."""
    pieces = (symbol(piece) if index % 2 else piece for index, piece in enumerate(template.split("`")))
    return Markup("").join(pieces).format(*(figure(v) if isinstance(v, float) else v for v in values))


def figure(value: object, digits: int = _DIGITS) -> str:
    """Write a value with a true minus sign."""
    return number(value, digits).replace("-", "−") if isinstance(value, float) else number(value)


def quantity(column: Parameter | Output, value: object, digits: int = _DIGITS) -> Markup:
    """Return "plain name symbol = value unit"."""
    unit = (
        "" if value is None else "°" if column.unit == "deg" else f"\N{NO-BREAK SPACE}{column.unit}".rstrip()
    )
    name = Markup(html_symbol(column))
    if column.label:
        name = Markup("{} {}").format(column.label, name if column.symbol else "")
    return Markup("{} <b>{}{}</b>").format(
        name + " =" if column.symbol or not column.label else name, figure(value, digits), unit
    )


def listing(items: Iterable[str]) -> Markup:
    """Join the items as one sentence."""
    return Markup("; ").join(items) + "."
