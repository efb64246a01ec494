"""Two ways to finish and score a network: by its worst error, or by least squares on noisy rows."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from earthpress.training.shortening.fitting import Effort, Objective
from earthpress.training.shortening.network import FitPoints, SparseNetwork

#: λ on exact values. A weight of 10 must then earn 1 % of the error, which keeps large weights that cancel
#: each other, and need many digits, out of the formula.
RIDGE = 1e-4
#: The structure is sought on this many points and the hardest of the rest, by this p-norm.
_WORKING_POINTS, _WORKING_POWER = 350, 4
#: The working points grow to this many values for each constant, and by this many hard ones at a time.
_VALUES_PER_CONSTANT, _LEARNT = 10, 12
#: The p-norms of the final fit. The last is within 2 % of the worst error on the few points that decide it.
_POWERS = (8, 24, 64, 160)
#: Points with the largest errors that join the fit at each power (the exchange step of Remez's algorithm).
_EXCHANGED, _MOST_EXCHANGES = 40, 3
#: On noisy rows the structure is sought on at most this many.
_MOST_WORKING_ROWS = 1500
#: α of a Gaussian prior on the weights, for noisy rows: λ = α / 2N.
_PRIOR_PRECISION = 1.0


@dataclass(frozen=True, eq=False)
class Judged:
    """``worst`` is the largest relative error, as a fraction. ``score`` ranks networks; lower is better."""

    network: SparseNetwork
    worst: float
    score: float


class Judge(ABC):
    """Holds the points, and decides what a good network is."""

    effort: Effort
    #: Scores within this share of the best count as equal, and the shorter formula is then preferred.
    indifference: float

    @abstractmethod
    def working_objective(self) -> Objective:
        """Return the cheap objective by which structures are compared."""

    @abstractmethod
    def final_objective(self, network: SparseNetwork) -> Objective:
        """Return the objective for small changes to a finished network, such as rounding."""

    @abstractmethod
    def finish(self, network: SparseNetwork) -> Judged:
        """Refit the weights that are present as well as can be, and judge the result."""

    @abstractmethod
    def judge(self, network: SparseNetwork) -> Judged:
        """Judge the network as it is."""

    def learn_from(self, network: SparseNetwork) -> None:  # noqa: B027
        """Let the working objective heed the points where a network goes wrong."""


class WorstErrorJudge(Judge):
    """For exact values, such as a solver's. ``pool`` may grow as worse points are found."""

    indifference = 0.02

    def __init__(self, pool: FitPoints, effort: Effort) -> None:
        self.pool, self.effort = pool, effort
        self._working = np.arange(min(len(pool), _WORKING_POINTS))

    def working_objective(self) -> Objective:
        return Objective(self.pool.take(self._working), _WORKING_POWER, RIDGE, self.effort)

    def final_objective(self, network: SparseNetwork) -> Objective:
        hardest = np.argsort(-self._sizes(network), kind="stable")[: 10 * _EXCHANGED]
        return Objective(self.pool.take(np.union1d(self._working, hardest)), _POWERS[-1], RIDGE, self.effort)

    def learn_from(self, network: SparseNetwork) -> None:
        ordinary = np.arange(min(len(self.pool), _VALUES_PER_CONSTANT * network.constants // len(network.V)))
        self._working = self._with_hardest(np.union1d(self._working, ordinary), self._sizes(network), _LEARNT)

    def finish(self, network: SparseNetwork) -> Judged:
        fitted, sizes = self._working, self._sizes(network)
        best = Judged(network, float(sizes.max()), float(sizes.max()))
        for power in _POWERS:
            for _ in range(_MOST_EXCHANGES):
                fitted = self._with_hardest(fitted, sizes, max(_EXCHANGED, network.constants))
                objective = Objective(self.pool.take(fitted), power, RIDGE, self.effort)
                network = objective.minimise(network, 15, precision=1e-3)
                sizes = self._sizes(network)
                if sizes.max() < best.worst:
                    best = Judged(network, float(sizes.max()), float(sizes.max()))
                if sizes.max() <= (1 + self.indifference) * sizes[fitted].max():
                    break
        return best

    def judge(self, network: SparseNetwork) -> Judged:
        worst = float(self._sizes(network).max())
        return Judged(network, worst, worst)

    def _sizes(self, network: SparseNetwork) -> np.ndarray:
        self.effort.charge_evaluation(len(self.pool), network.hidden, len(network.V))
        return np.abs(network.errors(self.pool)).max(axis=0)

    @staticmethod
    def _with_hardest(known: np.ndarray, sizes: np.ndarray, count: int) -> np.ndarray:
        hardest = np.argsort(-sizes, kind="stable")[: count + len(known)]
        return np.r_[known, hardest[~np.isin(hardest, known)][:count]]


class LeastSquaresJudge(Judge):
    """For noisy rows: fits ``fitted``, and scores on ``held_out``. ``relative`` gives the worst error."""

    #: About the standard error of a root mean square over a few hundred rows.
    indifference = 0.04

    def __init__(self, fitted: FitPoints, held_out: FitPoints, relative: FitPoints, effort: Effort) -> None:
        self.fitted, self.held_out, self.relative, self.effort = fitted, held_out, relative, effort
        self._ridge = max(_PRIOR_PRECISION / (2 * len(relative)), RIDGE)

    def working_objective(self) -> Objective:
        return Objective(self.fitted.take(slice(_MOST_WORKING_ROWS)), 2, self._ridge, self.effort)

    def final_objective(self, network: SparseNetwork) -> Objective:
        return Objective(self.fitted, 2, self._ridge, self.effort)

    def finish(self, network: SparseNetwork) -> Judged:
        return self.judge(self.final_objective(network).minimise(network, 40, precision=2e-4))

    def judge(self, network: SparseNetwork) -> Judged:
        score = float(np.sqrt(np.mean(np.square(network.errors(self.held_out)))))
        return Judged(network, float(np.abs(network.errors(self.relative)).max()), score)
