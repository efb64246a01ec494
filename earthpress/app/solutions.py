"""One solved wall on the page: its results, its drawing and its downloads."""

from collections.abc import Hashable

import pandas as pd
import streamlit as st

from earthpress.app import display
from earthpress.app.fields import KEPT
from earthpress.app.workspace import workspace
from earthpress.datasets.tables.writing import csv_bytes
from earthpress.generators import Solution
from earthpress.generators.registry import solver_of
from earthpress.generators.wall_file.keys import DIAGRAM
from earthpress.reports.drawings import views

DRAWING_WIDTH = 540


def show_outputs(solution: Solution) -> None:
    display.warn(solution.warnings)
    rows = [
        (display.symbol(each), display.number(solution[each.name]), each.unit, each.meaning)
        for each in solver_of(solution).outputs
    ]
    display.table(("Result", "Value", "Unit", "Meaning"), rows, strong=1)


def show_drawing(solution: Solution, key: Hashable) -> str:
    """Show the view that the user picks, and return its name."""
    is_by_hand = solution.inputs.get("method") == DIAGRAM  # a diagram has no mesh to show
    names = views.views(solution.solver)[: 1 if is_by_hand else None]
    view = names[0]
    if len(names) > 1:
        view = st.radio(
            "Drawing",
            names,
            format_func="Draw the {}".format,
            horizontal=True,
            label_visibility="collapsed",
            key=f"view/{len(names)}",
            **KEPT,
        )
    with display.guarded():
        st.image(workspace().remember((key, view), lambda: _picture(solution, view)), width=DRAWING_WIDTH)
    return view


def download_solution(solution: Solution, view: str) -> None:
    table = pd.DataFrame([{**solution.inputs, **solution.outputs, "message": " ".join(solution.warnings)}])
    display.download("Result (CSV)", lambda: csv_bytes(table), "result.csv", "get_result")
    display.download("Drawing (PNG)", lambda: _picture(solution, view), f"{view}.png", "get_drawing")
    display.download("Calculation sheet", lambda: sheet_of(solution), "sheet.html", "get_sheet")


def sheet_of(solution: Solution) -> str:
    from earthpress import reports

    with display.DRAWING:
        return reports.sheet_html(solution)


def _picture(solution: Solution, view: str) -> bytes:
    return display.png(lambda: views.draw(solution, view))
