"""Fitting the requested models on one split, side by side."""

from collections.abc import Callable
from dataclasses import replace

from earthpress.errors import InputError
from earthpress.training.catalogue import FAMILIES, RequestedModel, Shape
from earthpress.training.split_data import SplitData
from earthpress.training.tuning import FittedRegressor, tune_and_fit
from earthpress.workers import call_each, core_count

#: The budget is planned for two cores whatever the machine has, so that results do not depend on it.
_BUDGET_IN_ALL, _BUDGET_FOR_ONE = 1.6, 0.75
_FIXED_WIDTH_SHARE = 2.0
#: Starting worker processes costs about as much as this many seconds of fitting.
_WORTH_WORKERS = 0.25


def fit_models(
    prepared: SplitData,
    requests: list[RequestedModel],
    jobs: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> tuple[SplitData, dict[RequestedModel, FittedRegressor]]:
    """Tune and fit each request. The returned data has a note for each model that had to be left out."""
    features, targets = prepared.features(prepared.train.inputs), prepared.train.targets
    for request in [request for request in requests if len(features) > FAMILIES[request.kind].max_rows]:
        limit = f"{request.kind} cannot fit {len(features)} rows (at most {FAMILIES[request.kind].max_rows})"
        if len(requests) == 1:
            raise InputError(f"{limit}; use bayesian or xgboost.")
        prepared = replace(prepared, data=prepared.data.remarking(f"{limit}, so it was left out."))
        requests = [other for other in requests if other != request]

    shares = {
        request: _FIXED_WIDTH_SHARE if request.hidden else FAMILIES[request.kind].share
        for request in requests
    }
    seconds = {
        request: prepared.settings.time_budget
        * min(_BUDGET_IN_ALL * share / sum(shares.values()), _BUDGET_FOR_ONE)
        for request, share in shares.items()
    }
    longest_first = sorted(requests, key=lambda request: -shares[request])
    shape = Shape.of(features, targets)
    others = sum(FAMILIES[request.kind].estimate({}, shape) for request in longest_first[1:])
    workers = min(core_count(jobs or None), len(requests)) if others > _WORTH_WORKERS else 1
    has_check_rows = prepared.check is not None
    calls = [
        (request, features, targets, prepared.may_log, prepared.settings, seconds[request], has_check_rows)
        for request in longest_first
    ]
    fits = dict(zip(longest_first, call_each(tune_and_fit, calls, workers, progress), strict=True))
    return prepared, {request: fits[request] for request in requests}
