"""The opening of the report: which model, how wrong it can be, and where it is valid."""

import math
from typing import Any

import pandas as pd

from earthpress.models import stated_errors
from earthpress.models.columns import Target
from earthpress.models.forms import TanhNetwork, TreeEnsemble
from earthpress.models.surrogate import Surrogate
from earthpress.reports.charts.sources import source_of
from earthpress.reports.page.blocks import (
    Block,
    Section,
    Tabulation,
    Terms,
    Text,
    listed,
    number,
    precise,
    r_squared,
)
from earthpress.reports.page.subject import Subject
from earthpress.reports.plots.accuracy import GIVEN
from earthpress.reports.plots.panel import unit_of

_KINDS = {
    "linear": "A linear model",
    "gaussian-kernel": "A Gaussian process",
    "dense-network": "A network with two hidden layers",
    "lstm-network": "An LSTM network",
}


def which_model(subject: Subject) -> Section:
    model, record = subject.model, subject.model.record
    entries = {"Model": f"{model.name}. {_describe(model)}."}
    entries["Predicts"] = listed(
        [f"{t.name} ({t.meaning})" if t.meaning else t.name for t in model.targets], 20
    )
    solver = f"the {record.solver} solver" if record.solver else ""
    if solver and record.solver_version:
        solver += f", version {record.solver_version}"
    trainer = f"trained with earthpress {record.earthpress_version}" if record.earthpress_version else ""
    if origin := "; ".join(filter(None, [record.source, solver, trainer])):
        entries["Origin"] = origin
    if record.best and record.best != model.name:
        entries["Choice"] = f"This is not the model that was chosen; {record.best} is. {record.choice}"
    elif record.choice:
        entries["Choice"] = record.choice
    return Section("Which model", [Terms(entries), *(Text(note, is_caution=True) for note in record.notes)])


def how_wrong(subject: Subject) -> Section:
    model, record = subject.model, subject.model.record
    blocks: list[Block] = []
    if split := record.honest_split:
        quoted = {name: stated_errors.quoted_errors(record, name) for name in model.target_names}
        blocks.append(_headline("errors", model, quoted, stated_errors.evidence_sentence(record)))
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
            "The worst error is the largest seen on those rows, not a bound.",
            *_worse_elsewhere(model),
            *stated_errors.floor_sentences(model),
        ]
        blocks.append(Text(" ".join(remarks)))
    return Section("How wrong it can be", blocks)


def where_valid(subject: Subject) -> Section:
    model = subject.model
    ranges = pd.DataFrame(
        {"input": c.name, "from": float(c.low), "to": float(c.high), "unit": unit_of(c), "meaning": c.meaning}
        for c in model.inputs
    )
    shown = ranges.loc[:, (ranges != "").any()]
    formats = dict.fromkeys(("from", "to"), precise)
    blocks: list[Block] = [Tabulation("valid-range", ranges, "", shown, formats)]
    limits = {}
    if model.conditions:
        limits["Only where"] = "; ".join(condition.name for condition in model.conditions)
    if model.fixed:
        declared = source_of(model).inputs
        units = {name: parameter.unit for name, parameter in declared.items()}
        limits["Only for"] = ", ".join(model.valid_range.fixed_values(units).values())
    if model.neighbourhood is not None:
        limits["Only near the data"] = "A combination far from every training row is out of range too."
    if limits:
        blocks.append(Terms(limits))
    blocks.append(
        Text("Outside this range the errors and intervals above do not hold, and a prediction is flagged.")
    )
    return Section("Where it is valid", blocks)


def _describe(model: Surrogate) -> str:
    form = model.form
    if isinstance(form, TanhNetwork):
        text = f"A {form.size('d')}-{form.size('h')}-{form.size('k')} network with one tanh layer"
    elif isinstance(form, TreeEnsemble):
        text = (
            f"A sum of {form.size('t'):,} decision trees"
            if form.size("t") > form.size("k")
            else "A decision tree"
        )
    else:
        text = _KINDS.get(form.kind, form.kind)
    if model.derived:
        text += f", with the derived inputs {listed([formula.name for formula in model.derived])}"
    if logged := [target.name for target in model.targets if target.log]:
        text += f". It learns the logarithm of {listed(logged)}"
    return text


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
            "95 % interval": _interval(target),
            "inside it [%]": measured.get("coverage"),
        }
        for target in model.targets
        if (measured := errors.get(target.name))
    )
    return Tabulation(name, frame, caption, frame.dropna(axis=1, how="all"), {"R²": r_squared})


def _worse_elsewhere(model: Surrogate) -> list[str]:
    """Name each target that misses some other row by more than the headline admits."""
    errors, quoted = model.record.errors, model.record.honest_split
    sentences = []
    for name in model.target_names if quoted else ():
        worst = {split: errors[split].get(name, {}).get("max_rel_error") or 0 for split in errors}
        split = max((split for split in worst if split != "overall"), key=worst.__getitem__)
        if worst[split] > 1.01 * worst[quoted or split]:
            sentences.append(f"Among the {split} rows, {name} is off by up to {number(worst[split])} %.")
    return sentences


def _interval(target: Target) -> str | None:
    if target.half_width is None:
        return None
    if not target.log:
        return f"±{number(target.half_width, 2)} {target.unit}".strip()
    down, up = (number(100 * abs(math.expm1(min(sign * target.half_width, 700))), 2) for sign in (-1, 1))
    return f"±{up} %" if down == up else f"-{down} % to +{up} %"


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
