"""Rounding a network's weights to few decimals, with refits that let the rest make up for it."""

import math

import numpy as np

from earthpress.training.shortening.fitting import Objective
from earthpress.training.shortening.network import SparseNetwork

#: The decimals that are tried, fewest first. More than four are a burden on a calculator.
DECIMALS = (2, 3, 4)
#: The share of the weights still free that is fixed before each refit.
_SHARE = 0.2
_REFIT = 4


def plainly_rounded(network: SparseNetwork, decimals: int) -> SparseNetwork:
    return network.with_weights(np.round(network.weights, decimals) + 0.0)  # + 0.0 turns -0.0 into 0.0


def rounded(objective: Objective, network: SparseNetwork, decimals: int) -> SparseNetwork:
    """Round the stiffest weights first, while softer ones are still free to absorb the change."""
    free = np.flatnonzero(network.weights)
    stiffness = objective.linearise(network, free).curvature.diagonal()
    waiting, plain = free[np.argsort(-stiffness, kind="stable")], plainly_rounded(network, decimals)
    while len(waiting):
        fixed, waiting = np.split(waiting, [math.ceil(_SHARE * len(waiting))])
        weights = network.weights.copy()
        weights[fixed] = np.round(weights[fixed], decimals)
        network = objective.minimise(network.with_weights(weights), _REFIT, np.sort(waiting))
    return min(plainly_rounded(network, decimals), plain, key=objective)
