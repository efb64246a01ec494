"""Calculate: one wall by one method, with its drawing and the other methods beside it."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import streamlit as st

from earthpress import expressions
from earthpress.app import display, limits, same_wall
from earthpress.app.fields import choice_field, lasting, parameter_field, side_by_side
from earthpress.app.kept_wall import KeptWall
from earthpress.app.solutions import download_solution, show_drawing, show_outputs
from earthpress.app.workspace import workspace
from earthpress.errors import EarthpressError, InputError
from earthpress.generators import Solution, Solver, get_solver, solver_names
from earthpress.parameters import Parameter
from earthpress.symbols import text_symbol, titled

_FIRST_METHOD = "stress-field"
#: Shown at once, like the required inputs and those of the solver's example.
_EVERYDAY = ("delta", "beta", "wall_angle", "height", "unit_weight", "adhesion")


def show() -> None:
    form, results = st.columns([2, 3], gap="large")
    wall = workspace().wall
    with form:
        st.header("Calculate", anchor=False)
        solver = get_solver(choice_field("Method", solver_names(), _FIRST_METHOD, "method"))
        display.note(f"{solver.summary}.", under_field=True)
        if not wall.edition:
            wall.replace_by_example(solver)
        case = _form(solver, wall)
        st.button(
            "Use this method's example wall", "example", on_click=wall.replace_by_example, args=[solver]
        )
    with results, display.guarded():
        st.subheader("Result", anchor=False)
        if beyond := wall.beyond(solver):
            display.warn([f"{solver.name} leaves out {_listed(beyond)}. It is kept for the other methods."])
        limits.check_case(case)
        if limits.is_slow(solver) and not workspace().knows(_key(solver.name, case)):
            display.note("Limit analysis takes a few seconds, so it waits until you have set every input.")
            if not st.button("Calculate", type="primary", key="calculate"):
                return
        _show_solution(solver, case)


def _form(solver: Solver, wall: KeptWall) -> dict[str, Any]:
    first, more = st.container(), st.expander("More inputs")
    swapped: set[str] = set()
    stand_ins: list[Parameter] = []
    with more:
        for group, replaced in _stand_in_groups(solver).items():
            old, new = (
                [text_symbol(each) for each in part]
                for part in (map(solver.parameters.__getitem__, replaced), group)
            )
            text, key = f"Give {' and '.join(new)} instead of {' and '.join(old)}", f"instead/{replaced[0]}"
            if lasting(key, False, partial(st.checkbox, text, key=key, wrap=True)):
                swapped.update(replaced)
                stand_ins += group
    asked = [each for each in solver.inputs if each.name not in swapped] + stand_ins
    everyday = [
        each
        for each in asked
        if each.name in (*solver.example, *_EVERYDAY) or (each.default is None and not each.optional)
    ]
    rare, shown = [each for each in asked if each not in everyday], {}
    for place, parameters in ((first, everyday), (more, rare)):
        with place:
            for each in side_by_side(parameters):
                key = f"{solver.name}/{wall.edition}/{each.name}"
                workspace().typed.pop(key, None)  # the wall remembers it, and another method may change it
                shown[each.name] = parameter_field(each, wall.start_for(solver, each), key)
    wall.keep(solver, shown)
    case = _without_defaults(solver, shown)
    if hidden := [(each, case[each.name]) for each in rare if each.name in case]:
        display.notice("info", f"Set under More inputs: {_listed(hidden)}.")
    return case


def _listed(values: list[tuple[Parameter, Any]]) -> str:
    return ", ".join(
        f"{titled(each)} = {display.number(value)} {each.unit}".strip() for each, value in values
    )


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
    return method, *sorted(case.items(), key=lambda item: item[0])


def _solve(method: str, case: dict[str, Any]) -> Solution:
    with st.spinner(f"Solving with {method}", show_time=True):
        return workspace().remember(_key(method, case), lambda: get_solver(method).solve(**case))


def _show_solution(solver: Solver, case: dict[str, Any]) -> None:
    solution = _solve(solver.name, case)
    key = _key(solver.name, case)
    show_outputs(solution)
    view = show_drawing(solution, key)
    with st.container(horizontal=True):
        download_solution(solution, view)
    st.subheader("The same wall by other methods", anchor=False)
    _compare(solution)
    options = ["--plot", f"{view}.png", *["--view", view] * (view != "wall")]
    display.commands(["solve", solver.name, *display.words_for(case), *options])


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
    quantity = "Horizontal thrust [kN/m]" if solution.inputs.get("height") else "Horizontal coefficient"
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
