"""A workbook with live formulas and no macros."""

import datetime
import io
from typing import Any

import numpy as np
import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from earthpress.models.export import about
from earthpress.models.export.excel_front import (
    FIRST_INPUT_ROW,
    FRONT,
    MANY,
    WORKING,
    FrontSheet,
    write_input,
)
from earthpress.models.export.excel_row import (
    HEADING_ROW,
    IN_RANGE,
    ROW,
    WEIGHTS,
    WORDS,
    CaseRow,
    table_tops,
)
from earthpress.models.export.excel_style import Pen, lock, target_formats
from earthpress.models.export.program import Program

_MOST_ROWS, _FEWEST_ROWS, _MOST_FORMULAS = 200, 20, 10_000
_MOST_PAGES_OF_ROWS = 5
_A4 = 9  # Excel's code for it


class _Sheets:
    """Every sheet but the first."""

    def __init__(self, pen: Pen, case: CaseRow, formats: list[str]) -> None:
        self.pen, self.case, self.program, self.model = pen, case, case.program, case.program.model
        self.formats = dict(enumerate((formats[r.target] for r in case.program.results), case.input_count))
        self.formats[case.status - 1] = '"TRUE";"TRUE";"FALSE"'  # or LibreOffice shows 1 and 0

    def table_of_cases(self, sheet: Any, rows: int, hint: str) -> None:
        """Write all but the inputs' cells. The first row holds the example."""
        program, case, pen, top = self.program, self.case, self.pen, HEADING_ROW
        pen.label(sheet, 0, 0, hint, "quiet")
        units = [c.unit for c in program.inputs] + [program.targets[r.target].unit for r in program.results]
        for column, unit in enumerate(units):
            pen.label(sheet, top - 2, column, unit, "unit")
        names = [*program.input_names, *(result.name for result in program.results), "in_range"]
        for column, name in enumerate(names):
            pen.label(sheet, top - 1, column, name, "number_heading")
            sheet.set_column(column, column, min(max(len(name) + 2, 11), 30))
        pen.label(sheet, top - 1, case.status, "status", "indented_heading")
        sheet.set_column(case.status, case.status, 40)
        for index, column_of_row in case.columns.items():
            if index > case.status:
                pen.label(sheet, top - 1, index, column_of_row.heading, "quiet")
            name = "number" if index < case.status else "text" if index == case.status else "quiet"
            style = pen.style(name, self.formats.get(index, "General"))
            for row in range(top, top + rows):
                formula = "=" + column_of_row.formula.replace(ROW, str(row + 1))
                value = column_of_row.example if row == top else column_of_row.blank
                if column_of_row.is_array_formula:
                    sheet.write_array_formula(row, index, row, index, formula, style, value)
                else:
                    sheet.write_formula(row, index, formula, style, value)
        sheet.freeze_panes(top, 0)

    def many_rows(self, sheet: Any) -> None:
        case, pen, top = self.case, self.pen, HEADING_ROW
        rows = int(np.clip(_MOST_FORMULAS // len(case.columns), _FEWEST_ROWS, _MOST_ROWS))
        more = f"For more than {rows}, unprotect the sheet and copy the whole last row downwards."
        self.table_of_cases(sheet, rows, f"Paste cases into the yellow cells. {more}")
        last = top + rows - 1
        for index in range(case.input_count):
            write_input(sheet, pen, (top, last), index, case, index)
        status = xl_rowcol_to_cell(top, case.status, col_abs=True)
        problem = f'=AND({status}<>"",{status}<>"{IN_RANGE}")'
        first_end = case.input_count + len(self.program.targets)
        pen.highlight(sheet, (top, case.status - 1, last, case.status), problem, "alarm")
        pen.highlight(sheet, (top, case.input_count, last, first_end - 1), problem, "doubtful")
        if first_end < case.status - 1:
            pen.highlight(sheet, (top, first_end, last, case.status - 2), problem, "void")
        sheet.set_column(case.status + 1, max(case.columns), None, None, {"hidden": True})
        sheet.set_landscape()
        sheet.print_area(0, 0, last, case.status)
        sheet.repeat_rows(top - 2, top - 1)
        sheet.fit_to_pages(1, _MOST_PAGES_OF_ROWS)

    def working(self, sheet: Any) -> None:
        self.table_of_cases(sheet, 1, f"The steps behind the sheet {FRONT}.")
        for index, (column, value) in enumerate(zip(self.program.inputs, self.case.example, strict=True)):
            cell = f"{FRONT}!$B${FIRST_INPUT_ROW + index + 1}"
            if column.choices:
                sheet.write_formula(HEADING_ROW, index, f'={cell}&""', None, column.choices[int(value)])
            else:
                sheet.write_formula(HEADING_ROW, index, f'=IF(ISNUMBER({cell}),{cell},"")', None, value)
        if derived := about.record_sections(self.model).get(about.DERIVED):
            for row, line in enumerate([f"{about.DERIVED}:", *derived], HEADING_ROW + 2):
                self.pen.label(sheet, row, 0, line)

    def weights(self, sheet: Any) -> None:
        self.pen.label(sheet, 0, 0, "The model's constants", "bold")
        order = f"Order of the features: {', '.join(self.model.feature_names)}."
        self.pen.label(sheet, 1, 0, f"Weights have one row a neuron or output. {order}", "quiet")
        sheet.set_column(0, max(table.shape[-1] for table in self.program.tables.values()) - 1, 14)
        for name, top in table_tops(self.program).items():
            self.pen.label(sheet, top - 1, 0, name, "bold")
            for row, values in enumerate(np.atleast_2d(self.program.tables[name]).tolist(), top):
                sheet.write_row(row, 0, values)

    def words(self, sheet: Any) -> None:
        for row, column in enumerate(self.program.inputs):
            for place, text in enumerate((column.name, *column.choices)):
                sheet.write_string(row, place, text)


def render(program: Program, stem: str) -> bytes:
    buffer = io.BytesIO()
    case, formats = CaseRow(program, program.example()), target_formats(program.model)
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})  # the same model, the same bytes
        pen = Pen(book)
        FrontSheet(book.add_worksheet(FRONT), pen, case, formats).write()
        sheets = _Sheets(pen, case, formats)
        sheets.many_rows(book.add_worksheet(MANY))
        sheets.weights(book.add_worksheet(WEIGHTS))
        sheets.working(book.add_worksheet(WORKING))
        if any(column.choices for column in program.inputs):
            sheets.words(book.add_worksheet(WORDS))
        for sheet in book.worksheets():
            lock(sheet)
            sheet.set_paper(_A4)
            sheet.set_margins(0.5, 0.5, 0.5, 0.7)
            sheet.set_footer("&L&F&RPage &P of &N")
            if sheet.name not in (FRONT, MANY):
                sheet.hide()
    return buffer.getvalue()
