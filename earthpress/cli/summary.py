"""The few lines that ``run``, ``train`` and ``retrain`` print when they finish."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from earthpress.cli.text import align
from earthpress.formatting import number, r_squared
from earthpress.models.record import SPLIT_WORDS
from earthpress.models.stated_errors import floor_sentences, tolerance_sentence

if TYPE_CHECKING:
    import pandas as pd

    from earthpress.training.result import TrainingResult

_METRICS = {"r2": "R²", "rmse": "RMSE", "mape": "mean %", "max_rel_error": "worst %"}


def print_summary(result: TrainingResult) -> None:
    record = result.best.record
    split = record.honest_split or "test"
    counts = ", ".join(f"{count} {name}" for name, count in record.row_counts.items())
    print(f"Best model: {result.best_name}. {record.choice}\nRows: {counts}.")
    comparison = result.comparison()
    errors = comparison[comparison["split"] == split].copy()
    if split != "test":
        errors["test R²"] = comparison.loc[comparison["split"] == "test", "r2"].to_numpy()
    _print_table(f"Errors {SPLIT_WORDS[split]}", errors, ["model", "target"], ["test R²"])
    for sentence in floor_sentences(result.best):
        print(f"  {sentence}")
    if record.refinement:
        print(f"\n{tolerance_sentence(record.refinement)}")
    tables = result.tables
    for name, title, key in (
        ("algorithms", "Training algorithms", "algorithm"),
        ("widths", "Network widths", "hidden"),
    ):
        if name in tables:
            test = tables[name][tables[name]["split"] == "test"].sort_values("target", kind="stable")
            _print_table(f"{title}, on the test rows", test, ["target", key], ["iterations"])
    if "retraining" in tables:
        side_by_side = tables["retraining"].sort_values(["rows", "target"], kind="stable")
        _print_table(
            "Old and new model on the same unseen rows", side_by_side, ["rows", "count", "target", "model"]
        )
    if result.files:
        _print_files(result.files)


def _print_table(title: str, frame: pd.DataFrame, keys: list[str], extras: Sequence[str] = ()) -> None:
    numbers = [*_METRICS, *(name for name in extras if name in frame)]
    body = [
        [*(str(row[key]) for key in keys), *(_number(name, row[name]) for name in numbers)]
        for row in frame.to_dict("records")
    ]
    heading = [*keys, *(_METRICS.get(name, name) for name in numbers)]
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
