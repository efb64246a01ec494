"""The Surrogate: a fitted model with everything needed to use it safely."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from earthpress import expressions
from earthpress.errors import InputError, OutOfRangeWarning
from earthpress.files import PathLike
from earthpress.models.columns import Formula, Input, Rows, Target
from earthpress.models.forms import Form
from earthpress.models.neighbourhood import Neighbourhood
from earthpress.models.prediction import predict_case, predict_columns
from earthpress.models.record import ModelRecord
from earthpress.parameters import RATIO_FORMULAS, Value

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Surrogate:
    """What is saved, loaded, explained and exported.

    The form's features are the raw ``inputs`` followed by the ``derived`` ones, each of which may read
    the inputs and the derived inputs before it. A case is in range when every input is within its
    ``limits``, every condition is >= 0, ``coverage`` (if any) covers it, and it agrees with ``fixed``.
    """

    name: str
    inputs: tuple[Input, ...]
    targets: tuple[Target, ...]
    form: Form
    derived: tuple[Formula, ...] = ()
    #: Formulas of the raw inputs; each one's name says in words what it requires.
    conditions: tuple[Formula, ...] = ()
    coverage: Neighbourhood | None = None
    #: Quantities that had one value throughout training, such as a solver's defaults.
    fixed: Mapping[str, Value] = field(default_factory=dict)
    #: Ways to compute an input that was not given from quantities that were.
    conversions: tuple[Formula, ...] = ()
    record: ModelRecord = field(default_factory=ModelRecord)
    #: The data, or a sample of it (compare ``record.row_counts``), for reports and retraining.
    rows: Rows | None = None

    def __post_init__(self) -> None:
        names = [*self.feature_names, *self.target_names]
        if len(set(names)) < len(names) or not all(isinstance(name, str) and name for name in names):
            raise ValueError("inputs, derived inputs and targets need distinct names")
        if (self.form.size("d"), self.form.size("k")) != (len(self.feature_names), len(self.targets)):
            raise ValueError("the weights do not fit the inputs and targets")
        if self.coverage is not None and self.coverage.size("d") != len(self.inputs):
            raise ValueError("the coverage does not fit the inputs")
        widths = (len(self.inputs), len(self.targets))
        if self.rows is not None and (self.rows.inputs.shape[1], self.rows.targets.shape[1]) != widths:
            raise ValueError("the stored rows do not fit the inputs and targets")
        readable = [(formula, names[: len(self.inputs) + i]) for i, formula in enumerate(self.derived)]
        for formula, known in readable + [(condition, self.input_names) for condition in self.conditions]:
            if not set(expressions.names_in(formula.tree)) <= set(known):
                raise ValueError(f"the formula {formula.text!r} reads an unknown column")

    def __repr__(self) -> str:
        return f"<Surrogate {self.name}: {', '.join(self.input_names)} -> {', '.join(self.target_names)}>"

    @property
    def input_names(self) -> list[str]:
        return [column.name for column in self.inputs]

    @property
    def feature_names(self) -> list[str]:
        return [*self.input_names, *(formula.name for formula in self.derived)]

    @property
    def target_names(self) -> list[str]:
        return [target.name for target in self.targets]

    @property
    def all_conversions(self) -> list[Formula]:
        """The model's own conversions, and those between an angle and its ratio to phi."""
        known = {*self.input_names, *self.fixed}
        ratios = [Formula(*item) for item in RATIO_FORMULAS.items() if {item[0], "phi"} <= known]
        return [*self.conversions, *(ratio for ratio in ratios if ratio not in self.conversions)]

    @property
    def accepted_names(self) -> list[str]:
        """Every name that ``predict`` reads: the inputs, their stand-ins and the fixed quantities."""
        stand_ins = [name for formula in self.all_conversions for name in expressions.names_in(formula.tree)]
        return list(dict.fromkeys([*self.input_names, *stand_ins, *self.fixed]))

    @property
    def headers(self) -> dict[str, str]:
        """The input that each heading of the training table stands for."""
        return {column.header: column.name for column in self.inputs if column.header}

    @property
    def column_units(self) -> dict[str, str]:
        """The unit of every accepted name and target, empty where it has none or is not known."""
        columns: list[Input | Target] = [*self.inputs, *self.targets]
        return dict.fromkeys(self.accepted_names, "") | {c.name: c.unit for c in columns}

    def predict(self, cases: Any = None, /, **values: Any) -> pd.DataFrame:
        """Return a frame of the inputs, each target, ``<target>_low``, ``<target>_high`` and ``in_range``.

        ``cases`` is a frame, a mapping of columns, a list of mappings, or an array whose columns are in the
        order of ``inputs``; or give keywords. Rows out of range are flagged, with an ``OutOfRangeWarning``.
        A row that cannot be evaluated raises ``InputError``.
        """
        import pandas as pd

        if isinstance(cases, list | tuple) and cases and isinstance(cases[0], Mapping):
            cases = pd.DataFrame(cases)
        if isinstance(cases, pd.DataFrame):
            from earthpress.models.cases import given_columns

            given = given_columns(self, cases, values)
        elif cases is None or isinstance(cases, Mapping | pd.Series):
            given = {} if cases is None else dict(cases)
        else:
            given = dict(zip(self.input_names, self._as_array(cases).T, strict=True))
        prediction = predict_columns(self, given | values)
        prediction.raise_first_error()
        if prediction.warning:
            warnings.warn(prediction.warning, OutOfRangeWarning, stacklevel=2)
        return pd.DataFrame(
            prediction.columns, index=cases.index if isinstance(cases, pd.DataFrame) else None
        )

    def predict_one(self, /, **values: Any) -> dict[str, Any]:
        """Predict one case as ``predict`` does, but return a plain dict and need numpy alone."""
        result, warning = predict_case(self, values)
        if warning:
            warnings.warn(warning, OutOfRangeWarning, stacklevel=2)
        return result

    def evaluate(self, inputs: np.ndarray) -> np.ndarray:
        """Map an (n, inputs) array to (n, targets) at full speed.

        Nothing is checked: where a derived input is undefined, the result is NaN.
        """
        outputs = self.evaluate_learnt(inputs)
        with np.errstate(over="ignore"):
            for column, target in zip(outputs.T, self.targets, strict=True):
                if target.log:
                    np.exp(column, out=column)
        return outputs

    def evaluate_learnt(self, inputs: np.ndarray) -> np.ndarray:
        """Like ``evaluate``, but before the target transform is undone."""
        features = with_derived(self._as_array(inputs), self.input_names, self.derived)
        with np.errstate(all="ignore"):
            outputs = self.form.evaluate(features)
        if self.derived:
            outputs[~np.isfinite(features).all(axis=1)] = np.nan  # a tree would answer regardless
        return outputs

    def in_range(self, inputs: np.ndarray) -> np.ndarray:
        """Return a mask of the rows of an (n, inputs) array that the surrogate can be trusted on."""
        inputs = self._as_array(inputs)
        inside = np.ones(len(inputs), dtype=bool)
        for column, declared in zip(inputs.T, self.inputs, strict=True):
            low, high = declared.limits
            inside &= (low <= column) & (column <= high)
        columns = dict(zip(self.input_names, inputs.T, strict=True))
        for condition in self.conditions:
            inside &= expressions.evaluate(condition.tree, columns) >= 0
        if self.coverage is not None:
            inside[inside] = self.coverage.covers(inputs[inside])
        return inside

    def example_case(self) -> dict[str, float]:
        """Return a case in range in few digits: the middle of the ranges, or else a real row near it."""
        low, high = np.array([(column.low, column.high) for column in self.inputs]).T
        # RandomState, unlike Generator, promises the same numbers in every release of numpy.
        cases = self.at_fractions(np.random.RandomState(0).random_sample((200, len(low))))
        middle = self.at_fractions(np.full((1, len(low)), 0.5))
        if self.rows is not None:
            rows = self.rows.inputs[:2000]
            nearest = np.square((rows - middle) / np.where(high > low, high - low, 1)).sum(axis=1).argsort()
            cases = np.vstack([rows[nearest[:50]], cases])
        if self.coverage is None:  # in a table the middle may be no real case: an input can be a switch
            cases = np.vstack([middle, cases])
        cases = np.vstack([[[float(f"{value:.3g}") for value in row] for row in cases], cases])
        usable = self.in_range(cases) & np.isfinite(self.evaluate(cases)).all(axis=1)
        return dict(zip(self.input_names, cases[usable.argmax()].tolist(), strict=True))

    def at_fractions(self, unit: np.ndarray) -> np.ndarray:
        """Map points of the unit cube to the box of the inputs' ranges."""
        low, high = np.array([(column.low, column.high) for column in self.inputs]).T
        return np.where([bool(c.choices) for c in self.inputs], np.round(unit), low + unit * (high - low))

    def save(self, path: PathLike) -> Path:
        """Write a model file."""
        from earthpress.models.model_file import write_model

        return write_model(self, path)

    def export(self, to: str, path: PathLike) -> Path:
        """Write the surrogate in another format, such as "python" or "text"."""
        from earthpress.models.export import export

        return export(self, to, path)

    def _as_array(self, inputs: Any) -> np.ndarray:
        wanted = f"Give numbers in {len(self.inputs)} columns: {', '.join(self.input_names)}."
        try:
            array = np.atleast_2d(np.asarray(inputs, dtype=float))
        except (TypeError, ValueError) as error:
            raise InputError(f"Cannot read the cases ({error}). {wanted}") from None
        if array.ndim != 2 or array.shape[1] != len(self.inputs):
            raise InputError(f"The cases have shape {array.shape}. {wanted}")
        return array


def with_derived(inputs: np.ndarray, names: list[str], derived: tuple[Formula, ...]) -> np.ndarray:
    """Return the raw inputs with a column appended for each derived one."""
    if not derived:
        return inputs
    columns = dict(zip(names, inputs.T, strict=True))
    for formula in derived:
        columns[formula.name] = np.broadcast_to(expressions.evaluate(formula.tree, columns), len(inputs))
    return np.array(list(columns.values())).T
