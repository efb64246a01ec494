"""What every export says about its model: units, valid range, measured error and origin."""

import re
import textwrap
import unicodedata

from earthpress.formatting import show_value
from earthpress.models.columns import Input, Target
from earthpress.models.export.program import NO_LIMIT, Program
from earthpress.models.shortening_record import shortening_sentences
from earthpress.models.stated_errors import error_sentences
from earthpress.models.surrogate import Surrogate
from earthpress.models.valid_range import NEAR_ROWS
from earthpress.parameters import with_unit

INPUTS = "Inputs, with their valid range"
RESULTS = "Results"
DERIVED = "Derived inputs, which the export computes"
CONVERSIONS = "To get an input from other quantities"
BASELINES = "Baseline formulas, which the export computes; the model gives the ratio to them"
FIXED = "Held fixed in training, so valid only for"
ORIGIN, NOTES = "Origin", "Notes"
COMPUTED = "Inputs of the model that the export computes, with their valid range"
SCALED = "To get a result, and its interval, in real units"
UNDEFINED = "The model has no finite value for this case. Check the inputs against the valid range."
_DISTANCE_LEFT_OUT = "These equations leave that test out; the code exports and the workbook make it."

_ASCII = {"°": "deg", "²": "^2", "³": "^3", "−": "-", "–": "-", "×": "x", "·": ".", "≤": "<=", "≥": ">="}


def one_line(text: str) -> str:
    """Spell out line breaks and invisible characters, which could end a comment or disguise code."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def to_ascii(text: str) -> str:
    """Approximate text for hosts whose source files have no reliable encoding."""

    def spell(character: str) -> str:
        words = unicodedata.name(character, "").split()
        if words[:1] == ["GREEK"] and words[2:3] == ["LETTER"]:
            letter = words[3].replace("LAMDA", "LAMBDA")
            return letter.lower() if words[1] == "SMALL" else letter.title()
        bare = unicodedata.normalize("NFD", character)[0]
        return _ASCII.get(character) or (bare if bare.isalpha() else character)

    spelt = "".join(c if c.isascii() else spell(c) for c in one_line(text))
    return spelt.encode("ascii", "backslashreplace").decode()


def title(model: Surrogate) -> str:
    source = f", from {model.record.source}" if model.record.source else ""
    return f"earthpress predictor {model.name}{source}"


def _result_meaning(program: Program, index: int) -> str:
    result = program.results[index]
    return f"{result.end} end of the 95 % interval" if result.end else program.targets[result.target].meaning


def column_sections(program: Program, first: int | None = None) -> dict[str, list[str]]:
    """List the inputs and results, numbered from ``first`` for hosts that pass them by position."""
    inputs = [_joined(f"{_label(c.name, c)}: {valid_values(c)}", c.meaning) for c in program.inputs]
    results = [
        _joined(_label(result.name, program.targets[result.target]), _result_meaning(program, index))
        for index, result in enumerate(program.results)
    ]
    listed = {INPUTS: inputs, RESULTS: results}
    if first is not None:
        listed = {
            key: [f"{n}. {line}" for n, line in enumerate(lines, first)] for key, lines in listed.items()
        }
    return listed | computed_inputs(program)


def computed_inputs(program: Program) -> dict[str, list[str]]:
    """List the ratios that an export in real units computes, which have the limits that count."""
    columns = {c.name: c for c in program.model.inputs if c not in program.inputs}
    formulas = [f for f in program.model.dimensions.inputs if f.name in columns]
    lines = [f"{f.name} = {f.text}: {valid_values(columns[f.name])}" for f in formulas]
    return {COMPUTED: lines} if lines else {}


def record_sections(
    model: Surrogate, *, tests_distance: bool = True, spells_conditions: bool = True, in_symbols: bool = False
) -> dict[str, list[str]]:
    """Say where else the model is valid, how wrong it is and where it comes from."""
    validity = [
        f"{c.name}; that is, {c.text} >= 0"
        if spells_conditions and not re.search("[<>]=", c.name)
        else c.name
        for c in model.conditions
    ]
    validity += [
        f"{t.name} and its interval are {'above' if t.sign_to_check > 0 else 'below'} zero"
        for t in model.targets
        if t.sign_to_check
    ]
    if model.neighbourhood is not None:  # last, because it ends the sentence
        left_out = "" if tests_distance else f" {_DISTANCE_LEFT_OUT}"
        validity.append(f"{NEAR_ROWS}.{left_out}")
    sections = {
        "Valid only where": validity,
        FIXED: sorted(model.valid_range.fixed_values(in_symbols=in_symbols).values()),
        DERIVED: [f"{f.name} = {f.text}" for f in model.derived],
        CONVERSIONS: [f"{f.name} = {f.text}" for f in model.all_conversions],
        SCALED: [
            _joined(f"{with_unit(r.name, r.unit)} = {r.target} * ({r.factor.text})", r.meaning)
            for r in model.dimensions.results
        ],
        BASELINES: [f"{t.name}: {t.baseline}" for t in model.targets if t.baseline],
        "Measured error": _errors(model, in_symbols),
        ORIGIN: _origin(model),
        NOTES: model.record.notes,
    }
    return {heading: lines for heading, lines in sections.items() if lines}


def header(
    program: Program, usage: str, first: int | None = None, *, tests_distance: bool = True
) -> list[str]:
    """Return all of it as short, printable lines. Each printer still guards its own comment syntax."""
    model = program.model
    lines = [*textwrap.wrap(one_line(title(model)), 100), "", *usage.splitlines()]
    sections = column_sections(program, first) | record_sections(model, tests_distance=tests_distance)
    for heading, entries in sections.items():
        lines += ["", f"{heading}:"]
        for entry in entries:
            lines += textwrap.wrap(
                one_line(entry), 100, initial_indent="  ", subsequent_indent="      ", break_on_hyphens=False
            )
    return lines


def run_together(entries: list[str]) -> str:
    """Return a section's entries as one paragraph."""
    return " ".join(entry if entry.endswith(".") else f"{entry};" for entry in entries).removesuffix(";")


def _label(name: str, column: Input | Target) -> str:
    return with_unit(name, column.unit)


def valid_values(column: Input) -> str:
    if column.choices:
        return ", ".join(f"{word} (code {code})" for code, word in enumerate(column.choices))
    if column.high >= NO_LIMIT:
        return "any value" if column.low < 0 else "above 0"
    if column.levels:
        return f"only {column.valid_values}"
    return f"{show_value(column.low, 10)} to {show_value(column.high, 10)}"


def _joined(start: str, meaning: str) -> str:
    return f"{start}; {meaning}" if meaning else start


def _errors(model: Surrogate, in_symbols: bool) -> list[str]:
    without = [f"{target.name} has no interval." for target in model.targets if target.half_width is None]
    errors = error_sentences(model, in_full=True, in_symbols=in_symbols)
    return [*errors, *shortening_sentences(model.record), *without]


def _origin(model: Surrogate) -> list[str]:
    record = model.record
    facts = {
        "Source": record.source or "not recorded",
        "Solver": f"{record.solver} version {record.solver_version}"
        if record.solver_version
        else record.solver,
        "Model": f"{model.name} ({model.form.kind})",
        "Training rows": record.row_counts.get("train"),
        "Trained by earthpress": record.earthpress_version,
    }
    return [f"{label}: {fact}" for label, fact in facts.items() if fact]
