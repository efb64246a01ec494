"""Running a study: generate, train, refine and verify."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from earthpress.datasets.sweeps.sweep import Progress
from earthpress.errors import InputError
from earthpress.models.columns import Rows
from earthpress.models.surrogate import Surrogate
from earthpress.status import OK, STATUS
from earthpress.studies.space import StudySpace
from earthpress.studies.space_axes import worded_inputs
from earthpress.studies.space_data import dataset_training_data, with_solver_notes, with_study_ranges
from earthpress.studies.study import Study
from earthpress.studies.study_solver import StudySolver
from earthpress.training import refinement
from earthpress.training.assembly import Candidate, assemble, valid_range_of
from earthpress.training.catalogue import RequestedModel, requested_models
from earthpress.training.comparison import fit_models
from earthpress.training.refinement_verdict import with_verdict
from earthpress.training.result import Stages, TrainingResult
from earthpress.training.search_region import box_points
from earthpress.training.shortening.goal import ShorteningGoal
from earthpress.training.shortening.pipeline import shorten_model
from earthpress.training.split_data import SplitData, prepare

#: Each use of random numbers has a stream of its own, so that no two draw the same points.
_CALIBRATION_STREAMS, _FRESH_STREAM = (5, 8), 6
#: Unsolved corners from which the ranges of inputs that follow by formula are read.
_CORNERS = 2000
#: If the solver refuses more than this share of the points within the declared limits, those limits do not
#: describe the valid range, and the distance from the rows limits it too.
_MOST_REFUSED = 0.005
#: The same holds if more than this share of these many cases within the limits is far from every row.
_MOST_UNFILLED, _FILLING_POINTS = 0.001, 20_000
#: Share of calibration points on faces, edges and corners, so that intervals can be sized there too.
CALIBRATION_EDGE_SHARE = 0.5


def check_trainable(study: Study) -> None:
    """Refuse a study that could be swept but not learnt, before anything is solved or written."""
    worded_inputs(study)
    _models_to_fit(study)


def run_study(solver: StudySolver, progress: Stages | None) -> TrainingResult:
    """Sweep, train, refine and verify. Every point is solved by ``solver``, which remembers it."""
    study, jobs = solver.study, solver.jobs
    requests = _models_to_fit(study)

    def stage(name: str) -> Progress | None:
        return progress and partial(progress, name)

    dataset = solver.dataset(stage("Solving"))
    space = StudySpace(solver, study.input_names, stage("Solving calibration points"))
    prepared, space = _split_dataset(space, dataset)
    valid = space.within(valid_range_of(prepared))
    prepared, fits = fit_models(prepared, requests, jobs, stage("Training"))
    wanted = requested_models(study.training.models, study.training.hidden)
    candidates = [Candidate(fit) for request, fit in fits.items() if request in wanted]
    tables, known = {"dataset": dataset}, Rows.join(prepared.known, prepared.test)
    if study.refine is not None:
        earlier, solves = len(space.solved), sum(map(len, space.solved))
        valid.progress = _as_one_stage(stage("Refining"), study.refine.max_solves, solves)
        refined = refinement.refine(prepared, fits[requests[0]], valid, study.refine, solves)
        candidates.insert(0, refined)
        if refined.extra_rows:
            known = Rows.join(known, refined.extra_rows)
            tables["refinement"] = pd.concat(space.solved[earlier:], ignore_index=True)

    plan = study.verify
    space.progress = _as_one_stage(stage("Solving fresh points"), plan.rows)
    fresh = space.draw(plan.rows, plan.edge_share, _FRESH_STREAM, valid.contains, known.inputs, "fresh")
    prepared = replace(prepared, data=with_solver_notes(prepared.data, space))
    result = assemble(prepared, candidates, fresh or None)
    if study.refine is not None:
        budget = refinement.last_search_solves(study.refine, valid, result.best.record.refinement["solves"])
        valid.progress = _as_one_stage(stage("Searching for the worst error"), budget)
        result = with_verdict(result, valid, fresh or prepared.test, known, budget)
    if study.dimensional is not None:
        dimensions = study.dimensional.dimensions(space.solver.parameters)
        models = {name: replace(model, dimensions=dimensions) for name, model in result.models.items()}
        result = replace(result, models=models)
    if study.shorten is not None:
        goal = ShorteningGoal(**study.shorten.model_dump(), seed=study.training.seed)
        valid.progress = None
        result = _with_model(result, shorten_model(result.best, goal, valid, progress))
    return replace(result, tables=tables)


def _with_model(result: TrainingResult, added: Surrogate) -> TrainingResult:
    """Put a model beside those that were compared, without changing which is best."""
    record = result.best.record
    shared: dict[str, Any] = {
        "comparison": record.comparison | added.record.comparison,
        "best": record.best,
        "choice": record.choice,
    }
    models = result.models | {added.name: added}
    return replace(
        result, models={n: replace(m, record=replace(m.record, **shared)) for n, m in models.items()}
    )


def _as_one_stage(progress: Progress | None, total: int, finished: int = 0) -> Progress:
    """Report a series of batches, each of which counts from zero, as one piece of work."""

    def report(done: int, size: int) -> None:
        nonlocal finished
        if progress:
            progress(min(finished + done, total), total)
        finished += size if done == size else 0

    return report


def _models_to_fit(study: Study) -> list[RequestedModel]:
    """Return the models to fit. Refinement grows its own network, which comes first and starts narrow."""
    requests = requested_models(study.training.models, study.training.hidden)
    if study.refine is None:
        return requests
    if study.training.average_restarts:
        raise InputError("[refine] grows a single network, so remove average_restarts from [training].")
    first = RequestedModel(
        "bayesian", min(study.training.hidden or refinement.FIRST_WIDTH, study.refine.max_hidden)
    )
    return list(dict.fromkeys([first, *(r for r in requests if r != RequestedModel("bayesian"))]))


def _split_dataset(space: StudySpace, dataset: pd.DataFrame) -> tuple[SplitData, StudySpace]:
    """Split the dataset, and solve the calibration points that choose a model and size its intervals.

    The space that is returned lacks any input that turned out constant.
    """
    study, data = space.study, dataset_training_data(space, dataset)
    space = StudySpace(space.study_solver, [column.name for column in data.inputs], space.progress)
    space.solved.append(space.inputs.added_to(dataset))
    allows = prepare(data, study.training).allows  # mistakes in the settings show before more is solved
    corners = space.inputs_at(box_points(_CORNERS, space.dimensions, 1, np.random.default_rng(0)))
    if corners is None or len(dataset) > len(data.x):  # the solver may refuse some of them
        corners = data.x

    def with_check(check: Rows) -> SplitData:
        spanned = np.vstack([check.inputs, corners[np.isfinite(corners).all(axis=1)]])
        prepared = prepare(with_study_ranges(data, space, spanned), study.training, check)
        return replace(prepared, data=replace(prepared.data, fills_ranges=_fills_ranges(prepared, space)))

    count, (first_stream, second_stream) = study.verify.calibration_rows, _CALIBRATION_STREAMS
    space.progress = _as_one_stage(space.progress, count)
    first = space.draw(count // 2, CALIBRATION_EDGE_SHARE, first_stream, allows, data.x, "train")
    prepared = with_check(first)
    # Where the model's inputs are not the swept ones, their box has other faces, which need points too.
    second = space.within(valid_range_of(prepared)) if prepared.data.fills_ranges else space
    avoid = np.vstack([data.x, first.inputs])
    rest = second.draw(count - count // 2, CALIBRATION_EDGE_SHARE, second_stream, allows, avoid, "train")
    prepared = with_check(Rows.join(first, rest))
    if study.refine is not None and any(prepared.may_log):
        # A relative tolerance is an absolute one in logarithms, which is what least squares works on.
        prepared = replace(prepared, settings=prepared.settings.model_copy(update={"log_targets": True}))
    return prepared, space


def _fills_ranges(prepared: SplitData, space: StudySpace) -> bool:
    """Whether the ranges and ``valid_where`` say exactly where the solver was sampled and answers.

    Swept inputs fill their box. Inputs that follow by formula may fill only a part of what the limits leave
    of theirs, and then the distance from the rows must go on limiting the range.
    """
    solved = pd.concat(space.solved)
    refused = solved.loc[solved[STATUS] != OK, space.inputs.names].to_numpy(dtype=float)
    if prepared.allows(refused).sum() > _MOST_REFUSED * len(solved):
        return False
    if set(space.inputs.names) <= set(space.study.axes):
        return True
    unit = np.random.default_rng(0).random((len(prepared.data.inputs), _FILLING_POINTS))
    cases = np.array([column.at_fractions(u) for column, u in zip(prepared.data.inputs, unit, strict=True)]).T
    cases = cases[prepared.allows(cases)]
    return bool((~valid_range_of(prepared).contains(cases)).sum() <= _MOST_UNFILLED * len(cases))
