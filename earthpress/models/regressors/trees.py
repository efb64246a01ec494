"""XGBoost, random forests and single trees, each converted to one flat ``TreeEnsemble``."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from earthpress.models.forms import TreeEnsemble
from earthpress.models.forms.trees import LEAF
from earthpress.models.regressors.base import FormRegressor, RowWeights, to_standard

#: scikit-learn does not split between values within 1e-7 of each other (its FEATURE_THRESHOLD).
_LEAST_GAP = 2e-7
#: Sums of magnified inputs must stay finite in float32.
_LARGEST_INPUT = 1e30


class _TreeRegressor(FormRegressor):
    form_: TreeEnsemble

    @property
    def feature_importances_(self) -> np.ndarray:
        """Each input's share of the total gain of the splits, averaged over the outputs."""
        check_is_fitted(self, "form_")
        gain = self.form_.gain[self.form_.gain.sum(axis=1) > 0]
        if not len(gain):  # constant targets give no splits
            return np.zeros(self.n_features_in_)
        return (gain / gain.sum(axis=1, keepdims=True)).mean(axis=0)


class BoostedTrees(_TreeRegressor):
    """XGBoost, with one booster for each standardised output.

    Parameters
    ----------
    trees : int, default=600
        Boosting rounds for each output.
    max_depth : int, default=4
        Most splits between a tree's root and a leaf.
    learning_rate : float, default=0.06
        The share of each tree's correction that is applied.
    subsample : float, default=0.8
        The share of the rows, drawn afresh, that each tree is grown on.
    max_features : float, default=1.0
        The share of the inputs, drawn afresh, among which each split is chosen.
    min_child_weight : float, default=1.0
        The least total weight of the rows in a leaf.
    random_state : int, RandomState or None, default=None
        Seeds the draws.

    Attributes
    ----------
    form_ : TreeEnsemble
        All trees as plain arrays, which predict without XGBoost.
    boosters_ : list of xgboost.Booster
        One for each output.
    feature_importances_ : ndarray of shape (d,)
        Each input's share of the total gain of the splits, averaged over the outputs.

    Notes
    -----
    Carrying on from a ``start`` adds trees that fit what it gets wrong.

    Examples
    --------
    >>> X = [[0, 5], [1, 5], [2, 5], [3, 5]]
    >>> BoostedTrees(trees=5, subsample=1.0).fit(X, [0, 0, 1, 1]).feature_importances_
    array([1., 0.])
    """

    can_continue = True
    _form_kind = TreeEnsemble.kind

    def __init__(
        self,
        *,
        trees: int = 600,
        max_depth: int = 4,
        learning_rate: float = 0.06,
        subsample: float = 0.8,
        max_features: float = 1.0,
        min_child_weight: float = 1.0,
        random_state: Any = None,
    ) -> None:
        self.trees = trees
        self.max_depth = max_depth
        self.learning_rate = learning_rate
        self.subsample = subsample
        self.max_features = max_features
        self.min_child_weight = min_child_weight
        self.random_state = random_state

    def _fit_form(self, inputs: np.ndarray, targets: np.ndarray, row_weights: RowWeights) -> TreeEnsemble:
        import xgboost

        self._require_counts("trees", "max_depth")
        options = {
            "max_depth": self.max_depth,
            "eta": self.learning_rate,
            "subsample": self.subsample,
            "colsample_bynode": self.max_features,
            "min_child_weight": self.min_child_weight,
            "seed": check_random_state(self.random_state).randint(2**31),
            "nthread": 1,
        }
        # XGBoost stops splitting below an absolute gain, which a target in small units would never reach.
        offset, scale = to_standard(targets, row_weights)
        self.boosters_ = []
        errors: list[list[float]] = []
        for column in ((targets - offset) / scale).T:
            data = xgboost.DMatrix(inputs, column, weight=row_weights, nthread=1)
            booster = xgboost.Booster(options, [data])
            errors.append([])
            for iteration in range(self.trees):
                booster.update(data, iteration)
                if iteration % 10 == 0:
                    errors[-1].append(
                        np.average(np.square(booster.predict(data) - column), weights=row_weights)
                    )
            self.boosters_.append(booster)
        steps = [float(step + 1) for step in range(0, self.trees, 10)]
        self.history_ = {"iteration": steps, "train_mse": np.mean(errors, axis=0).tolist()}
        return from_boosters(self.boosters_, offset, scale)

    def _continue(
        self, inputs: np.ndarray, targets: np.ndarray, row_weights: RowWeights, start: TreeEnsemble
    ) -> TreeEnsemble:
        return start.plus(self._fit_form(inputs, targets - start.evaluate(inputs), row_weights))


