"""Chart: one input along the axis, one between the curves, and the rest fixed."""

import io
from typing import Any, NamedTuple

import streamlit as st

from earthpress.app import display, limits
from earthpress.app.fields import (
    KEPT,
    checked_number,
    choice_field,
    key_for,
    lasting,
    number_field,
    parameter_field,
    side_by_side,
)
from earthpress.app.workspace import WALL_FILE, WALL_TEXT, workspace
from earthpress.datasets.tables.writing import csv_bytes
from earthpress.errors import InputError
from earthpress.generators import Solver, get_solver, solver_names
from earthpress.generators.wall_file.solver import WallFile
from earthpress.generators.wall_file.starter import STARTER
from earthpress.models.surrogate import Surrogate
from earthpress.parameters import Parameter
from earthpress.reports.charts.figure import plot_designs
from earthpress.reports.charts.sources import source_of
from earthpress.reports.charts.table import Design, Span, compute_design, joined_table
from earthpress.reports.origin import typed_example
from earthpress.studies.predictors import bundled_model_names, load_bundled
from earthpress.symbols import titled

_FIRST, _NONE = "Solver coulomb", "none"
_OWN_WALL, _JUST_TRAINED = "Your wall file", "The model just trained"
_PICTURE_WIDTH = 560


class Method(NamedTuple):
    """What is charted, with the words that name it in a command, and a value for each input to ask for."""

    source: Solver | Surrogate
    words: list[str]
    starts: dict[str, Any]


def show() -> None:
    form, results = st.columns([2, 3], gap="large")
    with results, display.guarded():
        with form:
            st.header("Chart", anchor=False)
            names = _method_names()
            name = choice_field("Method", names, _FIRST, "chart/method")
            method = _method(name)
            arguments = _form(method, key_for(name, list(method.starts)))
            others = [other for other in names if other != name]
            beside = st.multiselect("Other methods on the same chart", others, key=f"beside/{name}", **KEPT)
            log = st.checkbox("Logarithmic axis", key="chart/log", **KEPT)
        st.subheader("Design chart", anchor=False)
        _show_chart(method, arguments, [_method(other) for other in beside], log)


def _method_names() -> list[str]:
    quick = [f"Solver {name}" for name in solver_names() if not limits.is_slow(get_solver(name))]
    own = [_OWN_WALL, *[_JUST_TRAINED] * (workspace().trained is not None)]
    return [*quick, *own, *(f"Model {name}" for name in bundled_model_names())]


def _method(choice: str) -> Method:
    kind, _, name = choice.partition(" ")
    space = workspace()
    if choice == _OWN_WALL or kind == "Solver":
        solver = (
            get_solver(name) if kind == "Solver" else WallFile(space.typed.get(WALL_TEXT, STARTER), WALL_FILE)
        )
        if limits.is_slow(solver):
            raise InputError('Limit analysis is too slow to chart here. Set method = "diagram" in the file.')
        starts = {each.name: each.default for each in solver.inputs} | dict(solver.example)
        hidden = ("method", "target_gap", "max_elements") if choice == _OWN_WALL else ()
        return Method(
            solver, [solver.name, "--use=solver"], {k: v for k, v in starts.items() if k not in hidden}
        )
    if choice == _JUST_TRAINED and space.trained is not None:
        model, name = space.trained.result.best, f"{space.trained.folder}/model.epm"
    else:
        model = space.remember(choice, lambda: load_bundled(name))
    return Method(model, [name, "--use=model"], typed_example(model))


