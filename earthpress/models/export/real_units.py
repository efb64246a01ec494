"""A dimensionless model's program, rewritten to take its quantities and to give its scaled results too."""

from collections.abc import Callable
from dataclasses import replace

from earthpress.errors import InputError
from earthpress.models.columns import SMALLEST_SIGNED, Input
from earthpress.models.dimensions import Quantity
from earthpress.models.export.program import NO_LIMIT, Program
from earthpress.models.export.result_steps import Result
from earthpress.models.export.terms import (
    Axis,
    Call,
    Check,
    Item,
    Reduce,
    Step,
    Term,
    call,
    from_formula,
    item,
)


def in_real_units(program: Program) -> Program:
    """Return the program in which the quantities are inputs, and the inputs that they give are derived."""
    model, dimensions = program.model, program.model.dimensions
    if not dimensions.quantities:
        raise InputError(f"Model {model.name} has no dimensionless inputs or results; export it as it is.")
    computed = [formula.name for formula in dimensions.inputs]
    inputs = (*(c for c in model.inputs if c.name not in computed), *map(_as_input, dimensions.quantities))
    names = [*(column.name for column in inputs), *computed, *(formula.name for formula in model.derived)]
    x = [item("x", names.index(name)) for name in program.x_names]
    results, result_steps = _results(program, names)

    def moved(term: Item, copy: str) -> Item:
        """``r`` becomes ``s``. A step that runs along ``x`` reads a copy that has the model's own order."""
        if term.array != "x":
            return Item("s", term.indices) if term.array == "r" else term
        (index,) = term.indices
        return item(copy, index) if isinstance(index, Axis) else x[index]

    def rewritten(steps: list[Step], copy: str, count: int) -> list[Step]:
        new = [Step(moved(s.target, copy), _replaced(s.value, lambda t: moved(t, copy))) for s in steps]
        derived = sum(step.target.array == "x" for step in new)
        copies = [Step(item(copy, index), value) for index, value in enumerate(x[:count])]
        return [*new[:derived], *copies, *new[derived:]]

    checks = [
        Check(item("x", names.index(q.name)), SMALLEST_SIGNED, None, f"{q.name} must be above zero")
        for q in dimensions.quantities
        if q.must_be_positive
    ]
    for check in program.checks:
        (index,) = check.value.place()
        position = results.index(program.results[index]) if check.value.array == "r" else None
        value = moved(check.value, "") if position is None else item("r", position)
        checks.append(replace(check, value=value))
    conversions = [
        Step(item("x", names.index(f.name)), from_formula(f.tree, names)) for f in dimensions.inputs
    ]
    is_coded = any(step.target.array == "f" for step in program.steps)
    steps = conversions + rewritten(program.steps, "g", 0 if is_coded else len(x)) + result_steps
    range_steps = rewritten(program.range_steps, "own", len(model.inputs) if model.neighbourhood else 0)
    targets = {target.name: target for target in model.targets}
    scaled = [
        replace(
            targets[r.target], name=r.name, unit=r.unit, meaning=r.meaning, symbol=r.symbol, label=r.label
        )
        for r in dimensions.results
    ]
    return Program(
        model, program.tables, steps, results, range_steps, checks, inputs, (*model.targets, *scaled), names
    )


def _as_input(quantity: Quantity) -> Input:
    low = 0.0 if quantity.must_be_positive else -NO_LIMIT
    words = {key: getattr(quantity, key) for key in ("unit", "meaning", "symbol", "label")}
    return Input(quantity.name, low, NO_LIMIT, **words)


def _results(program: Program, names: list[str]) -> tuple[list[Result], list[Step]]:
    """Return the model's own results and the scaled ones: all the values first, then the intervals."""
    own = {(result.target, result.end): item("s", index) for index, result in enumerate(program.results)}
    values: dict[Result, Term] = {result: own[result.target, result.end] for result in program.results}
    for position, scaled in enumerate(program.model.dimensions.results, len(program.targets)):
        k, factor = program.model.target_names.index(scaled.target), from_formula(scaled.factor.tree, names)
        values[Result(scaled.name, position, "")] = factor * own[k, ""]
        if (k, "low") in own:
            for end, extreme in (("low", "min"), ("high", "max")):
                value = call(extreme, factor * own[k, "low"], factor * own[k, "high"])
                values[Result(f"{scaled.name}_{end}", position, end)] = value
    results = sorted(values, key=lambda result: bool(result.end))
    return results, [Step(item("r", index), values[result]) for index, result in enumerate(results)]


def _replaced(term: Term, change: Callable[[Item], Item]) -> Term:
    match term:
        case Item():
            return change(term)
        case Call(operation, arguments):
            return call(operation, *(_replaced(argument, change) for argument in arguments))
        case Reduce(operation, axis, body):
            return Reduce(operation, axis, _replaced(body, change))
    return term
