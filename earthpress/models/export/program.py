"""The one description of a Surrogate. Every formula that an export prints is written here and nowhere else.

The variable ``x`` holds the inputs followed by the derived inputs, ``y`` the form's outputs and ``r`` the
results. Users' names never become identifiers: they reach an export only as strings and comments.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from earthpress import expressions
from earthpress.errors import InputError
from earthpress.models import forms, valid_range
from earthpress.models.export.terms import (
    Axis,
    Call,
    Item,
    Leaf,
    Number,
    Reduce,
    Step,
    Term,
    call,
    item,
    parts,
)
from earthpress.models.surrogate import Surrogate

Tables = dict[str, np.ndarray]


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
    """``steps`` lead from the inputs to ``r``, and ``range_steps`` from the inputs to what ``checks`` read.

    A case has no value if any element of ``x`` or ``r`` is not finite.
    """

    model: Surrogate
    tables: Tables
    steps: list[Step]
    results: list[Result]
    range_steps: list[Step]
    checks: list[Check]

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
        Step(item("x", index), _from_formula(formula.tree, model))
        for index, formula in enumerate(model.derived, len(model.inputs))
    ]
    tables, form_steps = _describe_form(model.form)
    results, result_steps = _describe_results(model)
    range_tables, range_steps, checks = _describe_range(model)
    steps = derived + form_steps + result_steps
    return Program(model, tables | range_tables, steps, results, range_steps, checks)


def _from_formula(node: expressions.Node, model: Surrogate) -> Term:
    if isinstance(node, expressions.Call):
        return call(node.operation, *(_from_formula(argument, model) for argument in node.arguments))
    if isinstance(node, expressions.Name):
        return item("x", model.feature_names.index(node.name))
    return Number(node.value)


def _weighted_sum(weights: str, row: Axis, variable: str, column: Axis) -> Term:
    return Reduce("+", column, item(weights, row, column) * item(variable, column))


def _square(term: Term) -> Term:
    return call("^", term, Number(2.0))


def _describe_form(form: forms.Form) -> tuple[Tables, list[Step]]:
    i, k = Axis("i", form.size("d")), Axis("k", form.size("k"))
    x, y = item("x", i), item("y", k)
    scaling = Step(item("u", i), (x - item("input_offset", i)) / item("input_scale", i))

    def layer(name: str, row: Axis, variable: str, column: Axis) -> Term:
        return item(f"{name}_bias", row) + _weighted_sum(f"{name}_weights", row, variable, column)

    match form:
        case forms.LinearForm():
            tables = {"output_weights": form.weights, "output_bias": form.bias}
            return tables, [Step(y, layer("output", k, "x", i))]
        case forms.TanhNetwork():
            j = Axis("j", form.size("h"))
            return form.arrays(), [
                scaling,
                Step(item("z", j), call("tanh", layer("hidden", j, "u", i))),
                Step(y, item("output_offset", k) + item("output_scale", k) * layer("output", k, "z", j)),
            ]
        case forms.DenseNetwork():
            j, n = Axis("j", form.size("h")), Axis("n", form.size("g"))
            return form.arrays(), [
                scaling,
                Step(item("v", j), call("max", Number(0.0), layer("first", j, "u", i))),
                Step(item("z", n), call("max", Number(0.0), layer("second", n, "v", j))),
                Step(y, layer("output", k, "z", n)),
            ]
        case forms.LstmNetwork():
            tables, steps = _describe_lstm(form)
            output = Step(y, layer("output", k, steps[-1].target.array, Axis("j", form.size("h"))))
            return tables, [scaling, *steps, output]
        case forms.KernelForm():
            n = Axis("n", form.size("n"))
            distance = Reduce("+", i, _square((x - item("centres", n, i)) / item("length_scale", k, i)))
            bumps = Reduce("+", n, item("weights", k, n) * call("exp", Number(-0.5) * distance))
            return form.arrays(), [Step(y, item("bias", k) + bumps)]
        case forms.TreeEnsemble():
            tables = {f"node_{name}": getattr(form, name) for name in ("feature", "value", "left", "right")}
            steps = [Step(item("u", i), call("float32", x))]
            for output_index, base in enumerate(form.base.tolist()):
                name, roots = f"roots_{output_index}", form.roots[form.tree_output == output_index]
                value: Term = Number(base)
                if len(roots):
                    tables[name], n = roots, Axis("n", len(roots))
                    value += Reduce("+", n, Leaf("u", item(name, n)))
                steps.append(Step(item("y", output_index), value))
            return tables, steps
    raise InputError(f"A model of the form {form.kind!r} cannot be exported. Save it as a model file.")


def _describe_lstm(form: forms.LstmNetwork) -> tuple[Tables, list[Step]]:
    """Unroll the recurrence: it has one round for each input."""
    j, n, half = Axis("j", form.size("h")), Axis("n", form.size("h")), Number(0.5)
    tables = {name: array for name, array in form.arrays().items() if name.startswith(("input", "output"))}
    for kind in ("gate_weights", "recurrent_weights", "gate_bias"):
        blocks = np.split(getattr(form, kind), 4)
        for name, block in zip(("admit", "forget", "candidate", "release"), blocks, strict=True):
            tables[f"{name}_{kind}"] = block

    def gate(name: str, turn: int) -> Term:
        total = item(f"{name}_gate_bias", j) + item(f"{name}_gate_weights", j, turn) * item("u", turn)
        if turn:
            total += _weighted_sum(f"{name}_recurrent_weights", j, f"state_{turn - 1}", n)
        return call("tanh", total) if name == "candidate" else half + half * call("tanh", half * total)

    steps = []
    for turn in range(form.size("d")):
        cell, content = item(f"cell_{turn}", j), gate("admit", turn) * gate("candidate", turn)
        if turn:
            content += gate("forget", turn) * item(f"cell_{turn - 1}", j)
        state = gate("release", turn) * call("tanh", cell)
        steps += [Step(cell, content), Step(item(f"state_{turn}", j), state)]
    if form.size("d") == 1:  # a single round has nothing to remember
        tables = {
            name: array for name, array in tables.items() if "recur" not in name and "forget" not in name
        }
    return tables, steps


def _describe_results(model: Surrogate) -> tuple[list[Result], list[Step]]:
    """Put the targets first, so that a result's position does not depend on which have intervals."""
    learnt: list[tuple[Result, Term]] = [
        (Result(name, k, ""), item("y", k)) for k, name in enumerate(model.target_names)
    ]
    for k, target in enumerate(model.targets):
        if target.half_width is not None:
            for end, sign in (("low", "-"), ("high", "+")):
                value = call(sign, item("y", k), Number(target.half_width))
                learnt.append((Result(f"{target.name}_{end}", k, end), value))
    names = ["in_range", *(result.name for result, _ in learnt)]
    if clashes := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two results would be called {clashes[0]!r}. Rename that column and train again.")
    steps = [
        Step(item("r", index), call("exp", value) if model.targets[result.target].log else value)
        for index, (result, value) in enumerate(learnt)
    ]
    return [result for result, _ in learnt], steps


def _describe_range(model: Surrogate) -> tuple[Tables, list[Step], list[Check]]:
    checks = [
        Check(item("x", i), *column.limits, valid_range.beyond_limits(column))
        for i, column in enumerate(model.inputs)
    ]
    steps = []
    for index, condition in enumerate(model.conditions):
        steps.append(Step(item("margin", index), _from_formula(condition.tree, model)))
        checks.append(Check(steps[-1].target, 0.0, None, valid_range.unmet(condition)))
    if (near := model.neighbourhood) is None:
        return {}, steps, checks
    i, m, n = Axis("i", near.size("d")), Axis("m", near.size("m")), Axis("n", near.size("n"))
    place = Reduce("+", i, item("anchor_axes", m, i) * (item("x", i) - item("anchor_offset", i)))
    nearest = Reduce("min", n, Reduce("+", m, _square(item("anchors", n, m) - item("place", m))))
    steps += [Step(item("place", m), place), Step(item("distance", 0), call("sqrt", nearest))]
    checks.append(Check(steps[-1].target, None, float(near.radius[0]), valid_range.FAR_FROM_ROWS))
    tables = {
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
        shortened = step if step.axis else Step(step.target, shorten(step.value, depth))
        pieces.append(shortened)
    return pieces
