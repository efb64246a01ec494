"""A Python module that needs the standard library alone."""

from string import Template
from typing import ClassVar

import numpy as np

from earthpress.models import valid_range
from earthpress.models.export import about
from earthpress.models.export.notation import ATOM, Code, listed, nested_literal, number_lines
from earthpress.models.export.program import Program
from earthpress.models.export.terms import Call, Item, Number, Term

_USAGE = """\
predict(**inputs) returns a dict of the results and in_range, and warns outside the valid range.
in_range(**inputs) makes the range check alone. Pass a name that is no identifier as **{"name": value}."""

_MODULE = Template('''\
"""$header
"""

$imports

INPUTS = $inputs
HEADERS = $headers
RESULTS = $results
WORDS = $words
IGNORED = $ignored


class OutOfRangeWarning(UserWarning):
    """The case is unlike those that the model was trained on."""


def predict(**inputs):
    """Return each result, and in_range, for one case."""
    x = _read(inputs)
    r = _evaluate(x)
    if not all(map(math.isfinite, x + r)):
        raise ValueError("$undefined")
    problem = _range_problem(x, r)
    if problem:
        message = f"$outside: {problem}. "
        message += "$no_guarantee"
        warnings.warn(message, OutOfRangeWarning, stacklevel=2)
    return {**dict(zip(RESULTS, r)), "in_range": not problem}


def in_range(**inputs):
    """Say whether the model can be trusted for this case."""
    x = _read(inputs)
    r = _evaluate(x)
    return all(map(math.isfinite, x + r)) and not _range_problem(x, r)


def _read(given):
    inputs = {HEADERS.get(name, name): value for name, value in given.items()}
    if len(inputs) < len(given):
        raise ValueError("An input is given twice, by its name and by its table heading.")
    for name in inputs:
        if name not in INPUTS and name not in IGNORED:
            raise ValueError(f"Unknown input {name!r}. Choose from: {', '.join(INPUTS)}.")
    missing = [name for name in INPUTS if name not in inputs]
    if missing:
        raise ValueError(f"The model needs a value for {', '.join(missing)}.")
    x = [0.0] * $features
    for index, name in enumerate(INPUTS):
        if name in WORDS:
            x[index] = _code(name, inputs[name], *WORDS[name])
            continue
        try:
            x[index] = float(inputs[name])
        except (TypeError, ValueError, OverflowError):
            x[index] = math.nan
        if isinstance(inputs[name], bool) or not math.isfinite(x[index]):
            raise ValueError(f"{name} = {inputs[name]!r} is not valid; give a finite number.")
    return x


def _code(name, value, words, takes_codes):
    """Return the place of a word among an input's words."""
    if takes_codes and not isinstance(value, (str, bool)) and value in range(len(words)):
        return float(value)
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
    for spell in (str, str.casefold):
        for code, word in enumerate(words):
            if spell(word) == spell(text):
                return float(code)
    raise ValueError(f"{name} = {value!r} is not valid. Choose from: {', '.join(words)}.")


def _evaluate(x):
    r = [0.0] * len(RESULTS)
$steps    return r


def _range_problem(x, r):
$range_steps$checks    return ""


$definitions
''')

# Python raises where predict, like the floating-point standard, goes on: atan(1 / 0) is a right angle.
_OR_NAN = """\
def _or_nan(function, a):
    try:
        return function(a)
    except ValueError:
        return math.nan"""
_LOGARITHM = """\
def _logarithm(function, a):
    return function(a) if a > 0 else -math.inf if a == 0 else math.nan"""
_EXTREME = """\
def _extreme(function, a, b):
    return math.nan if math.isnan(a) or math.isnan(b) else function(a, b)"""
