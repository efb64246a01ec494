"""The points of a design chart."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from earthpress.datasets.sweeps.sweep import Progress
from earthpress.errors import EarthpressWarning, InputError, unknown_name
from earthpress.generators import Solver
from earthpress.headings import unused_name
from earthpress.models.surrogate import Surrogate
from earthpress.parameters import Output, Parameter, Value, show_value
from earthpress.reports.charts.sources import Source, source_of
from earthpress.status import OK

MOST_POINTS = 1000
MOST_CURVES = 24
#: Inputs that choose how a wall is solved, and so may differ between methods.
_SETTINGS = ("method", "target_gap", "max_elements")
_STEPS_ALONG, _STEPS_ALONG_IF_SLOW, _STEPS_ACROSS = 60, 8, 5


class Span(NamedTuple):
    """A range to fill with round values, ends included."""

    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Design:
    """A chart's points, curve after curve, and what they were computed from."""

    source: Source
    output: Output
    x: Parameter
    curves: Parameter | None
    #: Every other input with its value, defaults included.
    fixed: list[tuple[Parameter, Value]]
    frame: pd.DataFrame
    #: The fixed inputs that were asked for.
    given: dict[str, Value]

    @property
    def gaps(self) -> pd.Series:
        return self.frame["status"] != OK

    @property
    def doubts(self) -> pd.Series:
        """The points that have a value and a warning."""
        return ~self.gaps & (self.frame["message"] != "")

    @property
    def gap_count(self) -> str:
        kinds = self.frame.loc[self.gaps, "status"].value_counts()
        listed = ", ".join(f"{count} {status}" for status, count in kinds.items())
        return f"{self.gaps.sum()} of {len(self.frame)} points are gaps ({listed})."

    def by(
        self, other: Solver | Surrogate | str, jobs: int | None = 1, progress: Progress | None = None
    ) -> "Design":
        """Put the same points to another method. One that lacks an input would solve another wall."""
        x, curves = self.x.name, None if self.curves is None else self.curves.name
        along, across = self.frame[x].unique(), self.frame[curves].unique() if curves else None
        name = source_of(other).label
        try:
            design = compute_design(
                other, x, curves, self.output.name, along, across, self.given, jobs, progress
            )
        except InputError as error:
            raise InputError(f"The {name} cannot go on the same chart. {error}") from None
        ours = {parameter.name: value for parameter, value in self.fixed}
        for parameter, value in design.fixed:
            if ours.get(parameter.name, value) != value and parameter.name not in _SETTINGS:
                raise InputError(
                    f"The {name} has {parameter.name} = {show_value(value)}, but the {self.source.label} has "
                    f"{show_value(ours[parameter.name])}. Give {parameter.name} one value for both."
                )
        return design

    def wide(self) -> pd.DataFrame:
        """Return the output with one row for each value along the axis and one column for each curve."""
        x, output = self.x.name, self.output.name
        if self.curves is None:
            return self.frame[[x, output]]
        columns = {}
        for value, curve in self.frame.groupby(self.curves.name, sort=False):
            columns[x] = curve[x].to_numpy()
            columns[f"{output} at {self.curves.name} = {show_value(value, 15)}"] = curve[output].to_numpy()
        return pd.DataFrame(columns)


def design_table(
    source: Solver | Surrogate | str,
    x: str,
    curves: str | None = None,
    *,
    output: str | None = None,
    x_values: Iterable[float] | None = None,
    curve_values: Iterable[Value] | None = None,
    fixed: Mapping[str, Value] | None = None,
    wide: bool = False,
    beside: Sequence[Solver | Surrogate | str] = (),
) -> pd.DataFrame:
    """Tabulate one output of a solver or surrogate against one input, for each value of another.

    Parameters
    ----------
    source : Solver, Surrogate or str
        A name always means a solver; pass ``earthpress.load(name)`` for a model.
    x, curves : str
        The input along the axis and, if any, the one that differs between curves.
    output : str, optional
        By default the first.
    x_values, curve_values : optional
        By default round values across the input's range.
    fixed : mapping
        The other inputs. A solver's defaults fill in those left out; a model needs them all.
    wide : bool
        Return one column for each curve, and no status.
    beside : sequence of Solver, Surrogate or str
        Other methods to put to the same points. Each must take the same inputs and give the same output.

    Returns
    -------
    frame
        ``curves``, ``x``, the output (with ``_low`` and ``_high`` for a model), ``status`` and ``message``.
        A point that is invalid or out of range has no value, and a warning counts such points.
        With ``beside``, a first column ``method`` names the source of each row.
    """
    design = compute_design(source, x, curves, output, x_values, curve_values, fixed)
    designs = [design, *(design.by(other) for other in beside)]
    warn_of(designs)
    return joined_table(designs, wide)


def warn_of(designs: Sequence[Design]) -> None:
    """Count each method's gaps and doubtful points in a warning."""
    for design, method in zip(designs, method_names(designs), strict=True):
        doubt_count = f"{design.doubts.sum()} of {len(design.frame)} points carry a warning."
        for mask, count in ((design.gaps, design.gap_count), (design.doubts, doubt_count)):
            if mask.any():
                first, whose = design.frame.loc[mask, "message"].iloc[0], f"{method}: " * (len(designs) > 1)
                warnings.warn(f"{whose}{count} The first: {first}", EarthpressWarning, stacklevel=3)


