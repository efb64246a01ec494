"""Fitting the requested models on one split, side by side."""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs, parallel_config

from earthpress.errors import InputError
from earthpress.training.catalogue import KINDS, Request, Shape
from earthpress.training.split_data import Task
from earthpress.training.tuning import Fit, tune_and_fit

#: The budget is planned for two cores whatever the machine has, so that results do not depend on it.
_BUDGET_IN_ALL, _BUDGET_FOR_ONE = 1.6, 0.75
_FIXED_WIDTH_SHARE = 2.0
#: Starting worker processes costs about as much as this many seconds of fitting.
_WORTH_WORKERS = 0.25


def fit_models(
    task: Task,
    requests: list[Request],
    jobs: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> tuple[Task, dict[Request, Fit]]:
    """Tune and fit each request. The returned task has a note for each model that had to be left out."""
    features, targets = task.features(task.train.inputs), task.train.targets
    for request in [request for request in requests if len(features) > KINDS[request.kind].max_rows]:
        limit = f"{request.kind} cannot fit {len(features)} rows (at most {KINDS[request.kind].max_rows})"
        if len(requests) == 1:
            raise InputError(f"{limit}; use bayesian or xgboost.")
        task = replace(task, problem=task.problem.remarking(f"{limit}, so it was left out."))
        requests = [other for other in requests if other != request]

    shares = {
        request: _FIXED_WIDTH_SHARE if request.hidden else KINDS[request.kind].share for request in requests
    }
    seconds = {
        request: task.settings.time_budget
        * min(_BUDGET_IN_ALL * share / sum(shares.values()), _BUDGET_FOR_ONE)
        for request, share in shares.items()
    }
    longest_first = sorted(requests, key=lambda request: -shares[request])
    shape = Shape.of(features, targets)
    others = sum(KINDS[request.kind].estimate({}, shape) for request in longest_first[1:])
    workers = min(effective_n_jobs(jobs or -1), len(requests)) if others > _WORTH_WORKERS else 1
    fits = {}
    if progress:
        progress(0, len(requests))
    with parallel_config(backend="loky", inner_max_num_threads=1), warnings.catch_warnings():
        # joblib takes the memory that importing torch needs for a leak, and replaces that worker.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs")
        finished = Parallel(workers, return_as="generator_unordered", batch_size=1)(
            delayed(_labelled)(request, task, features, seconds[request]) for request in longest_first
        )
        for request, fit in finished:
            fits[request] = fit
            if progress:
                progress(len(fits), len(requests))
    return task, {request: fits[request] for request in requests}


def _labelled(request: Request, task: Task, features: np.ndarray, seconds: float) -> tuple[Request, Fit]:
    has_check_rows = task.check is not None
    return request, tune_and_fit(
        request, features, task.train.targets, task.may_log, task.settings, seconds, has_check_rows
    )
