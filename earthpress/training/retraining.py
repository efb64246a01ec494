"""Carrying a saved model on with new rows."""

from dataclasses import replace

import numpy as np
import pandas as pd

from earthpress.datasets import Table
from earthpress.errors import InputError
from earthpress.models.columns import Rows
from earthpress.models.record import ModelRecord
from earthpress.models.surrogate import Surrogate
from earthpress.training import intervals, splits
from earthpress.training.assembly import Candidate, assemble
from earthpress.training.catalogue import FAMILIES
from earthpress.training.data import TrainingData, source_of
from earthpress.training.data_retraining import new_rows
from earthpress.training.metrics import measure
from earthpress.training.result import TrainingResult
from earthpress.training.settings import TrainingSettings
from earthpress.training.split_data import SplitData, prepare
from earthpress.training.tuning import FOLDS, MAX_TUNING_ROWS, FittedRegressor, Hyperparameters, residuals_of


def retrain_model(
    old: Surrogate,
    table: Table,
    settings: TrainingSettings,
    keep_old_rows: bool = True,
    drop_missing: bool = False,
) -> TrainingResult:
    """Fit the old model's settings to its stored rows and the new ones, starting from its weights.

    ``tables["retraining"]`` compares both models on rows that neither was fitted to.
    """
    new, data = _new_rows(old, table, drop_missing)
    stored = old.rows if old.rows is not None else new.take(np.arange(0))
    # A case that the old model was fitted to, or tested on, stays on that side of the split.
    is_test = splits.held_out(new.inputs, settings.test_fraction, settings.seed)
    is_test |= splits.repeats(new.inputs, stored.of("test", "fresh").inputs)
    is_test &= ~splits.repeats(new.inputs, stored.of("train").inputs)
    new = replace(new, split=is_test.astype(np.int32))
    kept = stored if keep_old_rows else stored.take(np.arange(0))
    rows = Rows.join(kept, new)
    rows = rows.take(splits.distinct(np.hstack([rows.inputs, rows.targets])))
    if not rows.split.any():
        raise InputError("The model was fitted to every row of this table, so none is left to test on.")

    settings = settings.model_copy(update=_inherited(old, new))
    data = replace(data, x=rows.inputs, y=rows.targets).noting(*_notes(old, keep_old_rows))
    prepared = _keeping_old_ranges(prepare(data, settings, is_test=rows.split > 0), old, len(kept) > 0)
    result = assemble(prepared, [Candidate(_continue(prepared, old))])
    unseen = {"new": new.of("test"), "old": kept.of("test", "fresh")}
    comparison = pd.DataFrame(
        {"rows": origin, "count": len(part), "target": target, "model": label, **values}
        for origin, part in unseen.items()
        if len(part)
        for label, model in (("old", old), ("new", result.best))
        for target, values in measure(model, part.inputs, part.targets).items()
    )
    return replace(result, tables={"retraining": comparison})


def _new_rows(old: Surrogate, table: Table, drop_missing: bool) -> tuple[Rows, TrainingData]:
    inputs, targets, left = new_rows(old, table, drop_missing)
    source = f"{old.name} ({old.record.source or 'unknown origin'}), retrained on {source_of(table)}"
    # A study's reservations are about its solver, so they hold for as long as its rows are learnt.
    notes = list(old.record.study.get("notes", ()))
    record = ModelRecord(source=source, failed_rows=left, notes=notes)
    rows = Rows(inputs, targets, np.zeros(len(inputs), dtype=np.int32))
    data = TrainingData(
        old.inputs, old.targets, rows.inputs, rows.targets, record, old.fixed, old.conversions
    )
    if left_out := sum(reason["count"] for reason in record.failed_rows):
        data = data.remarking(f"{left_out} new rows were left out: {record.failed_rows[0]['reason']}")
    return rows, data


def _inherited(old: Surrogate, new: Rows) -> dict[str, object]:
    """A limit of validity stays unless new rows lie beyond it."""
    return {
        "derived": {formula.name: formula.text for formula in old.derived},
        "error_scale": {target.name: target.error_scale for target in old.targets if target.error_scale},
        "valid_where": {c.name: c.text for c in old.conditions if old.valid_range.meets(c, new.inputs).all()},
    }


def _keeping_old_ranges(prepared: SplitData, old: Surrogate, has_old_rows: bool) -> SplitData:
    """A study's ranges reach a little beyond its sampled rows, and retraining should not shrink them."""
    if not has_old_rows:
        return prepared
    inputs = tuple(
        replace(now, low=min(now.low, before.low), high=max(now.high, before.high))
        for now, before in zip(prepared.data.inputs, old.inputs, strict=True)
    )
    return replace(prepared, data=replace(prepared.data, inputs=inputs))


def _notes(old: Surrogate, keep_old_rows: bool) -> list[str]:
    if old.rows is None or not keep_old_rows:
        return ["The old model's rows took no part, so the new model holds only where the new rows lie."]
    if len(old.rows) < (total := sum(old.record.row_counts.values())):
        return [f"The old model kept {len(old.rows)} of its {total} rows; only those took part."]
    return []


def _continue(prepared: SplitData, old: Surrogate) -> FittedRegressor:
    kind = old.record.regressor
    if kind not in FAMILIES:
        raise InputError(f"Model {old.name} does not say how it was trained, so it cannot be retrained.")
    accepted = FAMILIES[kind].make({}, 0).get_params()
    options = {name: value for name, value in old.record.settings.items() if name in accepted}
    if prepared.settings.hidden is not None:
        if kind != "bayesian" or options.get("average"):
            raise InputError(f"hidden can widen only a single Bayesian network, which {old.name} is not.")
        options["hidden"] = prepared.settings.hidden
    logs = tuple(
        target.log and allowed for target, allowed in zip(old.targets, prepared.may_log, strict=True)
    )
    hyperparameters = Hyperparameters(kind, options, logs)
    warm = logs == tuple(target.log for target in old.targets)
    features, targets, seed = (
        prepared.features(prepared.train.inputs),
        prepared.train.targets,
        prepared.settings.seed,
    )
    estimator = hyperparameters.fit(features, targets, seed, old.form if warm else None)

    def cross_validate(folds: int) -> np.ndarray:
        """From scratch, because a warm start has seen the rows that each fold leaves out."""
        some = np.random.default_rng(seed).permutation(len(features))[:MAX_TUNING_ROWS]
        return residuals_of(hyperparameters, features[some], targets[some], seed, folds)

    widths = (
        np.zeros(len(logs))
        if prepared.check
        else intervals.from_training_rows(estimator, cross_validate, FOLDS)
    )
    fit = FittedRegressor.of(hyperparameters, estimator, widths, 0.0)
    if not warm:
        return replace(
            fit, notes=(*fit.notes, "A new target value is not positive, so it was fitted afresh and raw.")
        )
    if not estimator.can_continue:
        return replace(fit, notes=(*fit.notes, "It has no weights to start from, so it was fitted afresh."))
    return fit
