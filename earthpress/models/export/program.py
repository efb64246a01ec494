"""The one description of a Surrogate. Every formula that an export prints comes from here.

Users' names never become identifiers: they reach an export only as strings and comments. The variables are:

    x        the inputs, a category as its code, followed by the derived inputs
    f        the form's features, if a category is one-hot coded; otherwise the form reads x
    y        the form's outputs; ``form_steps`` has the variables on the way to them
    b        the baselines of the targets that have one
    q, e, h  a varying interval's scaled features, their terms for the faces of the range, and its half-width
    r        the results
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from earthpress import expressions
from earthpress.errors import InputError
from earthpress.models import valid_range
from earthpress.models.columns import SMALLEST_SIGNED, Input, Target
from earthpress.models.export.form_steps import describe_form
from earthpress.models.export.terms import (
    Axis,
    Call,
    Item,
    Leaf,
    Number,
    Reduce,
    Step,
    Tables,
    Term,
    call,
    clipped,
    item,
    parts,
    power,
)
from earthpress.models.features import list_features
from earthpress.models.surrogate import Surrogate
from earthpress.models.width import POWERS, WidthFunction

#: What the name of a table of an input's valid values starts with.
LEVELS = "levels_"
#: The limit of an input that has none.
NO_LIMIT = 1e300
#: Smaller numbers are raised to this before their 64th power, which some hosts refuse to let underflow.
_SMALLEST_BASE = 1e-3
#: The variables that hold users' formulas, which may nest to any depth.
_USERS_VARIABLES = ("x", "b", "margin")


@dataclass(frozen=True)
class Check:
    """A case is out of range, for ``reason``, unless low <= value <= high. One end may be open."""

    value: Item
    low: float | None
    high: float | None
    reason: str

    @property
    def bounds(self) -> list[tuple[str, float]]:
        """Each comparison that the value must pass."""
        return [(sign, end) for sign, end in ((">=", self.low), ("<=", self.high)) if end is not None]


@dataclass(frozen=True)
class Result:
    """An element of ``r``: the prediction ("") of a target, or the "low" or "high" end of its interval."""

    name: str
    target: int
    end: str


@dataclass(frozen=True, eq=False)
class Program:
    """``steps`` lead from the inputs to ``r``, and ``range_steps`` from the raw inputs to what ``checks``
    read besides ``x`` and ``r``.

    A case has no value if any element of ``x`` or ``r`` is not finite.
    """

    model: Surrogate
    tables: Tables
    steps: list[Step]
    results: list[Result]
    range_steps: list[Step]
    checks: list[Check]
    #: What the export takes and gives. They are the model's own, except in ``real_units``.
    inputs: tuple[Input, ...]
    targets: tuple[Target, ...]
    #: The name of each element of ``x``.
    x_names: list[str]

    @property
    def input_names(self) -> list[str]:
        return [column.name for column in self.inputs]

    def example(self) -> list[float]:
        """Return a value for each of ``inputs``: a case in range, unless the quantities' examples are not."""
        known = self.model.example_case() | {q.name: q.example for q in self.model.dimensions.quantities}
        return [known[name] for name in self.input_names]

    @property
    def value_steps(self) -> list[Step]:
        """The first of the ``steps``, which give the predictions. The others give their intervals."""
        last = item("r", len(self.targets) - 1)
        return self.steps[: [step.target for step in self.steps].index(last) + 1]

    @cached_property
    def operations(self) -> set[str]:
        terms = [part for step in self.steps + self.range_steps for part in parts(step.value)]
        found = {term.operation for term in terms if isinstance(term, Call | Reduce)}
        return found | {"leaf" for term in terms if isinstance(term, Leaf)}

    def shallow(self, depth: int) -> Program:
        """Return the program with users' formulas cut into pieces that nest at most ``depth`` deep."""
        return replace(
            self, steps=_cut(self.steps, depth, "part"), range_steps=_cut(self.range_steps, depth, "piece")
        )


def variable_sizes(steps: list[Step]) -> dict[str, int]:
    """Return the length of each variable that the steps assign, except ``x`` and ``r``."""
    sizes = {}
    for step in steps:
        (index,) = step.target.indices
        sizes[step.target.array] = index.size if isinstance(index, Axis) else index + 1
    return {name: size for name, size in sizes.items() if name not in ("x", "r")}


