"""Changes to a network's structure: a weight or a neuron more or fewer, each followed by a refit.

References
----------
Hassibi and Stork (1993), Second order derivatives for network pruning: Optimal Brain Surgeon.
"""

import numpy as np

from earthpress.training.shortening.fitting import Objective
from earthpress.training.shortening.network import SparseNetwork

#: The quadratic model misjudges the loss of a large weight, so this many of the cheapest are really tried.
_TRIED = 4
#: A removal that raises F by less than this (2 % of the error) is taken without refitting its rivals.
_CHEAP = 0.02
#: Steps of a refit: to tell rivals apart, after a change of one weight, and after a change of a neuron.
_GLANCE, _REFIT, _LONG_REFIT = 3, 12, 36


def with_weight_removed(objective: Objective, network: SparseNetwork) -> SparseNetwork:
    """Remove the weight whose loss the others make up for best. The output biases always stay."""
    free = np.flatnonzero(network.weights)
    inverse, values = _inverse(objective.linearise(network, free).curvature), network.weights[free]
    cheapest = np.argsort(np.square(values) / inverse.diagonal())
    trials = []
    for index in cheapest[~np.isin(free[cheapest], network.output_biases)][:_TRIED]:
        plain, compensated = network.weights.copy(), network.weights.copy()
        compensated[free] -= inverse[index] * values[index] / inverse[index, index]
        plain[free[index]] = compensated[free[index]] = 0
        pair = (network.with_weights(weights).without_idle_neurons() for weights in (plain, compensated))
        trials.append(min(pair, key=objective))
    if objective(best := min(trials, key=objective)) > objective(network) + _CHEAP:
        best = min((objective.minimise(trial, _GLANCE) for trial in trials), key=objective)
    return objective.minimise(best, _REFIT)


def with_weight_added(
    objective: Objective, network: SparseNetwork, generator: np.random.Generator
) -> SparseNetwork:
    """Add one of the absent weights that promise most once the others have adjusted (the score test)."""
    free, absent = np.flatnonzero(network.weights), np.flatnonzero(network.weights == 0)
    if not len(absent):
        return network
    local = objective.linearise(network, free)
    columns = network.jacobian(local.points.x, local.z, local.factors, absent)
    objective.effort.charge_products(columns.shape[1], len(absent), len(free))
    overlap = columns @ local.jacobian.T
    explained = overlap @ _inverse(local.curvature)
    novelty = np.einsum("an,an->a", columns, columns) - np.einsum("af,af->a", explained, overlap)
    slopes = columns @ local.residuals - explained @ local.gradient
    gains = np.square(slopes) / (np.maximum(novelty, 0) + 2 * objective.ridge)
    chosen = absent[np.argmax(gains * generator.uniform(0.5, 1, len(gains)))]  # chance lets searches differ
    return objective.minimise(network, _REFIT, np.sort(np.r_[free, chosen]))


def with_neuron_added(
    objective: Objective, network: SparseNetwork, reads: np.ndarray, generator: np.random.Generator
) -> SparseNetwork:
    """Add a random neuron, almost silent at first, that reads the features in the mask ``reads``."""
    row = np.r_[reads * generator.normal(0, 1 / np.sqrt(reads.sum()), len(reads)), generator.normal(0, 0.7)]
    V = np.insert(network.V, network.hidden, generator.normal(0, 1e-3, len(network.V)), axis=1)
    return objective.minimise(SparseNetwork(np.vstack([network.W, row]), V), _LONG_REFIT)


def with_neuron_removed(objective: Objective, network: SparseNetwork) -> SparseNetwork:
    """Remove the neuron that the others imitate best."""
    z = network.activations(objective.points.x)
    # Row h of the inverse Gram matrix expresses neuron h by the others, in the least-squares sense.
    inverse = _inverse(z @ z.T, 1e-8)
    trials = []
    for neuron in range(network.hidden):
        V = network.V - np.outer(network.V[:, neuron], inverse[neuron] / inverse[neuron, neuron])
        trials.append(SparseNetwork(np.delete(network.W, neuron, axis=0), np.delete(V, neuron, axis=1)))
    glanced = (objective.minimise(trial, _GLANCE) for trial in sorted(trials, key=objective)[:_TRIED])
    return objective.minimise(min(glanced, key=objective), _LONG_REFIT)


def _inverse(matrix: np.ndarray, jitter: float = 1e-13) -> np.ndarray:
    return np.linalg.inv(matrix + jitter * matrix.trace() * np.eye(len(matrix)))
