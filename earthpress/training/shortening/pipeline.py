"""Shortening a model: choosing the teacher, fitting, and then measuring the rounded formula."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from earthpress.errors import InputError
from earthpress.formatting import number, percent
from earthpress.models.columns import SPLITS, Rows
from earthpress.models.forms import TanhNetwork
from earthpress.models.record import Errors
from earthpress.models.regressors.base import one_thread
from earthpress.models.stated_errors import quoted_errors
from earthpress.models.surrogate import Surrogate
from earthpress.training import intervals, splits
from earthpress.training.metrics import baseline_errors, measure, metrics_by_target
from earthpress.training.result import Stages
from earthpress.training.search_space import Space
from earthpress.training.shortening.choice import FormulaChoice
from earthpress.training.shortening.exact import fit_exact, signed_errors, worst_errors
from earthpress.training.shortening.goal import ShorteningGoal
from earthpress.training.shortening.noisy import fit_noisy, typical_half_widths
from earthpress.training.shortening.points import ModelAsTeacher, cases_in_range, draw
from earthpress.training.split_data import FEWEST_ROWS
from earthpress.version import __version__

#: New points that size the intervals, and others that measure the errors, with this share on the limits.
_CALIBRATION_POINTS, _FRESH_POINTS, _EDGE_SHARE = 1000, 1500, 0.1
#: A model stands in for its data if its worst error, in %, is below this. A solver's rows have no scatter, so
#: more is allowed of a study's model; in a table, a larger error is likely to be noise.
_ACCURATE_ON_A_TABLE, _ACCURATE_ON_A_SOLVER = 1.0, 5.0
_CALIBRATION_STREAM, _FRESH_STREAM = 5, 6


@dataclass(frozen=True, eq=False)
class _Fitted:
    """A rounded formula, and the evidence on it."""

    teacher: str
    formula: Surrogate
    decimals: int
    choice: FormulaChoice
    half_widths: np.ndarray
    #: Rows with true values, by split.
    rows: Rows | None
    #: Where the worst error of each size is taken, and where the mean.
    compared: Rows
    unseen: Rows
    #: The long model's own worst error, where ``compared`` holds only its predictions. NaN if unmeasured.
    inherited: np.ndarray | float = 0.0
    between_levels: tuple[Rows, np.ndarray] | None = None


def shorten_model(
    parent: Surrogate, goal: ShorteningGoal, solver: Space | None = None, progress: Stages | None = None
) -> Surrogate:
    """Return a short formula for ``parent``, learnt from ``solver`` if there is a quick one."""
    if not len(cases_in_range(parent)):
        raise InputError(f"No case was found in the valid range of {parent.name}, so it cannot be shortened.")
    own = _own_worst_errors(parent)
    on_a_table = min(_ACCURATE_ON_A_TABLE, (goal.tolerance or math.inf) / 2)
    is_accurate = own.max() <= (_ACCURATE_ON_A_SOLVER if parent.record.solver else on_a_table)
    train = None if parent.rows is None else parent.rows.of("train")
    with one_thread():
        if solver is not None and not solver.is_slow:
            fitted = _from_solver(parent, solver, goal, progress)
        elif train is None or len(splits.distinct(train.inputs)) < FEWEST_ROWS or is_accurate:
            fitted = _from_model(parent, own, goal, progress)
        else:
            fitted = _from_rows(parent, train, goal, progress)
        return _measured(parent, goal, fitted)


def _own_worst_errors(model: Surrogate) -> np.ndarray:
    """Return each target's quoted worst error, or that on its own rows if larger; NaN if none is quoted."""
    record = model.record
    quoted = [quoted_errors(record, name).get("max_rel_error") for name in model.target_names]
    known = [
        record.errors.get("overall", {}).get(n, {}).get("max_rel_error") or 0 for n in model.target_names
    ]
    return np.maximum(np.array(quoted, dtype=float), known)


def fitted_constants(form: TanhNetwork) -> int:
    """Count the weights and biases that are not zero. The scaling is not fitted: the ranges give it."""
    layers = (form.hidden_weights, form.hidden_bias, form.output_weights, form.output_bias)
    return int(sum(map(np.count_nonzero, layers)))