def _form(method: Method, key: str) -> dict[str, Any]:
    source = source_of(method.source)
    inputs = {name: source.inputs[name] for name in method.starts}
    words = {_NONE: _NONE} | {name: titled(each) for name, each in inputs.items()}
    outputs = {name: titled(each) for name, each in source.outputs.items()}
    output = choice_field("Result", list(outputs), next(iter(outputs)), f"y/{key}", format_func=outputs.get)
    numbers = [name for name, each in inputs.items() if each.is_number]
    if not numbers:
        raise InputError("There is no input to vary. Add one under [parameters] in the wall file.")
    x = choice_field(
        "Along the axis",
        numbers,
        "phi" if "phi" in numbers else numbers[0],
        f"x/{key}",
        format_func=words.get,
    )
    ends = [
        number_field(word, end, f"x/{key}/{x}/{word}")
        for word, end in side_by_side(zip(("From", "To"), _usual_range(inputs[x], method), strict=True))
    ]
    rest = [_NONE, *(name for name in inputs if name != x)]
    curves = choice_field(
        "One curve for each",
        rest,
        "delta" if "delta" in rest else _NONE,
        f"curves/{key}/{x}",
        format_func=words.get,
    )
    listed = ""
    if curves != _NONE:
        field, start = f"curves/{key}/{curves}/values", _usual_values(inputs[curves], method)
        listed = lasting(
            field, start, lambda now: st.text_input("Its values, with spaces between", now, key=field)
        )
    with st.expander("Fixed inputs", expanded=True):
        held = {
            name: parameter_field(inputs[name], method.starts[name], f"fixed/{key}/{name}")
            for name in side_by_side(name for name in inputs if name not in (x, curves))
        }
    span = Span(*(checked_number(x, end) for end in ends))
    if not span.low < span.high:
        raise InputError(f"The axis runs from {span.low:g} to {span.high:g}; put the smaller number first.")
    return {
        "x": x,
        "curves": None if curves == _NONE else curves,
        "output": output,
        "x_values": span,
        "curve_values": None if curves == _NONE else tuple(listed.replace(", ", " ").split()),
        "fixed": {name: value for name, value in held.items() if value not in (None, inputs[name].default)},
    }


def _usual_range(parameter: Parameter, method: Method) -> tuple[float, float]:
    """Return a model's whole range, or a stretch of a solver's around its example."""
    low, high = parameter.low, parameter.high
    if isinstance(method.source, Solver):
        middle = method.starts[parameter.name] or 0.0
        reach = abs(middle) / 3 or (10 if parameter.unit in ("deg", "kPa") else 0.2)
        low, high = max(low, middle - reach), min(high, middle + reach)
    return float(display.number(low, 3)), float(display.number(high, 3))


def _usual_values(parameter: Parameter, method: Method) -> str:
    if not parameter.is_number:
        return " ".join(parameter.choices or ("false", "true"))
    low, high = _usual_range(parameter, method)
    if parameter.name == "delta" and (friction := method.starts["delta"]):  # any more could exceed phi
        low, high = 0, friction
    return " ".join(display.number(value, 3) for value in (low, (low + high) / 2, high))


def _show_chart(method: Method, arguments: dict[str, Any], beside: list[Method], log: bool) -> None:
    def compute() -> tuple[list[Design], bytes]:
        design = compute_design(method.source, **arguments)
        designs = [design, *(design.by(other.source) for other in beside)]
        return designs, display.png(lambda: plot_designs(designs, log), dpi=300)

    sources = tuple(getattr(each.source, "text", each.source) for each in (method, *beside))
    with st.spinner("Drawing"):
        designs, picture = workspace().remember((sources, repr(arguments), log), compute)

    def pdf() -> bytes:
        with display.DRAWING:
            plot_designs(designs, log).savefig(buffer := io.BytesIO(), format="pdf")
        return buffer.getvalue()

    st.image(picture, width=_PICTURE_WIDTH)
    with st.container(horizontal=True):
        display.download("Chart (PNG)", picture, "chart.png", "get_chart")
        display.download("Chart (PDF)", pdf, "chart.pdf", "get_chart_pdf")
        display.download(
            "Points (CSV)", lambda: csv_bytes(joined_table(designs, False)), "chart.csv", "get_points"
        )
    span = ":".join(map(display.as_typed, arguments["x_values"]))
    command = ["chart", *method.words, *display.words_for(arguments["fixed"])]
    command += [f"--x={arguments['x']}={span}", f"--y={arguments['output']}"]
    if arguments["curves"]:
        command.append(f"--curves={arguments['curves']}={','.join(arguments['curve_values'])}")
    command += [*(f"--beside={other.words[0]}" for other in beside), *["--log"] * log, "--out", "chart.png"]
    display.commands(
        command, needs=[WALL_FILE] * any(each.words[0] == WALL_FILE for each in (method, *beside))
    )


if __name__ == "__main__":
    show()
