"""The search for which weights a short formula should have.

Networks are grown a neuron at a time. A small population of them is then improved at one size: add a few
weights or a neuron, prune back to that size, and keep the result if it is better. The best network met at
each number of constants is remembered. Everything is judged by one cheap objective on a few hundred points.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from earthpress.training.shortening import moves
from earthpress.training.shortening.fitting import Objective
from earthpress.training.shortening.network import SparseNetwork

#: Networks improved side by side at first. They are thinned out to one as the effort is spent.
POPULATION = 8
#: While growing, this many weights are exchanged for better ones after each new neuron.
_EXCHANGES = 2
#: The most weights that are added in one change, before pruning back.
_MOST_ADDED = 4


@dataclass
class StructureSearch:
    """``neuron_reads`` holds masks of the features that a new neuron may begin by reading."""

    objective: Objective
    neuron_reads: list[np.ndarray]
    most_hidden: int
    generator: np.random.Generator
    #: Narrower networks are neither remembered nor taken as improvements.
    least_hidden: int = 0
    #: The best network met, by its number of constants.
    best: dict[int, SparseNetwork] = field(default_factory=dict)
    population: list[SparseNetwork] = field(default_factory=list)

    @property
    def fewest_constants(self) -> int:
        """One neuron that reads one feature and feeds one output, and the output biases."""
        return 2 + len(self.objective.points.y)

    def grow(self) -> Iterator[SparseNetwork]:
        """Yield a new network of one neuron, then the same with two, and so on."""
        points = self.objective.points
        network = SparseNetwork(np.zeros((0, len(points.x))), points.y.mean(axis=1, keepdims=True) + 1e-3)
        for _ in range(self.most_hidden):
            network = self._with_neuron(network, self._some_reads())
            if not self.neuron_reads[0].all():
                size = network.constants
                for _ in range(_EXCHANGES):
                    network = self._with_weight(network)
                network = self.resized(network, size)
            yield network

    def add_member(self, constants: int) -> None:
        """Grow a new network past ``constants``, prune it to that, and add it to the population."""
        for network in self.grow():
            if network.constants > constants:
                break
        self.population.append(self.resized(network, constants))

    def improve(self, constants: int, survivors: int) -> None:
        """Try one change to one of the ``survivors`` best members, at the size ``constants``."""
        self.population = sorted((self.resized(n, constants) for n in self.population), key=self.objective)
        del self.population[survivors:]
        index = self.generator.integers(len(self.population))
        network = self.population[index]
        features = len(self.neuron_reads[0])
        if self.generator.random() < 0.5 or network.constants == len(network.weights):
            few = np.isin(np.arange(features), self.generator.integers(features, size=2))
            network = self._with_neuron(network, few if self.generator.random() < 0.5 else self._some_reads())
        for _ in range(self.generator.integers(1, _MOST_ADDED + 1)):
            network = self._with_weight(network)
        network = self.resized(network, constants)
        if network.hidden >= self.least_hidden:
            self.population[index] = min(self.population[index], network, key=self.objective)

    def resized(self, network: SparseNetwork, constants: int) -> SparseNetwork:
        """Return the network pruned, or filled up, to ``constants`` and at most ``most_hidden`` neurons."""
        while network.hidden > self.most_hidden:
            network = moves.with_neuron_removed(self.objective, network)
        while network.constants > max(constants, self.fewest_constants):
            network = self._remembered(moves.with_weight_removed(self.objective, network))
        for _ in range(constants - network.constants):
            network = self._with_weight(network)
        return self._remembered(network)

    def _some_reads(self) -> np.ndarray:
        return self.neuron_reads[self.generator.integers(len(self.neuron_reads))]

    def _with_neuron(self, network: SparseNetwork, reads: np.ndarray) -> SparseNetwork:
        return self._remembered(moves.with_neuron_added(self.objective, network, reads, self.generator))

    def _with_weight(self, network: SparseNetwork) -> SparseNetwork:
        return self._remembered(moves.with_weight_added(self.objective, network, self.generator))

    def _remembered(self, network: SparseNetwork) -> SparseNetwork:
        if self.least_hidden <= network.hidden <= self.most_hidden:
            rival = self.best.setdefault(network.constants, network)
            self.best[network.constants] = min(rival, network, key=self.objective)
        return network
