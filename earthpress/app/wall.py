"""Wall file: edit a layered wall as text, and see its drawing and calculation sheet follow."""

from contextlib import suppress
from typing import Any

import streamlit as st

from earthpress.app import display, limits
from earthpress.app.fields import key_for, lasting, parameter_field, side_by_side
from earthpress.app.solutions import DRAWING_WIDTH, download_solution, sheet_of, show_drawing, show_outputs
from earthpress.app.workspace import WALL_FILE, WALL_TEXT, workspace
from earthpress.errors import EarthpressError, InputError
from earthpress.generators.wall_file.keys import DIAGRAM, MAX_ELEMENTS, TARGET_GAP
from earthpress.generators.wall_file.solver import WallFile, decode_wall_file
from earthpress.generators.wall_file.starter import STARTER
from earthpress.reports.drawings.wall import sketch_figure

_SHEET_HEIGHT = 1100


def show() -> None:
    form, results = st.columns([5, 6], gap="large")
    with form:
        st.header("Wall file", anchor=False)
        display.note("Describe layers, water and loads. The drawing follows when you leave the box.")
        text = lasting(
            WALL_TEXT,
            STARTER,
            lambda now: st.text_area(WALL_FILE, now, 620, key=WALL_TEXT, label_visibility="collapsed"),
        )
        display.download("Save the wall file", text, WALL_FILE, "get_wall")
        st.file_uploader("Open a wall file", key="wall_upload", on_change=_open_upload)
        if problem := st.session_state.pop("wall_problem", ""):
            display.notice("error", problem)
    with results, display.guarded():
        st.subheader("Result", anchor=False)
        solver = WallFile(text or "", WALL_FILE)
        _show_result(solver, _changed_inputs(solver))


def _open_upload() -> None:

    if (file := st.session_state["wall_upload"]) is not None:
        try:
            workspace().typed[WALL_TEXT] = decode_wall_file(file.getvalue(), file.name)
            st.session_state[WALL_TEXT] = workspace().typed[WALL_TEXT]
        except InputError as error:
            st.session_state["wall_problem"] = str(error)


def _changed_inputs(solver: WallFile) -> dict[str, Any]:
    """Ask for the method and the file's parameters. Editing one in the text resets its field."""
    asked = [each for each in solver.inputs if each.name not in (TARGET_GAP.name, MAX_ELEMENTS.name)]
    with st.expander("Try other values, or another method"):
        shown = {
            each: parameter_field(each, each.default, f"wall/{key_for(each.name, each.default)}")
            for each in side_by_side(asked)
        }
    changed = {each.name: value for each, value in shown.items() if value not in (None, each.default)}
    if changed:
        display.notice("info", f"Not as in the file: {', '.join(display.words_for(changed))}.")
    return changed


def _show_result(solver: WallFile, case: dict[str, Any]) -> None:
    space, key = workspace(), (solver.text, *case.items())
    values = {each.name: each.default for each in solver.inputs} | case
    if values["method"] != DIAGRAM and not space.knows(key):
        limits.check_case(values)
        if not st.button("Calculate the bounds (takes a few seconds)", type="primary", key="calculate"):
            _show_section(solver, case)
            return
    try:
        with st.spinner("Solving", show_time=True):
            solution = space.remember(key, lambda: solver.solve(**case))
    except EarthpressError as error:
        display.notice("error", str(error))
        with suppress(EarthpressError):  # a wall that this method refuses can still be drawn
            _show_section(solver, case)
        return
    view = show_drawing(solution, key)
    show_outputs(solution)
    with st.container(horizontal=True):
        download_solution(solution, view)
    if st.toggle("Show the calculation sheet", key="show_sheet"):
        display.page(space.remember((key, "sheet"), lambda: sheet_of(solution)), _SHEET_HEIGHT)
    command = ["solve", WALL_FILE, *display.words_for(case), "--report", "sheet.html"]
    display.commands(command, needs=[WALL_FILE])


def _show_section(solver: WallFile, case: dict[str, Any]) -> None:
    st.image(display.png(lambda: sketch_figure(solver.section(**case))), width=DRAWING_WIDTH)


if __name__ == "__main__":
    show()