def describe(model: Surrogate) -> Program:
    """Return the program that computes what ``model.predict`` does."""
    derived = [
        Step(item("x", index), from_formula(formula.tree, _x_names(model)))
        for index, formula in enumerate(model.derived, len(model.inputs))
    ]
    coding = _describe_coding(model)
    features = "f" if coding else "x"
    tables, form_steps = describe_form(model.form, features)
    width_tables, results, result_steps = _describe_results(model, features)
    range_tables, range_steps, checks = _describe_range(model)
    steps = derived + coding + form_steps + result_steps
    checks += _sign_checks(model, results)
    tables |= width_tables | range_tables
    columns = (model.inputs, model.targets, _x_names(model))
    return Program(model, tables, steps, results, range_steps, checks, *columns)


def _x_names(model: Surrogate) -> list[str]:
    return [*model.input_names, *(formula.name for formula in model.derived)]


def _describe_coding(model: Surrogate) -> list[Step]:
    """Return the steps that fill ``f``, or none if the features are ``x`` itself."""
    features, names = list_features(model.inputs, model.derived), _x_names(model)
    if len(features) == len(names):
        return []
    steps = []
    for index, (_, source, code) in enumerate(features):
        value: Term = item("x", names.index(source))
        if code is not None:
            value = call("max", Number(0.0), Number(1.0) - call("abs", value - Number(float(code))))
        steps.append(Step(item("f", index), value))
    return steps


def from_formula(node: expressions.Node, names: list[str]) -> Term:
    """Return a user's formula as a term, given the name of each element of ``x``."""
    if isinstance(node, expressions.Call):
        return call(node.operation, *(from_formula(argument, names) for argument in node.arguments))
    if isinstance(node, expressions.Name):
        return item("x", names.index(node.name))
    return Number(node.value)


def _describe_results(model: Surrogate, features: str) -> tuple[Tables, list[Result], list[Step]]:
    """Put the targets first, so that a result's position does not depend on which have intervals."""
    results = [Result(name, k, "") for k, name in enumerate(model.target_names)]
    baselines: dict[int, Item] = {}
    steps = []
    for k, target in enumerate(model.targets):
        if target.baseline:
            baselines[k] = item("b", len(baselines))
            steps.append(
                Step(baselines[k], from_formula(expressions.parse(target.baseline), _x_names(model)))
            )
    for k, target in enumerate(model.targets):
        steps.append(Step(item("r", k), _to_raw(target, item("y", k), baselines.get(k))))

    tables: Tables = {}
    ends: list[Term] = []
    for k, target in enumerate(model.targets):
        if target.half_width is None:
            continue
        half_width: Term = Number(target.half_width)
        if target.width is not None:
            mark = _letters(len(tables)) if sum(bool(t.width) for t in model.targets) > 1 else ""
            scaling, factor = _describe_width(target.width, features, k, mark)
            steps += [*scaling, Step(item("h", len(tables)), half_width * factor)]
            tables[f"width_weights{mark}"], half_width = np.array(target.width.weights), steps[-1].target
        for end, sign, nearer in (("low", "-", "min"), ("high", "+", "max")):
            results.append(Result(f"{target.name}_{end}", k, end))
            ends.append(_to_raw(target, call(sign, item("y", k), half_width), baselines.get(k)))
            if k in baselines:  # a negative baseline would swap the ends
                opposite = call("+" if sign == "-" else "-", item("y", k), half_width)
                ends[-1] = call(nearer, ends[-1], _to_raw(target, opposite, baselines[k]))
    steps += [Step(item("r", index), value) for index, value in enumerate(ends, len(model.targets))]
    names = ["in_range", *(result.name for result in results)]
    if clashes := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two results would be called {clashes[0]!r}. Rename that column and train again.")
    return tables, results, steps


def _to_raw(target: Target, learnt: Term, baseline: Item | None) -> Term:
    value = call("exp", learnt) if target.log else learnt
    value = value if baseline is None else baseline * value
    return call("max" if target.sign > 0 else "min", Number(0.0), value) if target.is_cut_at_zero else value


