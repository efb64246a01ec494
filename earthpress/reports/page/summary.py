"""The sections on how wrong a model can be, and where it is valid."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from earthpress.formatting import number, r_squared, show_value
from earthpress.models import stated_errors
from earthpress.models.surrogate import Surrogate
from earthpress.reports.charts.sources import source_of
from earthpress.reports.page.blocks import (
    Block,
    Section,
    Tabulation,
    Terms,
    Text,
    listed,
    symbols_of,
)
from earthpress.reports.page.subject import Subject
from earthpress.reports.plots.accuracy import GIVEN
from earthpress.reports.plots.panel import unit_of
from earthpress.symbols import text_symbol, titled


def how_wrong(subject: Subject) -> Section:
    model, record = subject.model, subject.model.record
    blocks: list[Block] = []
    if split := record.honest_split:
        quoted = {name: stated_errors.quoted_errors(record, name) for name in model.target_names}
        blocks.append(_headline("errors", model, quoted, stated_errors.evidence_sentence(record)))
        if baseline := record.baseline_errors.get(split):
            alone = replace(
                model, targets=tuple(replace(t, half_width=None, width=None) for t in model.targets)
            )
            blocks.append(
                _headline("errors-baseline", alone, baseline, "The baseline formula alone, on the same rows.")
            )
        if poor := subject.poorly_fitted:
            text = f"The model explains less than half of the variation of {listed(poor)} in unseen rows."
            blocks.append(Text(text, is_caution=True))
    else:
        blocks.append(Text(stated_errors.NOT_MEASURED, is_caution=True))
    blocks += _given_rows(subject)
    if record.refinement:
        blocks.append(_refinement(record.refinement))
    if split or subject.given_errors:
        reference = "the solver" if record.solver else "the data"
        remarks = [
            f"These errors are against {reference}; any error in {reference} itself comes on top.",
            "The worst error is the largest that a search of the valid range found."
            if "searched" in record.errors
            else "The worst error is the largest seen on those rows, not a bound.",
            *_worse_elsewhere(model),
            *stated_errors.floor_sentences(model, in_symbols=True),
        ]
        blocks.append(Text(" ".join(remarks)))
    return Section("How wrong it can be", blocks)


def where_valid(subject: Subject) -> Section:
    model = subject.model
    ranges = pd.DataFrame(
        {"input": c.name, "from": float(c.low), "to": float(c.high), "unit": unit_of(c), "meaning": c.meaning}
        for c in model.inputs
    )
    shown = pd.DataFrame(
        {
            "input": c.name,
            "meaning": c.meaning or c.label,
            "valid values": c.valid_values,
            "unit": unit_of(c),
            "typed as": c.name if text_symbol(c) != c.name else "",
        }
        for c in model.inputs
    )
    shown = shown.loc[:, (shown != "").any()]
    blocks: list[Block] = [Tabulation("valid-range", ranges, "", shown, {"input": symbols_of(model)})]
    limits = {}
    if model.conditions:
        limits["Only where"] = "; ".join(condition.name for condition in model.conditions)
    if fixed := model.valid_range.fixed:
        declared = source_of(model).inputs
        limits["Only for"] = "; ".join(
            f"{titled(declared[name])} = {show_value(value)} {declared[name].unit}".strip()
            for name, value in fixed.items()
        )
    if model.neighbourhood is not None:
        limits["Only near the data"] = "A combination far from every training row is out of range too."
    if limits:
        blocks.append(Terms(limits))
    blocks.append(
        Text("Outside this range the errors and intervals above do not hold, and a prediction is flagged.")
    )
    return Section("Where it is valid", blocks)


def _headline(name: str, model: Surrogate, errors: dict[str, dict[str, Any]], caption: str) -> Tabulation:
    frame = pd.DataFrame(
        {
            "target": target.name,
            "mean error [%]": measured.get("mape"),
            "95 % are below [%]": measured.get("p95_rel_error"),
            "worst [%]": measured.get("max_rel_error"),
            "RMSE": measured.get("rmse"),
            "unit": unit_of(target) or None,
            "R²": measured.get("r2"),
            "95 % interval": _interval(model, index),
            "inside it [%]": measured.get("coverage"),
        }
        for index, target in enumerate(model.targets)
        if (measured := errors.get(target.name))
    )
    return Tabulation(
        name, frame, caption, frame.dropna(axis=1, how="all"), {"R²": r_squared, "target": symbols_of(model)}
    )


def _worse_elsewhere(model: Surrogate) -> list[str]:
    """Name each target that misses some other row by more than the headline admits."""
    errors, quoted = model.record.errors, model.record.honest_split
    sentences = []
    for target in model.targets if quoted else ():
        name = target.name
        worst = {split: errors[split].get(name, {}).get("max_rel_error") or 0 for split in errors}
        split = max(
            (split for split in worst if split not in ("overall", "validation")), key=worst.__getitem__
        )
        if worst[split] > 1.01 * (stated_errors.quoted_errors(model.record, name).get("max_rel_error") or 0):
            sentences.append(
                f"Among the {split} rows, {text_symbol(target)} is off by up to {number(worst[split])} %."
            )
    return sentences


def _interval(model: Surrogate, index: int) -> str | None:
    """Write the size of a target's interval. Where that varies, it is the median over the model's rows."""
    target = model.targets[index]
    if target.half_width is None:
        return None
    cases = (
        np.array([[*model.example_case().values()]]) if model.rows is None else model.rows.sample(500).inputs
    )
    predicted = model.evaluate(cases)[:, index]
    is_relative = target.log or bool(target.baseline)
    sizes = (np.abs(end[:, index] - predicted) for end in model.interval(cases))
    down, up = (
        number(np.nanmedian(100 * size / abs(predicted) if is_relative else size), 2) for size in sizes
    )
    unit = "%" if is_relative else target.unit
    text = f"±{up} {unit}" if down == up else f"-{down} to +{up} {unit}"
    return text.strip() + ("" if target.width is None else " (median)")


def _given_rows(subject: Subject) -> list[Block]:
    further, model = subject.further, subject.model
    if further is None:
        return []
    blocks: list[Block] = []
    for split, mask in subject.given_masks.items():
        name, place = ("errors-given", "in") if split == GIVEN else ("errors-given-out-of-range", "outside")
        caption = f"Measured on the {mask.sum():,} rows of {further.source} that are {place} the valid range."
        blocks.append(_headline(name, model, subject.given_errors[split], caption))
    if further.left_out:
        blocks.append(Text(further.left_out, is_caution=True))
    if model.rows is not None:
        fitted = {row.tobytes() for row in model.rows.of("train").inputs.astype("float32") + 0}
        if seen := sum(row.tobytes() in fitted for row in further.inputs.astype("float32") + 0):
            repeat = (
                f"{seen:,} rows of {further.source} repeat training rows, so they are no independent check."
            )
            blocks.append(Text(repeat, is_caution=True))
    return blocks


def _refinement(refinement: dict[str, Any]) -> Text:
    return Text(stated_errors.tolerance_sentence(refinement), is_caution=not refinement.get("met"))
