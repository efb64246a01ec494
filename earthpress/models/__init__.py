"""Regressors, the Surrogate, its file format and its exports."""

from typing import TYPE_CHECKING

from earthpress.lazy import lazy_attributes

if TYPE_CHECKING:
    from earthpress.models.regressors.bayesian import BayesianNetwork as BayesianNetwork
    from earthpress.models.regressors.classical_network import ClassicalNetwork as ClassicalNetwork
    from earthpress.models.regressors.deep import FeedForward as FeedForward
    from earthpress.models.regressors.deep import Lstm as Lstm
    from earthpress.models.regressors.gaussian_process import GaussianProcess as GaussianProcess
    from earthpress.models.regressors.linear import LinearModel as LinearModel
    from earthpress.models.regressors.trees import BoostedTrees as BoostedTrees
    from earthpress.models.regressors.trees import DecisionTree as DecisionTree
    from earthpress.models.regressors.trees import RandomForest as RandomForest
    from earthpress.models.surrogate import Surrogate as Surrogate

_MODULES = {
    "BayesianNetwork": "regressors.bayesian",
    "BoostedTrees": "regressors.trees",
    "ClassicalNetwork": "regressors.classical_network",
    "DecisionTree": "regressors.trees",
    "FeedForward": "regressors.deep",
    "GaussianProcess": "regressors.gaussian_process",
    "LinearModel": "regressors.linear",
    "Lstm": "regressors.deep",
    "RandomForest": "regressors.trees",
    "Surrogate": "surrogate",
}
__all__ = list(_MODULES)
__getattr__ = lazy_attributes(__name__, _MODULES)
