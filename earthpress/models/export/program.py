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

from earthpress.models import valid_range
from earthpress.models.columns import Input, Target
from earthpress.models.export.form_steps import describe_form
from earthpress.models.export.result_steps import Result, describe_results, sign_checks
from earthpress.models.export.terms import (
    Axis,
    Call,
    Check,
    Leaf,
    Number,
    Reduce,
    Step,
    Tables,
    Term,
    call,
    from_formula,
    item,
    parts,
    power,
)
from earthpress.models.features import list_features
from earthpress.models.surrogate import Surrogate

#: What the name of a table of an input's valid values starts with.
LEVELS = "levels_"
#: The limit of an input that has none.
NO_LIMIT = 1e300
#: The variables that hold users' formulas, which may nest to any depth.
_USERS_VARIABLES = ("x", "b", "margin")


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
    width_tables, results, result_steps = describe_results(model, _x_names(model), features)
    range_tables, range_steps, checks = _describe_range(model)
    steps = derived + coding + form_steps + result_steps
    checks += sign_checks(model, results)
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