def method_names(designs: Sequence[Design]) -> list[str]:
    """Return a different name for each design's source."""
    names: list[str] = []
    for design in designs:
        names.append(unused_name(design.source.label.removeprefix("solver "), names))
    return names


def joined_table(designs: Sequence[Design], wide: bool) -> pd.DataFrame:
    """Return the points of one or several methods as one table."""
    tables = [design.wide() if wide else design.frame for design in designs]
    if len(tables) == 1:
        return tables[0]
    named = dict(zip(method_names(designs), tables, strict=True))
    if wide:
        columns = [table.iloc[:, 1:].add_suffix(f", {name}") for name, table in named.items()]
        return pd.concat([tables[0].iloc[:, :1], *columns], axis=1)
    heading = unused_name("method", [name for table in tables for name in table])
    return pd.concat(named, names=[heading, None]).reset_index(level=0).reset_index(drop=True)


def compute_design(
    solver_or_model: Solver | Surrogate | str,
    x: str,
    curves: str | None,
    output: str | None,
    x_values: Iterable[Any] | None,
    curve_values: Iterable[Any] | None,
    fixed: Mapping[str, Any] | None,
    jobs: int | None = 1,
    progress: Progress | None = None,
) -> Design:
    given = {**dict.fromkeys(filter(None, (x, curves))), **(fixed or {})}
    source = source_of(solver_or_model, jobs, progress, given)
    output = next(iter(source.outputs)) if output is None else output
    if output not in source.outputs:
        raise unknown_name("output", output, source.outputs)
    held = {name: source.read(name, [value]).item(0) for name, value in (fixed or {}).items()}
    _check_roles(source, x, curves, output, held)
    if curves is None and curve_values is not None:
        raise InputError("curve_values needs curves, the name of the input that takes them.")
    steps = _STEPS_ALONG_IF_SLOW if source.is_slow else _STEPS_ALONG
    along = np.sort(_values(source, x, x_values, steps, MOST_POINTS))
    varied = {x: along}
    if curves is not None:
        across = _values(source, curves, curve_values, _STEPS_ACROSS, MOST_CURVES)
        varied = {curves: np.repeat(across, len(along)), x: np.tile(along, len(across))}
    frame = pd.concat([pd.DataFrame(varied), source.evaluate(output, varied, held)], axis=1)
    if not (frame["status"] == OK).any():
        raise InputError(f"No point of the chart has a value. The first: {frame['message'].iloc[0]}")
    everything_fixed = held | source.implied([*varied, *held])
    return Design(
        source,
        source.outputs[output],
        source.input(x),
        None if curves is None else source.input(curves),
        [(source.input(name), value) for name, value in everything_fixed.items()],
        frame,
        held,
    )


def _check_roles(source: Source, x: str, curves: str | None, output: str, fixed: dict[str, Value]) -> None:
    if not source.input(x).is_number:
        raise InputError(f"{x} is not a number, so it cannot run along the axis; use it for the curves.")
    roles = [x, output, *fixed, *([] if curves is None else [curves])]
    for name in roles:
        if roles.count(name) > 1:
            raise InputError(f"{name} has two roles; make it just one of the axis, curves, output or fixed.")
        if name in ("status", "message") and name not in fixed:
            raise InputError(f"A design table has its own column {name!r}; rename that input or target.")


def _values(source: Source, name: str, given: Iterable[Any] | None, steps: int, most: int) -> np.ndarray:
    parameter = source.input(name)
    if given is None and not parameter.is_number:
        given = list(parameter.choices) or [False, True]
    elif given is None:
        if not math.isfinite(parameter.high - parameter.low):
            raise InputError(f"{name} has no limited range to chart by default; give its values.")
        inner = _round_values(Span(parameter.low, parameter.high), steps, parameter.integer)
        given = inner[~parameter.outside(inner)]
    elif isinstance(given, Span):
        if not parameter.is_number:
            raise InputError(f"{name} takes {parameter.valid_range}, not a range of numbers.")
        inner = _round_values(given, steps, parameter.integer)
        given = np.unique([*given, *inner])
    cells = [given] if np.isscalar(given) else list(given)
    if not 1 <= len(cells) <= most:
        raise InputError(f"{name} has {len(cells)} values; give from 1 to {most}.")
    return pd.unique(source.read(name, cells))


def _round_values(span: Span, steps: int, integer: bool) -> np.ndarray:
    """Return at most ``steps`` + 1 round values within a span."""
    locator = MaxNLocator(steps, steps=[1, 2, 2.5, 5, 10], integer=integer)
    ticks = np.array([float(f"{tick:.12g}") for tick in locator.tick_values(*span)])
    ticks[np.abs(ticks) < 1e-9 * (span.high - span.low)] = 0.0
    inner = ticks[(span.low <= ticks) & (ticks <= span.high)]
    return inner if len(inner) > 1 else np.unique(span)
