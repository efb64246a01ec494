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
from earthpress.reports.sensitivity.sobol import share_variance
from earthpress.reports.sensitivity.ties import tied_groups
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
    "Mean gain": "The error removed by an average split on the input. It favours inputs with few values.",
}
#: The measures that evaluate the model. The others only read its weights or splits.
DIRECT_MEASURES = ("Permutation", "Sobol total")
#: Wider networks hold large weights that cancel, so Garson's and Olden's sums say nothing about them.
WIDEST_READABLE_NETWORK = 10
_REPEATS = 5


@dataclass(frozen=True, eq=False)
class Importance:
    """The results of each method, with as many cases as the model's speed allows."""

    model: Surrogate
    shuffled: Sample
    #: Masks of the inputs that can only be measured together. Both tables have a row for each group.
    groups: list[np.ndarray]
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
                part["rank"] = part["share"].rank(method="min", ascending=False)
                part["above_zero"] = rows["above_zero"].to_numpy() if "above_zero" in rows else share > 0
                parts.append(part)
        return pd.concat(parts, ignore_index=True).astype({"rank": "Int64"})

    def leading_inputs(self, target: str) -> list[str]:
        """Return the raw inputs, the most important first."""
        measured = self.permutation.loc[self.permutation["target"] == target, "importance"].to_numpy()
        values = measured[: len(self.model.inputs)].copy()
        for group, together in zip(self.groups, measured[len(values) :], strict=True):
            values[group] = together
        return [self.model.input_names[position] for position in np.argsort(-values, kind="stable")]

    @property
    def tied_inputs(self) -> list[str]:
        return [self.model.input_names[k] for group in self.groups for k in np.flatnonzero(group)]

    def _results(self) -> Iterator[tuple[str, Surrogate, pd.DataFrame, str]]:
        yield "Permutation", self.model, self.permutation, "importance"
        if self.sobol is not None:
            totals = self.sobol.rename(columns={"total_above_zero": "above_zero"})
            totals.loc[totals["input"].isin(self.tied_inputs), ["total", "above_zero"]] = np.nan, False
            yield "Sobol total", self.model, totals, "total"
        if self.network is not None:
            yield "Garson", self.network, garson(self.network), "share"
            yield "Olden", self.network, olden(self.network), "share"
        if self.trees is not None:
            splits = tree_importance(self.trees)
            yield "Gain", self.trees, splits, "gain"
            yield "F-score", self.trees, splits, "f_score"
            yield "Mean gain", self.trees, splits, "mean_gain"


def rankings(
    model: Surrogate, data: Data | None = None, others: Sequence[Surrogate] = (), *, seed: int = 0
) -> pd.DataFrame:
    """Return ``target``, ``method``, ``model``, ``input``, ``share``, ``rank`` and ``above_zero``, by method.

    A method's shares sum to 100 % for each target. Inputs that cannot move apart get one row together, such
    as ``slope + movement``, and no share of their own. Weights are read from ``model`` if it is a network of
    at most 10 neurons, and otherwise from the first such among ``others``; splits likewise from trees.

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
    groups = tied_groups(model, choose_sample(model, data, seed))
    try:
        samples = affordable(model, 3 * count + 2, 256, 8192 if count <= 12 else 2048)
        sobol, no_sobol = share_variance(model, groups, samples, seed), ""
    except InputError as error:
        sobol, no_sobol = None, str(error)
    # Weights and splits say nothing of what a baseline formula explains.
    family = [member for member in family if not any(target.baseline for target in member.targets)]
    networks = [member for member in family if isinstance(member.form, TanhNetwork)]
    network = next((net for net in networks if net.form.size("h") <= WIDEST_READABLE_NETWORK), None)
    trees = next((member for member in family if isinstance(member.form, TreeEnsemble)), None)
    permutation = shuffle_inputs(model, sample, groups, _REPEATS, seed)
    return Importance(model, sample, groups, permutation, sobol, no_sobol, network, trees)


def share_text(share: float, above_zero: bool) -> str:
    """Write a share of ``rankings`` for a table."""
    if np.isnan(share):
        return "not measurable"
    return f"{share:.1f}" if above_zero else "≈ 0"


def companions(model: Surrogate, others: Sequence[Surrogate]) -> list[Surrogate]:
    """Return ``others`` without the model itself, having checked that they share its columns."""
    for other in others:
        if (other.input_names, other.target_names) != (model.input_names, model.target_names):
            raise InputError(f"{other.name} has other inputs or targets than {model.name}; leave it out.")
    return [other for other in others if other.name != model.name]
