"""The arithmetic of a prediction, on arrays of cases that need no more checking."""

from dataclasses import dataclass

import numpy as np

from earthpress.models.columns import Formula, Input, Target
from earthpress.models.features import baseline_values, feature_values
from earthpress.models.forms import Form


@dataclass(frozen=True, eq=False)
class Evaluator:
    """Inputs become features, the form maps them to outputs, and each target undoes its transform."""

    inputs: tuple[Input, ...]
    derived: tuple[Formula, ...]
    form: Form
    targets: tuple[Target, ...]

    def values(self, inputs: np.ndarray) -> np.ndarray:
        """Return the targets in their own units."""
        learnt = self.outputs(feature_values(inputs, self.inputs, self.derived))
        return self._to_raw(learnt, self._baselines_if_any(inputs))

    def outputs(self, features: np.ndarray) -> np.ndarray:
        """Return the form's outputs, NaN where a derived input is undefined."""
        with np.errstate(all="ignore"):
            outputs = self.form.evaluate(features)
        if self.derived:
            outputs[~np.isfinite(features).all(axis=1)] = np.nan  # a tree would answer regardless
        return outputs

    def _baselines_if_any(self, inputs: np.ndarray) -> np.ndarray | None:
        if not any(target.baseline for target in self.targets):
            return None
        return baseline_values(inputs, self.inputs, self.derived, self.targets)

    def _to_raw(self, learnt: np.ndarray, baselines: np.ndarray | None) -> np.ndarray:
        """Undo the transforms, in place."""
        for k, target in enumerate(self.targets):
            if target.log or target.baseline or target.is_cut_at_zero:
                learnt[:, k] = target.to_raw(learnt[:, k], None if baselines is None else baselines[:, k])
        return learnt

    def half_widths(self, features: np.ndarray, learnt: np.ndarray) -> np.ndarray:
        """Return the intervals' half-widths around the form's outputs."""
        widths = np.empty_like(learnt)
        for k, target in enumerate(self.targets):
            factor = target.width.factor(features, learnt[:, k]) if target.width else 1.0
            widths[:, k] = (target.half_width or 0.0) * factor
        return widths

    def values_and_signs(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the values, and a mask of the cases whose intervals have signs that the targets have had."""
        if not any(target.sign_to_check for target in self.targets):
            return self.values(inputs), np.ones(len(inputs), dtype=bool)
        values, low, high = self.with_interval(inputs)
        kept = [target.keeps_sign(low[:, k], high[:, k]) for k, target in enumerate(self.targets)]
        return values, np.all(kept, axis=0)

    def with_interval(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the values and both ends of their intervals, from one pass through the form."""
        features, baselines = (
            feature_values(inputs, self.inputs, self.derived),
            self._baselines_if_any(inputs),
        )
        learnt = self.outputs(features)
        widths = self.half_widths(features, learnt)
        if baselines is not None:
            widths *= np.where(baselines < 0, -1, 1)  # a negative baseline would swap the ends
        low, high = self._to_raw(learnt - widths, baselines), self._to_raw(learnt + widths, baselines)
        for k, target in enumerate(self.targets):
            if target.is_cut_at_zero:  # a value that was cut off is no more certain for that
                width = widths[:, k] if baselines is None else widths[:, k] * baselines[:, k]
                if target.sign > 0:
                    high[:, k] = np.maximum(high[:, k], width)
                else:
                    low[:, k] = np.minimum(low[:, k], -width)
        return self._to_raw(learnt, baselines), low, high
