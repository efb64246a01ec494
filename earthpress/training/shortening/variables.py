"""What a short formula may read and what it gives: scaled inputs, automatic derived ones, and the targets.

Each input is scaled to about [-1, 1] by two round numbers from its range. The automatic derived inputs are
the logarithm of an input that spans a wide range, and the products of two scaled inputs. They bring no fitted
constant of their own, and those that the formula does not use are dropped.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations_with_replacement, count

import numpy as np

from earthpress import expressions
from earthpress.formatting import as_typed
from earthpress.models import transform
from earthpress.models.columns import Formula, Rows
from earthpress.models.features import feature_values, list_features
from earthpress.models.forms import TanhNetwork
from earthpress.models.record import ModelRecord
from earthpress.models.surrogate import Surrogate
from earthpress.training.catalogue import FAMILIES
from earthpress.training.metrics import relative_errors
from earthpress.training.shortening.network import FitPoints, SparseNetwork

#: A positive input whose ends differ by this factor is also offered as its logarithm.
_WIDE_RANGE = 4
#: Only the most influential inputs are multiplied together, or read by a new neuron. Others can be added.
_MOST_FACTORS, _MOST_READ = 7, 10


class FormulaVariables:
    """The variables of a short formula for ``parent``, scaled to suit ``rows``."""

    def __init__(self, parent: Surrogate, rows: Rows, automatic: bool) -> None:
        self.parent = parent = _without_fitted_baselines(parent)
        # An absolute error in the logarithm is a relative one in the value.
        positive = (rows.targets / parent.baselines(rows.inputs) > 0).all(axis=0)
        self.logs = logs = tuple(
            bool(is_positive) and (target.log or not (target.error_scale or target.reaches_zero))
            for target, is_positive in zip(parent.targets, positive, strict=True)
        )
        self._taken = {*parent.accepted_names, *parent.feature_names, *parent.target_names}
        wide = [c.name for c in parent.inputs if automatic and 0 < _WIDE_RANGE * c.low <= c.high]
        logarithms = {n: Formula(self._new_name(f"log_{n}"), f"log({expressions.quote(n)})") for n in wide}
        self.derived = (*parent.derived, *logarithms.values())
        values = feature_values(rows.inputs, parent.inputs, self.derived)
        names = [feature.name for feature in list_features(parent.inputs, self.derived)]
        self.scaling = dict(zip(names, map(self._scaling_of, names, values.T), strict=True))

        learnt = self._learnt(rows)
        spread = np.where(np.ptp(learnt, axis=0) > 0, learnt.std(axis=0), 1.0)
        self.output_scale = np.where(logs, 1.0, 10 ** np.round(np.log10(spread)))
        # Taken off for fitting, so that the ridge does not weigh on it, and then added to the output bias.
        self._output_centre = np.round(learnt.mean(axis=0) / self.output_scale, 1)
        self._spread = spread / self.output_scale

        ranked = [names[i] for i in _by_influence(values, learnt / spread)]
        swept = [feature.name for feature in list_features(parent.inputs)]
        as_logarithms = [logarithms[name].name if name in logarithms else name for name in swept]
        own = [formula.name for formula in parent.derived]
        self._reads = [
            [name for name in ranked if name in group][:_MOST_READ]
            for group in (swept, as_logarithms, as_logarithms + own)
        ]
        numbers = {column.name for column in parent.inputs if len(column.choices) <= 2}
        factors = [n for n in ranked if n in as_logarithms + own and (n in numbers or n not in swept)]
        self._products = self._products_of(sorted(factors[:_MOST_FACTORS], key=names.index) * automatic)
        self.derived += self._products
        self.names = names + [formula.name for formula in self._products]

    @property
    def neuron_reads(self) -> list[np.ndarray]:
        """Masks of the features that a new neuron may begin by reading."""
        return [np.isin(self.names, group) for group in self._reads]

    def dense_constants(self, hidden: int) -> int:
        """Return the weights and biases of a plain network of this width on the model's inputs."""
        return hidden * (len(list_features(self.parent.inputs)) + 1) + len(self.logs) * (hidden + 1)

    def points(self, rows: Rows, relative: bool = True) -> FitPoints:
        """Return rows for fitting. Errors are fractions of each value, or else of each target's spread."""
        can_be_learnt = (rows.targets / self.parent.baselines(rows.inputs) > 0) | ~np.array(self.logs)
        rows = rows.take(can_be_learnt.all(axis=1))
        offset, scale = self._scaling_arrays(self.names)
        x = (feature_values(rows.inputs, self.parent.inputs, self.derived) - offset) / scale
        y = self._learnt(rows) / self.output_scale - self._output_centre
        sensitivity = np.broadcast_to(1 / self._spread, y.shape)
        if relative:
            slopes = np.where(self.logs, rows.targets, self.output_scale * self.parent.baselines(rows.inputs))
            floors = np.array([target.error_scale for target in self.parent.targets])
            sensitivity = relative_errors(rows.targets, rows.targets + slopes, floors) / 100
        return FitPoints(np.vstack([x.T, np.ones(len(x))]), y.T, sensitivity.T).take(slice(None))

    def surrogate(self, network: SparseNetwork, decimals: int) -> Surrogate:
        """Return a rounded network as a model without intervals or errors."""
        read = [name for name, is_read in zip(self.names, network.features_read, strict=True) if is_read]
        derived = self._needed(read)
        names = [feature.name for feature in list_features(self.parent.inputs, derived)]
        offset, scale = self._scaling_arrays(names)
        form = TanhNetwork(
            offset,
            scale,
            network.W[:, [self.names.index(name) for name in names]],
            network.W[:, -1],
            network.V[:, :-1],
            np.round(network.V[:, -1] + self._output_centre, decimals) + 0.0,
            np.zeros(len(self.logs)),
            self.output_scale,
        )
        targets = tuple(
            replace(target, log=log, half_width=None, width=None)
            for target, log in zip(self.parent.targets, self.logs, strict=True)
        )
        return replace(
            self.parent, name=f"short-{network.hidden}", targets=targets, form=form, derived=derived,
            record=ModelRecord(), rows=None,
        )  # fmt: skip

    def _learnt(self, rows: Rows) -> np.ndarray:
        return transform.to_learnt(rows.targets, self.logs, self.parent.baselines(rows.inputs))

    def _new_name(self, wish: str) -> str:
        name = next(name for n in count() if (name := wish + "_" * n) not in self._taken)
        self._taken.add(name)
        return name

    def _scaling_of(self, name: str, values: np.ndarray) -> tuple[float, float]:
        column = next((column for column in self.parent.inputs if column.name == name), None)
        if np.isin(values, (0, 1)).all():
            return 0.0, 1.0
        return round_scaling(*((column.low, column.high) if column else (values.min(), values.max())))

    def _scaling_arrays(self, names: list[str]) -> np.ndarray:
        return np.array([self.scaling.get(name, (0.0, 1.0)) for name in names]).T

    def _products_of(self, factors: list[str]) -> tuple[Formula, ...]:
        def scaled(name: str) -> str:
            offset, scale = self.scaling[name]
            sign = "-" if offset >= 0 else "+"
            return f"(({expressions.quote(name)} {sign} {as_typed(abs(offset))}) / {as_typed(scale)})"

        switches = {column.name for column in self.parent.inputs if column.choices}
        return tuple(
            Formula(self._new_name(f"{first}_by_{second}"), f"{scaled(first)} * {scaled(second)}")
            for first, second in combinations_with_replacement(factors, 2)
            if first != second or first not in switches
        )

    def _needed(self, read: Iterable[str]) -> tuple[Formula, ...]:
        """Return the derived inputs that are read by the network, by a baseline, or by one of those."""
        baselines = [expressions.parse(target.baseline) for target in self.parent.targets if target.baseline]
        needed = {*read, *(name for tree in baselines for name in expressions.names_in(tree))}
        for formula in reversed(self.derived):
            if formula.name in needed:
                needed.update(expressions.names_in(formula.tree))
        return tuple(formula for formula in self.derived if formula.name in needed)


