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
from earthpress.training.split_data import Task
from earthpress.training.tuning import FOLDS, CrossValidation, Fit
from earthpress.version import __version__

#: Below this many different rows a 20 % test says little, so errors are cross-validated too.
SMALL_TABLE = 150


@dataclass(frozen=True, eq=False)
class Entry:
    """A fit, the rows it was fitted to beyond the task's, and how its refinement went."""

    fit: Fit
    extra_rows: Rows | None = None
    refinement: Mapping[str, Any] = field(default_factory=dict)


def assemble(task: Task, entries: Sequence[Entry], fresh: Rows | None = None) -> TrainingResult:
    """Choose the best entry, and only then measure them all on the test rows and the ``fresh`` ones."""
    entries = [_checked(task, entry) for entry in entries]
    ranked = sorted(entries, key=lambda entry: (not entry.refinement, entry.fit.score))
    named = {entry.fit.name: entry for entry in reversed(ranked)}  # of two with one name, the better stays
    entries = [entry for entry in entries if named[entry.fit.name] is entry]
    task = _with_small_table_note(task, fresh)
    region = _valid_region(task)
    models = {entry.fit.name: _measured(task, entry, region, fresh) for entry in entries}
    best, choice = ranked[0].fit.name, _how_chosen(task, ranked)
    models[best] = _with_warning_if_poor(models[best])
    comparison = {name: model.record.errors for name, model in models.items()}
    for name, model in models.items():
        models[name] = replace(
            model, record=replace(model.record, comparison=comparison, best=best, choice=choice)
        )
    return TrainingResult(models, best, task.problem.remarks)


def _checked(task: Task, entry: Entry) -> Entry:
    """Judge a fit by the check rows where there are some: they are unseen by this very model."""
    if task.check is None:
        return entry
    fit, actual = entry.fit, task.check.targets
    learnt = fit.form.evaluate(task.features(task.check.inputs))
    score = overall_score(selection_scores(actual, fit.recipe.to_raw(learnt)))
    widths = intervals.half_widths(learnt - fit.recipe.to_learnt(actual))
    return replace(entry, fit=replace(fit, half_widths=widths, score=score))


def _how_chosen(task: Task, ranked: list[Entry]) -> str:
    if len(ranked) == 1:
        return "It is the only model that was trained."
    if ranked[0].refinement:
        extra = len(ranked[0].extra_rows or ())
        return f"It was refined towards the study's tolerance, on {extra} more rows than the others."
    where = "in cross-validation inside the training rows"
    if task.check is not None:
        where = f"on {len(task.check)} rows kept apart from fitting and from the test"
    return f"It had the lowest error {where}."


def _is_small(task: Task, fresh: Rows | None) -> bool:
    return fresh is None and len(splits.distinct(task.problem.x)) < SMALL_TABLE


def _with_small_table_note(task: Task, fresh: Rows | None) -> Task:
    if not _is_small(task, fresh):
        return task
    note = (
        f"The table is small ({len(task.problem.x)} rows, {len(task.test)} for the test), so the quoted "
        "errors are cross-validated over all rows. They are uncertain, and somewhat flattering because the "
        "settings were chosen on most of the same rows."
    )
    return replace(task, problem=task.problem.noting(note))


def _valid_region(task: Task) -> dict[str, Any]:
    declared = tuple(dict.fromkeys([*task.conditions, *domain.whole_codes(task.problem.inputs)]))
    if task.problem.fills_ranges:
        return {"conditions": declared}
    inputs = task.known.inputs
    cuts = domain.empty_corners(inputs, task.problem.inputs)
    return {"conditions": (*declared, *cuts), "coverage": domain.coverage_of(inputs)}


def _measured(task: Task, entry: Entry, region: dict[str, Any], fresh: Rows | None) -> Surrogate:
    problem, fit = task.problem, entry.fit
    widths = fit.half_widths.tolist()
    targets = tuple(
        replace(target, log=log, half_width=width)
        for target, log, width in zip(problem.targets, fit.recipe.logs, widths, strict=True)
    )
    model = Surrogate(
        fit.name, problem.inputs, targets, fit.form, task.derived,
        fixed=problem.fixed, conversions=problem.conversions, **region,
    )  # fmt: skip
    # Check rows taken from a table are training rows; those from a solver are no part of the dataset.
    train = task.train if problem.ranges_declared else task.known
    rows = Rows.join(*(part for part in (train, entry.extra_rows, task.test, fresh) if part is not None))
    parts = {
        "train": rows.of("train"),
        "test": task.test,
        "overall": rows.of("train", "test"),
        "fresh": fresh,
    }
    errors: Errors = {
        split: measure(model, part.inputs, part.targets, unseen=split in ("test", "fresh"))
        for split, part in parts.items()
        if part is not None
    }
    if _is_small(task, fresh):
        errors["cv"] = _cross_validated(task, fit)
    record = replace(
        problem.record,
        earthpress_version=__version__,
        regressor=fit.recipe.kind,
        settings={**fit.recipe.options, **fit.facts, "seed": task.settings.seed},
        row_counts={split: len(rows.of(split)) for split in SPLITS if len(rows.of(split))},
        errors=errors,
        history=dict(fit.history),
        refinement=dict(entry.refinement),
        notes=[*problem.record.notes, *_notes(task, fit, len(rows.of("train")))],
    )
    return replace(model, record=record, rows=rows.sample(task.settings.stored_rows) or None)


def _cross_validated(task: Task, fit: Fit) -> dict[str, dict[str, float | None]]:
    """Refit the chosen settings in throw-away folds of all rows. Nothing that is saved depends on them."""
    problem = task.problem
    logs = tuple(
        log and bool(column.min() > 0) for log, column in zip(fit.recipe.logs, problem.y.T, strict=True)
    )
    recipe = replace(fit.recipe, logs=logs)
    validation = CrossValidation(task.features(problem.x), problem.y, task.settings.seed, 0, FOLDS)
    return metrics_by_target(problem.targets, problem.y, validation.trial(recipe).predicted)


def _notes(task: Task, fit: Fit, rows: int) -> list[str]:
    notes = [f"{fit.name}: {note}" for note in fit.notes]
    targets = task.problem.targets
    if fit.facts.get("weights", 0) > rows * len(targets):
        notes.append(
            f"{fit.name} has {fit.facts['weights']} weights for {', '.join(t.name for t in targets)} but "
            f"only {rows} training rows. Regularisation copes in part; add rows or use fewer hidden neurons."
        )
    if (count := len(task.check or task.train)) < intervals.FEWEST_RESIDUALS:
        notes.append(f"With {count} rows to size them, the intervals may cover less than 95 %.")
    return notes


def _with_warning_if_poor(model: Surrogate) -> Surrogate:
    notes = [
        f"Even the best model explains little of {name} (R² = {r2:.2f} on unseen rows). Do not rely on it."
        for name, r2 in model.record.poorly_fitted.items()
    ]
    return replace(model, record=replace(model.record, notes=[*model.record.notes, *notes]))
