"""The regressors that training knows by name: what to try for each, and what a fit costs.

Costs are estimates in seconds on one modern core. Budgets are spent by these estimates and not by the clock,
so the same seed gives the same model on a slow machine and a fast one.
"""

import importlib
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from earthpress import models
from earthpress.errors import InputError, unknown_name
from earthpress.models.regressors import gaussian_process
from earthpress.training.options import DEFAULT_MODELS
from earthpress.training.settings import MAX_HIDDEN

Options = Mapping[str, Any]

#: What any fit costs before it starts: checking the arrays and building the estimator.
_OVERHEAD_SECONDS = 0.004
#: Below this many rows, boosting starts with fewer trees: more would not be more accurate.
FEW_ROWS = 150
_MANY_FEATURES = 5
#: On a table of fewer rows, the second half of a forest lowers its error by only about 1 %.
_FULL_FOREST_ROWS = 1000


class Shape(NamedTuple):
    rows: int
    features: int
    targets: int

    @classmethod
    def of(cls, features: np.ndarray, targets: np.ndarray) -> "Shape":
        return cls(len(features), features.shape[1], targets.shape[1])


@dataclass(frozen=True)
class RegressorFamily:
    """``choices`` lists alternatives to the estimator's defaults, one stage of the search at a time."""

    estimator: str
    cost: Callable[[Options, Shape], float]
    share: float  #: of the time budget, against the other models
    choices: Sequence[Sequence[Options]] = field(default_factory=tuple)
    max_rows: float = math.inf
    #: Whether it may learn the ratio to a fitted power law. A network stays one plain formula.
    takes_power_law: bool = False
    #: The options to start from, given the data's shape and whether it is a table, and so perhaps noisy.
    first: Callable[[Shape, bool], Options] = lambda shape, is_table: {}

    def obstacle(self, rows: int) -> str:
        """Say why it cannot be fitted to this many rows on this machine, or return "" if it can."""
        if rows > self.max_rows:
            return f"cannot fit {rows} rows (at most {self.max_rows})"
        return _xgboost_obstacle() if self.estimator == "BoostedTrees" else ""

    def make(self, options: Options, seed: int) -> Any:
        estimator = getattr(models, self.estimator)(**options)
        return estimator.set_params(random_state=seed) if hasattr(estimator, "random_state") else estimator

    def estimate(self, options: Options, shape: Shape) -> float:
        return _OVERHEAD_SECONDS + self.cost(self.make(options, 0).get_params(), shape)


def _xgboost_obstacle() -> str:
    try:
        importlib.import_module("xgboost")
    except (ImportError, OSError, ValueError) as error:  # its own error for a missing library is a ValueError
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        return (
            f"cannot be imported ({cause}). On macOS it needs OpenMP: run 'brew install libomp'. "
            "Elsewhere run 'pip install --force-reinstall --no-deps xgboost'"
        )
    return ""


def network_weights(hidden: int, shape: Shape) -> int:
    return hidden * (shape.features + 1) + shape.targets * (hidden + 1)


def _network_cost(options: Options, shape: Shape) -> float:
    weights = network_weights(options["hidden"], shape)
    iteration = 2e-4 + shape.rows * (4e-11 * weights**2 + 4e-8 * options["hidden"]) + 8e-11 * weights**3
    return options["restarts"] * options["max_iter"] * iteration


def _boosting_cost(options: Options, shape: Shape) -> float:
    depth = options["max_depth"]
    return (
        shape.targets * options["trees"] * (8e-6 * depth**2.7 + 8e-9 * shape.rows * (shape.features + depth))
    )


def _tree_cost(_: Options, shape: Shape) -> float:
    return shape.targets * (1e-3 + 7e-8 * shape.rows * math.log2(shape.rows + 1) * shape.features)


