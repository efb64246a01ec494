"""One case as one row of worksheet formulas, so that filling the row down gives more cases.

From the left: inputs, results, in_range, status, then the working. No formula holds a user's text.
"""

import itertools
import math
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

import numpy as np
from xlsxwriter.utility import xl_col_to_name, xl_range_abs, xl_rowcol_to_cell

from earthpress import expressions
from earthpress.errors import InputError
from earthpress.models.export.notation import ATOM, POWER, Notation
from earthpress.models.export.program import LEVELS, Program, variable_sizes
from earthpress.models.export.terms import Axis, Call, Check, Item, Number, Reduce, Term, item, parts

WEIGHTS, WORDS = "Weights", "Words"
#: Stands for the row's number in a formula.
ROW = "#"
#: The row, counted from 1, that holds the columns' headings.
HEADING_ROW = 3
IN_RANGE = "In range"
_INCOMPLETE = "NO RESULT: give a number for every input"
_OR_WORD = ", or a listed word where it has words"
_UNDEFINED = "NO RESULT: the model has no finite value here"
_OUTSIDE = "OUT OF RANGE: "
# At this depth even nested powers, which repeat their operands, stay inside Excel's 8192 characters.
_DEPTH = 3
_MOST_COLUMNS = 16_384

CellValue = float | str | bool


class Column(NamedTuple):
    """``example`` is the formula's value for the example case, for viewers that do not recalculate."""

    heading: str
    formula: str
    example: CellValue
    blank: CellValue = ""

    @property
    def is_array_formula(self) -> bool:
        return "MMULT(" in self.formula


def table_tops(program: Program) -> dict[str, int]:
    """Return the row, from 0, where each table starts in column A of the sheet of weights."""
    tops, row = {}, 4
    for name, table in program.tables.items():
        tops[name] = row
        row += len(np.atleast_2d(table)) + 2
    return tops


def word_cells(program: Program, index: int) -> str:
    """Return the cells that list the words of an input: the sheet of words has a row for each input."""
    return f"{WORDS}!{xl_range_abs(index, 1, index, len(program.inputs[index].choices))}"


