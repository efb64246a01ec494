"""The formulas among the training settings, checked against the data: derived inputs, limits, baselines."""

from earthpress import expressions
from earthpress.errors import InputError, unknown_name
from earthpress.models.columns import Formula
from earthpress.training.data import TrainingData
from earthpress.training.settings import TrainingSettings


def derived_inputs(data: TrainingData, settings: TrainingSettings) -> tuple[Formula, ...]:
    results = ["in_range", *(t.name + end for t in data.targets for end in ("", "_low", "_high"))]
    taken = [*(column.name for column in data.inputs), *settings.derived, *results]
    if clash := [name for name in taken if taken.count(name) > 1 or not name]:
        raise InputError(f"The name {clash[0]!r} would mean two things in the model's results; rename one.")
    derived: list[Formula] = []
    for name, text in settings.derived.items():
        derived.append(_formula(name, text, data, *(formula.name for formula in derived)))
    return tuple(derived)


def limits(data: TrainingData, settings: TrainingSettings) -> tuple[Formula, ...]:
    return tuple(_formula(words, text, data) for words, text in settings.valid_where.items())


def baselines(data: TrainingData, settings: TrainingSettings) -> dict[str, str]:
    """Return the baseline formula of each target that has one."""
    names, given = [target.name for target in data.targets], settings.baseline or {}
    if isinstance(given, str):
        if len(names) > 1:
            raise InputError(
                f"There are {len(names)} targets, so say which one the baseline is for: "
                f'"{names[0]} = {given}". Separate several with semicolons.'
            )
        given = {names[0]: given}
    if unknown := [name for name in given if name not in names]:
        raise unknown_name("target of a baseline:", unknown[0], names)
    return {
        name: _formula(f"the baseline of {name}", text, data, *settings.derived).text
        for name, text in given.items()
    }


def _formula(name: str, text: str, data: TrainingData, *derived: str) -> Formula:
    """Check the names in a formula, and write in the value of each fixed quantity."""
    known = [*(column.name for column in data.inputs), *derived]
    constants = {key: value for key, value in data.fixed.items() if not isinstance(value, str)}
    for used in expressions.names_in(expressions.parse(text)):
        if used not in known and used not in constants:
            raise unknown_name(f"input in the formula for {name}:", used, known)
    return Formula(name, expressions.substitute(text, constants))
