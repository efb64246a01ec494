"""Solving where a network is worst, and widening it, until it meets a tolerance."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from earthpress.models.columns import Rows
from earthpress.models.surrogate import Surrogate, with_derived
from earthpress.training import splits
from earthpress.training.assembly import Candidate
from earthpress.training.metrics import relative_errors
from earthpress.training.settings import RefineSettings
from earthpress.training.split_data import SplitData
from earthpress.training.tuning import FittedRegressor, Hyperparameters

#: The network starts with this many neurons, and grows by this factor when it cannot fit its own rows.
FIRST_WIDTH, GROWTH = 12, 1.4
#: It grows when the error on its own rows is above this share of the goal.
UNDERFITTED = 0.8
#: Stop at this share of the tolerance: unseen points will find a somewhat larger error.
SAFETY = 0.7
#: The solves left are spread over this many rounds of at least this many points, in at most MAX_ROUNDS.
PLANNED_ROUNDS, SMALLEST_BATCH, MAX_ROUNDS = 10, 20, 16
#: Levenberg-Marquardt iterations a round. Each round starts from the last, so they add up.
ITERATIONS = 200
#: A round that leaves the error above this share of the last one has gained nothing.
STALLED = 0.97
#: Share of new points that lie on faces, edges and corners, where errors are largest.
EDGE_SHARE = 0.6
#: Rows above this quantile of the error are counted up to this many times more.
_WORST_QUANTILE, _MOST_REPEATS = 0.95, 3
#: Unsolved points among which the two networks' largest disagreements are sought.
_POOL = 6000
#: Standard deviation, in the unit box, of new points around a badly fitted row.
_NUDGE = 0.06


class Space(Protocol):
    """A solver over its swept ranges, each scaled to [0, 1]."""

    dimensions: int

    def solve(self, points: np.ndarray) -> tuple[np.ndarray, Rows]:
        """Return the points that have an answer, and their rows."""

    def inputs_at(self, points: np.ndarray) -> np.ndarray | None:
        """Return the model's inputs without solving, or None if only the solver can give them."""


def box_points(count: int, dimensions: int, edge_share: float, generator: np.random.Generator) -> np.ndarray:
    """Return uniform points of the unit box, with a share moved onto its faces, edges and corners."""
    points = generator.random((count, dimensions))
    pins = np.where(generator.random(count) < edge_share, generator.integers(1, dimensions + 1, count), 0)
    pinned = generator.random((count, dimensions)).argsort(axis=1) < pins[:, None]
    return np.where(pinned, np.round(points), points)


