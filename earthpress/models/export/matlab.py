"""A function file for MATLAB and GNU Octave. Every variable has one row for each case."""

import re
from string import Template
from typing import ClassVar

import numpy as np

from earthpress.errors import InputError
from earthpress.models import valid_range
from earthpress.models.export import about
from earthpress.models.export.notation import Code, number_lines
from earthpress.models.export.program import Program
from earthpress.models.export.terms import Item

# MATLAB refuses brackets nested more than 32 deep, and one operation can open two.
_DEPTH = 14

_USAGE = """\
[results, in_range] = $stem(inputs) takes a matrix with one row a case and one column an input.
[results, in_range] = $stem(x1, x2, ...) takes each input as a number or a vector.
results has one row a case; inputs and results are in the order listed below. Cases outside the valid
range are false in in_range and raise the warning earthpress:outOfRange. A case with no value is an error."""

_FILE = Template("""\
function [results, in_range] = $stem(varargin)
$header

    x = read_inputs(varargin);
    c = model_constants();
    [results, x] = evaluate_model(x, c);
    undefined = find(~all(isfinite([x, results]), 2), 1);
    if ~isempty(undefined)
        error('earthpress:undefined', 'Row %d: %s', undefined, ...
            '$undefined');
    end
    in_range = check_range(x, results, c);
    if ~all(in_range)
        warning('earthpress:outOfRange', '%d of %d cases are out of range, first in row %d. %s', ...
            sum(~in_range), numel(in_range), find(~in_range, 1), ...
            '$no_guarantee');
    end
end

function x = read_inputs(given)
    if ~all(cellfun(@(a) isnumeric(a) && isreal(a) && all(isfinite(a(:))), given))
        error('earthpress:input', 'Every input must be a finite real number.');
    end
    counts = cellfun(@numel, given);
    if numel(given) == $inputs && all(cellfun(@isvector, given)) && all(counts == 1 | counts == max(counts))
        x = zeros(max(counts), $inputs);
        for i = 1:$inputs
            x(:, i) = double(given{i}(:));
        end
    elseif numel(given) == 1 && ismatrix(given{1}) && size(given{1}, 2) == $inputs
        x = double(given{1});
    else
        error('earthpress:input', 'Give one matrix with $inputs columns, or $inputs equally long vectors.');
    end
end

function [r, x] = evaluate_model(x, c)
    cases = size(x, 1);
    r = zeros(cases, $results);
$steps
end

function inside = check_range(x, r, c)
    cases = size(x, 1);
    inside = true(cases, 1);
$range_steps$checks
end
$helpers
function c = model_constants()
    c = struct();
$tables
end
""")

_REAL_ONLY = """
function a = real_only(a)
    % Outside its domain a function gives a complex number, which must not pass for a result.
    a(imag(a) ~= 0) = NaN;
    a = real(a);
end
"""
_EXTREME = """
function c = keep_nan(extreme, a, b)
    c = extreme(a, b);
    c(isnan(a) | isnan(b)) = NaN;
end
"""
_PARTIAL = ("sqrt", "log", "log10", "asin", "acos")
_HELPERS = {
    **dict.fromkeys(_PARTIAL, _REAL_ONLY),
    **dict.fromkeys(("min", "max"), _EXTREME),
    "^": """
function c = real_power(a, b)
    % One such case would turn the whole column complex, and blur the others.
    undefined = a < 0 & b ~= fix(b);
    c = real((a .* (1 - 2 .* undefined)) .^ b);
    c(undefined) = NaN;
end
""",
}
_KEYWORDS = (
    "break case catch classdef continue do else elseif end endfor endfunction endif endswitch endwhile for "
    "function global if otherwise parfor persistent return spmd switch try until unwind_protect while"
)


class _Matlab(Code):
    functions: ClassVar[dict[str, str]] = {
        **dict.fromkeys(_PARTIAL, "real_only({name}({0}))"),
        **dict.fromkeys(("min", "max"), "keep_nan(@{name}, {0}, {1})"),
        "^": "real_power({0}, {1})",
    }
    operators: ClassVar[dict[str, str]] = Code.operators | {"*": " .* ", "/": " ./ "}
    loop = "for {index} = 1:{size}"
    end_loop = "end"
    declaration = "{name} = zeros(cases, {size});"
    infinity = "Inf"
    conjunction = " & "
    first_index = 1

    def item(self, term: Item) -> str:
        indices = ", ".join(self.indices(term))
        return (
            f"c.{term.array}({indices})"
            if term.array in self.program.tables
            else f"{term.array}(:, {indices})"
        )


def _table(name: str, table: np.ndarray) -> str:
    rows = [", ...\n            ".join(number_lines(row)) for row in np.atleast_2d(table)]
    return f"    c.{name} = [ ...\n        " + "; ...\n        ".join(rows) + "];"


def render(program: Program, stem: str) -> str:
    program = program.shallow(_DEPTH)
    code = _Matlab(program)
    pieces = {
        "inputs": len(program.inputs),
        "results": len(program.results),
        "steps": code.statements(program.steps).rstrip(),
        "range_steps": code.statements(program.range_steps),
        "checks": "\n".join(f"    inside = inside & {code.passes(check)};" for check in program.checks),
        "helpers": "".join(code.helpers(_HELPERS)),
        "undefined": about.UNDEFINED,
        "no_guarantee": valid_range.NO_GUARANTEE,
    }
    called = re.findall(r"(\w{2,})\((?!:)|@(\w+)", _FILE.substitute(pieces, stem="", header="", tables=""))
    taken = {*_KEYWORDS.split(), "Inf", "NaN", *(word for pair in called for word in pair)}
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,62}", stem) or stem in taken:
        raise InputError(
            f"MATLAB calls a function by its file's name, and {stem!r} cannot be one. Start with a letter, "
            "use letters, digits and _, and avoid MATLAB's own words: wall_pressure.m, for example."
        )
    lines = about.header(program, Template(_USAGE).substitute(stem=stem), first=1)
    return _FILE.substitute(
        pieces,
        stem=stem,
        header="\n".join(f"% {about.to_ascii(line)}".rstrip() for line in lines),
        tables="\n".join(_table(name, table) for name, table in program.tables.items()),
    )
