"""A workbook with live formulas and no macros."""

import datetime
import io
from typing import Any

import numpy as np
import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from earthpress.models.export import about
from earthpress.models.export.about import one_line
from earthpress.models.export.excel_row import HEADING_ROW, IN_RANGE, ROW, WEIGHTS, CaseRow, table_tops
from earthpress.models.export.program import Program

_FRONT, _MANY, _WORKING = "Predictor", "Many rows", "Working"
_FIRST_INPUT_ROW = 6
_MOST_ROWS, _FEWEST_ROWS, _MOST_FORMULAS = 200, 20, 10_000
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "heading": {"bold": True, "bg_color": "#1F3A5F", "font_color": "white"},
    "number_heading": {"bold": True, "bg_color": "#1F3A5F", "font_color": "white", "align": "right"},
    "bold": {"bold": True},
    "quiet": {"font_color": "#595959"},
    "unit": {"font_color": "#595959", "align": "right"},
    "text": {"indent": 1},
    "indented_heading": {"bold": True, "bg_color": "#1F3A5F", "font_color": "white", "indent": 1},
    "paragraph": {"text_wrap": True, "valign": "top"},
    "input": {"bg_color": "#FFF8DC", "font_color": "#0000C0", "border": 1, "border_color": "#BFBFBF"},
    "result": {"bold": True, "bg_color": "#F2F2F2"},
    "banner": {"bold": True, "bg_color": "#DDEBF7", "valign": "vcenter", "text_wrap": True, "indent": 1},
    "alarm": {"bg_color": "#B3261E", "font_color": "white"},
    "doubtful": {"font_color": "#B3261E"},
}


