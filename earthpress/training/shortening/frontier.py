"""The best network for each number of constants, and the search along them for a tolerance or a width."""

import math
from collections.abc import Callable, Iterable
from itertools import islice

import numpy as np

from earthpress.training.shortening.judges import Judge, Judged
from earthpress.training.shortening.network import SparseNetwork
from earthpress.training.shortening.structure import POPULATION, StructureSearch

#: Growth ends when this many more neurons have not helped, as happens once the rest is noise.
_PATIENCE = 3
#: Shares of the effort by which growth must end, and by which the population must be complete.
_GROWTH_SHARE, _POPULATION_SHARE = 0.9, 0.45
#: Effort for each constant sought. A small formula is found long before the whole budget is spent.
_EFFORT_PER_CONSTANT = 0.4
#: A network is finished and judged again once its working objective has fallen by this much (2 %).
_WORTH_JUDGING = 0.02
#: Errors fall no faster than this power of the constants, which says how many a wide margin lets go at once.
_ERROR_ORDER = 5
#: How many smaller sizes are sought, to show what fewer constants would give, and with what extra effort.
_OTHER_SIZES, _OTHER_SIZES_SHARE = 10, 0.3


class Frontier:
    """Spends about ``budget`` units of effort, and reports the share spent to ``progress``."""

    def __init__(
        self,
        judge: Judge,
        neuron_reads: list[np.ndarray],
        most_hidden: int,
        budget: float,
        generator: np.random.Generator,
        progress: Callable[[float], None],
    ) -> None:
        self.judge, self.budget, self.progress = judge, budget, progress
        self.search = StructureSearch(judge.working_objective(), neuron_reads, most_hidden, generator)
        #: The best finished network, by its number of constants.
        self.finished: dict[int, Judged] = {}
        self._last_finished: dict[int, SparseNetwork] = {}

    def seek_tolerance(self, aim: float, most_constants: float = math.inf) -> None:
        """Seek the fewest constants whose worst error is at most ``aim``, or else the lowest error."""
        growth, stale = self.search.grow(), 0
        for network in growth:
            lowest = min((judged.score for judged in self.finished.values()), default=math.inf)
            self._learn_from(network)
            judged = self._finish(network)
            stale = 0 if judged.score < lowest * (1 - self.judge.indifference) else stale + 1
            if judged.worst <= aim or stale == _PATIENCE or self._share() > _GROWTH_SHARE:
                break
            if network.constants > most_constants:
                break
        self.search.population.append(network)
        if judged.worst <= aim:
            for larger in islice(growth, 1):
                self._finish(larger)

        def size() -> int:
            met = self.shortest_within(aim)
            if met is None:
                return self.best(most_constants).network.constants
            wanted = met.network.constants * max(met.worst / aim, 0.5) ** (1 / _ERROR_ORDER)
            return max(min(int(wanted), met.network.constants - 1), self.search.fewest_constants)

        self._improve(size)

    def seek_width(self, constants: int) -> None:
        """Seek the lowest error with at most this many constants, then drop those that do not matter."""
        for network in self.search.grow():
            self._learn_from(network)
        self.search.population.append(network)
        self._finish(self.search.resized(network, constants))
        self.search.least_hidden = self.search.most_hidden
        self._improve(lambda: constants)
        self.search.least_hidden = 0
        network = self.search.population[0]
        while network.constants > max(
            self.best(constants).network.constants - 2, self.search.fewest_constants
        ):
            network = self.search.resized(network, network.constants - 1)
            self._finish_sizes([network.constants])

    def shortest_within(self, aim: float) -> Judged | None:
        return next((judged for _, judged in sorted(self.finished.items()) if judged.worst <= aim), None)

    def best(self, most_constants: float = math.inf) -> Judged:
        """Return the shortest network that scores as well as any of at most ``most_constants``."""
        most = max(most_constants, min(self.finished))
        allowed = [judged for count, judged in sorted(self.finished.items()) if count <= most]
        lowest = min(judged.score for judged in allowed)
        return next(judged for judged in allowed if judged.score <= lowest * (1 + self.judge.indifference))

    def finish_other_sizes(self, chosen: int) -> None:
        """Prune from ``chosen`` downwards in even steps, search briefly at each size, and finish those."""
        search, effort = self.search, self.judge.effort
        sizes = np.unique(
            np.linspace(search.fewest_constants, chosen, _OTHER_SIZES, endpoint=False).astype(int)
        )
        allowance = _OTHER_SIZES_SHARE * self._allowed(chosen) / sizes.sum()
        del search.population[1:]
        for size in sizes[::-1].tolist():
            end = effort.spent + allowance * size
            search.population[0] = search.resized(search.population[0], size)
            search.population[0] = search.best.get(size, search.population[0])
            while effort.spent < end:
                search.improve(size, survivors=1)
            self._finish_sizes([size])

    def finish_again(self, chosen: Callable[[], int]) -> None:
        """After the judge has gained points, refit the ``chosen`` size, and larger ones if it fails."""
        count, done = chosen(), set[int]()
        self.finished = {size: self.judge.judge(judged.network) for size, judged in self.finished.items()}
        while count not in done and len(done) < _OTHER_SIZES:
            done.add(count)
            self.finished[count] = self.judge.finish(self.finished[count].network)
            count = min((size for size in self.finished if max(done) < size < chosen()), default=chosen())

    def _improve(self, size: Callable[[], int]) -> None:
        start = self._share()
        while len(self.search.population) < POPULATION and self._share(size()) < _POPULATION_SHARE:
            self.search.add_member(size())
            self._learn_from(self.search.population[-1])
            self._finish_sizes([size()])
        while (share := self._share(size())) < 1:
            self.progress(share)
            self.search.improve(size(), math.ceil(POPULATION * (1 - share) / max(1 - start, 1e-9)))
            self._finish_sizes([size()])
        # The working objective is only a guide to the final one, so the runners-up get their chance too.
        for network in self.search.population:
            self._finish(self.search.resized(network, size()))
        self._finish_sizes([size()], margin=0)
        self.search.population.sort(key=self.search.objective)

    def _learn_from(self, network: SparseNetwork) -> None:
        self.judge.learn_from(network)
        self.search.objective = self.judge.working_objective()

    def _share(self, constants: float = math.inf) -> float:
        return self.judge.effort.spent / self._allowed(constants)

    def _allowed(self, constants: float) -> float:
        return min(self.budget, _EFFORT_PER_CONSTANT * constants)

    def _finish_sizes(self, sizes: Iterable[int], margin: float = _WORTH_JUDGING) -> None:
        for count in sizes:
            network, last, objective = (
                self.search.best.get(count),
                self._last_finished.get(count),
                self.search.objective,
            )
            if network and (last is None or objective(network) < objective(last) - margin):
                self._finish(network)

    def _finish(self, network: SparseNetwork) -> Judged:
        judged, count = self.judge.finish(network), network.constants
        self._last_finished[count] = min(
            self._last_finished.get(count, network), network, key=self.search.objective
        )
        if count not in self.finished or judged.score < self.finished[count].score:
            self.finished[count] = judged
        return judged
