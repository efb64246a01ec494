"""One C99 file that needs only the maths library and allocates nothing."""

import re
from string import Template
from typing import ClassVar

import numpy as np

from earthpress.models.export import about
from earthpress.models.export.notation import Code, nested_literal
from earthpress.models.export.program import Program

_USAGE = """\
int earthpress_predict(const double *inputs, double *results);
    Fills results and returns 0 inside the valid range, or 1 outside it, where the stated errors and
    intervals do not hold. Returns -1 and fills results with NAN if the model has no finite value.
int earthpress_in_range(const double *inputs);
    Returns 1 inside the valid range and 0 outside it.
The arrays are in the order listed below. Link with -lm, and do not compile with -ffast-math."""

_FILE = Template("""\
/*
$header
 */

#include <math.h>

#define EARTHPRESS_INPUTS $inputs
#define EARTHPRESS_RESULTS $results

#ifdef __cplusplus
extern "C" {
#endif
int earthpress_predict(const double *inputs, double *results);
int earthpress_in_range(const double *inputs);
#ifdef __cplusplus
}
#endif

$definitions

static void evaluate(double *x, double *r)
{
$steps}

static int passes_checks(const double *x, const double *r)
{
    (void)r;
$range_steps$checks    return 1;
}

int earthpress_predict(const double *inputs, double *results)
{
    double x[$features];
    int defined = 1;
    for (int i = 0; i < EARTHPRESS_INPUTS; i++) x[i] = inputs[i];
    evaluate(x, results);
    for (int i = 0; i < $features; i++) defined = defined && isfinite(x[i]);
    for (int i = 0; i < EARTHPRESS_RESULTS; i++) defined = defined && isfinite(results[i]);
    if (defined) return passes_checks(x, results) ? 0 : 1;
    for (int i = 0; i < EARTHPRESS_RESULTS; i++) results[i] = NAN;
    return -1;
}

int earthpress_in_range(const double *inputs)
{
    double results[EARTHPRESS_RESULTS];
    return earthpress_predict(inputs, results) == 0;
}
""")

_HELPERS = {
    # fmin and fmax would hide an undefined argument.
    "min": "static double smaller(double a, double b) { return a < b || isnan(a) ? a : b; }",
    "max": "static double larger(double a, double b) { return a > b || isnan(a) ? a : b; }",
    "float32": """\
static double single(double a)
{
    volatile float rounded = (float)a; /* volatile, or some compilers keep more digits */
    return rounded;
}""",
    "leaf": """\
static double leaf(const double *u, long node)
{
    while (NODE_FEATURE[node] >= 0) {
        node = u[NODE_FEATURE[node]] <= NODE_VALUE[node] ? NODE_LEFT[node] : NODE_RIGHT[node];
    }
    return NODE_VALUE[node];
}""",
}


class _C(Code):
    functions: ClassVar[dict[str, str]] = {
        "^": "pow({0}, {1})",
        "abs": "fabs({0})",
        "min": "smaller({0}, {1})",
        "max": "larger({0}, {1})",
        "float32": "single({0})",
    }
    loop = "for (int {index} = 0; {index} < {size}; {index}++) {{"
    end_loop = "}"
    new_total = "double {} = {};"
    declaration = "double {name}[{size}];"
    infinity = "INFINITY"


def _table(name: str, table: np.ndarray) -> str:
    kind, shape = "double" if table.dtype.kind == "f" else "long", "".join(f"[{n}]" for n in table.shape)
    return f"static const {kind} {name.upper()}{shape} = {nested_literal(table, '{', '}')};"


def _comment(line: str) -> str:
    """Pull apart the pairs that open or close a comment, or start a trigraph."""
    return " * " + re.sub(r"(\*(?=/)|/(?=\*)|\?(?=\?))", r"\1 ", line) if line else " *"


def render(program: Program, stem: str) -> str:
    code = _C(program)
    tables = "\n".join(_table(name, table) for name, table in program.tables.items())
    return _FILE.substitute(
        header="\n".join(map(_comment, about.header(program, _USAGE, first=0))),
        inputs=len(program.inputs),
        features=len(program.x_names),
        results=len(program.results),
        definitions="\n\n".join([tables, *code.helpers(_HELPERS)]),
        steps=code.statements(program.steps),
        range_steps=code.statements(program.range_steps),
        checks="".join(f"    if (!({code.passes(check)})) return 0;\n" for check in program.checks),
    )