@dataclass
class _Refinement:
    """The points solved so far in one refinement, and the current network."""

    prepared: SplitData
    space: Space
    settings: RefineSettings
    hyperparameters: Hyperparameters
    generator: np.random.Generator
    points: np.ndarray
    added: Rows
    history: dict[str, list[float]]
    network: Any = None
    rival: Any = None

    @property
    def rows(self) -> Rows:
        return Rows.join(self.prepared.train, self.added)

    def errors(self, rows: Rows) -> np.ndarray:
        predicted = self.hyperparameters.to_raw(
            self.network.form_.evaluate(self.prepared.features(rows.inputs))
        )
        return self._relative(rows.targets, predicted)

    def error(self, rows: Rows) -> float:
        return float(np.percentile(self.errors(rows), self.settings.percentile, axis=0).max())

    def _relative(self, actual: np.ndarray, predicted: np.ndarray) -> np.ndarray:
        return relative_errors(
            actual, predicted, np.array([t.error_scale for t in self.prepared.data.targets])
        )

    def fit(self, hidden: int, start: Any, jobs: int | None) -> None:
        """Train on from two starts. The second best is kept for query by committee."""
        rows = self.rows
        if self.network is not None and self.settings.percentile == 100:
            # Iteratively reweighted least squares: repeating the worst rows lowers the maximum error.
            worst = self.errors(rows).max(axis=1)
            extra = np.minimum(worst // (SAFETY * self.settings.tolerance / 2), _MOST_REPEATS).astype(int)
            extra[worst < np.quantile(worst, _WORST_QUANTILE)] = 0
            rows = rows.take(np.repeat(np.arange(len(rows)), 1 + extra))
        self.hyperparameters = self.hyperparameters.but(
            {"hidden": hidden, "restarts": 2, "max_iter": ITERATIONS, "n_jobs": jobs or -1}
        )
        self.network = self.hyperparameters.fit(
            self.prepared.features(rows.inputs), rows.targets, self.prepared.settings.seed, start
        )
        self.history = {
            name: [*self.history[name], *values] for name, values in self.network.history_.items()
        }
        self.history["iteration"] = [float(step) for step in range(len(self.history["iteration"]))]
        kept = self.network.form_.hidden_bias
        self.rival = next((s for s in self.network.starts_ if not np.array_equal(s.hidden_bias, kept)), start)

    def next_points(self, count: int) -> np.ndarray:
        """Mix points around the worst rows, points where the starts disagree, and points drawn blind."""
        dimensions, generator = self.space.dimensions, self.generator
        pool = box_points(_POOL, dimensions, EDGE_SHARE, generator)
        pool[::2] = np.sin(np.pi / 2 * pool[::2]) ** 2  # crowds towards the faces, where laws steepen
        chosen = [self._most_disputed(pool, count // 3)]
        if len(self.added) and self.settings.percentile == 100:
            worst = self.points[np.argsort(-self.errors(self.added).max(axis=1))[: max(count // 12, 1)]]
            around = worst[generator.integers(len(worst), size=count // 3)]
            chosen.append(np.clip(around + generator.normal(0, _NUDGE, around.shape), 0, 1))
        points = np.vstack([*chosen, box_points(count, dimensions, EDGE_SHARE, generator)])
        inputs = self.space.inputs_at(points)
        if inputs is not None:
            points = points[self.prepared.allows(inputs) & ~splits.repeats(inputs, self.taken)]
        return points[splits.distinct(points)][:count]

    def solve(self, points: np.ndarray) -> tuple[np.ndarray, Rows]:
        """Return the points and rows that have an answer and are new to the model."""
        if not len(points):
            return points, self.added.take(np.arange(0))
        points, rows = self.space.solve(points)
        new = splits.unseen(rows.inputs, self.taken)
        return points[new], rows.take(new)

    @property
    def taken(self) -> np.ndarray:
        return np.vstack([self.prepared.data.x, self.prepared.known.inputs, self.added.inputs])

    def _most_disputed(self, pool: np.ndarray, count: int) -> np.ndarray:
        inputs = self.space.inputs_at(pool)
        if inputs is None:
            return pool[:0]
        features = with_derived(
            inputs, [column.name for column in self.prepared.data.inputs], self.prepared.derived
        )
        usable = (
            self.prepared.allows(inputs)
            & np.isfinite(features).all(axis=1)
            & ~splits.repeats(inputs, self.taken)
        )
        if not usable.any():
            return pool[:0]
        ours, theirs = (
            self.hyperparameters.to_raw(f.evaluate(features[usable]))
            for f in (self.network.form_, self.rival)
        )
        disputed = pool[usable][np.argsort(-self._relative(ours, theirs).max(axis=1))[: 5 * count]]
        return disputed[::5]  # the very worst all lie in one spot


def refine(
    prepared: SplitData,
    fit: FittedRegressor,
    space: Space,
    settings: RefineSettings,
    solves: int,
    jobs: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Candidate:
    """Improve a network, given that ``solves`` solver calls are spent already.

    Each round's new points are a test before they become training rows, and one aimed at the weak spots.
    """
    generator = np.random.default_rng([prepared.settings.seed, 4])
    empty = prepared.train.take(np.arange(0))
    no_points = np.empty((0, space.dimensions))
    state = _Refinement(
        prepared, space, settings, fit.hyperparameters, generator, no_points, empty, dict(fit.history)
    )
    goal, hidden = SAFETY * settings.tolerance, fit.form.size("h")
    batch = max((settings.max_solves - solves) // PLANNED_ROUNDS, SMALLEST_BATCH)
    state.fit(hidden, fit.form, jobs)
    rounds: list[dict[str, float]] = []
    notes: tuple[str, ...] = ()
    while True:
        points = state.next_points(max(min(batch, settings.max_solves - solves), 0))
        solves += len(points)
        points, new = state.solve(points)
        fitted = state.error(state.rows)
        error = max([fitted, *(state.error(unseen) for unseen in (new, prepared.check) if unseen)])
        previous = rounds[-1]["error"] if rounds else np.inf
        rounds.append({"solves": solves, "hidden": hidden, "error": error})
        if progress:
            progress(solves, settings.max_solves)
        if (new.targets[:, list(fit.hyperparameters.logs)] <= 0).any():
            notes = ("A target reaches zero, which ended refinement; set log_targets = false.",)
            break
        holds = max(error, previous) <= goal  # one batch can miss a small weak spot, so two must pass
        stalled = not len(new) and hidden == settings.max_hidden and error > STALLED * previous
        state.points, state.added = np.vstack([state.points, points]), Rows.join(state.added, new)
        if holds or stalled or len(rounds) == MAX_ROUNDS:
            break
        if fitted > UNDERFITTED * goal:
            hidden = min(int(np.ceil(GROWTH * hidden)), settings.max_hidden)
        state.fit(hidden, state.network.form_, jobs)
    refined = FittedRegressor.of(state.hyperparameters, state.network, fit.half_widths, fit.score)
    record = {
        "tolerance": settings.tolerance,
        "percentile": settings.percentile,
        "solves": solves,
        "rounds": rounds,
    }
    return Candidate(
        replace(refined, history=state.history, notes=(*refined.notes, *notes)), state.added, record
    )


def verdict(model: Surrogate, fresh: Rows, refined_on: Rows) -> dict[str, Any]:
    """Return the error on ``fresh`` rows, and whether the tolerance holds.

    A corner that training took can never be fresh, so a worst error must hold on ``refined_on`` too.
    """
    record = model.record.refinement
    scales = np.array([target.error_scale for target in model.targets])

    def error(rows: Rows) -> float:
        errors = relative_errors(rows.targets, model.evaluate(rows.inputs), scales)
        return float(np.percentile(errors, record["percentile"], axis=0).max())

    achieved, known = error(fresh), error(refined_on)
    worst = max(achieved, known) if record["percentile"] == 100 else achieved
    return {"achieved": achieved, "on_known_rows": known, "met": worst <= record["tolerance"]}