def _without_fitted_baselines(model: Surrogate) -> Surrogate:
    """Return the columns that a formula inherits. A fitted power law would be constants that go uncounted."""
    family = FAMILIES.get(model.record.regressor)
    if family is None or not family.takes_power_law or model.record.baseline_errors:
        return model
    return replace(model, targets=tuple(replace(target, baseline="") for target in model.targets))


def round_scaling(low: float, high: float) -> tuple[float, float]:
    """Return about the middle and half the length of a range: exactly if three digits do, or else in two."""
    middle, half = float(low + high) / 2, float(high - low) / 2
    if half == 0:
        return middle, 1.0
    decimals = 2 - math.floor(math.log10(half))
    if not all(math.isclose(round(value, decimals), value, abs_tol=1e-9 * half) for value in (middle, half)):
        decimals -= 1
    return round(middle, decimals) + 0.0, round(half, decimals)


def _by_influence(values: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Rank the columns by their coefficients in a ridge regression on standardised values."""
    x = (values - values.mean(axis=0)) / np.where(np.ptp(values, axis=0) > 0, values.std(axis=0), 1.0)
    slopes = np.linalg.solve(x.T @ x + 0.05 * len(x) * np.eye(x.shape[1]), x.T @ targets)
    return np.argsort(-np.square(slopes).sum(axis=1), kind="stable")
