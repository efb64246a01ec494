"""The workbook's first sheet: one case, its warnings and its results, on one printed page."""

import textwrap
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from earthpress import symbols
from earthpress.models.columns import Input, Target
from earthpress.models.export import about
from earthpress.models.export.excel_row import HEADING_ROW, IN_RANGE, WEIGHTS, CaseRow, word_cells
from earthpress.models.export.excel_style import Pen
from earthpress.models.export.program import NO_LIMIT
from earthpress.models.stated_errors import error_sentences
from earthpress.models.valid_range import NOT_VALID

FRONT, MANY, WORKING = "Predictor", "Many rows", "Working"
FIRST_INPUT_ROW = 6
_BANNER_ROW, _BANNER = 3, "$A$4"
#: In characters. Together they fill the width of an A4 or Letter page at full size.
_WIDTHS = (13, 11, 8, 10, 10, 8, 28)
_LAST = len(_WIDTHS) - 1
#: Widths count digits, which are wider than the average letter of a sentence.
_LETTERS_A_DIGIT = 1.08
#: Heights in points: of a line, the most that Excel allows a row, and the most to shrink onto one page.
_LINE, _TALLEST_ROW, _TALLEST_PAGE = 15, 409, 1000
#: Sections that the sheet shows as one paragraph each, and those that stand elsewhere in the workbook.
_RUN_TOGETHER = {about.FIXED: ", ", about.ORIGIN: "; "}
_ELSEWHERE = (about.NOTES, about.DERIVED)


