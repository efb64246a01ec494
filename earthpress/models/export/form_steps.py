"""Each form as steps."""

import numpy as np

from earthpress.errors import InputError
from earthpress.models import forms
from earthpress.models.export.terms import Axis, Leaf, Number, Reduce, Step, Tables, Term, call, item, power


def _weighted_sum(weights: str, row: Axis, variable: str, column: Axis) -> Term:
    return Reduce("+", column, item(weights, row, column) * item(variable, column))


def describe_form(form: forms.Form, features: str) -> tuple[Tables, list[Step]]:
    """Return the constants and the steps that lead from the variable ``features`` to ``y``."""
    i, k = Axis("i", form.size("d")), Axis("k", form.size("k"))
    x, y = item(features, i), item("y", k)
    scaling = Step(item("u", i), (x - item("input_offset", i)) / item("input_scale", i))

    def layer(name: str, row: Axis, variable: str, column: Axis) -> Term:
        return item(f"{name}_bias", row) + _weighted_sum(f"{name}_weights", row, variable, column)

    match form:
        case forms.LinearForm():
            tables = {"output_weights": form.weights, "output_bias": form.bias}
            return tables, [Step(y, layer("output", k, features, i))]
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
            distance = Reduce("+", i, power((x - item("centres", n, i)) / item("length_scale", k, i), 2))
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
