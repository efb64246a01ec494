"""Two tables that papers print: training algorithms side by side, and error against network width.

They show the test rows but choose nothing, so the saved models do not depend on them.
"""

import time
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from earthpress.errors import EarthpressWarning, InputError
from earthpress.models.regressors.bayesian import BayesianNetwork
from earthpress.models.regressors.classical_network import ALGORITHMS, ClassicalNetwork
from earthpress.training.fitting import Hyperparameters
from earthpress.training.metrics import metrics_by_target
from earthpress.training.settings import MAX_HIDDEN
from earthpress.training.split_data import SplitData
from earthpress.training.tuning import RESTARTS

DEFAULT_WIDTHS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20)
#: The paper's width, and the iteration limit usual for these algorithms.
_HIDDEN, _MAX_ITER = 5, 1000


def compare_algorithms(prepared: SplitData) -> pd.DataFrame:
    """Train one network from one start with each of ten algorithms."""
    shared: dict[str, Any] = {
        "hidden": prepared.settings.hidden or _HIDDEN,
        "max_iter": _MAX_ITER,
        "random_state": prepared.settings.seed,
    }
    networks: dict[str, Any] = {name: ClassicalNetwork(algorithm=name, **shared) for name in ALGORITHMS}
    networks = {"bayesian-regularisation": BayesianNetwork(restarts=1, **shared), **networks}
    return pd.DataFrame(
        row for name, net in networks.items() for row in _rows(prepared, net, {"algorithm": name})
    )


def compare_widths(prepared: SplitData, widths: Iterable[int] = DEFAULT_WIDTHS) -> pd.DataFrame:
    """Train a Bayesian network of each width."""
    widths = sorted(set(widths))
    if bad := [width for width in widths if not 1 <= width <= MAX_HIDDEN]:
        raise InputError(f"A width of {bad[0]} is not valid; a network has 1 to {MAX_HIDDEN} neurons.")
    restarts = prepared.settings.restarts or RESTARTS
    networks = {width: BayesianNetwork(width, restarts, prepared.settings.seed) for width in widths}
    return pd.DataFrame(
        row for width, net in networks.items() for row in _rows(prepared, net, {"hidden": width})
    )


def _rows(prepared: SplitData, network: Any, label: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Targets are raw unless logarithms were asked for, so that every network solves the same problem."""
    transform = Hyperparameters(
        "bayesian", {}, tuple(log and bool(prepared.settings.log_targets) for log in prepared.may_log)
    )
    started = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EarthpressWarning)  # a width that is too large shows in the table
        network.fit(prepared.fitting_rows.features, transform.to_learnt(prepared.fitting_rows.targets))
    effort = {"iterations": network.n_iter_, "seconds": time.process_time() - started}
    for split, rows in (("train", prepared.train), ("test", prepared.test)):
        predicted = transform.to_raw(network.predict(prepared.features(rows.inputs)))
        predicted *= prepared.baselines(rows.inputs)
        for target, values in metrics_by_target(prepared.data.targets, rows.targets, predicted).items():
            yield {**label, "split": split, "target": target, **values, **effort}
