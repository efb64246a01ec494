"""Carrying a saved model on with new rows.

The quoted errors and the intervals hold only if the rows behind them were never fitted, by this model or by
any whose weights it starts from. So a model starts from the old weights only when every row that those have
seen is known, and is a training row again. Otherwise it is fitted afresh, and has no such past.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from earthpress.formatting import percent
from earthpress.models.columns import Rows
from earthpress.models.record import ModelRecord
from earthpress.models.surrogate import Surrogate
from earthpress.table import Table
from earthpress.training import retraining_settings as inherit
from earthpress.training.assembly import Candidate, assemble
from earthpress.training.data import TrainingData, source_of
from earthpress.training.data_retraining import new_rows
from earthpress.training.data_rows import describe_left_out
from earthpress.training.fitting import Hyperparameters
from earthpress.training.metrics import measure
from earthpress.training.result import TrainingResult
from earthpress.training.retraining_rows import JoinedRows, join_rows
from earthpress.training.split_data import SplitData, prepare
from earthpress.training.tuning import fit_untuned

#: Intervals that hold fewer of the new test rows than this, in %, get a note, given at least so many rows.
POOR_COVERAGE, FEWEST_TO_JUDGE = 75, 8


def retrain_model(
    old: Surrogate,
    table: Table,
    *,
    hidden: int | None = None,
    seed: int = 0,
    keep_old_rows: bool = True,
    corrections: bool = False,
    drop_missing: bool = False,
) -> TrainingResult:
    """Fit the old model's settings to its stored rows and the new ones. See ``earthpress.retrain``."""
    settings = inherit.inherited_settings(old, hidden, seed)
    given, left_out, remarks, solver_notes = new_rows(old, table, drop_missing)
    joined = join_rows(old.rows or given.take(np.arange(0)), given, settings, keep_old_rows, corrections)
    rows = Rows.join(joined.old, joined.new)
    origin = f"{old.name} ({old.record.source or 'unknown origin'})"
    record = ModelRecord(
        source=f"{origin}, retrained on {source_of(table)}",
        ancestors=[*old.record.ancestors, origin],
        failed_rows=left_out,
        fixed_units=old.record.fixed_units,
        fixed_titles=old.record.fixed_titles,
        notes=list(dict.fromkeys([*inherit.lasting_notes(old), *solver_notes])),
    )
    data = TrainingData(
        old.inputs, old.targets, rows.inputs, rows.targets, record, old.fixed, old.conversions,
        groups=rows.groups, group_name=old.record.group, group_names=rows.group_names, ignored=old.ignored,
    )  # fmt: skip
    prepared = prepare(data, settings, is_test=rows.split > 0)
    prepared = inherit.with_inherited_range(prepared, old, joined.old, joined.new)
    hyperparameters = inherit.inherited_hyperparameters(old, prepared, hidden)
    why_afresh = _why_afresh(old, prepared, hyperparameters, joined)
    fit = fit_untuned(prepared, hyperparameters, None if why_afresh else old.form)
    result = assemble(prepared, [Candidate(fit)])

    comparison = _comparison(old, result.best, joined)
    how = (
        f"was fitted afresh, because {why_afresh}"
        if why_afresh
        else f"started from the weights of {old.name}"
    )
    choice = f"It {how}. It has {len(joined.new)} new rows and {len(joined.old)} of the old model's."
    notes = [*result.best.record.notes, *_on_new_rows(comparison)]
    record = replace(result.best.record, choice=choice, notes=notes)
    model = replace(result.best, record=record, dimensions=old.dimensions)
    remarks += [describe_left_out(left_out, len(given))] if left_out else []
    remarks += [*_on_rows(old, prepared, joined, keep_old_rows), *joined.remarks, *_changes(old, model)]
    return TrainingResult({model.name: model}, model.name, tuple(remarks), {"retraining": comparison})


def _fitted_rows_are_known(old: Surrogate) -> bool:
    """Whether the model stores every row that its weights have seen. Format 1 did not follow ancestors."""
    record = old.record
    has_hidden_past = record.shortening or ("retrained on" in record.source and not record.ancestors)
    return bool(
        old.rows and len(old.rows.of("train")) == record.row_counts.get("train") and not has_hidden_past
    )