class CaseRow(Notation):
    """The columns that follow the inputs. Tables are read from cells, where they keep all their digits."""

    operators: ClassVar[dict[str, str]] = {symbol: symbol for symbol in "+-*/"}

    def __init__(self, program: Program, example: list[float]) -> None:
        self.program = program = program.shallow(_DEPTH)
        self._tops, self._position = table_tops(program), dict[Axis, int]()
        self.example, self.input_count, self._is_nested = example, len(example), False
        self.status = self.input_count + len(program.results) + 1
        sizes = {"x": len(program.x_names)} | variable_sizes(program.steps + program.range_steps)
        sizes["r"] = len(program.results)
        sizes = {"complete": 1, **sizes, "defined": 1, "check": len(program.checks)}
        self._starts = dict(zip(sizes, np.cumsum([self.status + 1, *sizes.values()]).tolist(), strict=False))
        self._sizes, self._values = sizes, {name: np.zeros(size) for name, size in sizes.items()}
        if (needed := self.status + 1 + sum(sizes.values())) > _MOST_COLUMNS:
            raise _too_wide(program, needed)
        if (needed := max(table.shape[-1] for table in program.tables.values())) > _MOST_COLUMNS:
            raise _too_wide(program, needed)
        self.columns: dict[int, Column] = {}
        with np.errstate(all="ignore"):
            self._add_working(example)
        self._add_answers()

    def _add_working(self, example: list[float]) -> None:
        inputs = self.program.inputs
        cells = [_span(index, 1) for index in range(self.input_count)]
        counts = [f"COUNT({_span(first, count)})" for first, count in _runs([not c.choices for c in inputs])]
        for index in (index for index, column in enumerate(inputs) if column.choices):
            # Not MATCH, which takes * and ? for wildcards, and never finds the word 1 from the number.
            is_word = f'({word_cells(self.program, index)}=TRIM({cells[index]}&""))'
            counts.append(f"(SUMPRODUCT(1*{is_word})=1)")
            own = self.program.model.input_names.index(inputs[index].name)
            codes = item(f"{LEVELS}{own}", Axis("n", len(inputs[index].choices)))
            cells[index] = f"SUMPRODUCT({is_word}*{self.item(codes)})"
        complete = f"{'+'.join(counts)}={self.input_count}"
        self.columns[self._starts["complete"]] = Column("complete", complete, True, False)
        for index, value in enumerate(example):
            self._add("x", index, cells[index], value)
        for step in self.program.steps + self.program.range_steps:
            for self._position in step.positions():
                (index,) = step.target.place(self._position)
                self._add(
                    step.target.array, index, self.text(step.value), self._value(step.value, self._position)
                )

    def _add(self, variable: str, index: int, formula: str, value: float) -> None:
        self._values[variable][index] = value
        guarded = f'IF({self._cells("complete")},{formula},"")'
        shown = value if math.isfinite(value) else "#NUM!"
        self.columns[self._starts[variable] + index] = Column(f"{variable}{index + 1}", guarded, shown)

    def _add_answers(self) -> None:
        program, cells = self.program, self._cells
        is_defined = bool(np.isfinite([*self._values["x"], *self._values["r"]]).all())
        count = f"COUNT({cells('x')},{cells('r')})={self._sizes['x'] + self._sizes['r']}"
        self.columns[self._starts["defined"]] = Column("defined", count, is_defined, False)
        failed = []
        for index, check in enumerate(program.checks):
            formula, passes = self._check(check)
            self.columns[self._starts["check"] + index] = Column(check.reason, formula, passes)
            failed += [] if passes else [check.reason]

        for index, result in enumerate(program.results):
            formula = f'IF({cells("defined")},{_span(self._starts["r"] + index, 1)},"")'
            value = float(self._values["r"][index]) if is_defined else ""
            self.columns[self.input_count + index] = Column(result.name, formula, value)
        inside = f'IF({cells("complete")},AND({cells("defined")},{cells("check")}),"")'
        self.columns[self.status - 1] = Column("in_range", inside, is_defined and not failed)

        first = self._starts["check"]
        reasons = xl_range_abs(HEADING_ROW - 1, first, HEADING_ROW - 1, first + len(program.checks) - 1)
        outside = f'"{_OUTSIDE}"&INDEX({reasons},1,MATCH(FALSE,{cells("check")},0))'
        status = f'IF({_span(self.status - 1, 1)},"{IN_RANGE}",{outside})'
        incomplete = _INCOMPLETE + _OR_WORD * any(column.choices for column in program.inputs)
        status = f'IF({cells("complete")},IF({cells("defined")},{status},"{_UNDEFINED}"),"{incomplete}")'
        message = _UNDEFINED if not is_defined else _OUTSIDE + failed[0] if failed else IN_RANGE
        formula = f'IF(COUNTA({_span(0, self.input_count)})=0,"",{status})'
        self.columns[self.status] = Column("status", formula, message)

    def _check(self, check: Check) -> tuple[str, bool]:
        cell, value = self.item(check.value), self._value(check.value, {})
        tests = [f"{cell}{sign}{self.number(end)}" for sign, end in check.bounds]
        passes = all(value >= end if sign == ">=" else value <= end for sign, end in check.bounds)
        return f'IF({self._cells("complete")},IFERROR(AND({",".join(tests)}),FALSE),"")', passes

    def _cells(self, variable: str) -> str:
        return _span(self._starts[variable], self._sizes[variable])

    def number(self, value: float) -> str:
        return f"{value:.15G}"  # Excel would cut off a longer literal instead of rounding it

    def function(self, name: str, arguments: list[str]) -> str:
        return f"{'LN' if name == 'log' else name.upper()}({','.join(arguments)})"

    def item(self, term: Item) -> str:
        """Return a cell, or a range where an axis is being summed over."""
        indices = term.at(self._position).indices
        *rows, (first, count) = [(0, i.size) if isinstance(i, Axis) else (i, 1) for i in indices]
        if term.array not in self._tops:
            return _span(self._starts[term.array] + first, count)
        top, height = rows[0] if rows else (0, 1)
        top += self._tops[term.array]
        corners = [(top, first), (top + height - 1, first + count - 1)]
        return f"{WEIGHTS}!" + ":".join(xl_rowcol_to_cell(*at, True, True) for at in dict.fromkeys(corners))

    def print(self, term: Term) -> tuple[str, int]:
        match term:
            case Reduce("+", _, Call("*", (Item() as weights, rest))) if Reduce in map(type, parts(rest)):
                self._is_nested = True  # a row of weights times a column of values, each a sum itself
                text, self._is_nested = f"SUM(MMULT({self.item(weights)},{self.text(rest)}))", False
                return text, ATOM
            case Reduce("+", axis, body) if self._is_nested:
                return f"MMULT({self.text(body)},ROW({WEIGHTS}!$A$1:$A${axis.size})^0)", ATOM
            case Reduce("+", _, body):
                return f"SUMPRODUCT({self.text(body)})", ATOM
            case Reduce("min", _, Reduce() as sums):
                self._is_nested = True
                text, self._is_nested = f"MIN({self.text(sums)})", False
                return text, ATOM
            case Reduce(extreme, _, body):  # SUMPRODUCT makes it an array formula
                return f"SUMPRODUCT({extreme.upper()}({self.text(body)}))", ATOM
            case Call("^", (base, exponent)):
                a, b = self.operand(base, ATOM), self.operand(exponent, ATOM)
                if isinstance(exponent, Number) and exponent.value.is_integer():
                    return f"{a}^{b}", POWER
                # Spreadsheets take odd roots of negative numbers, where the model has no value.
                return f"IF(AND({a}<0,{b}<>INT({b})),NA(),{a}^{b})", ATOM
        return super().print(term)

    def _value(self, term: Term, position: Mapping[Axis, int]) -> float:
        match term:
            case Number(value):
                return value
            case Item(array):
                source = self._values if array in self._values else self.program.tables
                return float(source[array][term.place(position)])
            case Call(operation, arguments):
                return float(
                    expressions.OPERATIONS[operation](*(self._value(a, position) for a in arguments))
                )
            case Reduce(operation, axis, body):
                values = [self._value(body, {**position, axis: n}) for n in range(axis.size)]
                return float(expressions.OPERATIONS[operation].reduce(values))
        raise NotImplementedError(term)


def _too_wide(program: Program, needed: int) -> InputError:
    return InputError(
        f"Model {program.model.name} needs {needed:,} columns, and a worksheet has {_MOST_COLUMNS:,}. "
        "Shorten the model, or export it as code."
    )


def _runs(flags: list[bool]) -> list[tuple[int, int]]:
    """Return the start and the length of each run of true flags."""
    runs = (list(run) for flag, run in itertools.groupby(range(len(flags)), flags.__getitem__) if flag)
    return [(run[0], len(run)) for run in runs]


def _span(first: int, count: int) -> str:
    """Return cells of the current row."""
    return ":".join(f"${xl_col_to_name(column)}{ROW}" for column in dict.fromkeys([first, first + count - 1]))
