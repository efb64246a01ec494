"""Running a study: generate, train, refine and verify."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from earthpress.errors import InputError
from earthpress.models.columns import Rows
from earthpress.status import OK
from earthpress.studies.space import StudySpace, dataset_training_data, with_study_ranges, worded_inputs
from earthpress.studies.study import Study
from earthpress.studies.study_solver import StudySolver
from earthpress.training import refinement
from earthpress.training.assembly import Candidate, assemble
from earthpress.training.catalogue import RequestedModel, requested_models
from earthpress.training.comparison import fit_models
from earthpress.training.result import Stages, TrainingResult
from earthpress.training.split_data import SplitData, prepare

#: Each use of random numbers has a stream of its own, so that no two draw the same points.
_CALIBRATION_STREAM, _FRESH_STREAM = 5, 6
#: Unsolved corners from which the ranges of inputs that follow by formula are read.
_CORNERS = 2000
#: If the solver refuses more than this share of the points within the declared limits, those limits do not
#: describe the valid range, and the distance from the rows limits it too.
_MOST_REFUSED = 0.005


def check_trainable(study: Study) -> None:
    """Refuse a study that could be swept but not learnt, before anything is solved or written."""
    worded_inputs(study)
    _models_to_fit(study)


def run_study(solver: StudySolver, progress: Stages | None) -> TrainingResult:
    """Sweep, train, refine and verify. Every point is solved by ``solver``, which remembers it."""
    study, jobs = solver.study, solver.jobs
    requests = _models_to_fit(study)

    def stage(name: str) -> Callable[[int, int], None] | None:
        return progress and partial(progress, name)

    dataset = solver.dataset(stage("Solving"))
    space = StudySpace(solver, study.input_names, stage("Solving calibration points"))
    prepared = _split_dataset(space, dataset)
    prepared, fits = fit_models(prepared, requests, jobs, stage("Training"))
    wanted = requested_models(study.training.models, study.training.hidden)
    candidates = [Candidate(fit) for request, fit in fits.items() if request in wanted]
    tables, used = {"dataset": dataset}, prepared.known
    if study.refine is not None:
        space.progress, earlier = None, len(space.solved)
        solves = len(dataset) + sum(map(len, space.solved))
        refined = refinement.refine(
            prepared, fits[requests[0]], space, study.refine, solves, jobs, stage("Refining")
        )
        candidates.insert(0, refined)
        if refined.extra_rows:
            used = Rows.join(used, refined.extra_rows)
            tables["refinement"] = pd.concat(space.solved[earlier:], ignore_index=True)

    space.progress = stage("Solving fresh points")
    avoid = np.vstack([prepared.data.x, used.inputs])
    fresh = space.draw(prepared, study.verify.rows, study.verify.edge_share, _FRESH_STREAM, avoid, "fresh")
    prepared = replace(
        prepared, data=replace(prepared.data, fills_ranges=_fills_ranges(prepared, space, dataset))
    )
    result = assemble(prepared, candidates, fresh if len(fresh) else None)
    if study.refine is not None:
        result = _with_verdict(result, fresh if len(fresh) else prepared.test, Rows.join(used, prepared.test))
    return replace(result, tables=tables)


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


def _split_dataset(space: StudySpace, dataset: pd.DataFrame) -> SplitData:
    """Split the dataset, and solve the calibration points that choose a model and size its intervals."""
    study = space.study
    data = dataset_training_data(space, dataset)
    space.input_names = [column.name for column in data.inputs]  # without any that turned out constant
    draft = prepare(data, study.training)  # mistakes in the settings show before more is solved
    # Errors on edges can be many times the usual. At the fresh points' share they alone would set the
    # intervals, which would then be far too wide for a case drawn evenly from the ranges.
    edge_share = study.verify.edge_share / 4
    check = space.draw(draft, study.verify.calibration_rows, edge_share, _CALIBRATION_STREAM, data.x, "train")
    corners = space.inputs_at(refinement.box_points(_CORNERS, space.dimensions, 1, np.random.default_rng(0)))
    spanned = (
        check.inputs if corners is None or len(dataset) > len(data.x) else np.vstack([check.inputs, corners])
    )
    prepared = prepare(with_study_ranges(data, study, spanned), study.training, check)
    if study.refine is not None and any(prepared.may_log):
        # A relative tolerance is an absolute one in logarithms, which is what least squares works on.
        prepared = replace(prepared, settings=prepared.settings.model_copy(update={"log_targets": True}))
    return prepared


def _fills_ranges(prepared: SplitData, space: StudySpace, dataset: pd.DataFrame) -> bool:
    """Whether the ranges and ``valid_where`` say exactly where the solver was sampled and answers."""
    if set(space.input_names) != set(space.study.axes) and not prepared.conditions:
        return False
    solved = pd.concat([space.with_inputs(dataset), *space.solved])
    refused = solved.loc[solved["status"] != OK, space.input_names].to_numpy(dtype=float)
    return bool(prepared.allows(refused).sum() <= _MOST_REFUSED * len(solved))


def _with_verdict(result: TrainingResult, fresh: Rows, known: Rows) -> TrainingResult:
    model = result.best
    outcome = model.record.refinement | refinement.verdict(model, fresh, known)
    notes = list(model.record.notes)
    if not outcome["met"]:
        notes.append(
            f"Refinement missed its tolerance of {outcome['tolerance']:g} %: the error is "
            f"{outcome['achieved']:.3g} % on fresh points and {outcome['on_known_rows']:.3g} % on the "
            "others. Raise max_solves or max_hidden, add derived inputs, or narrow the ranges."
        )
    model = replace(model, record=replace(model.record, refinement=outcome, notes=notes))
    return replace(result, models=result.models | {model.name: model})
