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
from earthpress.models import transform
from earthpress.models.columns import Formula, Input, Rows, Target
from earthpress.models.dimensions import Dimensions
from earthpress.models.evaluation import Evaluator
from earthpress.models.features import baseline_values, feature_values, list_features
from earthpress.models.forms import Form
from earthpress.models.neighbourhood import Neighbourhood
from earthpress.models.prediction import predict_case, predict_columns
from earthpress.models.record import ModelRecord
from earthpress.models.valid_range import ValidRange
from earthpress.parameters import RATIO_FORMULAS, Value

if TYPE_CHECKING:
    import pandas as pd

#: A model file records no unit for a stand-in. These are angles, so they have the unit of phi.
_STAND_IN_ANGLES = ("delta", "beta", "theta")


@dataclass(frozen=True, eq=False, repr=False)
class Surrogate:
    """A fitted model with its inputs, targets, valid range, intervals and measured errors.

    It is what is saved, loaded, explained and exported. Get one from ``earthpress.load`` or from the result
    of ``earthpress.train``; building one by hand is for models that were fitted elsewhere.

    Parameters
    ----------
    name : str
        A short name, such as "bayesian-5".
    inputs : tuple of Input
        The raw inputs, each with its unit and limits.
    targets : tuple of Target
        The predicted quantities, each with its transform and interval.
    form : Form
        The fitted function. See ``features`` for what it is given.
    derived : tuple of Formula, default=()
        Derived inputs. Each may read the inputs and the derived inputs before it.
    conditions : tuple of Formula, default=()
        Formulas of the inputs that are >= 0 in the valid range. Each one's name says so in words.
    coverage : Neighbourhood, optional
        The test that a case lies near the training rows, also available as ``neighbourhood``. It has nothing
        to do with the metric ``coverage``, which is the share of values inside an interval.
    fixed : mapping of str to value, optional
        Quantities that had one value throughout training, such as a solver's defaults.
    conversions : tuple of Formula, default=()
        Ways to compute an input that was not given from quantities that were.
    record : ModelRecord, optional
        Where the model comes from, and its measured errors.
    rows : Rows, optional
        The data, or a sample of it (compare ``record.row_counts``), for reports and retraining.
    ignored : tuple of str, default=()
        Columns of the training table that are no inputs, such as a counter. A value for one is ignored.
    dimensions : Dimensions, optional
        For a dimensionless model, the quantities in real units that it accepts and the results they scale.

    Examples
    --------
    >>> import earthpress
    >>> model = earthpress.load("passive")
    >>> model.predict(phi=[30, 35], delta=0, beta=0)["K_normal"].round(1).tolist()
    [3.0, 3.7]
    """

    name: str
    inputs: tuple[Input, ...]
    targets: tuple[Target, ...]
    form: Form
    derived: tuple[Formula, ...] = ()
    conditions: tuple[Formula, ...] = ()
    coverage: Neighbourhood | None = None
    fixed: Mapping[str, Value] = field(default_factory=dict)
    conversions: tuple[Formula, ...] = ()
    record: ModelRecord = field(default_factory=ModelRecord)
    rows: Rows | None = None
    ignored: tuple[str, ...] = ()
    dimensions: Dimensions = field(default_factory=Dimensions)

    def __post_init__(self) -> None:
        columns = [*self.input_names, *(formula.name for formula in self.derived)]
        names = [*columns, *self.target_names]
        if len(set(names)) < len(names) or not all(isinstance(name, str) and name for name in names):
            raise ValueError("inputs, derived inputs and targets need distinct names")
        if (self.form.size("d"), self.form.size("k")) != (len(self.feature_names), len(self.targets)):
            raise ValueError("the weights do not fit the inputs and targets")
        if self.neighbourhood is not None and self.neighbourhood.size("d") != len(self.inputs):
            raise ValueError("the neighbourhood does not fit the inputs")
        widths = (len(self.inputs), len(self.targets))
        if self.rows is not None and (self.rows.inputs.shape[1], self.rows.targets.shape[1]) != widths:
            raise ValueError("the stored rows do not fit the inputs and targets")
        readable = [(formula, names[: len(self.inputs) + i]) for i, formula in enumerate(self.derived)]
        readable += [(Formula(t.name, t.baseline), columns) for t in self.targets if t.baseline]
        for formula, known in readable + [(condition, self.input_names) for condition in self.conditions]:
            if not set(expressions.names_in(formula.tree)) <= set(known):
                raise ValueError(f"the formula {formula.text!r} reads an unknown column")
        if any(t.width and len(t.width.centre) != self.form.size("d") + 1 for t in self.targets):
            raise ValueError("the width of an interval does not fit the inputs")
        self.dimensions.check(self.input_names, self.target_names)

    def __repr__(self) -> str:
        return f"<Surrogate {self.name}: {', '.join(self.input_names)} -> {', '.join(self.target_names)}>"

    @property
    def neighbourhood(self) -> Neighbourhood | None:
        """The test that a case lies near the training rows, if the model has one."""
        return self.coverage

    @property
    def valid_range(self) -> ValidRange:
        """The cases for which the stated errors and intervals hold."""
        fixed = {name: value for name, value in self.fixed.items() if name not in self.dimensions.names}
        words = (self.record.fixed_units, self.record.fixed_titles)
        return ValidRange(self.inputs, self.conditions, self.neighbourhood, fixed, *words)

    @property
    def input_names(self) -> list[str]:
        """The names of the inputs, in the order that arrays of cases have."""
        return [column.name for column in self.inputs]

    @property
    def feature_names(self) -> list[str]:
        """The names of the columns of ``features``, such as "phi" or "base=rock"."""
        return [feature.name for feature in list_features(self.inputs, self.derived)]

    @property
    def feature_sources(self) -> list[str]:
        """The input or derived input that each of the ``features`` comes from."""
        return [feature.source for feature in list_features(self.inputs, self.derived)]

    @property
    def target_names(self) -> list[str]:
        """The names of the targets, in the order that arrays of results have."""
        return [target.name for target in self.targets]

    @property
    def all_conversions(self) -> list[Formula]:
        """The model's own conversions, and those between an angle and its ratio to phi."""
        known = {*self.input_names, *self.fixed}
        ratios = [Formula(*item) for item in RATIO_FORMULAS.items() if {item[0], "phi"} <= known]
        return list(dict.fromkeys([*self.conversions, *self.dimensions.inputs, *ratios]))

    @property
    def accepted_names(self) -> list[str]:
        """Every name that ``predict`` reads: the inputs, their stand-ins and the fixed quantities."""
        stand_ins = [name for formula in self.all_conversions for name in expressions.names_in(formula.tree)]
        return list(dict.fromkeys([*self.input_names, *stand_ins, *self.dimensions.names, *self.fixed]))

    @property
    def headers(self) -> dict[str, str]:
        """The input that each heading of the training table stands for."""
        return {column.header: column.name for column in self.inputs if column.header}

    @property
    def column_units(self) -> dict[str, str]:
        """The unit of every accepted name and target, empty where it has none or is not known."""
        columns: list[Any] = [*self.inputs, *self.targets, *self.dimensions.quantities]
        known = self.record.fixed_units | {c.name: c.unit for c in columns}
        angles = dict.fromkeys(_STAND_IN_ANGLES, known.get("phi", ""))
        names = [*self.accepted_names, *(c.name for c in columns)]
        return {name: known.get(name, angles.get(name, "")) for name in names}

    def predict(self, cases: Any = None, /, **values: Any) -> pd.DataFrame:
        """Predict any number of cases, with their intervals and range flags.

        Parameters
        ----------
        cases : DataFrame, mapping of columns, list of mappings or array, optional
            The cases. An array's columns are in the order of ``input_names``.
        **values
            Further columns, or single values that all cases share.

        Returns
        -------
        DataFrame
            The inputs, each target, ``<target>_low``, ``<target>_high`` and ``in_range``.

        Raises
        ------
        InputError
            If an input is missing or unknown, or a row cannot be evaluated.

        Warns
        -----
        OutOfRangeWarning
            If any case is out of range.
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
            given = {
                column.name: numbers if column.takes_codes else column.show(numbers)
                for column, numbers in zip(self.inputs, self._as_array(cases).T, strict=True)
            }
        prediction = predict_columns(self, given | values)
        prediction.raise_first_error()
        if prediction.warning:
            warnings.warn(prediction.warning, OutOfRangeWarning, stacklevel=2)
        return pd.DataFrame(
            prediction.columns, index=cases.index if isinstance(cases, pd.DataFrame) else None
        )

    def predict_one(self, /, **values: Any) -> dict[str, Any]:
        """Predict one case as ``predict`` does, with numpy alone.

        Parameters
        ----------
        **values
            A value for each input.

        Returns
        -------
        dict
            The columns of ``predict``, as plain values.
        """
        result, warning = predict_case(self, values)
        if warning:
            warnings.warn(warning, OutOfRangeWarning, stacklevel=2)
        return result

    def evaluate(self, inputs: np.ndarray) -> np.ndarray:
        """Return the targets at full speed, without intervals or checks.

        Parameters
        ----------
        inputs : array of shape (n, inputs)
            One case in each row, in the order of ``input_names``.

        Returns
        -------
        ndarray of shape (n, targets)
            NaN where a derived input is undefined.
        """
        return self._evaluator.values(self._as_array(inputs))

    def interval(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the ends of each target's 95 % interval.

        Parameters
        ----------
        inputs : array of shape (n, inputs)
            One case in each row, in the order of ``input_names``.

        Returns
        -------
        low, high : ndarray of shape (n, targets)
            For a target that has no interval, both are its value.
        """
        return self._evaluator.with_interval(self._as_array(inputs))[1:]

    def evaluate_learnt(self, inputs: np.ndarray) -> np.ndarray:
        """Like ``evaluate``, but before the targets' transform is undone.

        Parameters
        ----------
        inputs : array of shape (n, inputs)
            One case in each row, in the order of ``input_names``.

        Returns
        -------
        ndarray of shape (n, targets)
            The form's outputs: for a target learnt as a logarithm, that logarithm.
        """
        return self._evaluator.outputs(self.features(inputs))

    def features(self, inputs: np.ndarray) -> np.ndarray:
        """Return what the form is given: the inputs, with categories one-hot coded, then the derived inputs.

        Parameters
        ----------
        inputs : array of shape (n, inputs)
            One case in each row, in the order of ``input_names``.

        Returns
        -------
        ndarray of shape (n, features)
            In the order of ``feature_names``.
        """
        return feature_values(self._as_array(inputs), self.inputs, self.derived)

    def baselines(self, inputs: np.ndarray) -> np.ndarray:
        """Return the value of each target's baseline formula.

        Parameters
        ----------
        inputs : array of shape (n, inputs)
            One case in each row, in the order of ``input_names``.

        Returns
        -------
        ndarray of shape (n, targets)
            1 for a target that has no baseline.
        """
        return baseline_values(self._as_array(inputs), self.inputs, self.derived, self.targets)

    def to_learnt(self, inputs: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Return values of the targets in the scale of ``evaluate_learnt``.

        Parameters
        ----------
        inputs : array of shape (n, inputs)
            One case in each row, in the order of ``input_names``.
        targets : array of shape (n, targets)
            Their values, in their own units.

        Returns
        -------
        ndarray of shape (n, targets)
        """
        return transform.to_learnt(targets, [t.log for t in self.targets], self.baselines(inputs))

    def half_widths(self, inputs: np.ndarray) -> np.ndarray:
        """Return the half-width of each interval, in the scale of ``evaluate_learnt``.

        Parameters
        ----------
        inputs : array of shape (n, inputs)
            One case in each row, in the order of ``input_names``.

        Returns
        -------
        ndarray of shape (n, targets)
            0 for a target that has no interval.
        """
        features = self.features(inputs)
        return self._evaluator.half_widths(features, self._evaluator.outputs(features))

    def in_range(self, inputs: np.ndarray) -> np.ndarray:
        """Say which cases the stated errors and intervals hold for.

        Parameters
        ----------
        inputs : array of shape (n, inputs)
            One case in each row, in the order of ``input_names``.

        Returns
        -------
        ndarray of bool, of shape (n,)
        """
        inputs = self._as_array(inputs)
        inside = self.valid_range.contains(inputs)
        if any(target.sign_to_check for target in self.targets):
            inside[inside] = self._evaluator.values_and_signs(inputs[inside])[1]
        return inside

    def example_case(self) -> dict[str, float]:
        """Return a case in range in few digits: the middle of the ranges, or else a real row near it.

        Returns
        -------
        dict of str to float
            A value for each input.
        """
        low, high = np.array([(column.low, column.high) for column in self.inputs]).T
        # RandomState, unlike Generator, promises the same numbers in every release of numpy.
        cases = self.at_fractions(np.random.RandomState(0).random_sample((200, len(low))))
        middle = self.at_fractions(np.full((1, len(low)), 0.5))
        if self.rows is not None:
            rows = self.rows.inputs[:2000]
            nearest = np.square((rows - middle) / np.where(high > low, high - low, 1)).sum(axis=1).argsort()
            cases = np.vstack([rows[nearest[:50]], cases])
        if self.neighbourhood is None:  # in a table the middle may be no real case
            cases = np.vstack([middle, cases])
        cases = np.vstack([[[float(f"{value:.3g}") for value in row] for row in cases], cases])
        usable = self.in_range(cases) & np.isfinite(self.evaluate(cases)).all(axis=1)
        return dict(zip(self.input_names, cases[usable.argmax()].tolist(), strict=True))

    def at_fractions(self, unit: np.ndarray) -> np.ndarray:
        """Map points of the unit cube to the box of the inputs' ranges.

        Parameters
        ----------
        unit : array of shape (n, inputs)
            Fractions from 0 to 1.

        Returns
        -------
        ndarray of shape (n, inputs)
            Cases, in which each input takes only values that it can have.
        """
        unit = np.asarray(unit, dtype=float)
        return np.stack([column.at_fractions(unit[..., i]) for i, column in enumerate(self.inputs)], axis=-1)

    def save(self, path: PathLike) -> Path:
        """Write a model file, which ``earthpress.load`` reads.

        Parameters
        ----------
        path : str or Path
            The file to write, usually with the suffix ``.epm``.

        Returns
        -------
        Path
            The file written.
        """
        from earthpress.models.model_file import write_model

        return write_model(self, path)

    def export(self, to: str, path: PathLike, *, all_digits: bool = False, real_units: bool = False) -> Path:
        """Write the model as code, a workbook or equations.

        Parameters
        ----------
        to : str
            A key of ``earthpress.models.export.FORMATS``, such as "python" or "excel".
        path : str or Path
            The file to write.
        all_digits : bool, default=False
            Print every digit in "text" and "latex", which otherwise keep only those that matter.
        real_units : bool, default=False
            For a dimensionless model, take and give real units; see ``dimensions``.

        Returns
        -------
        Path
            The file written.
        """
        from earthpress.models.export import export

        return export(self, to, path, all_digits=all_digits, real_units=real_units)

    @property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self.inputs, self.derived, self.form, self.targets)

    def _as_array(self, inputs: Any) -> np.ndarray:
        wanted = f"Give numbers in {len(self.inputs)} columns: {', '.join(self.input_names)}."
        try:
            array = np.atleast_2d(np.asarray(inputs, dtype=float))
        except (TypeError, ValueError) as error:
            raise InputError(f"Cannot read the cases ({error}). {wanted}") from None
        if array.ndim != 2 or array.shape[1] != len(self.inputs):
            raise InputError(f"The cases have shape {array.shape}. {wanted}")
        return array
