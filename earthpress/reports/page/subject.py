"""Everything that a report is about, read and measured once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from earthpress.models.record import Errors
from earthpress.models.surrogate import Surrogate
from earthpress.reports.further_rows import Data, FurtherRows, read_further_rows
from earthpress.reports.plots.accuracy import GIVEN, GIVEN_OUTSIDE, SplitPredictions, split_predictions
from earthpress.reports.sensitivity.ranking import companions
from earthpress.symbols import text_symbol
from earthpress.training.metrics import measure

#: Targets beyond these are in every table, but get no figures.
MOST_TARGETS_DRAWN = 4
_MOST_OTHERS_DRAWN = 3


@dataclass(frozen=True, eq=False)
class Subject:
    model: Surrogate
    others: list[Surrogate]
    further: FurtherRows | None

    @classmethod
    def of(cls, model: Surrogate, data: Data | None, others: Sequence[Surrogate]) -> "Subject":
        further = None if data is None else read_further_rows(model, data, needs_targets=True)
        return cls(model, companions(model, others), further)

    @property
    def drawn_targets(self) -> list[tuple[int, str]]:
        return list(enumerate(self.model.target_names))[:MOST_TARGETS_DRAWN]

    @property
    def drawn_others(self) -> list[Surrogate]:
        return self.others[: _MOST_OTHERS_DRAWN if len(self.model.targets) <= 2 else 1]

    @property
    def poorly_fitted(self) -> list[str]:
        """The targets whose quoted R² is below one half."""
        return list(self.model.record.poorly_fitted)

    @cached_property
    def symbols(self) -> dict[str, str]:
        """Each input's and target's symbol as plain text, by its name."""
        return {c.name: text_symbol(c) for part in (self.model.inputs, self.model.targets) for c in part}

    @cached_property
    def fits(self) -> list[SplitPredictions]:
        return split_predictions(self.model, self.further)

    @cached_property
    def given_masks(self) -> dict[str, np.ndarray]:
        """The further rows in range and out of range, which are never pooled. Empty groups are left out."""
        if self.further is None:
            return {}
        masks = {GIVEN: self.further.in_range, GIVEN_OUTSIDE: ~self.further.in_range}
        return {split: mask for split, mask in masks.items() if mask.any()}

    @cached_property
    def given_errors(self) -> Errors:
        if self.further is None:
            return {}
        inputs, known = self.further.inputs, self.further.has_target
        targets = self.further.targets
        if not known.all():  # measure wants every target; the results for the stand-ins are discarded
            targets = np.where(known, targets, self.model.evaluate(inputs))
        names = [name for name, is_known in zip(self.model.target_names, known, strict=True) if is_known]
        errors = {split: measure(self.model, inputs[m], targets[m]) for split, m in self.given_masks.items()}
        return {split: {name: measured[name] for name in names} for split, measured in errors.items()}
