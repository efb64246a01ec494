"""XGBoost, random forests and single trees, each converted to one flat ``TreeEnsemble``."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from earthpress.models.forms import TreeEnsemble
from earthpress.models.forms.trees import LEAF
from earthpress.models.regressors.base import FormRegressor, to_standard


class BoostedTrees(FormRegressor):
    """XGBoost, with one booster for each standardised output. The boosters stay in ``boosters_``.

    Carrying on from a ``start`` adds trees that fit what it gets wrong.
    """

    can_continue = True

    def __init__(
        self,
        *,
        trees: int = 600,
        max_depth: int = 4,
        learning_rate: float = 0.06,
        subsample: float = 0.8,
        min_child_weight: float = 1.0,
        random_state: Any = None,
    ) -> None:
        self.trees = trees
        self.max_depth = max_depth
        self.learning_rate = learning_rate
        self.subsample = subsample
        self.min_child_weight = min_child_weight
        self.random_state = random_state

    def _fit_form(self, inputs: np.ndarray, targets: np.ndarray) -> TreeEnsemble:
        import xgboost

        self._require_counts("trees", "max_depth")
        options = {
            "max_depth": self.max_depth,
            "eta": self.learning_rate,
            "subsample": self.subsample,
            "min_child_weight": self.min_child_weight,
            "seed": check_random_state(self.random_state).randint(2**31),
            "nthread": 1,
        }
        # XGBoost stops splitting below an absolute gain, which a target in small units would never reach.
        offset, scale = to_standard(targets)
        self.boosters_ = []
        errors: list[list[float]] = []
        for column in ((targets - offset) / scale).T:
            data = xgboost.DMatrix(inputs, column, nthread=1)
            booster = xgboost.Booster(options, [data])
            errors.append([])
            for iteration in range(self.trees):
                booster.update(data, iteration)
                if iteration % 10 == 0:
                    errors[-1].append(np.mean(np.square(booster.predict(data) - column)))
            self.boosters_.append(booster)
        steps = [float(step + 1) for step in range(0, self.trees, 10)]
        self.history_ = {"iteration": steps, "train_mse": np.mean(errors, axis=0).tolist()}
        return from_boosters(self.boosters_, offset, scale)

    def _continue(self, inputs: np.ndarray, targets: np.ndarray, start: TreeEnsemble) -> TreeEnsemble:
        return start.plus(self._fit_form(inputs, targets - start.evaluate(inputs)))


class RandomForest(FormRegressor):
    """scikit-learn's random forest, one for each output. They stay in ``forests_``."""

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

    def _fit_form(self, inputs: np.ndarray, targets: np.ndarray) -> TreeEnsemble:
        from sklearn.ensemble import RandomForestRegressor

        options = self.get_params()
        count = options.pop("trees")
        offset, scale = to_standard(targets)
        columns = ((targets - offset) / scale).T
        self.forests_ = [RandomForestRegressor(count, **options).fit(inputs, column) for column in columns]
        return from_scikit_learn([forest.estimators_ for forest in self.forests_], offset, scale)


class DecisionTree(FormRegressor):
    """scikit-learn's regression tree, one for each output. They stay in ``trees_``."""

    def __init__(
        self, *, min_samples_leaf: int = 1, max_depth: int | None = 30, random_state: Any = None
    ) -> None:
        self.min_samples_leaf = min_samples_leaf
        self.max_depth = max_depth
        self.random_state = random_state

    def _fit_form(self, inputs: np.ndarray, targets: np.ndarray) -> TreeEnsemble:
        from sklearn.tree import DecisionTreeRegressor

        offset, scale = to_standard(targets)
        columns = ((targets - offset) / scale).T
        self.trees_ = [DecisionTreeRegressor(**self.get_params()).fit(inputs, column) for column in columns]
        return from_scikit_learn([[tree] for tree in self.trees_], offset, scale)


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
