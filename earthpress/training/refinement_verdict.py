"""The last search of a refined model, and whether its tolerance is met."""

from dataclasses import replace
from typing import Any

import numpy as np

from earthpress.formatting import percent
from earthpress.models.columns import Rows
from earthpress.training.refinement import signed_errors
from earthpress.training.result import TrainingResult
from earthpress.training.search_record import with_searched
from earthpress.training.search_space import SearchedRows, Space

#: Share of a quick solver's last search that first probes just inside the faces, where no other row lies.
LAYER_SHARE = 0.2


def with_verdict(
    result: TrainingResult, space: Space, fresh: Rows, known: Rows, budget: int
) -> TrainingResult:
    """Search the best model for its worst error, with ``budget`` solves, and record what holds.

    The search starts from the worst of the ``fresh`` rows and the ``known`` ones, and they count towards its
    result. Nothing is fitted or chosen afterwards. A tolerance on a percentile is judged on ``fresh`` alone,
    because the other rows are not a random sample.
    """
    model = result.best
    record, scales = model.record.refinement, np.array([target.error_scale for target in model.targets])

    def errors(rows: Rows) -> np.ndarray:
        return signed_errors(rows.targets, model.evaluate(rows.inputs), scales)

    def error(rows: Rows) -> float:
        return float(np.percentile(np.abs(errors(rows)), record["percentile"], axis=0).max())

    known = known.take(space.contains(known.inputs))
    generator = np.random.default_rng([model.record.settings["seed"], 7])
    solved = SearchedRows(space, Rows.join(known, fresh.take(space.contains(fresh.inputs))), generator)
    if not space.is_slow:
        solved.explore_boundary_layers(int(LAYER_SHARE * budget))
        solved.search(errors, (budget - solved.asked) // 2, stretches=2)
    solved.search(errors, budget - solved.asked)
    sizes = np.abs(errors(solved.rows))
    worst = zip(model.inputs, solved.rows.inputs[[sizes.max(axis=1).argmax()]].T, strict=True)
    outcome: dict[str, Any] = record | {
        "solves": record["solves"] + solved.asked,
        "search_solves": solved.asked,
        "achieved": error(fresh),
        "on_known_rows": error(known),
        "searched": float(sizes.max()),
        "worst_case": {column.name: column.show(value).tolist()[0] for column, value in worst},
    }
    judged = outcome["searched" if record["percentile"] == 100 else "achieved"]
    outcome["met"] = judged <= record["tolerance"]
    notes = list(model.record.notes)
    if not outcome["met"]:
        what = "worst error" if record["percentile"] == 100 else f"{record['percentile']:g}th percentile"
        notes.append(
            f"Refinement missed its tolerance of {record['tolerance']:g} %: the {what} is {percent(judged)}. "
            "Raise max_solves or max_hidden, add derived inputs, or narrow the ranges."
        )
    if budget <= 0:
        notes.append(
            "The sweep and the calibration points used up max_solves, so the worst error was only sampled, "
            "and the true one may be larger. Raise max_solves to search for it."
        )
    model = replace(model, record=replace(model.record, refinement=outcome, notes=notes))
    return with_searched(replace(result, models=result.models | {model.name: model}), sizes.max(axis=0))
