"""A script for browsers and Node that is safe inside a <script> element."""

import json
import re
from string import Template
from typing import Any, ClassVar

from earthpress.models import valid_range
from earthpress.models.columns import Input
from earthpress.models.export import about
from earthpress.models.export.notation import Code, listed, nested_literal
from earthpress.models.export.program import Program

_USAGE = """\
A browser gets the global earthpressPredictor; in Node, require() returns the same object.
  predict(inputs, warn)  takes an object of numbers and returns an object of the results and in_range.
                         Outside the valid range it calls warn(message), by default console.warn.
                         It throws an Error for a wrong name or value, or where the model has no value.
  inRange(inputs)        makes the range check alone.
  inputs, targets        describe the columns: name, unit, meaning and, for inputs, low, high, levels
                         and choices. An input with choices takes one of those words."""

_SCRIPT = Template("""\
$header

(function () {
"use strict";

const INPUTS = $inputs;
const TARGETS = $targets;
const RESULTS = $results;
const IGNORED = $ignored;

function predict(inputs, warn = console.warn) {
    const x = read(inputs);
    const r = evaluate(x);
    if (!x.concat(r).every(Number.isFinite)) {
        throw new Error("$undefined");
    }
    const problem = rangeProblem(x, r);
    if (problem) {
        warn("$outside: " + problem +
            ". $no_guarantee");
    }
    return Object.fromEntries([...RESULTS.map((name, index) => [name, r[index]]), ["in_range", !problem]]);
}

function inRange(inputs) {
    const x = read(inputs);
    const r = evaluate(x);
    return x.concat(r).every(Number.isFinite) && !rangeProblem(x, r);
}

function read(inputs) {
    const names = INPUTS.map((input) => input.name);
    const given = new Map(Object.entries(inputs || {}));
    for (const name of given.keys()) {
        if (!names.includes(name) && !IGNORED.includes(name)) {
            throw new Error("Unknown input '" + name + "'. Choose from: " + names.join(", ") + ".");
        }
    }
    const missing = names.filter((name) => !given.has(name));
    if (missing.length) {
        throw new Error("The model needs a value for " + missing.join(", ") + ".");
    }
    return INPUTS.map(({ name, choices, takesCodes }) => {
        const value = given.get(name);
        if (choices.length) {
            return codeOf(name, value, choices, takesCodes);
        }
        if (!Number.isFinite(value)) {
            const shown = typeof value === "string" ? JSON.stringify(value) : String(value);
            throw new Error(name + " = " + shown + " is not valid; give a finite number.");
        }
        return value;
    });
}

function codeOf(name, value, choices, takesCodes) {
    if (takesCodes && Number.isInteger(value) && value >= 0 && value < choices.length) {
        return value;
    }
    const text = String(value).trim();
    const code = choices.includes(text) ? choices.indexOf(text)
        : choices.findIndex((word) => word.toLowerCase() === text.toLowerCase());
    if (code < 0) {
        throw new Error(name + " = '" + text + "' is not valid. Choose from: " + choices.join(", ") + ".");
    }
    return code;
}

function evaluate(x) {
    const r = [];
$steps    return r;
}

function rangeProblem(x, r) {
$range_steps$checks    return "";
}

$definitions

const predictor = { predict, inRange, inputs: INPUTS, targets: TARGETS };
if (typeof module === "object" && module && module.exports) {
    module.exports = predictor;
} else {
    globalThis.earthpressPredictor = predictor;
}
})();
""")

_HELPERS = {
    "leaf": """\
function leaf(u, node) {
    while (NODE_FEATURE[node] >= 0) {
        node = u[NODE_FEATURE[node]] <= NODE_VALUE[node] ? NODE_LEFT[node] : NODE_RIGHT[node];
    }
    return NODE_VALUE[node];
}
"""
}


class _JavaScript(Code):
    functions: ClassVar[dict[str, str]] = {
        "^": "Math.pow({0}, {1})",
        "float32": "Math.fround({0})",
        "leaf": "leaf({0}, {1})",
    }
    default_function = "Math.{name}({arguments})"
    loop = "for (let {index} = 0; {index} < {size}; {index}++) {{"
    end_loop = "}"
    new_total = "let {} = {};"
    declaration = "const {name} = new Float64Array({size});"
    infinity = "Infinity"


def _literal(value: Any) -> str:
    return json.dumps(value).replace("<", "\\u003c")


def _described(column: Input) -> dict[str, Any]:
    words = {key: getattr(column, key) for key in ("name", "unit", "meaning", "choices", "levels")}
    return words | {"low": float(column.low), "high": float(column.high), "takesCodes": column.takes_codes}


def render(program: Program, stem: str) -> str:
    code, model = _JavaScript(program), program.model
    # An HTML parser looks for "</script" and "<!--" even inside a comment.
    comments = [re.sub(r"<(?=[/!?\w])", "< ", line) for line in about.header(program, _USAGE)]
    tables = [f"const {name.upper()} = {nested_literal(table)};" for name, table in program.tables.items()]
    return _SCRIPT.substitute(
        header="\n".join(f"// {line}".rstrip() for line in comments),
        inputs=listed(_literal(_described(c)) for c in program.inputs),
        targets=listed(
            _literal({"name": t.name, "unit": t.unit, "meaning": t.meaning}) for t in program.targets
        ),
        results=listed(_literal(result.name) for result in program.results),
        ignored=_literal(model.ignored),
        steps=code.statements(program.steps),
        range_steps=code.statements(program.range_steps),
        checks="".join(
            f"    if (!({code.passes(c)})) return {_literal(c.reason)};\n" for c in program.checks
        ),
        definitions="\n".join(code.helpers(_HELPERS) + tables),
        undefined=about.UNDEFINED,
        outside=valid_range.OUTSIDE,
        no_guarantee=valid_range.NO_GUARANTEE,
    )
