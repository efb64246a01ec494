"""Importance read from a fitted model's own weights or splits, without evaluating it.

These describe the model, not the physics. A derived input has weights of its own, so it gets its own row,
and its share is not passed back to the raw inputs that it is made of.
"""

import numpy as np
import pandas as pd

from earthpress.errors import InputError
from earthpress.models.forms import TanhNetwork, TreeEnsemble
from earthpress.models.forms.trees import LEAF
from earthpress.models.surrogate import Surrogate


def garson(model: Surrogate) -> pd.DataFrame:
    """Return Garson's importance of a network's inputs: columns ``input`` and ``share`` (in %).

    Each neuron is shared among the scaled inputs in proportion to their absolute weights, and the shares are
    averaged over neurons. The output weights cancel, so one result serves every target and an idle neuron
    counts as much as a busy one. For an average of networks it is the mean of the members' results.

    Parameters
    ----------
    model : Surrogate
        A network with one tanh layer.

    Returns
    -------
    DataFrame
    """
    per_neuron = shares(_network(model).hidden_weights)
    return pd.DataFrame({"input": model.feature_names, "share": shares(per_neuron.sum(axis=0))})


def olden(model: Surrogate) -> pd.DataFrame:
    """Return Olden's connection weights: ``target``, ``input``, signed ``importance`` and its ``share`` (%).

    ``importance`` sums input weight times output weight over the neurons, in scaled units. That is the slope
    the network would have if no neuron saturated, so even its sign can differ from the real trend. For an
    average of networks it is the mean of the members' values.

    Parameters
    ----------
    model : Surrogate
        A network with one tanh layer.

    Returns
    -------
    DataFrame
    """
    network = _network(model)
    direction = np.sign(np.outer(network.output_scale, network.input_scale))
    products = direction * (network.output_weights @ network.hidden_weights)
    return by_target_and_input(
        model, model.feature_names, {"importance": products, "share": shares(products)}
    )


def tree_importance(model: Surrogate) -> pd.DataFrame:
    """Return ``target``, ``input``, ``gain``, ``f_score`` and ``mean_gain`` for XGBoost, a forest or a tree.

    ``gain`` is the input's share, in %, of the training error that all splits removed (XGBoost's
    ``total_gain``). ``f_score`` counts the splits on it (XGBoost's ``weight``). ``mean_gain`` is its share,
    in %, of the gains per split (XGBoost's ``gain``, and the usual ``feature_importances_``).

    Parameters
    ----------
    model : Surrogate
        A model made of trees.

    Returns
    -------
    DataFrame
    """
    trees = model.form
    if not isinstance(trees, TreeEnsemble):
        raise InputError(f"{model.name} is not made of trees, so it has no gain; use permutation_importance.")
    counts = np.zeros(trees.gain.shape, dtype=int)
    nodes, outputs = trees.roots, trees.tree_output
    # A sound tree reaches each node once; the bound keeps a damaged file from looping over shared children.
    while 0 < len(nodes) <= len(trees.feature):
        splits = trees.feature[nodes] != LEAF
        nodes, outputs = nodes[splits], outputs[splits]
        np.add.at(counts, (outputs, trees.feature[nodes]), 1)
        nodes, outputs = np.concatenate([trees.left[nodes], trees.right[nodes]]), np.tile(outputs, 2)
    columns = {"gain": shares(trees.gain), "f_score": counts}
    columns["mean_gain"] = shares(trees.mean_gain)
    return by_target_and_input(model, model.feature_names, columns)


def shares(values: np.ndarray) -> np.ndarray:
    """Return each magnitude as a percentage of the sum along the last axis, or zeros if that sum is zero."""
    sizes = np.abs(values).astype(float)
    total = np.nansum(sizes, axis=-1, keepdims=True)
    return 100 * sizes / np.where(total > 0, total, 1)


def by_target_and_input(model: Surrogate, names: list[str], columns: dict[str, np.ndarray]) -> pd.DataFrame:
    """Return (targets, inputs) arrays as a frame with one row for each pair."""
    shape = len(model.targets), len(names)
    labels = {"target": [t for t in model.target_names for _ in names], "input": names * shape[0]}
    return pd.DataFrame(labels | {name: np.broadcast_to(a, shape).ravel() for name, a in columns.items()})


def _network(model: Surrogate) -> TanhNetwork:
    if not isinstance(model.form, TanhNetwork):
        raise InputError(
            f"Garson's and Olden's methods need a network with one hidden layer, which {model.name} is not; "
            "use permutation_importance."
        )
    return model.form
