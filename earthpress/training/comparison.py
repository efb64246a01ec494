"""Fitting the requested models on one split, side by side."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace

from earthpress.errors import EarthpressWarning, InputError, option
from earthpress.formatting import number
from earthpress.training.catalogue import FAMILIES, RequestedModel
from earthpress.training.fitting import FittedRegressor
from earthpress.training.split_data import SplitData
from earthpress.training.tuning import Search, first_trials, plan_search, tune_and_fit
from earthpress.workers import call_each, core_count

#: The budget is planned for two cores whatever the machine has, so that results do not depend on it.
_BUDGET_IN_ALL, _BUDGET_FOR_ONE = 1.6, 0.75
_FIXED_WIDTH_SHARE = 2.0
#: Starting worker processes pays only if the first trials of the other models take this many seconds.
_WORTH_WORKERS = 2.0
#: A model that needs more than twice the budget, and more than this, says so before it starts.
_NOTICEABLE_SECONDS = 10


def fit_models(
    prepared: SplitData,
    requests: list[RequestedModel],
    jobs: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> tuple[SplitData, dict[RequestedModel, FittedRegressor]]:
    """Tune and fit each request. The returned data has a remark for each model that had to be left out."""
    prepared, requests = _possible(prepared, requests)
    shares = {r: _FIXED_WIDTH_SHARE if r.hidden else FAMILIES[r.kind].share for r in requests}
    longest_first = sorted(requests, key=lambda request: -shares[request])
    budget, total = prepared.settings.time_budget, sum(shares.values())
    searches = [
        plan_search(
            request, prepared, budget * min(_BUDGET_IN_ALL * shares[request] / total, _BUDGET_FOR_ONE)
        )
        for request in longest_first
    ]
    for search in searches:
        _warn_if_over_budget(search)
    others = sum(search.least_seconds for search in searches[1:])
    workers = min(core_count(jobs or None), len(requests)) if others > _WORTH_WORKERS else 1

    def step(earlier: int) -> Callable[[int, int], None] | None:
        return progress and (lambda done, count: progress(earlier * count + done, 2 * count))

    tried = call_each(first_trials, [(search,) for search in searches], workers, step(0))
    # Whoever names the models wants each at its best.
    to_beat = math.inf if prepared.settings.models else min(best.score for _, best in tried)
    calls = [(search, best, to_beat) for search, best in tried]
    fits = dict(zip(longest_first, call_each(tune_and_fit, calls, workers, step(1)), strict=True))
    return prepared, {request: fits[request] for request in requests}


def _possible(prepared: SplitData, requests: list[RequestedModel]) -> tuple[SplitData, list[RequestedModel]]:
    obstacles = {request: FAMILIES[request.kind].obstacle(len(prepared.train)) for request in requests}
    reasons = [f"{request.kind} {obstacle}" for request, obstacle in obstacles.items() if obstacle]
    if len(reasons) == len(requests):
        raise InputError(f"{'. '.join(reasons)}. The model bayesian has no such limit.")
    for reason in reasons:
        prepared = replace(prepared, data=prepared.data.remarking(f"{reason}. It was left out."))
    return prepared, [request for request in requests if not obstacles[request]]


def _warn_if_over_budget(search: Search) -> None:
    budget, seconds = search.settings.time_budget, search.least_seconds
    if seconds <= max(2 * budget, _NOTICEABLE_SECONDS):
        return
    request = search.request
    name = f"{request.kind}-{request.hidden}" if request.hidden else request.kind
    cost = f"{number(seconds / 60, 1)} minutes" if seconds > 100 else f"{number(round(seconds, -1))} s"
    remedy = (
        f"Fewer neurons ({option('hidden')}) are much quicker."
        if request.hidden
        else "Leave it out to save time."
    )
    warnings.warn(
        f"{name} will take up to about {cost}, although the time budget is {number(budget)} s: every model "
        f"gets one cross-validation and one fit. {remedy}",
        EarthpressWarning,
        stacklevel=4,
    )