def _process_cost(options: Options, shape: Shape) -> float:
    tuning = 3.5e-7 * min(shape.rows, options["tuning_rows"]) ** 2 * (shape.features + 4)
    return shape.targets * (0.03 + tuning + 3e-11 * shape.rows**3 + 5e-8 * shape.rows**2)


def _leaves(*sizes: int) -> list[Options]:
    return [{"min_samples_leaf": size} for size in sizes]


def _first_boosting(shape: Shape, is_table: bool) -> Options:
    """Start measured data with few inputs for each split, which did best on real tables of new sources."""
    options = dict(_PLAIN_BOOSTING)
    if is_table and shape.features >= _MANY_FEATURES:
        options = {"max_features": 0.25, "subsample": 0.6, "max_depth": 5}
    return options | ({"trees": 200, "learning_rate": 0.1, "max_depth": 3} if shape.rows < FEW_ROWS else {})


_PLAIN_BOOSTING = {"max_features": 1.0, "subsample": 0.8}
_TORCH_CHOICES = ([{"weight_decay": 0.3}], [{"hidden": 64}])

FAMILIES = {
    "bayesian": RegressorFamily("BayesianNetwork", _network_cost, 7),
    "xgboost": RegressorFamily(
        "BoostedTrees",
        _boosting_cost,
        3,
        (
            [_PLAIN_BOOSTING],
            [{"max_depth": 3}, {"max_depth": 6, "min_child_weight": 5}],
            [{"trees": 1500, "learning_rate": 0.04, "subsample": 0.6}, {"trees": 150}],
            [{"max_depth": 2}],
        ),
        takes_power_law=True,
        first=_first_boosting,
    ),
    "tree": RegressorFamily("DecisionTree", _tree_cost, 0.2, (_leaves(2, 5, 10, 25),)),
    "forest": RegressorFamily(
        "RandomForest",
        lambda options, shape: options["trees"] * _tree_cost(options, shape),
        1.2,
        ([{"max_features": 0.5}], _leaves(5)),
        first=lambda shape, is_table: {"trees": 50} if is_table and shape.rows < _FULL_FOREST_ROWS else {},
    ),
    "gp": RegressorFamily(
        "GaussianProcess", _process_cost, 1.5, max_rows=gaussian_process.MAX_ROWS, takes_power_law=True
    ),
    "linear": RegressorFamily(
        "LinearModel", lambda _, shape: 1e-7 * shape.rows * shape.features, 0.1, ([{"penalty": 1.0}],)
    ),
    "fnn": RegressorFamily("FeedForward", lambda options, _: 5e-4 * options["steps"], 3, _TORCH_CHOICES),
    "lstm": RegressorFamily(
        "Lstm",
        lambda options, shape: options["steps"] * (4e-4 + 3e-6 * options["hidden"] * shape.features),
        4,
        _TORCH_CHOICES,
    ),
}


class RequestedModel(NamedTuple):
    """A model to train. ``hidden`` is a network's width, if that is not to be chosen."""

    kind: str
    hidden: int | None = None


def requested_models(names: Sequence[str] | None, hidden: int | None) -> list[RequestedModel]:
    """Check model names, such as ``xgboost`` or ``bayesian-5``, before any work is done."""
    requests = []
    for name in names or DEFAULT_MODELS:
        kind = name.strip().casefold()
        width = hidden if kind == "bayesian" else None
        if sized := re.fullmatch(r"bayesian-([0-9]{1,9})", kind):
            kind, width = "bayesian", int(sized[1])
            if not 1 <= width <= MAX_HIDDEN:
                raise InputError(f"Model {name!r} is not valid; a network has 1 to {MAX_HIDDEN} neurons.")
        if kind not in FAMILIES:
            raise unknown_name("model", name, FAMILIES)
        if kind in ("fnn", "lstm"):
            from earthpress.models.regressors.deep import require_torch

            require_torch(kind)
        requests.append(RequestedModel(kind, width))
    return list(dict.fromkeys(requests))
