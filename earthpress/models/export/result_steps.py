"""The steps from a form's outputs to the results: baselines, transforms and intervals."""

from dataclasses import dataclass

import numpy as np

from earthpress import expressions
from earthpress.errors import InputError
from earthpress.models import valid_range
from earthpress.models.columns import SMALLEST_SIGNED, Target
from earthpress.models.export.terms import (
    Axis,
    Check,
    Item,
    Number,
    Reduce,
    Step,
    Tables,
    Term,
    call,
    clipped,
    from_formula,
    item,
    power,
)
from earthpress.models.surrogate import Surrogate
from earthpress.models.width import POWERS, WidthFunction

#: Smaller numbers are raised to this before their 64th power, which some hosts refuse to let underflow.
_SMALLEST_BASE = 1e-3


@dataclass(frozen=True)
class Result:
    """An element of ``r``: the prediction ("") of a target, or the "low" or "high" end of its interval."""

    name: str
    target: int
    end: str


def describe_results(
    model: Surrogate, names: list[str], features: str
) -> tuple[Tables, list[Result], list[Step]]:
    """Put the targets first, so that a result's position does not depend on which have intervals."""
    results = [Result(name, k, "") for k, name in enumerate(model.target_names)]
    baselines: dict[int, Item] = {}
    steps = []
    for k, target in enumerate(model.targets):
        if target.baseline:
            baselines[k] = item("b", len(baselines))
            steps.append(Step(baselines[k], from_formula(expressions.parse(target.baseline), names)))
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
            if target.is_cut_at_zero and (end == "high") == (target.sign > 0):
                width = half_width * call("abs", baselines[k]) if k in baselines else half_width
                ends[-1] = call(nearer, ends[-1], width if target.sign > 0 else call("neg", width))
    steps += [Step(item("r", index), value) for index, value in enumerate(ends, len(model.targets))]
    taken = ["in_range", *(result.name for result in results)]
    if clashes := [name for name in taken if taken.count(name) > 1]:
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


def sign_checks(model: Surrogate, results: list[Result]) -> list[Check]:
    """Check the end of each interval that is nearer to zero, or the value where there is no interval."""
    positions = {(result.target, result.end): index for index, result in enumerate(results)}
    checks = []
    for k, target in enumerate(model.targets):
        if sign := target.sign_to_check:
            value = item("r", positions.get((k, "low" if sign > 0 else "high"), k))
            low, high = (SMALLEST_SIGNED, None) if sign > 0 else (None, -SMALLEST_SIGNED)
            checks.append(Check(value, low, high, valid_range.wrong_sign(target)))
    return checks