def _new_points(parent: Surrogate, space: Space, goal: ShorteningGoal, used: Rows) -> tuple[Rows, Rows]:
    """Return calibration and fresh rows that repeat neither each other nor ``used``."""
    known, drawn = used.inputs, []
    for count, stream in ((_CALIBRATION_POINTS, _CALIBRATION_STREAM), (_FRESH_POINTS, _FRESH_STREAM)):
        rows = draw(space, cases_in_range(parent), count, _EDGE_SHARE, goal.generator(stream), "fresh")
        drawn.append(rows.take(splits.unseen(rows.inputs, known)))
        known = np.vstack([known, rows.inputs])
    # Inputs that all take few values leave no new point, but then every case is among those used.
    return drawn[0] if len(drawn[0]) >= intervals.FEWEST_RESIDUALS else used, drawn[1]


def _half_widths(formula: Surrogate, rows: Rows) -> np.ndarray:
    # A value without a logarithm is outside any interval.
    with np.errstate(invalid="ignore", divide="ignore"):
        residuals = formula.evaluate_learnt(rows.inputs) - formula.to_learnt(rows.inputs, rows.targets)
    return intervals.half_widths(np.nan_to_num(residuals, nan=np.inf))


def _from_solver(parent: Surrogate, solver: Space, goal: ShorteningGoal, progress: Stages | None) -> _Fitted:
    formula, decimals, choice, used = fit_exact(parent, solver, goal, goal.tolerance, progress)
    calibration, fresh = _new_points(parent, solver, goal, used)
    parts = [used, fresh]
    if parent.rows is not None:
        test = parent.rows.of("test")
        parts.append(test.take(~splits.repeats(test.inputs, used.inputs) & parent.in_range(test.inputs)))
    rows, widths = Rows.join(*parts), _half_widths(formula, calibration)
    return _Fitted(
        "solver", formula, decimals, choice, widths, rows, Rows.join(rows, calibration), fresh or used
    )


def _from_model(parent: Surrogate, own: np.ndarray, goal: ShorteningGoal, progress: Stages | None) -> _Fitted:
    teacher, inherited = ModelAsTeacher(parent), float(np.nan_to_num(own).max())
    # The two errors compound. If the model's leaves no room, come about as near to it as it is to the truth.
    room = goal.tolerance and (goal.tolerance - inherited) / (1 + inherited / 100)
    tolerance = room if room is None or room > 0 else inherited / 2
    formula, decimals, choice, used = fit_exact(parent, teacher, goal, tolerance, progress)
    calibration, fresh = _new_points(parent, teacher, goal, used)
    # The model's own interval, in the formula's scale, adds to the formula's as an independent error.
    widths = np.hypot(
        _half_widths(formula, calibration), typical_half_widths(parent, formula, calibration.inputs)
    )
    compared = Rows.join(used, calibration, fresh)
    return _Fitted("model", formula, decimals, choice, widths, parent.rows, compared, fresh or used, own)


def _from_rows(parent: Surrogate, train: Rows, goal: ShorteningGoal, progress: Stages | None) -> _Fitted:
    fit = fit_noisy(parent, train, goal, progress)
    assert parent.rows is not None
    unseen = parent.rows.of("test", "fresh") or train
    evidence = (fit.half_widths, parent.rows, unseen, unseen)
    return _Fitted(
        "rows", fit.formula, fit.decimals, fit.choice, *evidence, between_levels=fit.between_levels
    )


def _worst(formula: Surrogate, fitted: _Fitted) -> np.ndarray:
    distance, inherited = worst_errors(formula, fitted.compared), np.nan_to_num(fitted.inherited)
    return distance + inherited + distance * inherited / 100


def _measured(parent: Surrogate, goal: ShorteningGoal, fitted: _Fitted) -> Surrogate:
    widths = [_rounded_up(width) if math.isfinite(width) else None for width in fitted.half_widths.tolist()]
    targets = tuple(replace(t, half_width=w) for t, w in zip(fitted.formula.targets, widths, strict=True))
    model, rows = replace(fitted.formula, targets=targets), fitted.rows
    groups = {split: (split,) for split in SPLITS} | {"overall": ("train", "test")}
    parts = {name: part for name, names in groups.items() if rows and (part := rows.of(*names))}
    errors: Errors = {
        name: measure(model, part.inputs, part.targets, unseen=name in ("test", "fresh"))
        for name, part in parts.items()
    }
    worst = _worst(model, fitted)
    if rows:
        worst = np.maximum(worst, worst_errors(model, rows))
    if fitted.between_levels:
        left_out, predicted = fitted.between_levels
        errors["cv"] = metrics_by_target(model.targets, left_out.targets, predicted)
        # The levels at the ends are never left out, and errors are often largest there.
        worst = np.maximum(worst, [figures["max_rel_error"] or 0 for figures in errors["cv"].values()])
        for figures, error in zip(errors["cv"].values(), worst.tolist(), strict=True):
            figures["max_rel_error"] = error
    if fitted.teacher != "rows":
        errors["searched"] = {
            n: {"max_rel_error": float(e)} for n, e in zip(model.target_names, worst, strict=True)
        }
    outcome = _outcome(parent, goal, fitted, float(worst.max()))
    lasting = list(dict.fromkeys([*parent.record.lasting_notes, *parent.record.study.get("notes", [])]))
    record = replace(
        parent.record,
        earthpress_version=__version__,
        regressor="bayesian",
        settings={"hidden": model.form.size("h"), "seed": goal.seed},
        row_counts={split: len(parts[split]) for split in SPLITS if split in parts},
        errors=errors,
        baseline_errors=baseline_errors(model.targets, model.baselines, parts),
        comparison={model.name: errors},
        best=model.name,
        choice=f"It is the short formula for {parent.name}.",
        history={},
        refinement={},
        shortening=outcome,
        notes=[*lasting, *_notes(parent, outcome, fitted)],
        lasting_notes=lasting,
    )
    most_rows = 0 if parent.rows is None else parent.record.training.get("stored_rows", len(parent.rows))
    return replace(model, record=record, rows=(rows and rows.sample(most_rows)) or None)


