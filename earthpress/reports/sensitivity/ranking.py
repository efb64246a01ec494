"""Every measure of importance that applies to a model, side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from earthpress.errors import InputError
from earthpress.models.forms import TanhNetwork, TreeEnsemble
from earthpress.models.surrogate import Surrogate
from earthpress.reports.further_rows import Data, FurtherRows
from earthpress.reports.sensitivity.cases import Sample, choose_sample
from earthpress.reports.sensitivity.effort import affordable
from earthpress.reports.sensitivity.permutation import shuffle_inputs
from earthpress.reports.sensitivity.sobol import sobol_indices
from earthpress.reports.sensitivity.weights import garson, olden, shares, tree_importance

MEASURES = {
    "Permutation": "How much the error grows when the input is shuffled among the rows.",
    "Sobol total": "The variance that remains when every other input is known, interactions included.",
    "Garson": "The input's share of the network's absolute input weights. It is the same for every target, "
    "and counts an idle neuron as much as a busy one.",
    "Olden": "Input weights times output weights, summed over neurons. It ignores saturation, and opposite "
    "effects cancel.",
    "Gain": "The training error removed by the trees' splits on the input.",
    "F-score": "How often the trees split on the input. It favours inputs with many distinct values.",
}
_REPEATS = 5


@dataclass(frozen=True, eq=False)
class Importance:
    """The results of each method, with as many cases as the model's speed allows."""

    model: Surrogate
    shuffled: Sample
    permutation: pd.DataFrame
    sobol: pd.DataFrame | None
    #: Why there are no Sobol indices, if there are none.
    no_sobol: str
    network: Surrogate | None
    trees: Surrogate | None

    def rankings(self) -> pd.DataFrame:
        parts = []
        for method, owner, frame, column in self._results():
            for target in self.model.target_names:
                rows = frame[frame["target"] == target] if "target" in frame else frame
                # Noise can make an irrelevant input's permutation importance slightly negative.
                share = shares(np.maximum(rows[column].to_numpy(), 0))
                labels = {"target": target, "method": method, "model": owner.name}
                part = pd.DataFrame(labels | {"input": rows["input"].to_numpy(), "share": share})
                parts.append(part.assign(rank=part["share"].rank(method="min", ascending=False)))
        return pd.concat(parts, ignore_index=True).astype({"rank": "Int64"})

    def leading_inputs(self, target: str) -> list[str]:
        """Return the raw inputs, the most important first."""
        rows = self.permutation[self.permutation["target"] == target]
        return rows.sort_values("importance", ascending=False, kind="stable")["input"].tolist()

    def _results(self) -> Iterator[tuple[str, Surrogate, pd.DataFrame, str]]:
        yield "Permutation", self.model, self.permutation, "importance"
        if self.sobol is not None:
            yield "Sobol total", self.model, self.sobol, "total"
        if self.network is not None:
            yield "Garson", self.network, garson(self.network), "share"
            yield "Olden", self.network, olden(self.network), "share"
        if self.trees is not None:
            splits = tree_importance(self.trees)
            yield "Gain", self.trees, splits, "gain"
            yield "F-score", self.trees, splits, "f_score"


def rankings(
    model: Surrogate, data: Data | None = None, others: Sequence[Surrogate] = (), *, seed: int = 0
) -> pd.DataFrame:
    """Return ``target``, ``method``, ``model``, ``input``, ``share`` and ``rank`` for each method.

    A method's shares sum to 100 % for each target. Weight-based methods read ``model`` if it is of the right
    kind, and otherwise the first such model among ``others``.

    Parameters
    ----------
    model : Surrogate
        The model to explain.
    data : DataFrame or Table, optional
        The rows to shuffle for permutation importance.
    others : sequence of Surrogate, optional
        Models trained on the same columns, whose weights or splits may be read too.
    seed : int, default=0
        The same seed gives the same result.

    Returns
    -------
    DataFrame
    """
    return measure_importance(model, data, others, seed).rankings()


def measure_importance(
    model: Surrogate, data: Data | FurtherRows | None, others: Sequence[Surrogate], seed: int
) -> Importance:
    family = [model, *companions(model, others)]
    count = len(model.inputs)
    sample = choose_sample(model, data, seed, unseen=True).first(
        affordable(model, _REPEATS * count, 60, 2000)
    )
    try:
        samples = affordable(model, 3 * count + 2, 256, 8192 if count <= 12 else 2048)
        sobol, no_sobol = sobol_indices(model, samples=samples, seed=seed), ""
    except InputError as error:
        sobol, no_sobol = None, str(error)
    network, trees = (
        next((member for member in family if isinstance(member.form, kind)), None)
        for kind in (TanhNetwork, TreeEnsemble)
    )
    permutation = shuffle_inputs(model, sample, _REPEATS, seed)
    return Importance(model, sample, permutation, sobol, no_sobol, network, trees)


def companions(model: Surrogate, others: Sequence[Surrogate]) -> list[Surrogate]:
    """Return ``others`` without the model itself, having checked that they share its columns."""
    for other in others:
        if (other.input_names, other.target_names) != (model.input_names, model.target_names):
            raise InputError(f"{other.name} has other inputs or targets than {model.name}; leave it out.")
    return [other for other in others if other.name != model.name]
