"""``earthpress predict``. One case needs numpy alone, so keep heavier imports inside the table path."""

import argparse
import json
import sys
from typing import Any

from earthpress.api.load import load
from earthpress.assignments import read_assignments
from earthpress.cli.table_options import (
    add_table_options,
    check_table_output,
    emit_table,
    read_table_argument,
)
from earthpress.cli.text import align
from earthpress.errors import InputError
from earthpress.models.record import SPLIT_WORDS
from earthpress.models.surrogate import Surrogate
from earthpress.parameters import show_value


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", help="a model file or a bundled name; alone, it shows the model's inputs and errors")
    add("values", nargs="*", metavar="name=value", help="one case, or values shared by all rows of --input")
    add("--input", metavar="TABLE", help="predict every row of this table, and print CSV")
    add("--out", metavar="TABLE", help="with --input: write the results to this file")
    add("--json", action="store_true", help="print one case as JSON")
    add_table_options(parser)


def execute(arguments: argparse.Namespace) -> None:
    model, values = load(arguments.model), read_assignments(arguments.values)
    if arguments.input is not None:
        from earthpress.api.predict import predict_table

        if arguments.json:
            raise InputError("--json prints one case; with --input the result is CSV.")
        table = read_table_argument(arguments.input, arguments)
        check_table_output(arguments, len(table.frame))
        emit_table(predict_table(model, table, values), arguments.out)
    elif arguments.out is not None:
        raise InputError("--out goes with --input; for one case, use --json and redirect the output.")
    elif not values:
        print(_description(model))
    else:
        result = model.predict_one(**values)
        print(json.dumps(result) if arguments.json else _readable(model, result))
    for note in model.record.notes:
        print(f"Note on the model: {note}", file=sys.stderr)


def _readable(model: Surrogate, result: dict[str, Any]) -> str:
    rows = [["result", "value", "unit", "95 % interval", "meaning"]]
    for target in model.targets:
        name = target.name
        interval = (
            f"{result[f'{name}_low']:.5g} to {result[f'{name}_high']:.5g}" if f"{name}_low" in result else ""
        )
        rows.append([name, f"{result[name]:.6g}", target.unit, interval, target.meaning])
    inside = "yes" if result["in_range"] else "NO: do not rely on this result"
    return f"{align(rows)}\n\nin_range: {inside}\n{_errors(model)}".rstrip()


def _description(model: Surrogate) -> str:
    rows = [["input", "range", "unit", "meaning"]]
    rows += [[c.name, c.valid_values, c.unit, c.meaning] for c in model.inputs]
    lines = [f"{model.name}, from {model.record.source or 'an unknown source'}", "", align(rows), ""]
    lines += [f"Valid only where {condition.name}." for condition in model.conditions]
    if model.fixed:
        lines.append(
            f"Trained for {', '.join(f'{name} = {show_value(v)}' for name, v in model.fixed.items())}."
        )
    return "\n".join([*lines, _errors(model), "Give each input as name=value, or a table with --input."])


def _errors(model: Surrogate) -> str:
    split = model.record.honest_split
    lines = []
    for target in model.targets if split else ():
        measured = model.record.errors[str(split)].get(target.name, {})
        labels = {"mape": "mean", "max_rel_error": "worst"}
        figures = [
            f"{label} {measured[key]:.2g} %" for key, label in labels.items() if measured.get(key) is not None
        ]
        floor = (
            f" (of the value, or of {target.error_scale:g} if that is larger)" if target.error_scale else ""
        )
        lines.append(f"Error of {target.name} {SPLIT_WORDS[str(split)]}: {', '.join(figures)}{floor}.")
    return "\n".join(lines)
