"""Training data made ready to fit: split, with its derived inputs, baselines, error scales and ranges."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from earthpress.errors import InputError, option, unknown_name
from earthpress.formatting import show_value
from earthpress.models import transform
from earthpress.models.columns import Formula, Rows
from earthpress.models.features import baseline_values, feature_values, list_features
from earthpress.models.valid_range import ValidRange
from earthpress.training import formulas, grids, splits
from earthpress.training.data import TrainingData
from earthpress.training.data_rows import FEWEST_ROWS, LARGEST_VALUE
from earthpress.training.fitting import FittingRows
from earthpress.training.power_law import Factors, floor_for_power
from earthpress.training.settings import TrainingSettings

#: One source for the test, and enough to leave one out and still fit to several.
FEWEST_GROUPS = 4
#: Above this many training rows, some are held back to choose the model and size its intervals.
LARGE_TABLE = 4000
#: That many, or this share of the training rows if it is fewer.
CHECK_ROWS, CHECK_SHARE = 2000, 0.15
#: With fewer sources than this, too few would be held back, and cross-validation uses them all instead.
MANY_GROUPS = 300


@dataclass(frozen=True, eq=False)
class SplitData:
    """``train`` is fitted; ``check``, if any, chooses and sizes intervals; ``test`` only measures."""

    data: TrainingData
    settings: TrainingSettings
    derived: tuple[Formula, ...]
    conditions: tuple[Formula, ...]
    train: Rows
    test: Rows
    check: Rows | None
    #: The indices of the inputs that lie on a grid, whose levels cross-validation leaves out whole.
    grid: tuple[int, ...] = ()

    def features(self, inputs: np.ndarray) -> np.ndarray:
        """Return what a regressor is given for these inputs, or name a case in which it is undefined."""
        features = feature_values(inputs, self.data.inputs, self.derived)
        if len(undefined := np.argwhere(~(np.abs(features) <= LARGEST_VALUE))):
            row, column = undefined[0]
            formula = self.derived[column - features.shape[1]]
            raise InputError(
                f"The derived input {formula.name} = {formula.text} has no finite value at "
                f"{self._case(inputs[row])}. Change the formula, or keep such cases out of the data."
            )
        return features

    def baselines(self, inputs: np.ndarray) -> np.ndarray:
        """Return what each target is divided by before it is learnt: its baseline formula, or one."""
        values = baseline_values(inputs, self.data.inputs, self.derived, self.data.targets)
        if len(unfit := np.argwhere(~((values > 0) & (values <= LARGEST_VALUE)))):
            row, column = unfit[0]
            raise InputError(
                f"The baseline of {self.data.targets[column].name} is not a number above zero at "
                f"{self._case(inputs[row])}, so the ratio to it cannot be learnt. Change the formula, or "
                "keep such cases out of the data."
            )
        return values

    def to_learnt(self, inputs: np.ndarray, targets: np.ndarray, logs: Sequence[bool]) -> np.ndarray:
        """Return raw targets in the scale that a form learns, baselines included."""
        return transform.to_learnt(targets, logs, self.baselines(inputs))

    def to_raw(self, inputs: np.ndarray, learnt: np.ndarray, logs: Sequence[bool]) -> np.ndarray:
        """Undo ``to_learnt``."""
        return transform.to_raw(learnt, logs, self.baselines(inputs))

    def allows(self, inputs: np.ndarray) -> np.ndarray:
        """Return a mask of the rows within the declared limits of validity."""
        return ValidRange(self.data.inputs, self.conditions).meets_conditions(inputs)

    @property
    def may_log(self) -> tuple[bool, ...]:
        """Which targets may be learnt as logarithms, judged without the test rows."""
        wanted = self.settings.log_targets is not False
        return tuple(wanted and bool(column.min() > 0) for column in self.known.targets.T)

    @property
    def known(self) -> Rows:
        """Every row that training may look at."""
        return self.train if self.check is None else Rows.join(self.train, self.check)

    @cached_property
    def fitting_rows(self) -> FittingRows:
        """The training rows as a regressor is given them."""
        inputs = self.train.inputs
        ratios = self.train.targets / self.baselines(inputs)
        grid = inputs[:, list(self.grid)] if self.grid else None
        return FittingRows(self.features(inputs), ratios, self.train.groups, grid, self._factors())

    def _factors(self) -> Factors:
        """Return the features of a power law. A study or a target with a baseline gets none."""
        data = self.data
        if data.ranges_declared or any(target.baseline for target in data.targets):
            return Factors()
        numeric = {column.name for column in data.inputs if not column.choices} | set(self.settings.derived)
        values = self.features(data.x).T
        found = [
            (index, feature.name, floor_for_power(values[index]))
            for index, feature in enumerate(list_features(data.inputs, self.derived))
            if feature.source in numeric
        ]
        factors = Factors(*zip(*found, strict=True))
        return factors if factors.fit_in_a_formula else Factors()

    def _case(self, inputs: np.ndarray) -> str:
        pairs = zip(self.data.inputs, inputs[:, None], strict=True)
        return ", ".join(f"{column.name} = {show_value(column.show(value)[0])}" for column, value in pairs)


def prepare(
    data: TrainingData,
    settings: TrainingSettings,
    check: Rows | None = None,
    is_test: np.ndarray | None = None,
) -> SplitData:
    """Split the rows, unless ``is_test`` does, and check the settings against them."""
    _check_enough_rows(data)
    if is_test is None:
        is_test = _test_rows(data, settings)
    rows = Rows(data.x, data.y, is_test.astype(np.int32), data.groups, data.group_names)
    train, test = rows.of("train"), rows.of("test")
    if len(splits.folds(train.inputs, 3, 0, train.groups)) < 2:
        alike = "have the same inputs" if data.groups is None else f"share one value of {data.group_name}"
        raise InputError(f"Nearly all rows {alike}, so they cannot be split. Add different cases.")
    # A study is verified between its levels by its solver, and a new source brings new levels with it.
    by_level = check is None and not data.ranges_declared and data.groups is None
    grid = grids.grid_inputs(data.inputs, data.x) if by_level else ()
    if check is not None:
        check = check.take(~splits.repeats(check.inputs, data.x))
    elif len(train) > LARGE_TABLE and not grid and not has_few_groups(train):
        share = min(CHECK_SHARE, CHECK_ROWS / len(train))
        held = splits.held_out(train.inputs, share, [settings.seed, 3], train.groups)
        train, check = train.take(~held), train.take(held)
    derived, conditions = formulas.derived_inputs(data, settings), formulas.limits(data, settings)
    prepared = SplitData(data, settings, derived, conditions, train, test, check or None, grid)
    prepared = replace(prepared, data=_with_ranges(_with_described_targets(prepared), prepared.known))
    prepared.features(data.x)
    prepared.baselines(data.x)
    if settings.log_targets and not any(prepared.may_log):
        names = ", ".join(target.name for target in data.targets)
        raise InputError(f"Logarithms need a target above zero throughout, and {names} is not; learn it raw.")
    return prepared


def _test_rows(data: TrainingData, settings: TrainingSettings) -> np.ndarray:
    """Draw the test rows, but leave every word of a category among the training rows if that can be done."""
    is_test = splits.held_out(data.x, settings.test_fraction, settings.seed, data.groups)
    labels = splits.labels_of(data.x, data.groups)
    for codes in (values for column, values in zip(data.inputs, data.x.T, strict=True) if column.choices):
        for code in np.setdiff1d(codes, codes[~is_test]):
            remaining = is_test & (labels != labels[np.argmax(codes == code)])
            is_test = remaining if remaining.any() else is_test
    return is_test


def has_few_groups(rows: Rows) -> bool:
    """Whether the rows have sources, and too few of them for a share held back to speak for the rest."""
    return rows.groups is not None and len(np.unique(rows.groups)) < MANY_GROUPS


def _check_enough_rows(data: TrainingData) -> None:
    if (count := len(splits.distinct(data.x))) < FEWEST_ROWS:
        raise InputError(
            f"Training needs at least {FEWEST_ROWS} rows with different inputs, and has {count}."
        )
    if data.groups is not None and (count := len(np.unique(data.groups))) < FEWEST_GROUPS:
        raise InputError(
            f"Keeping sources apart needs at least {FEWEST_GROUPS} of them, and {data.group_name} has "
            f"{count}. Add sources, or train without {option('group')}."
        )


def _with_described_targets(prepared: SplitData) -> TrainingData:
    """Give each target its baseline, its error scale and the sign that it keeps."""
    data, scales = prepared.data, prepared.settings.error_scale
    names, baselines = [target.name for target in data.targets], formulas.baselines(data, prepared.settings)
    if unknown := [name for name in scales if name not in names]:
        raise unknown_name("target under error_scale:", unknown[0], names)
    targets = []
    for target, values in zip(data.targets, prepared.known.targets.T, strict=True):
        through_zero = values.min() <= 0 <= values.max()
        scale = scales.get(target.name, float(f"{np.abs(values).mean():.3g}") if through_zero else 0.0)
        described = replace(target, error_scale=scale, baseline=baselines.get(target.name, ""))
        targets.append(described.with_sign_of(values))
    return replace(data, targets=tuple(targets))


def _with_ranges(data: TrainingData, known: Rows) -> TrainingData:
    if data.ranges_declared:
        return data
    inputs = tuple(
        column
        if column.choices
        else replace(
            column, low=float(values.min()), high=float(values.max()), levels=grids.only_levels(values)
        )
        for column, values in zip(data.inputs, known.inputs.T, strict=True)
    )
    return replace(data, inputs=inputs)
