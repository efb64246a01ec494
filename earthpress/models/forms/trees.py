"""Sums of decision trees: XGBoost, a forest or a single tree."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from earthpress.models.forms.base import Form

LEAF = -1


@dataclass(frozen=True, eq=False)
class TreeEnsemble(Form):
    """y[k] = base[k] + the sum of one leaf value from each tree t with tree_output[t] == k.

    The nodes of all trees share flat arrays. A walk starts at ``roots[t]``. At node i it ends if
    ``feature[i] == LEAF``, giving ``value[i]``; otherwise it goes to ``left[i]`` if
    ``float32(x[feature[i]]) <= value[i]``, else to ``right[i]``. Thresholds are exact float32 numbers, so
    this one rule reproduces both XGBoost's ``<`` and scikit-learn's ``<=``. Children follow their parent.

    ``gain[k, d]`` is the total loss reduction of the splits on feature d in the trees of output k.
    """

    kind: ClassVar[str] = "trees"
    shapes: ClassVar[dict[str, str]] = {
        "feature": "n",
        "value": "n",
        "left": "n",
        "right": "n",
        "roots": "t",
        "tree_output": "t",
        "base": "k",
        "gain": "kd",
    }
    integers: ClassVar[tuple[str, ...]] = ("feature", "left", "right", "roots", "tree_output")

    feature: np.ndarray
    value: np.ndarray
    left: np.ndarray
    right: np.ndarray
    roots: np.ndarray
    tree_output: np.ndarray
    base: np.ndarray
    gain: np.ndarray

    def __post_init__(self) -> None:
        super().__post_init__()
        splits = np.flatnonzero(self.feature != LEAF)
        bounds = (
            (self.feature, LEAF, self.size("d")),
            (self.roots, 0, self.size("n")),
            (self.tree_output, 0, self.size("k")),
            (self.left[splits], splits + 1, self.size("n")),  # so every walk ends
            (self.right[splits], splits + 1, self.size("n")),
        )
        if not all(((low <= indices) & (indices < high)).all() for indices, low, high in bounds):
            raise ValueError("the trees point at nodes, features or outputs that do not exist")

    @property
    def mean_gain(self) -> np.ndarray:
        """``gain`` divided by the number of splits: XGBoost's importance type "gain". 0 if unused."""
        order = np.argsort(self.roots)
        tree = order[np.searchsorted(self.roots[order], np.arange(self.size("n")), side="right") - 1]
        splits, counts = self.feature != LEAF, np.zeros(self.gain.shape)
        np.add.at(counts, (self.tree_output[tree[splits]], self.feature[splits]), 1)
        return self.gain / np.maximum(counts, 1)

    def plus(self, other: "TreeEnsemble") -> "TreeEnsemble":
        """Return the ensemble that gives the sum of this one and ``other``."""
        added = other.arrays()
        for name in ("left", "right", "roots"):
            added[name] = np.where(added[name] == LEAF, LEAF, added[name] + self.size("n"))
        return TreeEnsemble(
            **{
                name: array + added[name]
                if name in ("base", "gain")
                else np.concatenate([array, added[name]])
                for name, array in self.arrays().items()
            }
        )

    @cached_property
    def _walk(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
        """Features, thresholds, interleaved children and depth, with each leaf leading back to itself."""
        is_leaf = self.feature == LEAF
        children = np.where(is_leaf, np.arange(len(is_leaf)), [self.left, self.right]).T
        depth, level = 0, self.roots
        while len(level := level[~is_leaf[level]]):
            depth, level = depth + 1, np.unique(children[level])
        thresholds = np.where(is_leaf, 0, self.value).astype(np.float32)
        return (
            np.maximum(self.feature, 0).astype(np.intp),
            thresholds,
            children.ravel().astype(np.intp),
            depth,
        )

    @property
    def chunk_rows(self) -> int:
        return max(2**15 // len(self.roots), 1)

    def _evaluate_chunk(self, features: np.ndarray, outputs: np.ndarray) -> None:
        feature, thresholds, children, depth = self._walk
        with np.errstate(over="ignore"):
            cells = np.ascontiguousarray(features, dtype=np.float32).ravel()
        row_starts = np.arange(len(features))[:, None] * features.shape[1]
        nodes = np.tile(self.roots.astype(np.intp), (len(features), 1))
        for _ in range(depth):
            goes_right = cells.take(row_starts + feature.take(nodes)) > thresholds.take(nodes)
            nodes = children.take(2 * nodes + goes_right)
        membership = self.tree_output[:, None] == np.arange(len(self.base))
        outputs[:] = self.value.take(nodes) @ membership.astype(float) + self.base
