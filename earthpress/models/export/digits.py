"""A model with its constants cut to the digits that matter, for equations that people read."""

from collections.abc import Callable
from dataclasses import astuple, replace
from functools import partial
from typing import Any

import numpy as np

from earthpress.formatting import number, percent
from earthpress.models.stated_errors import quoted_errors
from earthpress.models.surrogate import Surrogate
from earthpress.models.width import WidthFunction

#: Rounding may move a result by this share of the model's worst error, and by this share of its mean error.
_SHARE_OF_WORST, _SHARE_OF_MEAN = 0.01, 0.1
#: And an interval's half-width by this share of itself.
_SHARE_OF_WIDTH = 0.005
_DIGITS = range(3, 16)
_DRAWN = 2000


def cases_to_try(model: Surrogate) -> np.ndarray:
    """Return some cases that are in range, corners among them, and always the same ones."""
    # RandomState, unlike Generator, promises the same numbers in every release of numpy.
    unit = np.random.RandomState(0).random_sample((_DRAWN, len(model.inputs)))
    unit[::4] = np.round(unit[::4])
    stored = [] if model.rows is None else [model.rows.inputs[: _DRAWN // 2]]
    cases = np.vstack([*stored, model.at_fractions(unit), [list(model.example_case().values())]])
    return cases[model.in_range(cases) & np.isfinite(model.evaluate(cases)).all(axis=1)]


def with_fewer_digits(model: Surrogate) -> Surrogate:
    """Return the model rounded as far as its errors allow, with a note of what that changed.

    A shortened model is returned as it is, and so is one whose errors are not known.
    """
    quoted = [quoted_errors(model.record, name) for name in model.target_names]
    worst, mean = (np.array([errors.get(key) or 0 for errors in quoted]) for key in ("max_rel_error", "mape"))
    allowed = np.minimum(_SHARE_OF_WORST * worst, _SHARE_OF_MEAN * mean)
    if model.record.shortening or not allowed.all() or not len(cases := cases_to_try(model)):
        return model
    exact, widths = model.evaluate(cases), model.half_widths(cases)
    sizes = np.maximum(
        np.abs(exact), [target.error_scale or np.finfo(float).tiny for target in model.targets]
    )

    def change(rounded: Surrogate) -> np.ndarray:
        with np.errstate(over="ignore"):
            return np.asarray(100 * (np.abs(rounded.evaluate(cases) - exact) / sizes).max(axis=0))

    def keeps_values(share: float, rounded: Surrogate) -> bool:
        return bool((change(rounded) <= share * allowed).all())

    def keeps_widths(rounded: Surrogate) -> bool:
        return np.allclose(rounded.half_widths(cases), widths, _SHARE_OF_WIDTH, 0, equal_nan=True)

    names = list(model.form.arrays())
    for done, name in enumerate(names, 1):
        model = _roundest(model, partial(_with_array_rounded, name), partial(keeps_values, done / len(names)))
    model = _roundest(model, _with_widths_rounded, keeps_widths)
    note = (
        f"The constants here have only the digits that matter. On {number(len(cases))} cases in range, that "
        f"moved a result by {percent(float(change(model).max()))} at most. An export can keep all digits."
    )
    return replace(model, record=replace(model.record, notes=[*model.record.notes, note]))


def _roundest(
    model: Surrogate, rounded: Callable[[Surrogate, int], Surrogate], will_do: Callable[[Surrogate], bool]
) -> Surrogate:
    return next(filter(will_do, (rounded(model, digits) for digits in _DIGITS)), model)


def _significant(values: Any, digits: int) -> np.ndarray:
    return np.reshape([float(f"{value:.{digits}g}") for value in np.ravel(values)], np.shape(values))


def _with_array_rounded(name: str, model: Surrogate, digits: int) -> Surrogate:
    return replace(model, form=replace(model.form, **{name: _significant(getattr(model.form, name), digits)}))


def _with_widths_rounded(model: Surrogate, digits: int) -> Surrogate:
    targets = tuple(
        replace(
            target,
            half_width=target.half_width and float(_significant(target.half_width, digits)),
            width=target.width
            and WidthFunction(*(_significant(part, digits).tolist() for part in astuple(target.width))),
        )
        for target in model.targets
    )
    return replace(model, targets=targets)
