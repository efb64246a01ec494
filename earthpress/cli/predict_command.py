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
from earthpress.formatting import interval, to_error
from earthpress.models.stated_errors import error_sentences
from earthpress.models.surrogate import Surrogate
from earthpress.models.valid_range import NOT_VALID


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
        emit_table(predict_table(model, table, values), arguments.out, table)
    elif arguments.out is not None:
        raise InputError("--out goes with --input; for one case, use --json and redirect the output.")
    elif not values:
        print(describe_model(model))
    else:
        result = model.predict_one(**values)
        print(json.dumps(result) if arguments.json else _readable(model, result))
    for note in model.record.notes:
        print(f"Note on the model: {note}", file=sys.stderr)


def _readable(model: Surrogate, result: dict[str, Any]) -> str:
    rows = [["result", "value", "unit", "95 % interval", "meaning"]]
    columns: list[Any] = [*model.targets, *model.dimensions.results]
    for column in columns:
        if column.name in result:
            low, high = (result.get(f"{column.name}_{end}") for end in ("low", "high"))
            error, ends = None, ""
            if low is not None and high is not None:
                error, ends = (high - low) / 2, interval(low, high) if result["in_range"] else NOT_VALID
            rows.append(
                [column.name, to_error(result[column.name], error), column.unit, ends, column.meaning]
            )
    if not result["in_range"]:
        return f"{align(rows)}\n\nin_range: NO: do not rely on this result"
    return "\n".join([align(rows), "", "in_range: yes", *error_sentences(model)])


def describe_model(model: Surrogate) -> str:
    rows = [["input", "range", "unit", "meaning"]]
    rows += [[c.name, c.valid_values, c.unit, c.meaning] for c in model.inputs]
    lines = [f"{model.name}, from {model.record.source or 'an unknown source'}", "", align(rows), ""]
    lines += [*model.valid_range.sentences(), *model.dimensions.sentences(), *error_sentences(model)]
    return "\n".join([*lines, "Give each input as name=value, or a table with --input."])
