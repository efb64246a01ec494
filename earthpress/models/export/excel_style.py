"""How the workbook looks, and the ways of writing a cell that all its sheets share."""

from typing import Any

import numpy as np

from earthpress import expressions
from earthpress.formatting import decimals_for
from earthpress.models.export.about import one_line
from earthpress.models.surrogate import Surrogate
from earthpress.models.valid_range import NOT_VALID

_HEADING = {"bold": True, "bg_color": "#1F3A5F", "font_color": "white"}
_INPUT = {"bg_color": "#FFF8DC", "font_color": "#0000C0", "border": 1, "border_color": "#BFBFBF"}
_INDENTED = {"align": "left", "indent": 1}
_STYLES: dict[str, dict[str, Any]] = {
    "plain": {},
    "title": {"bold": True, "font_size": 14, "text_wrap": True},
    "heading": _HEADING,
    "number_heading": _HEADING | {"align": "right"},
    "indented_heading": _HEADING | _INDENTED,
    "bold": {"bold": True},
    "quiet": {"font_color": "#595959"},
    "unit": {"font_color": "#595959", "align": "right"},
    "text": _INDENTED,
    "wrapped": {**_INDENTED, "text_wrap": True},
    "paragraph": {"text_wrap": True},
    "caution": {"text_wrap": True, "bg_color": "#FDE9D9", **_INDENTED, "valign": "vcenter"},
    "number": {"align": "right"},
    "input": _INPUT | {"locked": False},
    "word": _INPUT | {"locked": False, "num_format": "@", "align": "right"},
    "result": {"bold": True, "bg_color": "#F2F2F2"},
    "banner": {"bold": True, "bg_color": "#DDEBF7", "valign": "vcenter", "text_wrap": True, **_INDENTED},
}
_HIGHLIGHTS: dict[str, dict[str, Any]] = {
    "alarm": {"bg_color": "#B3261E", "font_color": "white"},
    "doubtful": {"font_color": "#B3261E"},
    "void": {"font_color": "#B3261E", "num_format": ";".join(3 * [f'"{NOT_VALID}"'])},
}
#: A result with no interval is shown as if its error were this share of it.
_ASSUMED_ERROR = 1e-4
#: One format serves the whole range, so it has the decimals that this share of the cases need.
_SHARE_SERVED = 75
_MOST_DECIMALS = 9


class Pen:
    """Writes styled cells into the sheets of one workbook."""

    def __init__(self, book: Any) -> None:
        self.book = book
        self._highlights = {name: book.add_format(style) for name, style in _HIGHLIGHTS.items()}
        self._styles: dict[tuple[str, str], Any] = {}

    def style(self, name: str, number_format: str = "General") -> Any:
        if (name, number_format) not in self._styles:
            style = {"num_format": number_format, "valign": "top"} | _STYLES[name]
            self._styles[name, number_format] = self.book.add_format(style)
        return self._styles[name, number_format]

    def label(self, sheet: Any, row: int, column: int, text: str, style: str = "plain") -> None:
        """Write text as text, whatever it starts with."""
        if text or style != "plain":
            sheet.write_string(row, column, one_line(text), self.style(style))

    def highlight(self, sheet: Any, cells: tuple[int, int, int, int], condition: str, style: str) -> None:
        rule = {"type": "formula", "criteria": condition, "format": self._highlights[style]}
        sheet.conditional_format(*cells, rule)


def number_format(values: np.ndarray, errors: np.ndarray) -> str:
    """Return the number format that shows such values with as many digits as their errors support."""
    errors = np.where(errors > 0, errors, _ASSUMED_ERROR * np.abs(values))
    usable = np.isfinite(values) & np.isfinite(errors) & (errors > 0)
    if not usable.any():
        return "General"
    needed = [decimals_for(*pair) for pair in zip(values[usable], errors[usable], strict=True)]
    decimals = int(np.ceil(np.percentile(needed, _SHARE_SERVED)))
    if decimals > _MOST_DECIMALS or np.abs(values[usable]).max() >= 1e9:
        return "0.000E+00"
    return f"0.{'0' * decimals}" if decimals > 0 else "0"


def target_formats(model: Surrogate) -> list[str]:
    """Return the number format of each target, then of each scaled result, judged all over the range."""
    # RandomState, unlike Generator, promises the same numbers in every release of numpy.
    cases = model.at_fractions(np.random.RandomState(0).random_sample((200, len(model.inputs))))
    cases = np.vstack([list(model.example_case().values()), cases[model.in_range(cases)]])
    low, high = model.interval(cases)
    values, errors = list(model.evaluate(cases).T), list((high - low).T / 2)
    known = model.example_case() | {q.name: q.example for q in model.dimensions.quantities}
    for scaled in model.dimensions.results:
        k, factor = model.target_names.index(scaled.target), expressions.evaluate(scaled.factor.tree, known)
        values.append(factor * values[k])
        errors.append(abs(factor) * errors[k])
    return [number_format(*pair) for pair in zip(values, errors, strict=True)]


def lock(sheet: Any) -> None:
    """Guard the formulas against a slip of the hand. There is no password."""
    sheet.protect("", {"format_columns": True, "format_rows": True})