class _Writer:
    def __init__(self, book: Any, program: Program) -> None:
        self.program, self.model = program, program.model
        self.example = list(self.model.example_case().values())
        self.case = CaseRow(program, self.example)
        self.styles = {name: book.add_format(style) for name, style in _STYLES.items()}

    def label(self, sheet: Any, row: int, column: int, text: str, style: str = "") -> None:
        """Write text as text, whatever it starts with."""
        if text or style:
            sheet.write_string(row, column, one_line(text), self.styles.get(style))

    def highlight(self, sheet: Any, cells: tuple[int, int, int, int], condition: str, style: str) -> None:
        sheet.conditional_format(
            *cells, {"type": "formula", "criteria": condition, "format": self.styles[style]}
        )

    def link(self, sheet: Any, row: int, column: int, source: int, style: str = "") -> None:
        formula = f"={_WORKING}!{xl_rowcol_to_cell(HEADING_ROW, source)}"
        sheet.write_formula(row, column, formula, self.styles.get(style), self.case.columns[source].example)

    def front(self, sheet: Any) -> None:
        longest = max(len(name) for name in self.model.input_names + self.model.target_names)
        for column, width in enumerate((min(max(longest + 2, 14), 40), 17, 11, 17, 17, 56)):
            sheet.set_column(column, column, width)
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        self.label(sheet, 0, 0, about.title(self.model), "title")
        self.label(
            sheet, 1, 0, f"Type in the yellow cells. For a table of cases, use the sheet {_MANY}.", "quiet"
        )
        sheet.merge_range(3, 0, 3, 5, "", self.styles["banner"])
        sheet.set_row(3, 32)
        self.link(sheet, 3, 0, self.case.status, "banner")
        not_in_range = f'=$A$4<>"{IN_RANGE}"'
        self.highlight(sheet, (3, 0, 3, 5), not_in_range, "alarm")

        self.headings(sheet, _FIRST_INPUT_ROW - 1, "Input", "Valid from", "Valid to")
        for row, (declared, value) in enumerate(
            zip(self.model.inputs, self.example, strict=True), _FIRST_INPUT_ROW
        ):
            self.describe(sheet, row, declared.name, declared.unit, declared.meaning)
            sheet.write_number(row, 1, value, self.styles["input"])
            sheet.write_row(row, 3, [declared.low, declared.high])
            cell, (low, high) = f"$B${row + 1}", map(self.case.number, declared.limits)
            self.highlight(sheet, (row, 1, row, 1), f"=OR({cell}<{low},{cell}>{high})", "alarm")

        top = _FIRST_INPUT_ROW + len(self.example) + 2
        self.headings(sheet, top - 1, "Result", "95 % low", "95 % high")
        for row, target in enumerate(self.model.targets, top):
            self.describe(sheet, row, target.name, target.unit, target.meaning)
        for source, result in enumerate(self.program.results, len(self.example)):
            column = {"": 1, "low": 3, "high": 4}[result.end]
            self.link(sheet, top + result.target, column, source, "" if result.end else "result")
        row = top + len(self.model.targets)
        self.highlight(sheet, (top, 1, row - 1, 4), not_in_range, "doubtful")

        for heading, entries in about.record_sections(self.model).items():
            self.label(sheet, row + 1, 0, heading, "bold")
            row += 2
            for entry in entries:
                sheet.merge_range(row, 0, row, 5, "", self.styles["paragraph"])
                sheet.set_row(row, min(15 * (1 + len(entry) // 135), 400))  # merged cells do not grow to fit
                self.label(sheet, row, 0, entry, "paragraph")
                row += 1

    def headings(self, sheet: Any, row: int, kind: str, low: str, high: str) -> None:
        styles = ("heading", "number_heading", "indented_heading", "number_heading", "number_heading")
        texts = (kind, "Value", "Unit", low, high, "Meaning")
        for column, (text, style) in enumerate(zip(texts, (*styles, "indented_heading"), strict=True)):
            self.label(sheet, row, column, text, style)

    def describe(self, sheet: Any, row: int, name: str, unit: str, meaning: str) -> None:
        self.label(sheet, row, 0, name)
        self.label(sheet, row, 2, unit, "text")
        self.label(sheet, row, 5, meaning, "text")

    def table_of_cases(self, sheet: Any, rows: int, hint: str) -> None:
        """Write all but the inputs' cells. The first row holds the example."""
        model, case, top = self.model, self.case, HEADING_ROW
        self.label(sheet, 0, 0, hint, "quiet")
        units = [c.unit for c in model.inputs] + [model.targets[r.target].unit for r in self.program.results]
        for column, unit in enumerate(units):
            self.label(sheet, top - 2, column, unit, "unit")
        for column, name in enumerate(model.input_names):
            self.label(sheet, top - 1, column, name, "number_heading")
        for index, column_of_row in case.columns.items():
            style = "number_heading" if index < case.status else "indented_heading"
            self.label(
                sheet, top - 1, index, column_of_row.heading, style if index <= case.status else "quiet"
            )
            cell_style = (
                self.styles["text" if index == case.status else "quiet"] if index >= case.status else None
            )
            for row in range(top, top + rows):
                formula = "=" + column_of_row.formula.replace(ROW, str(row + 1))
                value = column_of_row.example if row == top else column_of_row.blank
                if column_of_row.is_array_formula:
                    sheet.write_array_formula(row, index, row, index, formula, cell_style, value)
                else:
                    sheet.write_formula(row, index, formula, cell_style, value)
        sheet.set_column(0, case.status - 1, 16)
        sheet.set_column(case.status, case.status, 60)
        sheet.freeze_panes(top, 0)
        status = xl_rowcol_to_cell(top, case.status, col_abs=True)
        problem, last = f'=AND({status}<>"",{status}<>"{IN_RANGE}")', top + rows - 1
        self.highlight(sheet, (top, case.status - 1, last, case.status), problem, "alarm")
        self.highlight(sheet, (top, case.input_count, last, case.status - 2), problem, "doubtful")

    def many_rows(self, sheet: Any) -> None:
        rows = int(np.clip(_MOST_FORMULAS // len(self.case.columns), _FEWEST_ROWS, _MOST_ROWS))
        hint = f"Paste cases into the yellow cells. For more than {rows}, copy the whole last row downwards."
        self.table_of_cases(sheet, rows, hint)
        sheet.write_row(HEADING_ROW, 0, self.example, self.styles["input"])
        for row in range(HEADING_ROW + 1, HEADING_ROW + rows):
            sheet.write_row(row, 0, [None] * len(self.example), self.styles["input"])

    def working(self, sheet: Any) -> None:
        self.table_of_cases(sheet, 1, f"The steps behind the sheet {_FRONT}. Do not edit.")
        for index, value in enumerate(self.example):
            cell = f"{_FRONT}!$B${_FIRST_INPUT_ROW + index + 1}"
            sheet.write_formula(HEADING_ROW, index, f'=IF(ISNUMBER({cell}),{cell},"")', None, value)

    def weights(self, sheet: Any) -> None:
        self.label(sheet, 0, 0, "The model's constants. Do not edit.", "title")
        order = ", ".join(self.model.feature_names)
        self.label(
            sheet, 1, 0, f"Weights have one row a neuron or output. Order of the inputs: {order}.", "quiet"
        )
        sheet.set_column(0, max(table.shape[-1] for table in self.program.tables.values()) - 1, 14)
        for name, top in table_tops(self.program).items():
            self.label(sheet, top - 1, 0, name, "bold")
            for row, values in enumerate(np.atleast_2d(self.program.tables[name]).tolist(), top):
                sheet.write_row(row, 0, values)


def render(program: Program, stem: str) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})  # the same model, the same bytes
        writer = _Writer(book, program)
        writer.front(book.add_worksheet(_FRONT))
        writer.many_rows(book.add_worksheet(_MANY))
        writer.weights(book.add_worksheet(WEIGHTS))
        writer.working(book.add_worksheet(_WORKING))
    return buffer.getvalue()
