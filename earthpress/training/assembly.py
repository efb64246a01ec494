"""From fits to finished surrogates: the choice, the intervals, the valid range and the measured errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np

from earthpress.models.columns import SPLITS, Rows
from earthpress.models.record import Errors
from earthpress.models.surrogate import Surrogate
from earthpress.models.valid_range import ValidRange
from earthpress.training import domain, reservations, splits
from earthpress.training.calibration import Validation, validation_of, with_intervals
from earthpress.training.fitting import FittedRegressor
from earthpress.training.metrics import baseline_errors, measure, metrics_by_target
from earthpress.training.result import TrainingResult
from earthpress.training.split_data import SplitData, has_few_groups
from earthpress.version import __version__

#: Below this many different rows a 20 % test says little, so the cross-validated errors are quoted.
SMALL_TABLE = 150


@dataclass(frozen=True, eq=False)
class Candidate:
    """A fitted regressor, any rows it was fitted to beyond the shared ones, and how its refinement went."""

    fit: FittedRegressor
    extra_rows: Rows | None = None
    refinement: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class _Judged:
    """A candidate as a model with intervals, before any test row has been looked at."""

    candidate: Candidate
    model: Surrogate
    validation: Validation | None

    @property
    def rank(self) -> tuple[bool, float]:
        return not self.candidate.refinement, (self.validation or self.candidate.fit).score


def assemble(
    prepared: SplitData, candidates: Sequence[Candidate], fresh: Rows | None = None
) -> TrainingResult:
    """Choose the best candidate, and only then measure them all on the test rows and the ``fresh`` ones."""
    region = valid_range_of(prepared)
    judged = [_judged(prepared, candidate, region) for candidate in candidates]
    ranked = sorted(judged, key=lambda each: each.rank)
    named = {each.model.name: each for each in reversed(ranked)}  # of two with one name, the better stays
    models = {
        each.model.name: _measured(prepared, each, fresh) for each in judged if named[each.model.name] is each
    }
    best, choice = ranked[0].model.name, _how_chosen(prepared, [each.candidate for each in ranked])
    models[best] = reservations.with_warning_if_poor(models[best])
    comparison = {name: model.record.errors for name, model in models.items()}
    for name, model in models.items():
        models[name] = replace(
            model, record=replace(model.record, comparison=comparison, best=best, choice=choice)
        )
    return TrainingResult(models, best, prepared.data.remarks)


def valid_range_of(prepared: SplitData) -> ValidRange:
    """Return the cases that the rows speak for: the declared limits, less any region without rows."""
    data, known = prepared.data, prepared.known
    if data.fills_ranges:
        return ValidRange(data.inputs, prepared.conditions, None, data.fixed)
    conditions = tuple(
        dict.fromkeys([*prepared.conditions, *domain.empty_corners(known.inputs, data.inputs)])
    )
    neighbourhood = domain.neighbourhood_of(known.inputs, data.inputs, known.groups)
    return ValidRange(data.inputs, conditions, neighbourhood, data.fixed)


def _judged(prepared: SplitData, candidate: Candidate, region: ValidRange) -> _Judged:
    data, fit = prepared.data, candidate.fit
    targets = [replace(t, log=log) for t, log in zip(data.targets, fit.hyperparameters.logs, strict=True)]
    if law := fit.power_law:
        targets = [replace(t, baseline=law.formula(k)) if t.log else t for k, t in enumerate(targets)]
    model = Surrogate(
        fit.name, data.inputs, tuple(targets), fit.form, prepared.derived, region.conditions,
        region.neighbourhood, fixed=data.fixed, conversions=data.conversions, ignored=data.ignored,
    )  # fmt: skip
    validation = validation_of(prepared, fit, model)
    return _Judged(candidate, with_intervals(prepared, fit, model, validation), validation)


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


def _measured(prepared: SplitData, judged: _Judged, fresh: Rows | None) -> Surrogate:
    data, model, fit = prepared.data, judged.model, judged.candidate.fit
    # Check rows taken from a table are training rows; those from a solver are no part of the dataset.
    train = prepared.train if data.ranges_declared else prepared.known
    rows = Rows.join(
        *(part for part in (train, judged.candidate.extra_rows, prepared.test, fresh) if part is not None)
    )
    parts = {"train": rows.of("train"), "test": prepared.test, "overall": rows.of("train", "test")}
    parts |= {} if fresh is None else {"fresh": fresh}
    errors: Errors = {
        split: measure(model, part.inputs, part.targets, unseen=split in ("test", "fresh"))
        for split, part in parts.items()
    }
    if validation := judged.validation:
        errors["validation"] = validation.metrics(model)
    quotes_folds = fresh is None and _test_says_little(prepared)
    if validation and quotes_folds:
        parts["cv"], predicted = _cross_validated(prepared, model, validation)
        errors["cv"] = metrics_by_target(model.targets, parts["cv"].targets, predicted)
    if "cv" in errors and prepared.grid:  # the outer levels are never left out, and the worst may lie there
        for name, values in errors["cv"].items():
            worst = (values["max_rel_error"], errors["overall"][name]["max_rel_error"])
            values["max_rel_error"] = None if None in worst else max(cast(tuple[float, float], worst))
    record = replace(
        data.record,
        earthpress_version=__version__,
        regressor=fit.hyperparameters.kind,
        settings={**fit.hyperparameters.options, **fit.facts, "seed": prepared.settings.seed},
        training=prepared.settings.model_dump(mode="json"),
        group=data.group_name,
        row_counts={split: len(rows.of(split)) for split in SPLITS if len(rows.of(split))},
        errors=errors,
        baseline_errors=baseline_errors(data.targets, prepared.baselines, parts),
        history=dict(fit.history),
        refinement=dict(judged.candidate.refinement),
        lasting_notes=list(data.record.notes),
        notes=[
            *data.record.notes,
            *reservations.on_validation(prepared, "cv" in errors),
            *reservations.on_fit(prepared, fit, len(parts["train"])),
        ],
    )
    return replace(model, record=record, rows=rows.sample(prepared.settings.stored_rows) or None)


def _test_says_little(prepared: SplitData) -> bool:
    """Whether the test rows are too few, from too few sources, or all on the lines of a grid."""
    is_small = len(splits.distinct(prepared.data.x)) < SMALL_TABLE
    return is_small or bool(prepared.grid) or has_few_groups(prepared.train)


def _cross_validated(prepared: SplitData, model: Surrogate, folds: Validation) -> tuple[Rows, np.ndarray]:
    """Return the rows of the folds and of the test, each predicted by a fit that had not seen it."""
    if prepared.grid:
        return folds.rows, folds.predicted
    return Rows.join(folds.rows, prepared.test), np.vstack(
        [folds.predicted, model.evaluate(prepared.test.inputs)]
    )
