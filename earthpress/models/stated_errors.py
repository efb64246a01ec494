"""What is said of a model's errors, in the same words in the terminal, the report, exports and web page."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from earthpress.formatting import number, percent, r_squared
from earthpress.models.columns import Target
from earthpress.models.record import SPLIT_WORDS, ModelRecord
from earthpress.models.surrogate import Surrogate
from earthpress.symbols import text_symbol

NOT_MEASURED = "No error has been measured on rows that the model had not seen."

_EVIDENCE = {
    "fresh": "fresh solver points, which took no part in fitting or choosing the model",
    "cv": "rows left out in cross-validation, each predicted by a fit that had not seen it",
    "test": "test rows, which took no part in fitting the model",
}
_FIGURES: dict[str, tuple[str, Callable[[float, int], str]]] = {
    "mape": ("mean {}", percent),
    "p95_rel_error": ("95th percentile {}", percent),
    "max_rel_error": ("worst {}", percent),
    "rmse": ("RMSE {}", number),
    "r2": ("R² {}", lambda value, _: r_squared(value)),
    "coverage": ("{} of rows within the interval", percent),
}
_BRIEF = ("mape", "max_rel_error")


def quoted_errors(record: ModelRecord, target: str) -> dict[str, float | None]:
    """Return the metrics to quote for a target: those of the most independent split.

    Where the valid range has been searched, the worst error is the larger of the sampled and searched ones.
    """
    quoted = dict(record.errors.get(record.honest_split or "", {}).get(target, {}))
    if (searched := _searched_worst(record, target)) is not None:
        quoted["max_rel_error"] = max(searched, quoted.get("max_rel_error") or 0)
    return quoted


def _searched_worst(record: ModelRecord, target: str) -> float | None:
    return record.errors.get("searched", {}).get(target, {}).get("max_rel_error")


def error_sentences(model: Surrogate, *, in_full: bool = False, in_symbols: bool = False) -> list[str]:
    """Return a sentence for each target, with its mean and worst error or, ``in_full``, all its metrics.

    ``in_symbols`` calls a target Kₐ rather than by the name that is typed for it.
    """
    record = model.record
    if (split := record.honest_split) is None:
        return [NOT_MEASURED, *_cut_sentences(model, in_symbols)]
    sentences = [evidence_sentence(record)] if in_full else []
    digits = 3 if in_full else 2
    for target in model.targets:
        quoted = quoted_errors(record, target.name)
        figures = _figures(quoted, _FIGURES if in_full else _BRIEF, digits)
        searched = ""
        if _searched_worst(record, target.name) is not None:
            searched = f"; {figures.pop('max_rel_error')} in a search of the valid range"
        if figures:
            listed = ", ".join(figures.values())
            sentences.append(
                f"Error of {_called(target, in_symbols)} {SPLIT_WORDS[split]}: {listed}{searched}."
            )
        alone = record.baseline_errors.get(split, {}).get(target.name, {})
        if figures := _figures(alone, _BRIEF, digits):
            sentences.append(f"The baseline formula alone, on the same rows: {', '.join(figures.values())}.")
    return [*sentences, *floor_sentences(model, in_symbols=in_symbols), *_cut_sentences(model, in_symbols)]


def _called(target: Target, in_symbols: bool) -> str:
    return text_symbol(target) if in_symbols else target.name


def _cut_sentences(model: Surrogate, in_symbols: bool) -> list[str]:
    return [
        f"{_called(t, in_symbols)} was never {'below' if t.sign > 0 else 'above'} zero, "
        "so its results are cut off there."
        for t in model.targets
        if t.is_cut_at_zero
    ]


def _figures(metrics: Mapping[str, float | None], wanted: Iterable[str], digits: int) -> dict[str, str]:
    return {
        key: _FIGURES[key][0].format(_FIGURES[key][1](value, digits))
        for key in wanted
        if (value := metrics.get(key)) is not None
    }


def evidence_sentence(record: ModelRecord) -> str:
    """Say which rows the quoted errors were measured on."""
    if (split := record.honest_split) is None:
        return NOT_MEASURED
    count = record.row_counts.get(split)
    return f"Measured on {f'{number(count)} ' if count else ''}{_EVIDENCE[split]}."


def floor_sentences(model: Surrogate, *, in_symbols: bool = False) -> list[str]:
    """Say what the errors in % divide by, for each target whose own value will not do."""
    return [_floor_sentence(t, _called(t, in_symbols)) for t in model.targets if t.error_scale]


def _floor_sentence(target: Target, name: str) -> str:
    floor = f"{number(target.error_scale)} {target.unit}".rstrip()
    return f"{name} comes near zero, so its errors in % are of the value, or of {floor} if larger."


def tolerance_sentence(outcome: Mapping[str, Any]) -> str:
    """Say whether a refinement (``ModelRecord.refinement``) met its tolerance."""
    percentile = outcome.get("percentile", 100)
    held = "worst error" if percentile >= 100 else f"{number(percentile)}th percentile of the error"
    error = outcome.get("searched" if percentile >= 100 and "searched" in outcome else "achieved")
    return (
        f"Tolerance {percent(outcome.get('tolerance'), 3)}: {'met' if outcome.get('met') else 'MISSED'}. "
        f"The {held} is {percent(error, 3)} after {number(outcome.get('solves'))} solves."
    )
