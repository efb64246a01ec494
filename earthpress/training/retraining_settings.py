"""What a retrained model inherits: its settings, limits, ranges and notes, from a file of any format."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from earthpress.errors import InputError
from earthpress.models.columns import Formula, Input, Rows
from earthpress.models.surrogate import Surrogate
from earthpress.models.valid_range import NEAR_ROWS
from earthpress.training import grids
from earthpress.training.assembly import SMALL_TABLE
from earthpress.training.catalogue import FAMILIES
from earthpress.training.fitting import Hyperparameters
from earthpress.training.settings import TrainingSettings
from earthpress.training.split_data import SplitData

_FLOAT = r"-?\d+(\.\d+(e[+-]\d+)?|e[+-]\d+)"
#: The conditions that training writes itself: a cut across an empty corner, and format 1's two words.
_CUT = re.compile(rf".+ [<>]= {_FLOAT} [+-] {_FLOAT} \* .+")
_TWO_WORDS = re.compile(r".+ is 0 \(.*\) or 1 \(.*\)")
#: How the notes begin that format 1 wrote about one fit. It did not mark those that last.
_FORMAT_1_FIT_NOTES = re.compile(
    r"The table is small|With \d+ rows to size|Even the best model|Refinement missed|The old model"
)


def inherited_settings(old: Surrogate, hidden: int | None, seed: int) -> TrainingSettings:
    """Return the settings that the old model was trained with, as far as its file tells."""
    record = old.record
    if record.regressor not in FAMILIES:
        raise InputError(f"Model {old.name} does not say how it was trained, so it cannot be retrained.")
    TrainingSettings(hidden=hidden, seed=seed)  # checks them
    if hidden is not None and (record.regressor != "bayesian" or record.settings.get("average")):
        raise InputError(f"hidden can widen only a single Bayesian network, which {old.name} is not.")
    if hidden is not None and hidden < old.form.size("h"):
        raise InputError(f"hidden = {hidden} is narrower than {old.name}; raise it, or use shorten.")
    stored = record.training or record.study.get("training") or _guessed_settings(old)
    declared = [c for c in old.conditions if c.name in stored.get("valid_where", ()) or not _is_found(c)]
    has_own_baselines = stored.get("baseline") or not FAMILIES[record.regressor].takes_power_law
    baselines = {target.name: target.baseline for target in old.targets if target.baseline}
    return TrainingSettings(
        **stored
        | {
            "derived": {formula.name: formula.text for formula in old.derived},
            "valid_where": {condition.name: condition.text for condition in declared},
            "error_scale": {target.name: target.error_scale for target in old.targets if target.error_scale},
            "baseline": baselines if has_own_baselines and baselines else None,
            "log_targets": None,  # each target keeps its own transform, as far as the new rows allow
            "hidden": hidden or stored.get("hidden"),
            "seed": seed,
        }
    )


def inherited_hyperparameters(old: Surrogate, prepared: SplitData, hidden: int | None) -> Hyperparameters:
    """Return the old regressor's settings. A target that is no longer positive loses its logarithm."""
    kind = old.record.regressor
    # Refinement fits in many short runs, so its limit on iterations is too low for a single one.
    accepted = set(FAMILIES[kind].make({}, 0).get_params()) - {"max_iter"}
    options = {name: value for name, value in old.record.settings.items() if name in accepted}
    if kind == "bayesian" and not options.get("average"):
        options["hidden"] = hidden or old.form.size("h")
    logs = tuple(t.log and allowed for t, allowed in zip(old.targets, prepared.may_log, strict=True))
    factors = prepared.fitting_rows.factors
    has_law = any(target.baseline for target in old.targets) and factors.columns and any(logs)
    return Hyperparameters(kind, options, logs, factors if has_law else None)


def lasting_notes(old: Surrogate) -> list[str]:
    """Return the old model's notes on its data and its solver, without those on how it was fitted."""
    if old.record.training:
        return list(old.record.lasting_notes)
    own = (f"{old.name}:", f"{old.name} has ")
    return [n for n in old.record.notes if not n.startswith(own) and not _FORMAT_1_FIT_NOTES.match(n)]


def found_limits(model: Surrogate) -> list[str]:
    """Return what a model requires of a case because of where its rows lie, and not by a declared limit."""
    near = [] if model.valid_range.neighbourhood is None else [NEAR_ROWS]
    return [*(condition.name for condition in model.conditions if _CUT.fullmatch(condition.name)), *near]


def with_inherited_range(prepared: SplitData, old: Surrogate, kept: Rows, new: Rows) -> SplitData:
    """Keep the old levels, and the old ranges if old rows take part: a study's reach beyond its rows."""
    data, known = prepared.data, prepared.known.inputs
    inputs = tuple(
        _inherited_input(now, before, values, bool(len(kept)))
        for now, before, values in zip(data.inputs, old.inputs, known.T, strict=True)
    )
    within_limits = new.inputs[prepared.allows(new.inputs)]
    fills = old.valid_range.neighbourhood is None and len(kept) >= SMALL_TABLE
    fills = fills and bool(old.valid_range.contains(within_limits).all())
    data = replace(data, inputs=old.inputs if fills else inputs, fills_ranges=fills)
    return replace(prepared, data=data, grid=tuple(i for i in prepared.grid if not data.inputs[i].levels))


def _inherited_input(now: Input, before: Input, values: np.ndarray, has_old_rows: bool) -> Input:
    if has_old_rows:
        now = replace(now, low=min(now.low, before.low), high=max(now.high, before.high))
    if not before.levels:
        return now
    is_old = before.allows(values)
    further = np.unique(values[~is_old]).tolist()
    levels = (*np.unique(before.nearest_valid(values[is_old])).tolist(), *further)
    return replace(now, levels=levels if len(further) <= grids.MOST_LEVELS else ())


def _is_found(condition: Formula) -> bool:
    return bool(_CUT.fullmatch(condition.name) or _TWO_WORDS.fullmatch(condition.name))


def _guessed_settings(old: Surrogate) -> dict[str, Any]:
    """Format 1 stored no settings for a table. Its row counts show the two that matter here."""
    counts = old.record.row_counts
    total, stored = sum(counts.values()), len(old.rows or ())
    settings: dict[str, Any] = {"stored_rows": stored} if stored < total else {}
    if total and 0.05 <= (share := round(20 * counts.get("test", 0) / total) / 20) <= 0.5:
        settings["test_fraction"] = share
    return settings
