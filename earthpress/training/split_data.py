"""Training data made ready to fit: split, with its derived inputs, error scales and valid region."""

from dataclasses import dataclass, replace

import numpy as np

from earthpress import expressions
from earthpress.errors import InputError, unknown_name
from earthpress.models.columns import Formula, Rows
from earthpress.models.surrogate import with_derived
from earthpress.models.valid_range import ValidRange
from earthpress.training import splits
from earthpress.training.data import LARGEST_VALUE, TrainingData
from earthpress.training.settings import TrainingSettings

FEWEST_ROWS = 8
#: Above this many training rows, some are held back to choose the model and size its intervals.
LARGE_TABLE = 4000
#: That many, or this share of the training rows if it is fewer.
CHECK_ROWS, CHECK_SHARE = 2000, 0.15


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

    def features(self, inputs: np.ndarray) -> np.ndarray:
        """Return the inputs with the derived ones, or name the case in which one is undefined."""
        names = [column.name for column in self.data.inputs]
        features = with_derived(inputs, names, self.derived)
        if len(undefined := np.argwhere(~(np.abs(features) <= LARGEST_VALUE))):
            row, column = undefined[0]
            formula = self.derived[column - len(names)]
            case = ", ".join(f"{name} = {value:g}" for name, value in zip(names, inputs[row], strict=True))
            raise InputError(
                f"The derived input {formula.name} = {formula.text} has no finite value at {case}. "
                "Change the formula, or keep such cases out of the data."
            )
        return features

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


def prepare(
    data: TrainingData,
    settings: TrainingSettings,
    check: Rows | None = None,
    is_test: np.ndarray | None = None,
) -> SplitData:
    """Split the rows, unless ``is_test`` does, and check the settings against them."""
    if (count := len(splits.distinct(data.x))) < FEWEST_ROWS:
        raise InputError(
            f"Training needs at least {FEWEST_ROWS} rows with different inputs, and has {count}."
        )
    if is_test is None:
        is_test = splits.held_out(data.x, settings.test_fraction, settings.seed)
    rows = Rows(data.x, data.y, is_test.astype(np.int32))
    train, test = rows.of("train"), rows.of("test")
    if len(splits.folds(train.inputs, 3, 0)) < 2:
        raise InputError(
            "Nearly all rows have the same inputs, so they cannot be split. Add different cases."
        )
    if check is not None:
        check = check.take(~splits.repeats(check.inputs, data.x))
    elif len(train) > LARGE_TABLE:
        held = splits.held_out(train.inputs, min(CHECK_SHARE, CHECK_ROWS / len(train)), [settings.seed, 3])
        train, check = train.take(~held), train.take(held)
    if check is not None and not len(check):
        check = None
    prepared = SplitData(data, settings, *_formulas(data, settings), train, test, check)
    prepared.features(data.x)
    if settings.log_targets and not any(prepared.may_log):
        names = ", ".join(target.name for target in data.targets)
        raise InputError(f"Logarithms need a target above zero throughout, and {names} is not; learn it raw.")
    return replace(prepared, data=_with_ranges_and_scales(prepared))


def _formulas(
    data: TrainingData, settings: TrainingSettings
) -> tuple[tuple[Formula, ...], tuple[Formula, ...]]:
    inputs = [column.name for column in data.inputs]
    results = ["in_range", *(t.name + end for t in data.targets for end in ("", "_low", "_high"))]
    taken = [*inputs, *settings.derived, *results]
    if clash := [name for name in taken if taken.count(name) > 1 or not name]:
        raise InputError(f"The name {clash[0]!r} would mean two things in the model's results; rename one.")
    derived: list[Formula] = []
    for name, text in settings.derived.items():
        derived.append(_formula(name, text, [*inputs, *(formula.name for formula in derived)], data))
    conditions = tuple(_formula(words, text, inputs, data) for words, text in settings.valid_where.items())
    return tuple(derived), conditions


def _formula(name: str, text: str, known: list[str], data: TrainingData) -> Formula:
    """Check the names in a formula, and write in the value of each fixed quantity."""
    constants = {key: value for key, value in data.fixed.items() if not isinstance(value, str)}
    for used in expressions.names_in(expressions.parse(text)):
        if used not in known and used not in constants:
            raise unknown_name(f"input in the formula for {name}:", used, known)
    return Formula(name, expressions.substitute(text, constants))


def _with_ranges_and_scales(prepared: SplitData) -> TrainingData:
    data, known, scales = prepared.data, prepared.known, prepared.settings.error_scale
    names = [target.name for target in data.targets]
    for name in scales:
        if name not in names:
            raise unknown_name("target under error_scale:", name, names)
    targets = []
    for target, values in zip(data.targets, known.targets.T, strict=True):
        through_zero = values.min() <= 0 <= values.max()
        scale = scales.get(target.name, float(f"{np.abs(values).mean():.3g}") if through_zero else 0.0)
        targets.append(replace(target, error_scale=scale))
    inputs = data.inputs
    if not data.ranges_declared:
        spans = zip(inputs, known.inputs.min(axis=0).tolist(), known.inputs.max(axis=0).tolist(), strict=True)
        inputs = tuple(replace(column, low=low, high=high) for column, low, high in spans)
    return replace(data, inputs=inputs, targets=tuple(targets))
