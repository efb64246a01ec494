"""The opening of the report: what is predicted, for which wall, and where the model comes from."""

import warnings

from earthpress import expressions
from earthpress.errors import EarthpressError, EarthpressWarning
from earthpress.formatting import show_value
from earthpress.generators import Solver
from earthpress.models.columns import Input, Target
from earthpress.models.surrogate import Surrogate
from earthpress.reports.drawings.wall import marked_friction, sketch_figure
from earthpress.reports.origin import solver_of, typed_example
from earthpress.reports.page.blocks import Block, Gallery, Picture, Section, Terms, Text, listed
from earthpress.reports.page.subject import Subject
from earthpress.symbols import text_symbol, titled

#: A sketch needs no tight bounds, and a model file must not be able to ask for a long solve.
_QUICK = {"target_gap": 3.0, "max_elements": 400}


def title_of(model: Surrogate) -> str:
    """Name the report after what is predicted, not after the kind of model."""
    if isinstance(description := model.record.study.get("description"), str) and description:
        return description
    targets = listed([titled(target) for target in model.targets], 3)
    return f"Predicting {targets}{f' from {model.record.source}' if model.record.source else ''}"


def problem_section(subject: Subject) -> Section:
    model, record = subject.model, subject.model.record
    solver = solver_of(model)
    blocks: list[Block] = [Text(solver.problem)] if solver is not None and solver.problem else []
    entries = {
        "Predicts": listed([_with_meaning(target) for target in model.targets], 20),
        "From": listed([titled(column) for column in model.inputs], 20),
    }
    if solver is not None and solver.source:
        entries["Method"] = solver.source
    version = f", version {record.solver_version[:12]}" if record.solver_version else ""
    trainer = f"trained with earthpress {record.earthpress_version}" if record.earthpress_version else ""
    origin = [record.source, record.solver and f"the {record.solver} solver{version}", trainer]
    if any(origin):
        entries["Source"] = "; ".join(filter(None, origin))
    blocks.append(Terms(entries))
    if solver is not None and (picture := _sketch(model, solver)):
        blocks.append(Gallery([picture], size="wide"))
    return Section("The problem", [*blocks, *(Text(note, is_caution=True) for note in record.notes)])


def _with_meaning(column: Input | Target) -> str:
    return f"{text_symbol(column)} ({column.meaning})" if column.meaning else titled(column)


def _sketch(model: Surrogate, solver: Solver) -> Picture | None:
    """Draw the solver's wall for a case in the middle of the range, if that can be rebuilt."""
    case = typed_example(model)
    known = {**model.fixed, **case}
    try:
        for name, text in model.record.study.get("tied", {}).items():
            tree = expressions.parse(text)
            if name not in known and set(expressions.names_in(tree)) <= set(known):
                known[name] = float(expressions.evaluate(tree, known))
        given = {name: value for name, value in (known | _QUICK).items() if name in solver.parameters}
        with warnings.catch_warnings(action="ignore", category=EarthpressWarning):
            solution = solver.solve(**given)
        figure = sketch_figure(solver.sketch(solution), wall_friction=marked_friction(solution))
    except EarthpressError:
        return None
    values = ", ".join(
        f"{text_symbol(c)} = {show_value(case[c.name])} {c.unit}".strip() for c in model.inputs
    )
    return Picture("sketch", figure, f"One case, by the solver itself: {values}")