def _outcome(parent: Surrogate, goal: ShorteningGoal, fitted: _Fitted, achieved: float) -> dict[str, Any]:
    def size(formula: Surrogate) -> dict[str, Any]:
        assert isinstance(formula.form, TanhNetwork)
        return {
            "constants": fitted_constants(formula.form),
            "hidden": formula.form.size("h"),
            "worst": float(_worst(formula, fitted).max()),
            "mean": float(np.abs(signed_errors(formula)(fitted.unseen)).mean(axis=0).max()),
        }

    chosen = size(fitted.formula)
    others = [entry for entry in map(size, fitted.choice.other_sizes()) if math.isfinite(entry["worst"])]
    sizes = sorted({entry["constants"]: entry for entry in [*others, chosen]}.items())
    if fitted.teacher != "rows":  # on noisy rows, leaving out the worse ones would be choosing by the test
        lowest = np.minimum.accumulate([entry["worst"] for _, entry in sizes])
        sizes = [
            (n, e) for (n, e), low in zip(sizes, lowest, strict=True) if e["worst"] == low or e is chosen
        ]
    outcome = {
        "parent": parent.name,
        "teacher": fitted.teacher,
        "constants": chosen["constants"],
        "decimals": fitted.decimals,
        "tolerance": goal.tolerance and float(goal.tolerance),
        "achieved": achieved,
        "met": goal.tolerance and bool(achieved <= goal.tolerance),
        "sizes": [entry for _, entry in sizes],
    }
    if fitted.teacher == "model":
        inherited = float(np.max(fitted.inherited))
        outcome["distance"] = float(worst_errors(fitted.formula, fitted.compared).max())
        outcome["inherited"] = inherited if math.isfinite(inherited) else None
    return outcome


def _notes(parent: Surrogate, outcome: dict[str, Any], fitted: _Fitted) -> list[str]:
    notes = []
    if outcome["met"] is False:
        remedy = {
            "solver": "Allow more, narrow the ranges, or give a baseline or derived inputs.",
            "model": "The long model's own error is part of that. Allow more, or shorten a better model.",
            "rows": "No formula can be closer than the rows' own scatter. Allow more, or ask for a width.",
        }[fitted.teacher]
        notes.append(
            f"The formula missed its tolerance of {percent(outcome['tolerance'], 3)}: the best one found has "
            f"a worst error of {percent(outcome['achieved'], 3)}. {remedy}"
        )
    # The long model quotes cross-validated errors where its test rows, or their sources, are too few.
    test_says_little = parent.record.honest_split == "cv" or len(fitted.unseen) < intervals.FEWEST_RESIDUALS
    if fitted.teacher == "rows" and test_says_little and not fitted.between_levels:
        sources = (
            "" if fitted.unseen.groups is None else f" from {len(np.unique(fitted.unseen.groups))} sources"
        )
        notes.append(
            f"The formula's errors were measured on only {number(len(fitted.unseen))} rows{sources}. "
            "They are uncertain, and so is its interval."
        )
    return notes


def _rounded_up(value: float, digits: int = 3) -> float:
    """Round a half-width, which is printed too, without narrowing the interval."""
    decimals = digits - 1 - math.floor(math.log10(value)) if value > 0 else 0
    return round(math.ceil(value * 10.0**decimals) / 10.0**decimals, decimals)