class RandomForest(_TreeRegressor):
    """scikit-learn's random forest, one for each output.

    Parameters
    ----------
    trees : int, default=100
        Trees for each output, each grown on a bootstrap sample of the rows.
    min_samples_leaf : int, default=1
        The fewest rows in a leaf. More gives a smoother fit to noisy data.
    max_features : float, default=1.0
        The share of the inputs that each split may choose from.
    max_leaf_nodes : int or None, default=2048
        Most leaves of one tree. This limits the model's size, and also its accuracy on tables of more
        rows than that; None lifts it.
    random_state : int, RandomState or None, default=None
        Seeds the samples and the choice of inputs.

    Attributes
    ----------
    form_ : TreeEnsemble
        All trees as plain arrays.
    forests_ : list of RandomForestRegressor
        One for each standardised output.
    feature_importances_ : ndarray of shape (d,)
        Each input's share of the total gain of the splits, averaged over the outputs.

    Examples
    --------
    >>> X = [[0, 5], [1, 5], [2, 5], [3, 5]]
    >>> RandomForest(trees=5, random_state=0).fit(X, [0, 0, 1, 1]).feature_importances_
    array([1., 0.])
    """

    def __init__(
        self,
        *,
        trees: int = 100,
        min_samples_leaf: int = 1,
        max_features: float = 1.0,
        max_leaf_nodes: int | None = 2048,
        random_state: Any = None,
    ) -> None:
        self.trees = trees
        self.min_samples_leaf = min_samples_leaf
        self.max_features = max_features
        self.max_leaf_nodes = max_leaf_nodes
        self.random_state = random_state

    def _fit_form(self, inputs: np.ndarray, targets: np.ndarray, row_weights: RowWeights) -> TreeEnsemble:
        from sklearn.ensemble import RandomForestRegressor

        options = self.get_params()
        count = options.pop("trees")
        offset, scale = to_standard(targets, row_weights)
        columns = ((targets - offset) / scale).T
        self.forests_ = [
            _fitted(RandomForestRegressor(count, **options), inputs, column, row_weights)
            for column in columns
        ]
        return from_scikit_learn([forest.estimators_ for forest in self.forests_], offset, scale)


class DecisionTree(_TreeRegressor):
    """scikit-learn's regression tree, one for each output.

    Parameters
    ----------
    min_samples_leaf : int, default=1
        The fewest rows in a leaf. More gives a smoother fit to noisy data.
    max_depth : int or None, default=30
        Most splits between the root and a leaf.
    random_state : int, RandomState or None, default=None
        Decides between equally good splits.

    Attributes
    ----------
    form_ : TreeEnsemble
        The trees as plain arrays.
    trees_ : list of DecisionTreeRegressor
        One for each standardised output.
    feature_importances_ : ndarray of shape (d,)
        Each input's share of the total gain of the splits, averaged over the outputs.

    Examples
    --------
    >>> X = [[0, 5], [1, 5], [2, 5], [3, 5]]
    >>> DecisionTree().fit(X, [0, 0, 1, 1]).feature_importances_
    array([1., 0.])
    """

    def __init__(
        self, *, min_samples_leaf: int = 1, max_depth: int | None = 30, random_state: Any = None
    ) -> None:
        self.min_samples_leaf = min_samples_leaf
        self.max_depth = max_depth
        self.random_state = random_state

    def _fit_form(self, inputs: np.ndarray, targets: np.ndarray, row_weights: RowWeights) -> TreeEnsemble:
        from sklearn.tree import DecisionTreeRegressor

        offset, scale = to_standard(targets, row_weights)
        columns = ((targets - offset) / scale).T
        self.trees_ = [
            _fitted(DecisionTreeRegressor(**self.get_params()), inputs, column, row_weights)
            for column in columns
        ]
        return from_scikit_learn([[tree] for tree in self.trees_], offset, scale)