class FrontSheet:
    def __init__(self, sheet: Any, pen: Pen, case: CaseRow, formats: list[str]) -> None:
        self.sheet, self.pen, self.case, self.formats = sheet, pen, case, formats
        self.program, self.model = case.program, case.program.model
        self.heights: dict[int, float] = {}

    def write(self) -> None:
        sheet = self.sheet
        longest = max(len(column.name) for column in self.program.inputs + self.program.targets)
        for column, width in enumerate((min(max(longest + 2, _WIDTHS[0]), 30), *_WIDTHS[1:])):
            sheet.set_column(column, column, width)
        self._write_warnings()
        last = self._write_record(self._write_results(self._write_inputs() + 2) + 1)
        for row, height in self.heights.items():
            sheet.set_row(row, height)
        sheet.hide_gridlines(2)
        sheet.print_area(0, 0, last, _LAST)
        is_short = sum(self.heights.get(row, _LINE) for row in range(last + 1)) <= _TALLEST_PAGE
        sheet.fit_to_pages(1, int(is_short))
        sheet.set_selection(FIRST_INPUT_ROW, 1, FIRST_INPUT_ROW, 1)

    def _write_warnings(self) -> None:
        model = self.model
        self._paragraph(0, [str(model.record.study.get("description") or about.title(model))], "title", 1.4)
        self._paragraph(
            1, [f"Type in the yellow cells. For a table of cases, use the sheet {MANY}."], "quiet"
        )
        self._paragraph(2, [*model.record.notes, *error_sentences(model, in_symbols=True)], "caution")
        self.heights[2] = min(self.heights[2] + _LINE / 2, _TALLEST_ROW)
        self.sheet.merge_range(_BANNER_ROW, 0, _BANNER_ROW, _LAST, "", self.pen.style("banner"))
        self.heights[_BANNER_ROW] = 32
        self._link(_BANNER_ROW, 0, self.case.status, self.pen.style("banner"))
        self.pen.highlight(
            self.sheet, (_BANNER_ROW, 0, _BANNER_ROW, _LAST), f'={_BANNER}<>"{IN_RANGE}"', "alarm"
        )

    def _write_inputs(self) -> int:
        """Return the row after the last input."""
        sheet, pen = self.sheet, self.pen
        self._headings(FIRST_INPUT_ROW - 1, "Input", "Valid from", "Valid to")
        for index, column in enumerate(self.program.inputs):
            row = FIRST_INPUT_ROW + index
            self._describe(row, column)
            write_input(sheet, pen, (row, row), 1, self.case, index)
            if column.choices or column.high >= NO_LIMIT:
                continue
            sheet.write_row(row, 3, [column.low, column.high], pen.style("number"))
            cell, (low, high) = f"$B${row + 1}", map(self.case.number, column.limits)
            pen.highlight(sheet, (row, 1, row, 1), f"=OR({cell}<{low},{cell}>{high})", "alarm")
        return FIRST_INPUT_ROW + len(self.program.inputs)

    def _write_results(self, top: int) -> int:
        """Return the row after the last result."""
        self._headings(top - 1, "Result", "95 % low", "95 % high")
        for row, target in enumerate(self.program.targets, top):
            self._describe(row, target)
        for source, result in enumerate(self.program.results, self.case.input_count):
            style = self.pen.style("number" if result.end else "result", self.formats[result.target])
            column = {"": 1, "low": 3, "high": 4}[result.end]
            self._link(top + result.target, column, source, style, only_in_range=bool(result.end))
        end = top + len(self.program.targets)
        self.pen.highlight(self.sheet, (top, 1, end - 1, 4), f'={_BANNER}<>"{IN_RANGE}"', "doubtful")
        return end

    def _write_record(self, row: int) -> int:
        """Return the last row."""
        sections = about.computed_inputs(self.program) | about.record_sections(
            self.model, spells_conditions=False, in_symbols=True
        )
        if about.COMPUTED in sections:
            sections = {
                key: lines for key, lines in sections.items() if key not in (about.CONVERSIONS, about.SCALED)
            }
        sections["This workbook"] = [
            f"Its formulas are locked without a password. The sheets {WEIGHTS} and {WORKING} hold the "
            "constants and every step. They are hidden so that they do not print; unhide them to check."
        ]
        for heading, entries in sections.items():
            if heading not in _ELSEWHERE:
                self.pen.label(self.sheet, row, 0, heading, "bold")
                joint = _RUN_TOGETHER.get(heading)
                self._paragraph(row + 1, [joint.join(entries)] if joint else entries, "paragraph")
                self.heights[row + 1] = min(self.heights[row + 1] + _LINE / 3, _TALLEST_ROW)
                row += 2
        return row - 1

    def _paragraph(self, row: int, entries: list[str], style: str, size: float = 1.0) -> None:
        """Write entries one below the other, across the sheet. Merged cells do not grow to fit."""
        lines = [about.one_line(entry) for entry in entries]
        self.sheet.merge_range(row, 0, row, _LAST, "", self.pen.style(style))
        self.sheet.write_string(row, 0, "\n".join(lines), self.pen.style(style))
        count = sum(_lines_needed(line, sum(_WIDTHS) / size) for line in lines)
        self.heights[row] = min(_LINE * size * count, _TALLEST_ROW)

    def _headings(self, row: int, kind: str, low: str, high: str) -> None:
        self.pen.label(self.sheet, row, 0, kind, "heading")
        for column, text in enumerate(("Value", "Unit", low, high, "Symbol", "Meaning"), 1):
            style = "number_heading" if text in ("Value", low, high) else "indented_heading"
            self.pen.label(self.sheet, row, column, text, style)

    def _describe(self, row: int, column: Input | Target) -> None:
        meaning = column.meaning or column.label
        if isinstance(column, Input) and column.discrete_values:
            meaning = "; ".join(filter(None, [meaning, f"only {column.valid_values}"]))
        self.pen.label(self.sheet, row, 0, column.name)
        self.pen.label(self.sheet, row, 2, column.unit, "text")
        if symbol := symbols.symbol_of(column):
            self._write_symbol(row, 5, symbol)
        self.pen.label(self.sheet, row, _LAST, meaning, "wrapped")
        self.heights[row] = min(_LINE * _lines_needed(meaning, _WIDTHS[-1]), _TALLEST_ROW)

    def _write_symbol(self, row: int, column: int, symbol: str) -> None:
        lowered = self.pen.book.add_format({"font_script": 2})
        pieces: list[Any] = []
        for body, below in symbols.parts(symbol):
            pieces += [body, lowered, below] if below else [body]
        if lowered in pieces:
            self.sheet.write_rich_string(row, column, *pieces, self.pen.style("text"))
        else:
            self.pen.label(self.sheet, row, column, symbol, "text")

    def _link(self, row: int, column: int, source: int, style: Any, only_in_range: bool = False) -> None:
        formula = f"{WORKING}!{xl_rowcol_to_cell(HEADING_ROW, source)}"
        value = self.case.columns[source].example
        if only_in_range:
            formula = f'IF(OR({_BANNER}="{IN_RANGE}",{formula}=""),{formula},"{NOT_VALID}")'
            if value != "" and self.case.columns[self.case.status].example != IN_RANGE:
                value = NOT_VALID
        self.sheet.write_formula(row, column, f"={formula}", style, value)


def write_input(sheet: Any, pen: Pen, rows: tuple[int, int], column: int, case: CaseRow, index: int) -> None:
    """Make yellow cells for an input, with the example in the first, and a drop-down if it has words."""
    declared, value = case.program.inputs[index], case.example[index]
    style = pen.style("word" if declared.choices else "input")
    for row in range(rows[0] + 1, rows[1] + 1):
        sheet.write_blank(row, column, None, style)
    if not declared.choices:
        sheet.write_number(rows[0], column, value, style)
        return
    sheet.write_string(rows[0], column, declared.choices[int(value)], style)
    rule = {"validate": "list", "source": f"={word_cells(case.program, index)}"}
    rule["error_message"] = "Choose a word from the list. The model was trained on no other."
    sheet.data_validation(rows[0], column, rows[1], column, rule)


def _lines_needed(text: str, width: float) -> int:
    return max(len(textwrap.wrap(text, int(width * _LETTERS_A_DIGIT))), 1)