_PARTIAL = ("sin", "cos", "tan", "asin", "acos", "sqrt")
_HELPERS = {
    **dict.fromkeys(_PARTIAL, _OR_NAN),
    **dict.fromkeys(("log", "log10"), _LOGARITHM),
    **dict.fromkeys(("min", "max"), _EXTREME),
    "exp": """\
def _exp(a):
    try:
        return math.exp(a)
    except OverflowError:
        return math.inf""",
    "^": """\
def _power(a, b):
    try:
        return math.pow(a, b)
    except (ValueError, OverflowError):
        if a < 0 and b % 1:
            return math.nan
        return math.copysign(math.inf, a if b % 2 == 1 else 1.0)""",
    "divide": """\
def _divide(a, b):
    return a / b if b else a * math.copysign(math.inf, b)""",
    "leaf": """\
def _leaf(u, node):
    while NODE_FEATURE[node] >= 0:
        node = NODE_LEFT[node] if u[NODE_FEATURE[node]] <= NODE_VALUE[node] else NODE_RIGHT[node]
    return NODE_VALUE[node]""",
}
# Compiling a list takes about a kilobyte for each number, which a forest cannot afford.
_LONGEST_LIST = 5000


class _Python(Code):
    functions: ClassVar[dict[str, str]] = {
        **dict.fromkeys(_PARTIAL, "_or_nan(math.{name}, {0})"),
        **dict.fromkeys(("log", "log10"), "_logarithm(math.{name}, {0})"),
        **dict.fromkeys(("min", "max"), "_extreme({name}, {0}, {1})"),
        "abs": "abs({0})",
        "exp": "_exp({0})",
        "^": "_power({0}, {1})",
        "float32": 'array.array("f", [{0}])[0]',
        "leaf": "_leaf({0}, {1})",
    }
    default_function = "math.{name}({arguments})"
    loop = "for {index} in range({size}):"
    assignment = new_total = "{} = {}"
    declaration = "{name} = [0.0] * {size}"
    infinity = "math.inf"
    conjunction = " and "
    guards_division = False

    def print(self, term: Term) -> tuple[str, int]:
        if isinstance(term, Call) and term.operation == "/" and self._may_be_zero(term.arguments[1]):
            self.guards_division = True
            return f"_divide({', '.join(map(self.text, term.arguments))})", ATOM
        return super().print(term)

    def _may_be_zero(self, term: Term) -> bool:
        if isinstance(term, Item) and term.array in self.program.tables:
            return not self.program.tables[term.array].all()
        return not (isinstance(term, Number) and term.value)


def _table(table: np.ndarray) -> str:
    if table.ndim > 1 or table.size <= _LONGEST_LIST:
        return nested_literal(table)
    kind, lines = "float" if table.dtype.kind == "f" else "int", "\n".join(number_lines(table, " "))
    return f'list(map({kind}, """\n{lines}\n""".split()))'


def render(program: Program, stem: str) -> str:
    code = _Python(program)
    steps, range_steps = code.statements(program.steps), code.statements(program.range_steps)
    helpers = code.helpers(_HELPERS) + [_HELPERS["divide"]] * code.guards_division
    tables = "\n".join(f"{name.upper()} = {_table(table)}" for name, table in program.tables.items())
    modules = ["array"] * ("float32" in program.operations) + ["math", "warnings"]
    words = {c.name: (c.choices, c.takes_codes) for c in program.inputs if c.choices}
    return _MODULE.substitute(
        header="\n".join(about.header(program, _USAGE)).replace("\\", "\\\\").replace('""', '"\\"'),
        imports="\n".join(f"import {module}" for module in modules),
        inputs=listed(map(repr, program.input_names), "(", ")"),
        results=listed((repr(result.name) for result in program.results), "(", ")"),
        words=repr(words),
        ignored=repr(program.model.ignored),
        headers=repr(program.model.headers),
        features=len(program.x_names),
        steps=steps,
        range_steps=range_steps,
        checks="".join(
            f"    if not ({code.passes(c)}):\n        return {c.reason!r}\n" for c in program.checks
        ),
        definitions="\n\n\n".join([*helpers, tables]),
        undefined=about.UNDEFINED,
        outside=valid_range.OUTSIDE,
        no_guarantee=valid_range.NO_GUARANTEE,
    )
