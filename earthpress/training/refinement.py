"""Solving where a network is worst, and widening it, until it meets a tolerance.

This is an exchange algorithm. Each round fits the network to the rows so far, searches for the points at
which it is worst, and adds them to the rows. So the new points test the network before they train it.
"""

import math
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from earthpress.errors import InputError
from earthpress.models.columns import Rows
from earthpress.models.features import feature_values
from earthpress.models.forms import TanhNetwork
from earthpress.training import splits
from earthpress.training.assembly import Candidate
from earthpress.training.fitting import FittedRegressor
from earthpress.training.metrics import relative_errors
from earthpress.training.refinement_design import least_certain
from earthpress.training.search_space import RefinedSpace, SearchedRows, Space
from earthpress.training.settings import RefineSettings
from earthpress.training.split_data import SplitData
from earthpress.training.worst_fit import fit_p_norm

#: The goal is this share of the tolerance, because the last, larger search will find a larger error.
SAFETY = 0.65
#: The network starts with this many neurons, and grows by a factor between these two.
FIRST_WIDTH, GROWTH = 12, (1.4, 2.0)
#: It grows when the error on its own rows is above this share of the goal.
UNDERFITTED = 0.7
#: The solves left are spread over this many rounds of at least this many points, in at most MAX_ROUNDS.
PLANNED_ROUNDS, SMALLEST_BATCH, MAX_ROUNDS = 9, 20, 16
#: Iterations of least squares after each widening, and of the p-norm in each round.
ITERATIONS, NORM_ITERATIONS = 150, 70
#: The last two rounds take only this many. More would raise new peaks, with no solves left to find them.
LAST_ITERATIONS = 20
#: The p-norm that stands for the worst error. A higher power follows the few worst rows too closely.
WORST_POWER = 8
#: Share of a round's points that search. The rest go where the network is least certain.
SEARCHED_SHARE, SLOW_SEARCHED_SHARE = 0.8, 0.25
#: A round searches in batches of about this many points, but in no fewer or more batches than these.
SEARCH_BATCH, SEARCH_STEPS = 16, (2, 12)
#: Share of ``max_solves`` that is kept for the last search, which decides whether the tolerance is met.
LAST_SEARCH_SHARE, SLOW_LAST_SEARCH_SHARE = 0.12, 0.04
#: A round that leaves the error above this share of the last one has gained nothing.
STALLED = 0.97


def last_search_solves(settings: RefineSettings, space: Space, spent: int) -> int:
    """Return the budget of the search that judges the finished network, doubled if that much is left."""
    return max(min(settings.max_solves - spent, 2 * _kept_back(settings, space)), 0)


def _kept_back(settings: RefineSettings, space: Space) -> int:
    return math.ceil(settings.max_solves * (SLOW_LAST_SEARCH_SHARE if space.is_slow else LAST_SEARCH_SHARE))


