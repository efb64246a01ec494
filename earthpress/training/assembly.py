"""From fits to finished surrogates: the choice, the intervals, the valid region and the measured errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from earthpress.models.columns import SPLITS, Rows
from earthpress.models.record import Errors
from earthpress.models.surrogate import Surrogate
from earthpress.training import domain, intervals, splits
from earthpress.training.metrics import measure, metrics_by_target, overall_score, selection_scores
from earthpress.training.result import TrainingResult
from earthpress.training.split_data import SplitData
from earthpress.training.tuning import FOLDS, CrossValidation, FittedRegressor
from earthpress.version import __version__

#: Below this many different rows a 20 % test says little, so errors are cross-validated too.
SMALL_TABLE = 150


@dataclass(frozen=True, eq=False)
class Candidate:
    """A fitted regressor, any rows it was fitted to beyond the shared ones, and how its refinement went."""

    fit: FittedRegressor
    extra_rows: Rows | None = None
    refinement: Mapping[str, Any] = field(default_factory=dict)


def assemble(
    prepared: SplitData, candidates: Sequence[Candidate], fresh: Rows | None = None
) -> TrainingResult:
    """Choose the best candidate, and only then measure them all on the test rows and the ``fresh`` ones."""
    candidates = [_checked(prepared, candidate) for candidate in candidates]
    ranked = sorted(candidates, key=lambda candidate: (not candidate.refinement, candidate.fit.score))
    # Of two with one name, the better stays.
    named = {candidate.fit.name: candidate for candidate in reversed(ranked)}
    candidates = [candidate for candidate in candidates if named[candidate.fit.name] is candidate]
    prepared = _with_small_table_note(prepared, fresh)
    region = _valid_region(prepared)
    models = {candidate.fit.name: _measured(prepared, candidate, region, fresh) for candidate in candidates}
    best, choice = ranked[0].fit.name, _how_chosen(prepared, ranked)
    models[best] = _with_warning_if_poor(models[best])
    comparison = {name: model.record.errors for name, model in models.items()}
    for name, model in models.items():
        models[name] = replace(
            model, record=replace(model.record, comparison=comparison, best=best, choice=choice)
        )
    return TrainingResult(models, best, prepared.data.remarks)


def _checked(prepared: SplitData, candidate: Candidate) -> Candidate:
    """Judge a fit by the check rows where there are some: they are unseen by this very model."""
    if prepared.check is None:
        return candidate
    fit, actual = candidate.fit, prepared.check.targets
    learnt = fit.form.evaluate(prepared.features(prepared.check.inputs))
    score = overall_score(selection_scores(actual, fit.hyperparameters.to_raw(learnt)))
    widths = intervals.half_widths(learnt - fit.hyperparameters.to_learnt(actual))
    return replace(candidate, fit=replace(fit, half_widths=widths, score=score))


def _how_chosen(prepared: SplitData, ranked: list[Candidate]) -> str:
    if len(ranked) == 1:
        return "It is the only model that was trained."
    if ranked[0].refinement:
        extra = len(ranked[0].extra_rows or ())
        return f"It was refined towards the study's tolerance, on {extra} more rows than the others."
    where = "in cross-validation inside the training rows"
    if prepared.check is not None:
        where = f"on {len(prepared.check)} rows kept apart from fitting and from the test"
    return f"It had the lowest error {where}."


def _is_small(prepared: SplitData, fresh: Rows | None) -> bool:
    return fresh is None and len(splits.distinct(prepared.data.x)) < SMALL_TABLE


def _with_small_table_note(prepared: SplitData, fresh: Rows | None) -> SplitData:
    if not _is_small(prepared, fresh):
        return prepared
    note = (
        f"The table is small ({len(prepared.data.x)} rows, {len(prepared.test)} for the test), so the quoted "
        "errors are cross-validated over all rows. They are uncertain, and somewhat flattering because the "
        "settings were chosen on most of the same rows."
    )
    return replace(prepared, data=prepared.data.noting(note))


def _valid_region(prepared: SplitData) -> dict[str, Any]:
    declared = tuple(dict.fromkeys([*prepared.conditions, *domain.whole_codes(prepared.data.inputs)]))
    if prepared.data.fills_ranges:
        return {"conditions": declared}
    inputs = prepared.known.inputs
    cuts = domain.empty_corners(inputs, prepared.data.inputs)
    return {"conditions": (*declared, *cuts), "coverage": domain.neighbourhood_of(inputs)}


def _measured(
    prepared: SplitData, candidate: Candidate, region: dict[str, Any], fresh: Rows | None
) -> Surrogate:
    data, fit = prepared.data, candidate.fit
    widths = fit.half_widths.tolist()
    targets = tuple(
        replace(target, log=log, half_width=width)
        for target, log, width in zip(data.targets, fit.hyperparameters.logs, widths, strict=True)
    )
    model = Surrogate(
        fit.name, data.inputs, targets, fit.form, prepared.derived,
        fixed=data.fixed, conversions=data.conversions, **region,
    )  # fmt: skip
    # Check rows taken from a table are training rows; those from a solver are no part of the dataset.
    train = prepared.train if data.ranges_declared else prepared.known
    rows = Rows.join(
        *(part for part in (train, candidate.extra_rows, prepared.test, fresh) if part is not None)
    )
    parts = {
        "train": rows.of("train"),
        "test": prepared.test,
        "overall": rows.of("train", "test"),
        "fresh": fresh,
    }
    errors: Errors = {
        split: measure(model, part.inputs, part.targets, unseen=split in ("test", "fresh"))
        for split, part in parts.items()
        if part is not None
    }
    if _is_small(prepared, fresh):
        errors["cv"] = _cross_validated(prepared, fit)
    record = replace(
        data.record,
        earthpress_version=__version__,
        regressor=fit.hyperparameters.kind,
        settings={**fit.hyperparameters.options, **fit.facts, "seed": prepared.settings.seed},
        training=prepared.settings.model_dump(mode="json"),
        row_counts={split: len(rows.of(split)) for split in SPLITS if len(rows.of(split))},
        errors=errors,
        history=dict(fit.history),
        refinement=dict(candidate.refinement),
        notes=[*data.record.notes, *_notes(prepared, fit, len(rows.of("train")))],
    )
    return replace(model, record=record, rows=rows.sample(prepared.settings.stored_rows) or None)


def _cross_validated(prepared: SplitData, fit: FittedRegressor) -> dict[str, dict[str, float | None]]:
    """Refit the chosen settings in throw-away folds of all rows. Nothing that is saved depends on them."""
    data = prepared.data
    logs = tuple(
        log and bool(column.min() > 0) for log, column in zip(fit.hyperparameters.logs, data.y.T, strict=True)
    )
    hyperparameters = replace(fit.hyperparameters, logs=logs)
    validation = CrossValidation(prepared.features(data.x), data.y, prepared.settings.seed, 0, FOLDS)
    return metrics_by_target(data.targets, data.y, validation.out_of_fold(hyperparameters).predicted)


def _notes(prepared: SplitData, fit: FittedRegressor, rows: int) -> list[str]:
    notes = [f"{fit.name}: {note}" for note in fit.notes]
    targets = prepared.data.targets
    if fit.facts.get("weights", 0) > rows * len(targets):
        notes.append(
            f"{fit.name} has {fit.facts['weights']} weights for {', '.join(t.name for t in targets)} but "
            f"only {rows} training rows. Regularisation copes in part; add rows or use fewer hidden neurons."
        )
    if (count := len(prepared.check or prepared.train)) < intervals.FEWEST_RESIDUALS:
        notes.append(f"With {count} rows to size them, the intervals may cover less than 95 %.")
    return notes


def _with_warning_if_poor(model: Surrogate) -> Surrogate:
    notes = [
        f"Even the best model explains little of {name} (R² = {r2:.2f} on unseen rows). Do not rely on it."
        for name, r2 in model.record.poorly_fitted.items()
    ]
    return replace(model, record=replace(model.record, notes=[*model.record.notes, *notes]))