def _why_afresh(old: Surrogate, prepared: SplitData, options: Hyperparameters, joined: JoinedRows) -> str:
    """Return why the old weights cannot be the start, or "" if they can."""
    if options.kind != "bayesian":
        # More trees or more steps fit the old rows' noise again, which no fold fitted from scratch would see.
        return "only a Bayesian network carries on from its weights"
    if joined.drops_fitted_rows:  # a neuron spent on a wrong value can stay as a spike between the rows
        return "the old weights have learnt rows that were corrected or left out"
    if not _fitted_rows_are_known(old):
        return "the old model does not store every row that it learnt from, so any row might be one of them"
    if prepared.check is not None:
        return "the old weights have seen the rows that size a large table's intervals"
    if options.logs != tuple(target.log for target in old.targets):
        return "a target is no longer learnt as a logarithm"
    return ""


def _comparison(old: Surrogate, new: Surrogate, joined: JoinedRows) -> pd.DataFrame:
    unseen = {"new": joined.new.of("test"), "old": joined.old.of("test")}
    return pd.DataFrame(
        {"rows": origin, "count": len(part), "target": target, "model": label, **values}
        for origin, part in unseen.items()
        if len(part)
        for label, model in (("old", old), ("new", new))
        for target, values in measure(model, part.inputs, part.targets).items()
    )


def _on_new_rows(comparison: pd.DataFrame) -> list[str]:
    """Many old test rows can hide that a few new ones, in a region of their own, are fitted badly."""
    return [
        f"The intervals of {row['target']} hold only {row['coverage']:.0f} % of the {row['count']} new test "
        f"rows, whose mean error is {percent(row['mape'])}. Where the new rows lie, expect larger errors "
        "than those quoted; add rows there."
        for row in comparison.to_dict("records")
        if row["rows"] == row["model"] == "new"
        and row["count"] >= FEWEST_TO_JUDGE
        and row.get("coverage", 100) < POOR_COVERAGE
    ]


def _on_rows(old: Surrogate, prepared: SplitData, joined: JoinedRows, keep_old_rows: bool) -> list[str]:
    remarks = []
    if old.rows is None or not keep_old_rows:
        remarks.append(
            "The old model's rows took no part, so the new model holds only where the new rows lie."
        )
    elif len(old.rows) < (total := sum(old.record.row_counts.values())):
        remarks.append(f"The old model kept {len(old.rows)} of its {total} rows; only those took part.")
    if not _fitted_rows_are_known(old) and len(joined.new.of("test")):
        remarks.append(
            "Not all rows that the old model learnt from are known. If the table repeats some, the "
            "comparison flatters the old model. The new one was fitted afresh, so its errors hold."
        )
    if (most := prepared.settings.stored_rows) < len(prepared.data.x):
        remarks.append(f"Like the old model, the new one stores at most {most} rows (stored_rows).")
    for condition in prepared.conditions:
        if beyond := int((~old.valid_range.meets(condition, joined.new.inputs)).sum()):
            remarks.append(
                f'{beyond} new rows lie beyond the limit "{condition.name}". They took part, but the limit '
                "stays. To change it, train a new model."
            )
    return remarks


def _changes(old: Surrogate, new: Surrogate) -> list[str]:
    """Say how the new model's range, transform and claims differ from the old one's."""
    changes = []
    pairs = zip(old.inputs, new.inputs, strict=True)
    if ranges := [
        f"{now.name} is {now.valid_values} (was {before.valid_values})"
        for before, now in pairs
        if now.valid_values != before.valid_values
    ]:
        changes.append(f"The valid range has changed: {'; '.join(ranges)}.")
    was, limits = (inherit.found_limits(model) for model in (old, new))
    if was != limits:
        changes.append(
            f"The limits that follow from the rows have changed. They are: {'; '.join(limits) or 'none'}. "
            f"They were: {'; '.join(was) or 'none'}."
        )
    changes += [
        f"{now.name} is no longer above zero throughout, so it is learnt as it is and not as a logarithm."
        for before, now in zip(old.targets, new.targets, strict=True)
        if before.log and not now.log
    ]
    if "searched" in old.record.errors or old.record.refinement:
        changes.append(
            "The old model was fitted for its worst error and checked against its solver. The new one is "
            "not, so its worst error is only that of its test rows."
        )
    return changes