def _fitted(estimator: Any, inputs: np.ndarray, target: np.ndarray, row_weights: RowWeights) -> Any:
    """Fit scikit-learn's tree or forest to magnified inputs, and put its thresholds back in their units."""
    factors = _magnification(inputs)
    estimator.fit(inputs * factors, target, row_weights)
    for tree in (member.tree_ for member in getattr(estimator, "estimators_", [estimator])):
        splits = tree.feature >= 0
        tree.threshold[splits] /= factors[tree.feature[splits]]
    return estimator


def _magnification(inputs: np.ndarray) -> np.ndarray:
    """Return the power of two that spreads each column's values apart. Such a factor rounds nothing."""
    values = np.sort(inputs.astype(np.float32), axis=0).astype(float)
    gaps = np.diff(values, axis=0)
    smallest = np.where(gaps > 0, gaps, np.inf).min(axis=0, initial=_LEAST_GAP)
    room = _LARGEST_INPUT / np.maximum(np.abs(values).max(axis=0), 1 / _LARGEST_INPUT)
    return 2 ** np.ceil(np.log2(np.maximum(np.minimum(_LEAST_GAP / smallest, room), 1)))


@dataclass(frozen=True)
class _Tree:
    output: int
    feature: np.ndarray
    value: np.ndarray
    left: np.ndarray
    right: np.ndarray
    gain: np.ndarray


def from_boosters(boosters: list[Any], offset: np.ndarray, scale: np.ndarray) -> TreeEnsemble:
    """Return the form of ``offset[k] + scale[k] * boosters[k].predict(x)``."""
    trees, intercepts = [], []
    for output, booster in enumerate(boosters):
        learner = json.loads(booster.save_raw("json"))["learner"]
        intercepts.append(np.float32(learner["learner_model_param"]["base_score"].strip("[]")))
        for tree in learner["gradient_booster"]["model"]["trees"]:
            left, right = np.array(tree["left_children"]), np.array(tree["right_children"])
            stored = np.array(tree["split_conditions"], dtype=np.float32)  # a leaf's value is kept here too
            below = np.nextafter(stored, np.float32(-np.inf))  # x < t is x <= the float32 before t
            value = np.where(left < 0, scale[output] * stored.astype(float), below)
            feature = np.where(left < 0, LEAF, tree["split_indices"])
            trees.append(_Tree(output, feature, value, left, right, np.array(tree["loss_changes"])))
    return _join(trees, offset + scale * np.array(intercepts, dtype=float), boosters[0].num_features())


def from_scikit_learn(estimators: list[list[Any]], offset: np.ndarray, scale: np.ndarray) -> TreeEnsemble:
    """Return the form of ``offset[k] + scale[k] *`` the mean of the fitted trees ``estimators[k]``."""
    trees = []
    for output, members in enumerate(estimators):
        for tree in (member.tree_ for member in members):
            left, right = tree.children_left, tree.children_right
            rounded = tree.threshold.astype(np.float32)  # thresholds are float64, but inputs are float32
            below = np.where(rounded > tree.threshold, np.nextafter(rounded, np.float32(-np.inf)), rounded)
            value = np.where(left < 0, scale[output] * tree.value[:, 0, 0] / len(members), below)
            loss = tree.impurity * tree.weighted_n_node_samples
            feature = np.where(left < 0, LEAF, tree.feature)
            trees.append(_Tree(output, feature, value, left, right, loss - loss[left] - loss[right]))
    return _join(trees, offset, estimators[0][0].n_features_in_)


def _join(trees: list[_Tree], base: np.ndarray, features: int) -> TreeEnsemble:
    sizes = [len(tree.feature) for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])
    tree_output = np.array([tree.output for tree in trees])
    feature, value, left, right, node_gain = (
        np.concatenate([getattr(tree, name) for tree in trees])
        for name in ("feature", "value", "left", "right", "gain")
    )
    splits, shift = feature != LEAF, np.repeat(roots, sizes)
    gain = np.zeros((len(base), features))
    np.add.at(gain, (np.repeat(tree_output, sizes)[splits], feature[splits]), node_gain[splits])
    left, right = (np.where(splits, children + shift, LEAF) for children in (left, right))
    return TreeEnsemble(feature, value, left, right, roots, tree_output, base, gain)
