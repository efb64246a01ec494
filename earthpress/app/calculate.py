"""Calculate: one wall by one method, with its drawing and the other methods beside it."""

from collections.abc import Hashable
from typing import Any

import streamlit as st

from earthpress import expressions
from earthpress.app import display, limits, same_wall
from earthpress.app.fields import KEPT, parameter_field, side_by_side
from earthpress.app.workspace import workspace
from earthpress.errors import EarthpressError, InputError
from earthpress.generators import Solution, Solver, get_solver, solver_names
from earthpress.parameters import RATIO_FORMULAS, Parameter
from earthpress.reports.drawings import views as drawing

_FIRST_METHOD = "stress-field"
#: Shown at once, like the required inputs and those of the solver's example.
_EVERYDAY = ("delta", "beta", "wall_angle", "unit_weight", "adhesion")
_PLAIN_HUNCH = {"theta": 20.0, "hunch_depth": 0.5}


def show() -> None:
    form, results = st.columns([2, 3], gap="large")
    with form:
        st.header("Calculate", anchor=False)
        names = solver_names()
        solver = get_solver(st.selectbox("Method", names, names.index(_FIRST_METHOD), key="method", **KEPT))
        display.note(f"{solver.summary}.", under_field=True)
        case = _form(solver)
    with results, display.guarded():
        limits.check_case(case)
        is_example = case == _without_defaults(solver, dict(solver.example))
        if limits.is_slow(solver) and not is_example and not workspace().knows(_key(solver.name, case)):
            st.subheader("Result", anchor=False)
            display.note("Limit analysis takes several seconds, so it waits until you have set every input.")
            if not st.button("Calculate", type="primary", key="calculate"):
                return
        _show_solution(solver, case)


def _form(solver: Solver) -> dict[str, Any]:
    first, more = st.container(), st.expander("More inputs")
    swapped: set[str] = set()
    stand_ins: list[Parameter] = []
    with more:
        for group, replaced in _stand_in_groups(solver).items():
            text = f"Give {' and '.join(each.name for each in group)} instead of {' and '.join(replaced)}"
            if st.checkbox(text, key=f"{solver.name}/instead/{replaced[0]}", wrap=True, **KEPT):
                swapped.update(replaced)
                stand_ins += group
    starts = {each.name: each.default for each in solver.inputs} | dict(solver.example)
    for each in stand_ins:
        formula = RATIO_FORMULAS.get(each.name)
        starts[each.name] = (
            float(expressions.evaluate(expressions.parse(formula), starts))
            if formula
            else _PLAIN_HUNCH.get(each.name)
        )
    asked = [each for each in solver.inputs if each.name not in swapped] + stand_ins
    everyday = [
        each
        for each in asked
        if each.name in (*solver.example, *_EVERYDAY) or (each.default is None and not each.optional)
    ]
    case = {}
    for place, parameters in ((first, everyday), (more, [each for each in asked if each not in everyday])):
        with place:
            for each in side_by_side(parameters):
                case[each.name] = parameter_field(each, starts[each.name], f"{solver.name}/{each.name}")
    return _without_defaults(solver, case)


def _stand_in_groups(solver: Solver) -> dict[tuple[Parameter, ...], list[str]]:
    """Return the inputs that each set of stand-ins replaces."""
    groups: dict[tuple[Parameter, ...], list[str]] = {}
    for name, formula in solver.conversions.items():
        used = expressions.names_in(expressions.parse(formula))
        groups.setdefault(tuple(each for each in solver.stand_ins if each.name in used), []).append(name)
    return groups


def _without_defaults(solver: Solver, case: dict[str, Any]) -> dict[str, Any]:
    return {
        name: value for name, value in case.items() if value not in (None, solver.parameters[name].default)
    }


def _key(method: str, case: dict[str, Any]) -> Hashable:
    return method, *sorted(case.items())


def _solve(method: str, case: dict[str, Any]) -> Solution:
    with st.spinner(f"Solving with {method}", show_time=True):
        return workspace().remember(_key(method, case), lambda: get_solver(method).solve(**case))


def _show_solution(solver: Solver, case: dict[str, Any]) -> None:
    st.subheader("Result", anchor=False)
    solution = _solve(solver.name, case)
    display.warn(solution.warnings)
    rows = [
        (each.name, display.number(solution[each.name]), each.unit, each.meaning) for each in solver.outputs
    ]
    display.table(("Output", "Value", "Unit", "Meaning"), rows, strong=1)
    views = drawing.views(solver.name)
    view = views[0]
    if len(views) > 1:
        view = st.radio(
            "Drawing",
            views,
            format_func="Draw the {}".format,
            horizontal=True,
            label_visibility="collapsed",
            key=f"{solver.name}/view",
            **KEPT,
        )
    with display.guarded():
        picture = (_key(solver.name, case), view)
        st.image(workspace().remember(picture, lambda: display.png(lambda: drawing.draw(solution, view))))
    st.subheader("The same wall by other methods", anchor=False)
    _compare(solution)
    words = [f"{name}={display.as_typed(value)}" for name, value in case.items()]
    display.commands(
        ["solve", solver.name, *words, "--plot", f"{view}.png", *["--view", view] * (view != views[0])]
    )


def _compare(solution: Solution) -> None:
    try:
        wall = same_wall.wall_of(solution)
    except InputError as reason:
        display.note(str(reason))
        return
    own = same_wall.horizontal_thrusts(solution, wall)
    reference = sum(own.values()) / len(own)
    rows = [(_title(solution.solver, words), display.number(value), "", "") for words, value in own.items()]
    waiting, refusals = False, []
    for method in same_wall.other_methods(solution, wall):
        try:
            case = same_wall.case_for(method, wall)
            is_new = limits.is_slow(get_solver(method)) and not workspace().knows(_key(method, case))
            if is_new and not st.session_state.get("add_bounds"):
                waiting = True
                continue
            other = _solve(method, case)
        except EarthpressError as reason:
            refusals.append((method, "–", "", str(reason)))
            continue
        for words, value in same_wall.horizontal_thrusts(other, wall).items():
            change = f"{100 * (value - reference) / abs(reference):+z.2f} %" if reference else ""
            rows.append((_title(method, words), display.number(value), change, " ".join(other.warnings)))
    quantity = "Horizontal thrust [kN/m]" if "height" in solution.inputs else "K_horizontal"
    display.table(("Method", quantity, "Difference", "Remark"), rows + refusals, strong=1)
    if solution.solver == "rankine":
        display.note(
            f"The others are given the wall friction that Rankine implies: delta = {wall['delta']:g}."
        )
    if waiting:
        st.button("Add limit analysis (takes several seconds)", key="add_bounds")


def _title(method: str, words: str) -> str:
    return f"{method}, {words}" if words else method


if __name__ == "__main__":
    show()
