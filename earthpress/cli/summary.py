"""The few lines that ``run``, ``train``, ``retrain`` and ``shorten`` print when they finish."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from earthpress.cli.text import align
from earthpress.formatting import number, r_squared
from earthpress.models.record import SPLIT_WORDS
from earthpress.models.shortening_record import shortening_sentences
from earthpress.models.stated_errors import (
    error_sentences,
    floor_sentences,
    quoted_errors,
    tolerance_sentence,
)

if TYPE_CHECKING:
    import pandas as pd

    from earthpress.models.surrogate import Surrogate
    from earthpress.training.result import TrainingResult

_METRICS = {"r2": "R²", "rmse": "RMSE", "mae": "MAE", "mape": "mean %", "max_rel_error": "worst %"}
_HEADINGS = _METRICS | {"a20": "a20 %"}


def print_formula_summary(result: TrainingResult) -> None:
    print(_formula_lines(result.best))
    if result.files:
        _print_files(result.files)


def _formula_lines(formula: Surrogate) -> str:
    sentences = [*shortening_sentences(formula.record), *error_sentences(formula)]
    return "\n  ".join([f"Short formula: {formula.name}.", *sentences])


def print_summary(result: TrainingResult) -> None:
    model, record = result.best, result.best.record
    print(f"Best model: {result.best_name}. {record.choice}")
    print("\n".join(_what_was_done(model)))
    comparison = result.comparison()
    if len(result.models) > 1 and "validation" in record.errors:
        _print_choice(comparison, result.best_name, is_refined=bool(record.refinement))
    quoted = record.honest_split or "test"
    rows = [
        {"model": model.name, "target": name, **quoted_errors(record, name)} for name in model.target_names
    ]
    rows += [
        {"model": "baseline alone", "target": name, **values}
        for name, values in record.baseline_errors.get(quoted, {}).items()
    ]
    _print_table(f"Errors to quote, {SPLIT_WORDS[quoted]}", rows, ["model", "target"], ["a20"])
    if "searched" in record.errors:
        print("  The model's worst error is from a search of the valid range.")
    for sentence in floor_sentences(model):
        print(f"  {sentence}")
    if record.refinement:
        print(f"\n{tolerance_sentence(record.refinement)}")
    if formula := result.short_formula:
        print(f"\n{_formula_lines(formula)}")
    tables = result.tables
    for name, title, key in (
        ("algorithms", "Training algorithms", "algorithm"),
        ("widths", "Network widths", "hidden"),
    ):
        if name in tables:
            test = tables[name][tables[name]["split"] == "test"].sort_values("target", kind="stable")
            _print_table(
                f"{title}, on the test rows", test.to_dict("records"), ["target", key], ["iterations"]
            )
    if "retraining" in tables:
        side_by_side = tables["retraining"].sort_values(["rows", "target"], kind="stable")
        _print_table(
            "Old and new model on the same unseen rows",
            side_by_side.to_dict("records"),
            ["rows", "count", "target", "model"],
        )
    if result.files:
        _print_files(result.files)


def _what_was_done(model: Surrogate) -> list[str]:
    record = model.record
    counts = ", ".join(f"{count} {name}" for name, count in record.row_counts.items())
    left_out = sum(reason["count"] for reason in record.failed_rows)
    lines = [f"Rows: {counts}{f'; {left_out} left out' if left_out else ''}."]
    if record.group:
        lines.append(f"Rows with one value of {record.group} stayed together: the errors are for a new one.")
    given = {name for by_target in record.baseline_errors.values() for name in by_target}
    for target in model.targets:
        baseline = "the baseline formula" if target.name in given else "a fitted power law"
        learnt = f"its ratio to {baseline}" if target.baseline else "its value"
        width = "follows the inputs" if target.width is not None else "has one width"
        lines.append(
            f"{target.name}: learnt as {'the logarithm of ' * target.log}{learnt}; its interval {width}."
        )
    return lines


def _print_choice(comparison: pd.DataFrame, best: str, *, is_refined: bool) -> None:
    """Print the errors that chose the model, the best first. The test's R² is only shown beside them."""
    test = comparison[comparison["split"] == "test"].set_index(["model", "target"])["r2"]
    rows = comparison[comparison["split"] == "validation"].to_dict("records")
    overall: dict[str, float] = {}
    for row in rows:
        row["test R²"] = test[row["model"], row["target"]]
        overall[row["model"]] = overall.get(row["model"], 1) * (
            row["score"] if row["score"] > 0 else math.inf
        )
    rows.sort(key=lambda row: (row["model"] != best, overall[row["model"]]))
    rule = "the refined one is kept, whatever its score" if is_refined else "the lowest score is the best"
    title = f"Errors on which the models were compared ({rule})"
    _print_table(title, rows, ["model", "target"], ["score", "test R²"])


def _print_table(title: str, rows: list[dict[Any, Any]], keys: list[str], extras: Sequence[str] = ()) -> None:
    numbers = [*_METRICS, *extras]
    body = [
        [*(str(row[key]) for key in keys), *(_number(name, row.get(name)) for name in numbers)]
        for row in rows
    ]
    heading = [*keys, *(_HEADINGS.get(name, name) for name in numbers)]
    print(f"\n{title}:\n{align([heading, *body], '  ')}")


def _number(name: str, value: Any) -> str:
    if value is None or value != value:
        return "-"
    return r_squared(value) if name in ("r2", "test R²") else number(value)


def _print_files(files: Sequence[Path]) -> None:
    folder = files[0].parent
    print(f"\nWritten to {folder}:")
    for parent in dict.fromkeys(path.parent for path in files):
        names = ", ".join(path.name for path in files if path.parent == parent)
        print(f"  {names}" if parent == folder else f"  {parent.name}/: {names}")