def _letters(number: int) -> str:
    """Count in letters, because a digit would run into a variable's index."""
    return "".join(chr(ord("a") + int(digit)) for digit in str(number))


def _describe_width(width: WidthFunction, features: str, k: int, mark: str) -> tuple[list[Step], Term]:
    """Return the steps towards the factor on target k's half-width, and that factor."""
    j = Axis("j", len(width.centre))
    values = [*(item(features, i) for i in range(j.size - 1)), item("y", k)]
    steps = [
        Step(item(f"q{mark}", i), clipped((value - Number(centre)) / Number(radius), -1.0, 1.0))
        for i, (value, centre, radius) in enumerate(zip(values, width.centre, width.radius, strict=True))
    ]
    q, on_face = item(f"q{mark}", j), item(f"e{mark}", j)
    a, b, c, e = (item(f"width_weights{mark}", row, j) for row in range(len(POWERS)))
    steps.append(Step(on_face, e * power(call("max", call("abs", q), Number(_SMALLEST_BASE)), POWERS[3])))
    trend = Reduce("+", j, a * q + b * power(q, POWERS[1]) + c * power(q, POWERS[2]))
    return steps, call("exp", clipped(Reduce("max", j, on_face) + trend, width.least, width.most))


def _sign_checks(model: Surrogate, results: list[Result]) -> list[Check]:
    """Check the end of each interval that is nearer to zero, or the value where there is no interval."""
    positions = {(result.target, result.end): index for index, result in enumerate(results)}
    checks = []
    for k, target in enumerate(model.targets):
        if sign := target.sign_to_check:
            value = item("r", positions.get((k, "low" if sign > 0 else "high"), k))
            low, high = (SMALLEST_SIGNED, None) if sign > 0 else (None, -SMALLEST_SIGNED)
            checks.append(Check(value, low, high, valid_range.wrong_sign(target)))
    return checks


def _describe_range(model: Surrogate) -> tuple[Tables, list[Step], list[Check]]:
    checks = [
        Check(item("x", i), *column.limits, valid_range.beyond_limits(column))
        for i, column in enumerate(model.inputs)
    ]
    tables, steps = {}, list[Step]()
    for index, column in enumerate(model.inputs):
        if values := column.discrete_values:
            n, name = Axis("n", len(values)), f"{LEVELS}{index}"
            tables[name] = np.array(values)
            gap = Reduce("min", n, call("abs", item("x", index) - item(name, n)))
            steps.append(Step(item("gap", len(steps)), gap))
            checks.append(Check(steps[-1].target, None, column.level_tolerance, checks[index].reason))
    for index, condition in enumerate(model.conditions):
        steps.append(Step(item("margin", index), from_formula(condition.tree, _x_names(model))))
        checks.append(Check(steps[-1].target, 0.0, None, valid_range.unmet(condition)))
    if (near := model.neighbourhood) is None:
        return tables, steps, checks
    i, m, n = Axis("i", near.size("d")), Axis("m", near.size("m")), Axis("n", near.size("n"))
    place = Reduce("+", i, item("anchor_axes", m, i) * (item("x", i) - item("anchor_offset", i)))
    nearest = Reduce("min", n, Reduce("+", m, power(item("anchors", n, m) - item("place", m), 2)))
    steps += [Step(item("place", m), place), Step(item("distance", 0), call("sqrt", nearest))]
    checks.append(Check(steps[-1].target, None, float(near.radius[0]), valid_range.FAR_FROM_ROWS))
    tables |= {
        "anchor_offset": near.offset,
        "anchor_axes": near.transform.T,
        "anchors": near.anchors,
    }
    return tables, steps, checks


def _cut(steps: list[Step], depth: int, variable: str) -> list[Step]:
    pieces, counter = [], itertools.count()

    def shorten(term: Term, room: int) -> Term:
        if not isinstance(term, Call):
            return term
        if room:
            return call(term.operation, *(shorten(argument, room - 1) for argument in term.arguments))
        value = shorten(term, depth)
        pieces.append(Step(item(variable, next(counter)), value))
        return pieces[-1].target

    for step in steps:
        is_users = step.target.array in _USERS_VARIABLES
        shortened = Step(step.target, shorten(step.value, depth)) if is_users else step
        pieces.append(shortened)
    return pieces