def signed_errors(actual: np.ndarray, predicted: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Return ``relative_errors`` with their signs, which makes them smooth for the search."""
    return np.sign(predicted - actual) * relative_errors(actual, predicted, scales)


class _Network:
    """The network as it is refined."""

    def __init__(self, prepared: SplitData, fit: FittedRegressor, percentile: float) -> None:
        self.prepared, self.fit, self.percentile = prepared, fit, percentile
        self.error_scales = np.array([target.error_scale for target in prepared.data.targets])

    def errors(self, rows: Rows) -> np.ndarray:
        learnt = self.fit.form.evaluate(self.prepared.features(rows.inputs))
        predicted = self.prepared.to_raw(rows.inputs, learnt, self.fit.hyperparameters.logs)
        return signed_errors(rows.targets, predicted, self.error_scales)

    def error(self, rows: Rows) -> float:
        return float(np.percentile(np.abs(self.errors(rows)), self.percentile, axis=0).max())

    def least_certain(self, space: RefinedSpace, rows: Rows, points: np.ndarray, count: int) -> np.ndarray:
        """Return the indices of the ``points`` that would add most to ``rows``, if that can be told."""
        prepared, offered = self.prepared, space.inputs_at(points)
        if offered is None:
            return np.arange(0)
        candidates = feature_values(offered, prepared.data.inputs, prepared.derived)
        if not len(defined := np.flatnonzero(np.isfinite(candidates).all(axis=1))):
            return defined
        learnt = prepared.to_learnt(rows.inputs, rows.targets, self.fit.hyperparameters.logs)
        form = cast(TanhNetwork, self.fit.form)
        return defined[
            least_certain(form, prepared.features(rows.inputs), learnt, candidates[defined], count)
        ]

    def widen(self, hidden: int, rows: Rows) -> None:
        """Carry on by least squares, whose evidence also says how many parameters the rows determine."""
        old = self.fit
        options = old.hyperparameters.but({"hidden": hidden, "restarts": 1, "max_iter": ITERATIONS})
        features, ratios = (
            self.prepared.features(rows.inputs),
            rows.targets / self.prepared.baselines(rows.inputs),
        )
        estimator = options.fit(features, ratios, self.prepared.settings.seed, old.form)
        history = {name: [*old.history[name], *values] for name, values in estimator.history_.items()}
        history["iteration"] = [float(step) for step in range(len(history["iteration"]))]
        self.fit = replace(
            FittedRegressor.of(options, estimator, old.half_widths, old.score), history=history
        )

    def polish(self, rows: Rows, iterations: int = NORM_ITERATIONS) -> None:
        """Carry on for the relative error that the tolerance is about: the worst, or else the mean square."""
        prepared, logs = self.prepared, self.fit.hyperparameters.logs
        slopes = np.where(
            logs, rows.targets, prepared.baselines(rows.inputs)
        )  # of a target in what is learnt
        sizes = np.maximum(np.abs(rows.targets), self.error_scales)
        sizes = np.where(sizes > 0, sizes, sizes.mean(axis=0))  # as relative_errors has it
        form = fit_p_norm(
            cast(TanhNetwork, self.fit.form),
            prepared.features(rows.inputs),
            prepared.to_learnt(rows.inputs, rows.targets, logs),
            sizes / slopes,
            WORST_POWER if self.percentile == 100 else 2,
            self.fit.facts["effective_parameters"],
            iterations,
        )
        self.fit = replace(self.fit, form=form)


def refine(
    prepared: SplitData,
    fit: FittedRegressor,
    space: RefinedSpace,
    settings: RefineSettings,
    solves: int,
) -> Candidate:
    """Improve a network within the valid range of ``space``, given that ``solves`` are spent already."""
    first = prepared.train.take(space.contains(prepared.train.inputs))
    if not len(first):
        raise InputError("No training row is within the limits under valid_where. Correct their formulas.")
    solved = SearchedRows(space, first, np.random.default_rng([prepared.settings.seed, 4]))
    network = _Network(prepared, fit, settings.percentile)
    goal, hidden = SAFETY * settings.tolerance, fit.form.size("h")
    budget = max(settings.max_solves - _kept_back(settings, space) - solves, 0)
    batch = max(math.ceil(budget / PLANNED_ROUNDS), SMALLEST_BATCH)
    share = SLOW_SEARCHED_SHARE if space.is_slow or settings.percentile < 100 else SEARCHED_SHARE
    rows, rounds, notes = first, list[dict[str, Any]](), list[str]()
    network.widen(hidden, rows)
    network.polish(rows)
    while True:
        fitted, count = network.error(rows), min(batch, budget - solved.asked)
        grows = fitted > UNDERFITTED * goal and hidden < settings.max_hidden
        # A network that is far too narrow is worst in other places than the next one will be.
        searching = 0 if grows and fitted > 2 * goal else int(share * count)
        solved.add_chosen(partial(network.least_certain, space, rows), count - searching)
        solved.search(network.errors, searching, int(np.clip(searching // SEARCH_BATCH, *SEARCH_STEPS)))
        known, rows = len(rows), _to_fit(prepared, solved.rows, len(first), all(space.region.counts))
        unseen = prepared.check if settings.percentile < 100 else rows.take(np.arange(known, len(rows)))
        error, previous = (
            max(fitted, network.error(unseen or rows)),
            rounds[-1]["error"] if rounds else np.inf,
        )
        rounds.append({"solves": solves + solved.asked, "hidden": hidden, "error": error})
        if (rows.targets[:, list(fit.hyperparameters.logs)] <= 0).any():
            notes.append("A target reaches zero, which ended refinement; set log_targets = false.")
            break
        holds = max(error, previous) <= goal  # one search can miss a small weak spot, so two must pass
        stalled = len(rows) == known and not grows and (error > STALLED * previous or error <= goal)
        if holds or stalled or len(rounds) == MAX_ROUNDS:
            break
        if grows:
            # The error of these networks falls about as the square of their width.
            factor = np.clip(math.sqrt(fitted / (UNDERFITTED * goal)), *GROWTH)
            hidden = min(math.ceil(factor * hidden), settings.max_hidden)
            network.widen(hidden, rows)
        is_ending = error <= goal or budget - solved.asked <= batch
        network.polish(rows, LAST_ITERATIONS if is_ending and not grows else NORM_ITERATIONS)
    record = {
        "tolerance": settings.tolerance,
        "percentile": settings.percentile,
        "solves": solves + solved.asked,
        "rounds": rounds,
    }
    refined = replace(network.fit, notes=(*network.fit.notes, *notes))
    return Candidate(refined, rows.take(np.arange(len(first), len(rows))), record)


def _to_fit(prepared: SplitData, solved: Rows, first: int, all_discrete: bool) -> Rows:
    """Return the ``first`` rows and the later ones that are new to the model, and are not test rows.

    Continuous points meet a calibration point only at a corner. That is fitted: its error is often the
    worst, and it is the same error for every user, so the calibration is still fair.
    """
    taken = np.vstack([prepared.data.x, prepared.known.inputs]) if all_discrete else prepared.data.x
    return solved.take(np.r_[np.arange(first), first + splits.unseen(solved.inputs[first:], taken)])
