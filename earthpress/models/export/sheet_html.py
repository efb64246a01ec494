"""The formula sheet as a piece of plain HTML, which needs no script, font or network to be typeset."""

import re
from html import escape
from typing import ClassVar

from earthpress.models.export import about
from earthpress.models.export.digits import with_fewer_digits
from earthpress.models.export.equations import BREAK
from earthpress.models.export.program import describe
from earthpress.models.export.sheet import USAGE, Sheet
from earthpress.models.export.typeset import ANGLES, Typeset
from earthpress.models.surrogate import Surrogate
from earthpress.symbols import Named, html_symbol, symbol_of

STYLE = """\
.formula-sheet table { border-collapse: collapse; width: 100%; margin: 0.5em 0; }
.formula-sheet th, .formula-sheet td { padding: 0.1em 0.5em; border: 0; text-align: left; }
.formula-sheet thead th { border-bottom: 1px solid #888; }
.formula-sheet tbody th { font-weight: normal; font-style: italic; padding-top: 0.35em; }
.formula-sheet td { vertical-align: baseline; white-space: normal; }
.formula-sheet .maths { font-family: Cambria, "Times New Roman", serif; font-size: 1.08em; }
.formula-sheet .equation { padding-left: 3.5em; text-indent: -2em; }
.formula-sheet .value { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
.formula-sheet sub, .formula-sheet sup { line-height: 0; }
.formula-sheet p { margin: 0.3em 0; }
"""
_SPACE, _THIN, _MINUS = "\N{NO-BREAK SPACE}", "\N{NARROW NO-BREAK SPACE}", "\N{MINUS SIGN}"


class _Html(Typeset):
    functions: ClassVar[dict[str, str]] = {
        **{name: f"arc{name[1:]}({{0}})" for name in ("asin", "acos", "atan")},
        "sqrt": "√({0})",
        "log": "ln({0})",
        "log10": "log<sub>10</sub>({0})",
        "abs": "|{0}|",
    }
    operators: ClassVar[dict[str, str]] = {
        "+": f"{BREAK}+{_SPACE}",
        "-": f"{BREAK}-{_SPACE}",
        "*": f"{_THIN}·{_THIN}",
        "/": f"{_THIN}/{_THIN}",
    }
    thin_space, degree_sign, pi = _THIN, "°", "π"

    def column(self, column: Named) -> str:
        is_letter = len(column.name) == 1 and not symbol_of(column)
        return f"<i>{html_symbol(column)}</i>" if is_letter else html_symbol(column)

    def indexed(self, letter: str, index: str) -> str:
        return f"<i>{letter}</i><sub>{index}</sub>"

    def raised(self, base: str, exponent: str, is_word: bool = False) -> str:
        return f"{base}<sup>{exponent}</sup>"


def _maths(markup: str) -> str:
    return markup.replace(BREAK, " ").replace("-", _MINUS)


def _words(text: str) -> str:
    return escape(about.one_line(text))


def _value(text: str) -> str:
    typeset = re.sub(r"e[+]?(-?)0*([0-9]+)", r"·10<sup>\1\2</sup>", text)
    return f'<td class="value">{_maths(typeset)}</td>'


def _table(headings: list[str], rows: list[str]) -> str:
    head = "".join(f"<th>{heading}</th>" for heading in headings) + '<th class="value">Example</th>'
    body = "\n".join(f"<tr>{row}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table>"


def sheet_html(model: Surrogate, *, with_record: bool = True) -> str:
    """Return the sheet of a model that has equations, as one ``div`` that ``STYLE`` lays out.

    Leave ``with_record`` out where the page says the model's errors, further limits and origin already.
    """
    program = describe(with_fewer_digits(model))
    sheet, printer = Sheet(program), _Html(program)
    quantities = [
        f'<td class="maths">{_maths(printer.item(q.variable))}</td><td>{_words(q.description)}</td>'
        f"<td>{_words(q.extent)}</td>{_value(q.example)}"
        for q in sheet.quantities
    ]
    equations = []
    for caption, block in sheet.blocks.items():
        equations.append(f'<th colspan="2">{_words(caption)}</th>')
        for left, right in block:
            sides = _maths(f"{printer.item(left)} = {printer.text(right)}")
            equations.append(f'<td class="maths equation">{sides}</td>{_value(sheet.shown(left))}')
    record = [
        f"<p><b>{_words(heading)}:</b> {_words(about.run_together(entries))}</p>"
        for heading, entries in sheet.sections().items()
    ]
    pieces = [
        _table(["Symbol", "Meaning", "Valid range"], quantities),
        f"<p>{' '.join([USAGE, *[ANGLES] * sheet.uses_angles])}</p>",
        _table(["Equations"], equations),
        *(record if with_record else []),
    ]
    return "\n".join(['<div class="formula-sheet">', *pieces, "</div>"])
